"""Wang, Zhang, Chen and Wei 2009: tables 2 and 3."""

import numpy as np

import jaxswarm as js
from jaxswarm.parts import Canonical, Constricted

from .lab import Lab, Runs
from .printed import FINE_TUNING
from .suite import member
from .verdicts import beside, mean, verdict

TARGETS = {"rastrigin": 100, "griewank": 0.1}
FIELD = {
    "PSO-CF": js.variants.constriction_pso(c1=2.8, c2=1.3),
    "fine-tuned": js.variants.fine_tuning_pso(),
}
READINGS = {
    "`threshold=0.3`": js.variants.fine_tuning_pso(threshold=0.3),
    "`threshold=0.5`": js.variants.fine_tuning_pso(threshold=0.5),
    "`relocate=True`": js.variants.fine_tuning_pso(relocate=True),
    "no constriction, as in eq. 1": FIELD["fine-tuned"].swap(Constricted, Canonical(1, 2.8, 1.3)),
}


def config(lab: Lab, name: str, algorithm: js.Algorithm, moved: bool = False) -> js.Config:
    """A run to the tolerance."""
    problem = member({name: js.problems.get(name, 30) for name in TARGETS}, name, moved)
    length = lab.size(3000, 300)
    return js.Config(
        problem, algorithm, particles=30, iterations=length, every=length, target=TARGETS[name]
    )


def _iterations(runs: Runs) -> float:
    return mean(runs.iterations[runs.success])


def _judge(name: str, base: Runs, own: Runs) -> list[str]:
    (_, slow, rare), (_, fast, often) = FINE_TUNING[name].values()
    needed = [np.where(runs.success, runs.iterations, np.inf) for runs in (own, base)]
    faster = 1 - _iterations(own) / _iterations(base) >= (1 - fast / slow) / 2
    surer = 100 * (own.success.mean() - base.success.mean()) >= (often - rare) / 2
    return [
        verdict(needed[0], needed[1:], faster),
        verdict(1 - own.success, [1 - base.success], surer),
    ]


def main(lab: Lab) -> None:
    """Publish the table."""
    rows = []
    for name, printed in FINE_TUNING.items():
        for moved in (False, True):
            field = FIELD if moved else {**FIELD, **lab.size(READINGS, {})}
            cells = {}
            for label, algorithm in field.items():
                cell, trials = config(lab, name, algorithm, moved), 20 if "eq. 1" in label else 100
                cells[label] = lab.run(cell, trials, "fine tuning", label, name, "moved" * moved)
            for label, runs in cells.items():
                figures = printed.get(label) if not moved else None
                _, iterations, percent = figures or (None, None, None)
                judged = ["", ""] if label == "PSO-CF" else _judge(name, cells["PSO-CF"], runs)
                rows.append(
                    [
                        name.title() + ", moved" * moved,
                        label,
                        len(runs.value),
                        beside(iterations, _iterations(runs)),
                        beside(percent, 100 * runs.success.mean()),
                        *judged,
                    ]
                )
    header = ["function", "algorithm", "runs", "iterations", "success, %"]
    lab.table("fine tuning", [*header, "fewer iterations", "more successes"], rows)

"""The papers' run times. Run it alone, on a quiet machine."""

import time

import jax
import numpy as np

import jaxswarm as js

from .. import report
from . import chaotic_hybrid, cost_model, fine_tuning, printed, random_mutation
from .lab import Lab
from .verdicts import beside, mean, number, verdict


@jax.jit
def _trial(key: jax.Array, config: js.Config) -> tuple[jax.Array, js.History | None]:
    result = js.run(key, config)
    return result.success, result.history


def _seconds(config: js.Config, runs: int, warm: set[object]) -> np.ndarray:
    """The time of each lone trial, from the same starts; infinite if it missed its target."""
    if (structure := jax.tree.structure(config)) not in warm:
        warm.add(structure)
        jax.device_get(_trial(jax.random.key(0), config))
    seconds = []
    for seed in range(runs):
        begun = time.perf_counter()
        reached, _ = jax.device_get(_trial(jax.random.key(seed), config))
        seconds.append(time.perf_counter() - begun if reached else np.inf)
    return np.array(seconds)


def _table_11(lab: Lab, runs: int, warm: set[object]) -> str:
    rows = []
    for name in random_mutation.functions(lab):
        column = list(printed.MUTATION).index(name)
        papers = {label: row[column] for label, row in printed.MUTATION_SECONDS.items()}
        ours = {
            label: _seconds(random_mutation.config(lab, name, label), runs, warm).mean()
            for label in papers
        }
        ratio = ours["PSORMP"] / ours["PSO"]
        judged = "reproduced" if ratio < 10 else "not reproduced"
        cells = map(beside, papers.values(), ours.values())
        rows.append([name.title(), *cells, f"{number(ratio)}: {judged}"])
    return report.table(["seconds", *printed.MUTATION_SECONDS, "PSORMP / PSO is under 10"], rows)


def _to_target(lab: Lab, runs: int, warm: set[object]) -> str:
    races = {}
    for name, rows in printed.FINE_TUNING.items():
        races[f"fine-tuning, {name.title()}"] = [
            (row[0], fine_tuning.config(lab, name, fine_tuning.FIELD[k])) for k, row in rows.items()
        ]
    for name, pairs in printed.CHAOS_TO_TARGET.items():
        races[f"CHPSO, {name.title()}"] = [
            (pair[1], chaotic_hybrid.to_target(lab, name, k)) for k, pair in pairs.items()
        ]
    races["CHPSO, cost model"] = [
        (pair[1], cost_model.config(20, k, target=True)) for k, pair in printed.COST_MODEL.items()
    ]
    lines = []
    for title, ((slow, first), (fast, second)) in races.items():
        base, own = (_seconds(config, runs, warm) for config in (first, second))
        means = [mean(seconds[seconds < np.inf]) for seconds in (base, own)]
        judged = verdict(own, [base], 1 - means[1] / means[0] >= (1 - fast / slow) / 2)
        lines.append([title, beside(slow, means[0]), beside(fast, means[1]), judged])
    return report.table(["seconds to the target", "baseline", "the paper's", "it is faster"], lines)


def main(lab: Lab, runs: int = 100) -> None:
    """Publish the mean times of lone trials, without compilation."""
    runs, warm = lab.size(runs, 2), set[object]()
    races = lab.size(max(runs, 10), 2)  # Fewer would leave the rank test no power.
    tables = _table_11(lab, runs, warm), _to_target(lab, races, warm)
    caption = f"Means of {runs} and of {races} runs, on {report.hardware()}."
    report.publish("appendix/papers.md", "timing", "\n\n".join([*tables, caption]), lab.write)

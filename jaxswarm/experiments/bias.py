"""The centre-bias check: is a variant good only while the optimum is near the box's centre?"""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .. import problems
from .._model import Problem
from . import ties
from .cell import Cell

SHIFT_SEED = 1

_FEWEST_FLOATS = 256  # Closer to an optimum than this many floats, rounding decides the error.


def with_shifted(given: dict[str, Problem]) -> tuple[dict[str, Problem], dict[str, dict[str, Any]]]:
    """Each problem followed by its shifted twin, and the settings that mark the twins."""
    both: dict[str, Problem] = {}
    notes: dict[str, dict[str, Any]] = {}
    for label, problem in given.items():
        twin = f"{label} (shifted)"
        try:
            if getattr(problem.objective, "centre", None) is not None or twin in given:
                raise ValueError(f"{label} is shifted already")
            if problem.optimum is None:
                raise ValueError(f"the optimum of {label} is not known")
            both |= {label: problem, twin: problems.shifted(problem, SHIFT_SEED)}
        except ValueError as error:
            raise ValueError(
                f"centre_bias=True moves each optimum, but {error}; pass built-in test functions "
                "without a shift, such as problems.sphere(30)"
            ) from None
        notes[twin] = {"shifted_from": label, "floor": _floor(both[twin])}
    return both, notes


def _floor(problem: Problem) -> float:
    """The error below which a trial counts as solved.

    Floats are densest at the origin, so every algorithm gets closer to an optimum there. That is
    not the algorithm's bias.
    """
    objective: Any = problem.objective
    edge = np.maximum(abs(problem.space.low), abs(problem.space.high))
    step = _FEWEST_FLOATS * float(jnp.finfo(jnp.result_type(float)).eps) * edge
    noise = {"key": jax.random.key(0)} if problem.noisy else {}
    points = objective.optimum_at + np.stack([0 * step, step])
    at, near = np.asarray(_values(objective, points, noise), float)
    return max(float(near - at), ties.DEFAULT)


@jax.jit
def _values(objective: Any, points: Any, noise: dict[str, Any]) -> Any:
    return jax.vmap(lambda x: objective(x, **noise))(points)


def verdicts(cells: Sequence[Cell], alpha: float, factor: float) -> list[dict[str, Any]]:
    """A row for each algorithm on each problem that has a shifted twin."""
    from . import statistics

    alpha = statistics.level(alpha)
    plain = {(cell.entrant, cell.problem): cell for cell in cells}
    rows: dict[str, list[dict[str, Any]]] = {}
    for cell in cells:
        if original := plain.get((cell.entrant, cell.settings.get("shifted_from", ""))):
            floor = cell.settings["floor"]
            before, after = (np.maximum(c.shown(c.loss, True), floor) for c in (original, cell))
            centred, shifted = float(np.median(before)), float(np.median(after))
            row = {"algorithm": cell.entrant, "problem": original.problem, "floor": floor}
            row |= {"centred": centred, "shifted": shifted, "ratio": shifted / centred}
            row["p"] = statistics.rank_sum(after, before, "greater")
            rows.setdefault(cell.entrant, []).append(row)
    if not rows:
        raise ValueError("this study has no shifted problems; run compare(..., centre_bias=True)")
    for family in rows.values():
        for row, p in zip(family, statistics.holm([row["p"] for row in family]), strict=True):
            row |= {"p_holm": p, "biased": bool(p < alpha and row["ratio"] >= factor)}
    return [row for family in rows.values() for row in family]

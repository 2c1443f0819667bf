"""Scoring the fronts of multi-objective trials, so that they rank like any other value."""

import hashlib
from collections.abc import Iterator, Sequence

import numpy as np

from .. import indicators, problems
from .._model import Config
from .cell import Cell, by_problem

INDICATORS = "hypervolume", "igd"

_MARGIN = 0.1  # The reference point lies this share of each objective's range beyond its worst.


def known_front(config: Config) -> np.ndarray | None:
    """The true front of a multi-objective config's problem, if it is known."""
    if not config.algorithm.keeper.several:
        return None
    front = problems.reference_front(config.problem)
    return None if front is None else np.asarray(front, float)


def fronts_of(cell: Cell) -> list[np.ndarray]:
    """Each trial's feasible front, (K, M), without its padding."""
    return [front[np.isfinite(front).all(1)].astype(float) for front in cell["front"]]


def scored(cells: Sequence[Cell], indicator: str) -> list[Cell]:
    """The cells with an indicator as the `value` of each front.

    All the cells of a problem share one reference: its true front if that is known, and otherwise
    the fronts that they found. Cells that already share one keep their scores.
    """
    new: dict[Cell, Cell] = {}
    for rivals in by_problem(cell for cell in cells if "front" in cell.arrays).values():
        scales = {(c.settings.get("indicator"), c.settings.get("scale")) for c in rivals}
        if len(scales) > 1 or scales.pop()[0] != indicator:
            new.update(zip(rivals, _rescored(rivals, indicator), strict=True))
    return [new.get(cell, cell) for cell in cells]


def _rescored(rivals: Sequence[Cell], indicator: str) -> Iterator[Cell]:
    found = [[_minimised(cell, front) for front in fronts_of(cell)] for cell in rivals]
    known = rivals[0].reference_front
    pooled = np.concatenate([front for fronts in found for front in fronts])
    reference = pooled if known is None else _minimised(rivals[0], known)
    volume, corner = indicator == "hypervolume", _beyond(reference)
    measure = indicators.hypervolume if volume else indicators.igd
    against = corner if volume else _undominated(reference)
    notes = {
        "indicator": indicator,
        "maximize": volume,
        "maximize_objectives": _maximised(rivals[0]),
        "optimum": None,
        "reference_point": _minimised(rivals[0], corner).tolist(),
        "scale": hashlib.sha256(against.tobytes()).hexdigest()[:16],
    }
    for cell, fronts in zip(rivals, found, strict=True):
        value = np.array([measure(front, against) if len(front) else np.nan for front in fronts])
        # An infeasible trial has no front, but it ranks by its violation and has not failed.
        value[~cell["feasible"] & np.isfinite(cell["violation"])] = 0 if volume else np.inf
        yield cell.replace(settings=cell.settings | notes, arrays=cell.arrays | {"value": value})


def _maximised(cell: Cell) -> bool:
    return cell.settings.get("maximize_objectives", cell.maximize)


def _minimised(cell: Cell, values: np.ndarray) -> np.ndarray:
    return -values if _maximised(cell) else values


def _beyond(values: np.ndarray) -> np.ndarray:
    if not len(values):
        return np.zeros(values.shape[1])
    span = np.ptp(values, axis=0)
    return values.max(0) + _MARGIN * np.where(span > 0, span, 1)


def _undominated(values: np.ndarray) -> np.ndarray:
    import moocore

    return moocore.filter_dominated(values) if len(values) else values

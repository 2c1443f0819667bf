"""The tolerance below which errors tie, so that digits that no one needs win no test."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base import checks
from .cell import Cell, by_problem

DEFAULT = 1e-8
"""The error that counts as solved, as in the CEC competitions."""

_SMALL_SCALE = 1e-4  # A problem whose errors all begin below this gets a smaller default.
_ROUNDING = 1e-5  # The share of an optimum that float32 or a printed figure may be off by.


class Rule(NamedTuple):
    """When the trials of one problem tie.

    Attributes:
        tolerance: The largest error that counts as none. With 0, values compare as they are.
        known: Whether errors are measured from the optimum, or else from the best trial.
    """

    tolerance: float
    known: bool


def checked(tolerance: Any) -> float | None:
    """A tolerance that a user gave."""
    if tolerance is not None and not 0 <= checks.real("tolerance", tolerance) < np.inf:
        fault = "negative" if tolerance < 0 else "not finite"
        raise ValueError(f"tolerance = {tolerance} is {fault}; pass 0 or more, such as 1e-8")
    return None if tolerance is None else float(tolerance)


def rule_for(rivals: Sequence[Cell], tolerance: float | None) -> Rule:
    """The rule for the cells of one problem. The default must suit the problem's scale."""
    known = all(cell.optimum is not None for cell in rivals)
    if (tolerance := checked(tolerance)) is not None:
        return Rule(tolerance, known)
    scale = _scale(rivals, known)
    if scale is None:
        return Rule(DEFAULT if known else 0.0, known)
    if scale >= _SMALL_SCALE:
        return Rule(DEFAULT, known)
    return Rule(float(f"1e{math.floor(math.log10(scale) + math.log10(DEFAULT))}"), known)


def _scale(rivals: Sequence[Cell], known: bool) -> float | None:
    """The largest error that the trials ever had, or the optimum's size; None if neither shows."""
    curves = [cell.loss_curves for cell in rivals if "history.value" in cell.arrays]
    optimum = abs(rivals[0].optimum or 0) if known else 0
    if not curves and not optimum:
        return None
    losses = np.concatenate([*(c[c < np.inf] for c in curves), *(cell.loss for cell in rivals)])
    errors = losses[np.isfinite(losses)] - _floor(rivals, known)
    return min(max(float(errors.max(initial=0)), optimum), 1.0) or None


def _floor(rivals: Sequence[Cell], known: bool) -> float:
    """The loss that errors are measured from."""
    if known:
        return float(rivals[0].signed(rivals[0].optimum))
    losses = np.concatenate([cell.loss for cell in rivals])
    return float(losses[np.isfinite(losses)].min(initial=np.inf))


def slack(rivals: Sequence[Cell]) -> float:
    """How far beyond a known optimum rounding may put a value."""
    return max(_ROUNDING * abs(rivals[0].optimum or 0), 100 * rule_for(rivals, None).tolerance)


def settled(cells: Sequence[Cell], tolerance: float | None) -> list[Cell]:
    """The cells with one and the same value for all the solved trials of each problem.

    A value beyond the optimum by more than rounding stays, since it may be a true record.
    """
    new: dict[Cell, Cell] = {}
    for rivals in by_problem(cells).values():
        width, known = rule_for(rivals, tolerance)
        if not width or (floor := _floor(rivals, known)) == np.inf:
            continue
        beyond = max(width, slack(rivals)) if known else 0
        for cell in rivals:
            errors = cell.shown(cell.loss, True) if known else cell.loss - floor
            solved = (errors <= width) & (errors >= -beyond)
            value = np.where(solved, cell.signed(floor), cell["value"].astype(float))
            new[cell] = cell.replace(arrays=cell.arrays | {"value": value})
    return [new.get(cell, cell) for cell in cells]


def _furthest_tie(rivals: Sequence[Cell], tolerance: float | None) -> float:
    """The most by which a value that is taken for the optimum is beyond it."""
    pairs = zip(rivals, settled(rivals, tolerance), strict=True)
    errors = (cell.shown(cell.loss[new.loss != cell.loss], True) for cell, new in pairs)
    return -min(float(error.min(initial=0)) for error in errors)


def described(cells: Sequence[Cell], tolerance: float | None) -> str:
    """A sentence for a caption."""
    problems: dict[str, list[str]] = {}
    for problem, rivals in by_problem(cells).items():
        width, known = rule_for(rivals, tolerance)
        size = f"{width:g}".replace("e-0", "e-")
        words = f"errors up to {size} tie" if known else f"values within {size} of the best tie"
        if known and (furthest := _furthest_tie(rivals, tolerance)) > width:
            words += f", and so do values up to {furthest:.3g} better than the optimum"
        problems.setdefault(words if width else "only equal values tie", []).append(problem)
    usual, *others = sorted(problems, key=lambda words: -len(problems[words]))
    exceptions = "".join(f"; on {', '.join(problems[words])}, {words}" for words in others)
    return f"Tolerance: {usual}{exceptions}."

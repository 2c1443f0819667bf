"""A study's figures by name."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.figure import Figure

from ..._base import checks
from ..cell import Cell
from . import curves, grids, outcomes

_KINDS: dict[str, Callable[..., Figure]] = {
    "convergence": curves.convergence,
    "box": outcomes.box,
    "ecdf": curves.ecdf,
    "ranks": outcomes.critical_difference,
    "heatmap": grids.heatmap,
    "profile": grids.profile,
    "fronts": outcomes.fronts,
}


def usual(cells: Sequence[Cell]) -> str:
    """The figure that says most about these cells."""
    if axes := grids.levels_of(cells):
        return "heatmap" if len(axes) > 1 else "profile"
    for array, kind in (("history.value", "convergence"), ("front", "fronts")):
        if any(array in cell.arrays for cell in cells):
            return kind
    return "box"


def draw(cells: Sequence[Cell], kind: str | None, options: dict[str, Any]) -> Figure:
    """One kind of figure, or that of a recorded series."""
    arrays = (name.partition(".") for cell in cells for name in cell.arrays)
    recorded = (name for group, _, name in arrays if group == "record")
    kinds = {name: functools.partial(curves.series, name=name) for name in recorded} | _KINDS
    if kind in ("diversity", "inertia") and kind not in kinds:
        raise ValueError(f"this study did not record {kind}; run compare(..., record=[{kind!r}])")
    kind = checks.one_of("plot", kind or usual(cells), kinds)
    known = [
        name for name in inspect.signature(kinds[kind]).parameters if name not in ("cells", "name")
    ]
    checks.known_options(f"plot({kind!r})", options, known)
    return kinds[kind](cells, **options)

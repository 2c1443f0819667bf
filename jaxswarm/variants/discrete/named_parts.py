"""The discrete recipes' options that take a part, or its name."""

from collections.abc import Callable
from typing import Any

from ... import parts
from ..._base import checks
from ..._model import Part

_Names = dict[str | None, Callable[[], Part | None]]

_CROSSOVERS: _Names = {"order": parts.OrderCrossover, "path": parts.PathCrossover}
_MUTATIONS: _Names = {
    "reversal": parts.Reversal,
    "mixed": parts.MixedMoves,
    "double_bridge": parts.DoubleBridge,
}
_SEARCHES: _Names = {
    None: lambda: None,
    "2-opt": lambda: parts.TourSearch(longest=0),
    "or-opt": parts.TourSearch,
    "insertion": parts.Insertion,
    "tabu": parts.TabuSearch,
    "fill": parts.GreedyFill,
}
_NAMED = {
    "crossover": (parts.OrderCrossover, _CROSSOVERS),
    "mutation": (parts.Rearrangement, _MUTATIONS),
    "local_search": (parts.LocalSearch, _SEARCHES),
}


def named_part(option: str, value: Any) -> Any:
    """The part that an option's value stands for."""
    kind, named = _NAMED[option]
    return value if isinstance(value, kind) else named[checks.one_of(option, value, named)]()

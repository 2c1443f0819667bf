"""The discrete recipes' options that take a part, or its name."""

from collections.abc import Callable
from typing import Any

from ... import parts
from ..._base import checks
from ..._model.algorithm import Part

_NAMED: dict[str, tuple[type[Part], dict[str | None, Callable[[], Part | None]]]] = {
    "crossover": (
        parts.OrderCrossover,
        {"order": parts.OrderCrossover, "path": parts.PathCrossover},
    ),
    "mutation": (
        parts.Rearrangement,
        {
            "reversal": parts.Reversal,
            "mixed": parts.MixedMoves,
            "double_bridge": parts.DoubleBridge,
        },
    ),
    "local_search": (
        parts.LocalSearch,
        {
            None: lambda: None,
            "2-opt": lambda: parts.TourSearch(longest=0),
            "or-opt": parts.TourSearch,
            "insertion": parts.Insertion,
            "tabu": parts.TabuSearch,
            "fill": parts.GreedyFill,
        },
    ),
}


def named_part(option: str, value: Any) -> Any:
    """The part that an option's value stands for."""
    kind, named = _NAMED[option]
    return value if isinstance(value, kind) else named[checks.one_of(option, value, named)]()

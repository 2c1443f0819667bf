"""The compiled programs of one search."""

from collections.abc import Callable
from typing import Any

from .._compile.tracing import snapshots


class Programs:
    """`programs(function, *args)` calls `function`, compiled.

    A user's code in the arguments is traced afresh at the first call, and not at the later ones.
    Searches of equal structure share their executables. `place` is that of `fresh_jit`.
    """

    def __init__(self, place: Callable[[Any], Any] | None = None) -> None:
        self._place = place
        self._compiled: dict[Any, Callable[..., Any]] = {}

    def __call__(self, function: Callable[..., Any], *args: Any, form: Any = None) -> Any:
        """`form` tells apart the calls of one function whose arguments differ in shape."""
        if (function, form) not in self._compiled:
            self._compiled[function, form] = snapshots.fresh_jit(function, *args, place=self._place)
        return self._compiled[function, form](*args)

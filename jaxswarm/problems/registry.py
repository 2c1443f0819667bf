"""Problems by name."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec

from .._base import checks
from .._model import Problem

P = ParamSpec("P")

_BUILDERS: dict[str, Callable[..., Problem]] = {}


def register(build: Callable[P, Problem]) -> Callable[P, Problem]:
    """List a function that builds a problem under its own name."""

    @functools.wraps(build)
    def checked(*args: P.args, **options: P.kwargs) -> Problem:
        checks.known_options(build.__name__, options, inspect.signature(build).parameters)
        return build(*args, **options)

    _BUILDERS[build.__name__] = checked
    return checked


def names() -> list[str]:
    """The name of every built-in problem."""
    return sorted(_BUILDERS)


def builder(name: str) -> Callable[..., Problem]:
    """The function that builds the problem of that name."""
    return _BUILDERS[checks.one_of("problem", name, names())]


def get(name: str, *args: Any, **options: Any) -> Problem:
    """The problem of that name, as in `get("sphere", 30, shift=1)`."""
    return builder(name)(*args, **options)

"""The recipes by name. `jaxswarm.variants` fills the table, so no code below it names one."""

from collections.abc import Callable
from typing import Any

from .._base import checks
from .algorithm import Algorithm

RECIPES: dict[str, Callable[..., Algorithm]] = {}


def as_algorithm(given: Any, subject: str = "algorithm = {!r}") -> Algorithm:
    """An `Algorithm`, from itself or from a name. `subject` begins the error message."""
    if isinstance(given, str):
        return RECIPES[checks.one_of("variant", given, sorted(RECIPES))]()
    if not isinstance(given, Algorithm):
        raise TypeError(
            f"{subject.format(given)} is not an Algorithm; pass a name such as 'pso', or call a "
            "recipe, as in variants.pso()"
        )
    return given

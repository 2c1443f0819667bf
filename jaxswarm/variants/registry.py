"""Variants by name, with where each one comes from."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any, Literal, TypeVar, cast

from .._base import checks, signatures
from .._model import Algorithm
from .._model.recipes import RECIPES
from . import options as shared

Recipe = Callable[..., Algorithm]
R = TypeVar("R", bound=Recipe)
Origin = Literal["paper", "recalled", "own design"]


@dataclasses.dataclass(frozen=True)
class Entry:
    """One variant.

    Attributes:
        name: Its name.
        recipe: The function that builds it.
        family: The group that it is listed under.
        citation: Its source.
        origin: "paper" if the rule was checked against the source or an implementation of it;
            "recalled" if it is the literature's standard form, unchecked; "own design" if the rule
            is ours and not the cited authors'.
        spaces: What it searches: "any", "binary", "permutation", "tour" or "steiner".
    """

    name: str
    recipe: Recipe
    family: str
    citation: str
    origin: Origin
    spaces: str

    @property
    def summary(self) -> str:
        """The first line of the recipe's docstring."""
        return (inspect.getdoc(self.recipe) or "").partition("\n")[0]

    @property
    def multi_objective(self) -> bool:
        """Whether it takes several objectives."""
        return self.recipe().keeper.several


_ENTRIES: dict[str, Entry] = {}


def variant(
    family: str, citation: str, origin: Origin = "paper", spaces: str = "any"
) -> Callable[[R], R]:
    """Register a recipe under its function's name, and apply the options of `options.py` to it.

    The function's `**shared: Unpack[...]` declares those that apply. Its body never receives them.
    """

    def register(build: R) -> R:
        name, own = build.__name__, signatures.keywords(build)

        @signatures.spelt_out(keep_rest=False)
        @functools.wraps(build)
        def recipe(**options: Any) -> Algorithm:
            checks.known_options(name, options, dict.fromkeys([*own, *shared.OPTIONS]))
            try:
                given = shared.resolve(options)
                algorithm = build(**{k: v for k, v in given.items() if k in own}).replace(name=name)
                others = {k: v for k, v in given.items() if k not in own}
                algorithm = shared.apply(algorithm, others, spaces)
            except (TypeError, ValueError) as error:
                kind = TypeError if isinstance(error, TypeError) else ValueError
                raise kind(f"{name}: {error}") from None
            algorithm._set(_options=options)
            return algorithm

        RECIPES[name] = recipe
        _ENTRIES[name] = Entry(name, recipe, family, citation, origin, spaces)
        return cast(R, recipe)

    return register


def names() -> list[str]:
    """The name of every variant."""
    return sorted(_ENTRIES)


def entry(name: str) -> Entry:
    """What the registry holds about a variant."""
    return _ENTRIES[checks.one_of("variant", name, names())]


def get(name: str, **options: Any) -> Algorithm:
    """The variant of that name, built with those options.

    Examples:
        >>> import jaxswarm as js
        >>> algorithm = js.variants.get("ldw_pso", c1=1.5, topology="ring")
        >>> algorithm.name, js.variants.options_of(algorithm)
        ('ldw_pso', {'c1': 1.5, 'topology': 'ring'})
    """
    return entry(name).recipe(**options)


def options_of(algorithm: Algorithm) -> dict[str, Any] | None:
    """The options that rebuild `algorithm` through `get`, or None if it is not a plain recipe's."""
    return vars(algorithm).get("_options")

"""What a noisy objective on the host is given to draw its noise from."""

import functools
import inspect
import types
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np

from .._base import random

_JAX = {"jax", "flax", "equinox", "haiku", "numpyro", "chex", "blackjax"}
_NUMPY = {"default_rng", "RandomState", "SeedSequence", "seed"}


def giver(objective: Any) -> Callable[[np.ndarray], dict[str, Any]]:
    """From the two words of a key to the objective's keyword.

    One with a `seed` parameter and no `key` gets an integer. Otherwise the words themselves serve,
    since both NumPy and JAX take them. The first release passed a typed key, which NumPy refuses
    and some JAX code needs; so an objective that names JAX and seeds no NumPy generator gets that.
    """
    try:
        parameters = dict(inspect.signature(objective).parameters)
    except (TypeError, ValueError):
        parameters = {}
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    if "seed" in parameters and "key" not in parameters and not takes_any:
        return lambda words: {"seed": int(words[0] ^ words[1]) >> 1}
    names = set(_names(objective, _package(objective), set()))
    settings = jax.config.values
    plain_works = settings["jax_default_prng_impl"] == "threefry2x32"
    plain_works &= "allow" in str(settings["jax_legacy_prng_key"]).lower()
    if names & _NUMPY or (plain_works and not names & _JAX):
        return lambda words: {"key": words.copy()}
    return lambda words: {"key": random.as_key(words)}


def _package(thing: Any) -> str:
    thing = thing.func if isinstance(thing, functools.partial) else thing
    name = (
        thing.__name__ if isinstance(thing, types.ModuleType) else getattr(thing, "__module__", "")
    )
    return str(name).partition(".")[0]


def _names(thing: Any, home: str, seen: set[int]) -> Iterator[str]:
    """The names and packages that some code mentions, and the code of `home` that it refers to."""
    if id(thing) in seen:
        return
    seen.add(id(thing))
    inside: list[Any] = []
    if isinstance(thing, types.CodeType):
        yield from (name.partition(".")[0] for name in thing.co_names)
        inside = [c for c in thing.co_consts if isinstance(c, types.CodeType)]
    elif isinstance(thing, functools.partial | types.MethodType):
        inside = [thing.func if isinstance(thing, functools.partial) else thing.__func__]
    elif callable(thing) or isinstance(thing, types.ModuleType):
        yield (package := _package(thing))
        if package == home and isinstance(thing, types.FunctionType):
            held = inspect.getclosurevars(thing) if _is_filled(thing) else ({}, {})
            inside = [thing.__code__, *held[0].values(), *held[1].values()]
        elif package == home:
            inside = [v for v in vars(type(thing)).values() if isinstance(v, types.FunctionType)]
    for each in inside:
        yield from _names(each, home, seen)


def _is_filled(function: types.FunctionType) -> bool:
    try:
        return all(cell.cell_contents is not cell for cell in function.__closure__ or ())
    except ValueError:
        return False

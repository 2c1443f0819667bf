"""Argument checks whose errors name the argument, the value and the way out."""

import difflib
import numbers
import sys
import warnings
from collections.abc import Iterable
from typing import Any

import jax
import numpy as np

LARGEST_COUNT = 2**31 - 1
_LIBRARIES = "jaxswarm", "jax", "contextlib", "dataclasses"

# What SciPy and PySwarms call some of our options.
_OTHER_LIBRARIES = {
    "maxiter": "iterations",
    "iters": "iterations",
    "maxfev": "evaluations",
    "maxfun": "evaluations",
    "popsize": "particles",
    "n_particles": "particles",
    "constraints": "inequalities",
    "method": "algorithm",
}


def warn(message: str) -> None:
    """Warn at the line of the user's code that led here."""
    frame: Any = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def is_traced(tree: Any) -> bool:
    """Whether any leaf is a tracer, so that its value cannot be checked now."""
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))


def is_tracing(tree: Any = ()) -> bool:
    """Whether any leaf is a tracer, or the caller is under `jit`, where even a new array is."""
    return is_traced((tree, jax.numpy.zeros(())))


def count(name: str, value: Any, minimum: int = 1) -> int:
    """`value` as a Python int. A whole float such as 1e5 is accepted."""
    if is_traced(value):
        raise TypeError(
            f"{name} sets a size or a budget, so it cannot be traced; pass a Python int"
        )
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} = {value!r} is not a whole number; pass an int")
    if not float(value).is_integer():
        raise ValueError(f"{name} = {value!r} is not a whole number; pass an int")
    whole = int(float(value))
    if not minimum <= whole <= LARGEST_COUNT:
        raise ValueError(f"{name} = {value!r} is out of range; pass {minimum} to {LARGEST_COUNT}")
    return whole


def reals(name: str, value: Any) -> Any:
    """Concrete numbers as NumPy float64, so that `1` and `0.9` compile alike; tracers as floats."""
    if is_traced(value):
        return jax.numpy.asarray(value, float)
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biuf" or all(isinstance(v, numbers.Real) for v in array.flat):
            return array.astype(np.float64)[()]
    except ValueError:
        pass
    raise TypeError(f"{name} = {value!r} is not a real number or an array of them")


def real(name: str, value: Any) -> Any:
    """One real number, normalised as by `reals`. NaN is refused."""
    number = reals(name, value)
    if number.shape != ():
        raise ValueError(f"{name} has shape {number.shape}; pass one number")
    if not is_traced(number) and np.isnan(number):
        raise ValueError(f"{name} is NaN; pass a number")
    return number


def flag(name: str, value: Any) -> bool:
    """`value` as a Python bool."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} = {value!r} is not a bool; pass True or False")
    return bool(value)


def suggest(value: object, known: Iterable[Any]) -> str:
    """The end of an error message: the known names nearest to `value`, or else all of them."""
    names = [str(name) for name in known]
    nearest = difflib.get_close_matches(str(value).lower(), names, n=3, cutoff=0.6)
    if nearest:
        return f"did you mean {' or '.join(map(repr, nearest))}?"
    return f"choose from {', '.join(names)}" if names else "there are none"


def one_of(name: str, value: Any, known: Iterable[Any]) -> Any:
    """`value`, if it is one of `known`."""
    options = list(known)
    if not isinstance(value, str | None) or value not in options:
        raise ValueError(f"unknown {name} {value!r}; {suggest(value, options)}")
    return value


def known_options(owner: str, given: Iterable[str], known: Iterable[str]) -> None:
    """Refuse a misspelt keyword argument."""
    options = list(known)
    for name in given:
        if name not in options:
            meant = _OTHER_LIBRARIES.get(name, name)
            hint = f"did you mean {meant!r}?" if meant in options else suggest(name, options)
            raise TypeError(f"{owner} has no option {name!r}; {hint}")

"""Distinct, readable labels for algorithms, problems and the values of an axis."""

import collections
import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from jax import Array

from .. import variants
from .._base.pytree import Node
from .._model import Algorithm, Problem
from .cell import qualified, text


def plain(value: Any) -> Any:
    """A JSON number, string, bool or None that stands for a value."""
    if isinstance(value, np.ndarray | np.generic | Array):
        value = value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple):
        return f"({', '.join(text(plain(item)) for item in value)})"
    if isinstance(value, Algorithm):
        return value.name
    if isinstance(value, Problem):
        function = getattr(value.objective, "__name__", "")
        return value.name or (function if function.isidentifier() else "problem")
    if isinstance(value, Node):
        fields = (plain(getattr(value, field.name)) for field in dataclasses.fields(value))
        return f"{type(value).__name__}({', '.join(map(text, fields))})"
    if callable(value) or type(value).__repr__ is object.__repr__:  # Their repr is an address.
        return getattr(value, "__name__", type(value).__name__)
    return repr(value)


def of_algorithms(algorithms: Sequence[Algorithm]) -> list[str]:
    """Each one's name; where names repeat, with the options that tell them apart."""

    def options(algorithm: Algorithm) -> dict[str, Any]:
        return {k: plain(v) for k, v in (variants.options_of(algorithm) or {}).items()}

    return numbered(_told_apart(algorithms, options))


def of_problems(problems: Sequence[Problem]) -> list[str]:
    """Each one's name; where names repeat, with the dimension, shift or rotation that differs."""

    def traits(problem: Problem) -> dict[str, Any]:
        moves = {"shifted": "centre", "rotated": "rotation"}
        made = (k for k, v in moves.items() if getattr(problem.objective, v, None) is not None)
        return {"dim": problem.dim} | dict.fromkeys(made, "yes")

    return numbered(_told_apart(problems, traits))


def numbered(labels: Sequence[str]) -> list[str]:
    """The labels, with ` #2`, ` #3` and so on after each repeat."""
    taken, result, uses = set(labels), [], collections.Counter[str]()
    for label in labels:
        uses[label] += 1
        while uses[label] > 1 and f"{label} #{uses[label]}" in taken:
            uses[label] += 1
        result.append(label if uses[label] == 1 else f"{label} #{uses[label]}")
    return result


def _told_apart(items: Sequence[Any], describe: Callable[[Any], dict[str, Any]]) -> list[str]:
    described = [(plain(item), describe(item)) for item in items]

    def label(name: str, own: dict[str, Any]) -> str:
        rivals = [details for other, details in described if other == name]
        differing = {k: v for k, v in own.items() if any((k, v) not in r.items() for r in rivals)}
        return qualified(name, differing)

    return [label(*pair) for pair in described]

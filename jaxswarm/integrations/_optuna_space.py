"""Optuna's distributions as a space.

Its structure depends only on how many parameters there are of each kind, and not on their names,
order, bounds or steps, so that many studies share a compiled program.
"""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from ..spaces import Choice, Integer, Real

_MOST_STEPS = 2**40  # Finer steps than these are searched as a real number, which is then rounded.

Numeric = FloatDistribution | IntDistribution


def is_searchable(distribution: BaseDistribution) -> bool:
    """Whether it is of a known kind, and has several values between finite bounds."""
    if isinstance(distribution, Numeric):
        bounded = math.isfinite(distribution.low) and math.isfinite(distribution.high)
        return bounded and not distribution.single()
    return isinstance(distribution, CategoricalDistribution) and not distribution.single()


def _size(distribution: Any) -> float:
    if isinstance(distribution, CategoricalDistribution):
        return len(distribution.choices)
    if distribution.step is None:
        return math.inf
    return round((distribution.high - distribution.low) / distribution.step) + 1


def _kind(distribution: Any) -> str:
    if isinstance(distribution, CategoricalDistribution):
        return "choices"
    if distribution.log:
        counts = isinstance(distribution, IntDistribution) and distribution.high <= _MOST_STEPS
        return "counts" if counts else "shares"
    return "steps" if _size(distribution) <= _MOST_STEPS else "shares"


def _ends(distribution: Numeric) -> tuple[float, float]:
    scale = math.log if distribution.log else float
    return scale(distribution.low), scale(distribution.high)


def _at_step(distribution: Any, index: int) -> Any:
    if isinstance(distribution, IntDistribution):
        return distribution.low + index * distribution.step
    # In decimal, three steps of 0.1 make 0.3.
    return float(Decimal(str(distribution.low)) + index * Decimal(str(distribution.step)))


def _decoded(distribution: Any, coordinate: Any) -> Any:
    value: float
    match _kind(distribution):
        case "choices":
            return distribution.choices[int(coordinate)]
        case "counts":
            value = int(coordinate)
        case "steps":
            value = _at_step(distribution, int(coordinate))
        case _:
            (low, high), share = _ends(distribution), float(coordinate)
            value = (1 - share) * low + share * high
            value = math.exp(value) if distribution.log else value
            if distribution.step is not None:
                value = _at_step(distribution, _nearest_step(distribution, value))
    return min(max(value, distribution.low), distribution.high)


def _nearest_step(distribution: Any, value: float) -> int:
    index = round((value - distribution.low) / distribution.step)
    return int(min(max(index, 0), _size(distribution) - 1))


def _encoded(distribution: Any, value: Any) -> Any:
    match _kind(distribution):
        case "choices":
            return str(int(distribution.to_internal_repr(value)))
        case "counts":
            return int(value)
        case "steps":
            return _nearest_step(distribution, value)
    (low, high), scaled = _ends(distribution), math.log(value) if distribution.log else value
    return min(max((scaled / 2 - low / 2) / ((high / 2 - low / 2) or 1), 0.0), 1.0)


class Parameters:
    """Some distributions, and the translation between their values and the points of `space`.

    Attributes:
        distributions: By name.
        space: A vector for each kind of number, and a list of choices.
        size: The number of points, which may be infinite.
    """

    def __init__(self, distributions: Mapping[str, Any]) -> None:
        self.distributions = dict(distributions)
        self._names: dict[str, list[str]] = {}
        for name in sorted(distributions, key=lambda name: (_size(distributions[name]), name)):
            self._names.setdefault(_kind(distributions[name]), []).append(name)
        self.space = {kind: self._space_of(kind) for kind in self._names}
        self.size = math.prod(float(_size(own)) for own in distributions.values())

    def _space_of(self, kind: str) -> Any:
        own = [self.distributions[name] for name in self._names[kind]]
        match kind:
            case "choices":
                return [Choice([str(i) for i in range(len(d.choices))]) for d in own]
            case "counts":
                return Integer([d.low for d in own], [d.high for d in own], log=True)
            case "steps":
                return Integer(0, [_size(d) - 1 for d in own])
        return Real(0, 1, len(own))

    def values(self, point: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters that a point stands for, as Python values."""
        return {
            name: _decoded(self.distributions[name], coordinate)
            for kind, names in self._names.items()
            for name, coordinate in zip(names, point[kind], strict=True)
        }

    def point(self, values: Mapping[str, Any]) -> dict[str, Any] | None:
        """The point of some parameters; None if one is missing or lies outside its distribution."""
        if not all(
            name in values and self._holds(name, values[name]) for name in self.distributions
        ):
            return None
        lists = {
            kind: [_encoded(self.distributions[name], values[name]) for name in names]
            for kind, names in self._names.items()
        }
        return {kind: own if kind == "choices" else np.array(own) for kind, own in lists.items()}

    def _holds(self, name: str, value: Any) -> bool:
        distribution = self.distributions[name]
        try:
            number = distribution.to_internal_repr(value)
        except ValueError:
            return False
        if _kind(distribution) == "choices":
            return True
        return float(distribution.low) <= number <= float(distribution.high)

    def agree(self, asked: Mapping[str, Any], used: Mapping[str, Any]) -> bool:
        """Whether a trial used the values asked, for those parameters that it came to use."""

        def same(name: str) -> bool:
            if not self._holds(name, used[name]):
                return False
            a, b = (_encoded(self.distributions[name], own[name]) for own in (asked, used))
            # A database may round the last digits.
            return math.isclose(a, b, abs_tol=1e-9) if isinstance(a, float) else a == b

        return all(map(same, asked.keys() & used.keys()))

    def key(self, point: Mapping[str, Any]) -> tuple[Any, ...]:
        """A point in a form that can be hashed."""
        return tuple(coordinate for kind in self._names for coordinate in point[kind])

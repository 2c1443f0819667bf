"""The `param_distributions` of a scikit-learn search as a space."""

import itertools
import math
import numbers
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
from scipy import stats

from ..spaces import Binary, Choice, Integer, Real, as_space
from ..spaces.hidden import space_in

# The quantiles left out at each end. A swarm visits walls, which `rvs` never draws and an estimator
# may refuse: `C=uniform(0, 4)` must not give 0.
_BOUNDED_TAIL, _ENDLESS_TAIL = 1e-6, 1e-3
_DRAWS = 1000  # That stand for a distribution with no `ppf`.


class _Variable(NamedTuple):
    """A parameter.

    Attributes:
        space: What is searched, or None for a constant.
        value: From a point of that space to the parameter.
        points: All those points, if they can be listed.
    """

    space: Any
    value: Callable[[Any], Any]
    points: Sequence[Any] | None = None


def _plain(value: Any) -> Any:
    if type(value) is dict:
        return {key: _plain(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_plain, value))
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def identity(value: Any) -> Hashable:
    """What equal candidates share. Types count, since `max_features=1` is not `1.0`."""
    if type(value) is dict:
        return frozenset((key, identity(item)) for key, item in value.items())
    if type(value) in (list, tuple):
        return type(value), *map(identity, value)
    return (type(value), value) if isinstance(value, numbers.Number | str) else id(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and value == value


def _in_order(values: Sequence[Any]) -> _Variable:
    return _Variable(Integer(0, len(values) - 1), values.__getitem__, range(len(values)))


def _of_options(where: str, given: Any) -> _Variable:
    if len(given) == 0:
        raise ValueError(f"{where} is empty; list at least one value, or leave it out")
    if isinstance(given, range) and len(given) > 1:
        return _in_order(given)
    listed = [option.item() if isinstance(option, np.generic) else option for option in given]
    if space_in(listed) is not None:
        return _Variable(as_space(Choice(listed)), _plain)
    options = list({identity(option): option for option in listed}.values())
    if len(options) == 1:
        return _Variable(None, lambda _: options[0], [None])
    ordered, others = sorted(filter(_is_number, options)), [o for o in options if not _is_number(o)]
    # The odd one out is usually None, for no limit.
    if len(ordered) >= 3 and len(others) <= 1:
        return _in_order(ordered + others)
    labels = [str(i) for i in range(len(options))]
    return _Variable(Choice(labels), lambda label: options[int(label)], labels)


def _of_quantiles(where: str, given: Any) -> _Variable:
    try:
        ends = np.asarray([given.ppf(0.0), given.ppf(0.5), given.ppf(1.0)], float)
    except TypeError:
        raise TypeError(
            f"{where} is a distribution without its arguments; call it, as in loguniform(0.01, 100)"
        ) from None
    if ends.shape != (3,) or not np.isfinite(ends[1]):
        raise ValueError(
            f"{where} has the median {ends[1]}, which is not one number; check the distribution's "
            "arguments, or use js.Real(low, high, shape) for an array"
        )
    family = getattr(given, "dist", given)
    if isinstance(family, type(stats.randint)):
        low, high = map(int, given.support())
        return _of_options(where, range(low, high + 1))
    first, last = (_BOUNDED_TAIL if np.isfinite(end) else _ENDLESS_TAIL for end in ends[::2])

    def value(share: float) -> float:
        number = float(given.ppf(first + share * (1 - first - last)))
        whole = isinstance(family, stats.rv_discrete) and number.is_integer()
        return int(number) if whole else number

    return _Variable(Real(0, 1), value)


def _of_draws(where: str, given: Any, rng: np.random.RandomState) -> _Variable:
    draws = [_plain(given.rvs(random_state=rng)) for _ in range(_DRAWS)]
    if not all(map(_is_number, draws)):
        raise TypeError(
            f"{where} has no ppf, and draws values such as {draws[0]!r} that are not numbers; pass "
            "a list of its values, or a space such as js.Simplex(n)"
        )
    return _in_order(sorted(draws))


def _of_space(given: Any) -> _Variable:
    space, points = as_space(given), None
    if isinstance(space, Binary) and space.shape == ():
        points = range(2)
    if isinstance(space, Integer) and space.shape == ():
        step = 1 if space.step is None else int(space.step)
        points = range(int(space.low), int(space.high) + 1, step)
    return _Variable(space, _plain, points)


def _variable(where: str, given: Any, rng: np.random.RandomState) -> _Variable:
    if isinstance(given, Choice):
        return _of_options(where, given.options)
    if hasattr(given, "ppf"):
        return _of_quantiles(where, given)
    if hasattr(given, "rvs"):
        return _of_draws(where, given, rng)
    if not isinstance(given, list | np.ndarray | range) and space_in(given) is not None:
        try:
            return _of_space(given)
        except TypeError:  # It mixes spaces with constants, as only an option may.
            return _of_options(where, [given])
    if isinstance(given, str | bytes) or not (isinstance(given, Sequence) or np.ndim(given) > 0):
        raise TypeError(
            f"{where} = {given!r} cannot be searched; pass a list of values (even of one), a "
            "scipy.stats distribution, or a space such as js.Real(low, high)"
        )
    return _of_options(where, given)


def _variables(where: str, given: Any, rng: np.random.RandomState) -> dict[str, _Variable]:
    """In an order that depends on their structure first, so that searches share programs."""
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise TypeError(
            f"{where} = {given!r} is not a dict of parameters; pass one such as "
            "{'C': js.Real(0.01, 100, log=True)}, or a list of them"
        )
    own = {name: _variable(f"{where}[{name!r}]", given[name], rng) for name in sorted(given)}
    return dict(sorted(own.items(), key=lambda item: str(jax.tree.structure(item[1].space))))


class Candidates:
    """The settings that a search may try.

    Attributes:
        space: A list of spaces, or a choice among several lists that each follow their index.
    """

    def __init__(self, given: Any, rng: np.random.RandomState) -> None:
        name = "param_distributions"
        given = list(given.options) if isinstance(given, Choice) else given
        if not isinstance(given, list):
            self._dicts = [_variables(name, given, rng)]
        elif given:
            self._dicts = [_variables(f"{name}[{i}]", own, rng) for i, own in enumerate(given)]
        else:
            raise ValueError(f"{name} is an empty list; pass a dict of parameters, or several")
        lists = [[v.space for v in own.values() if v.space is not None] for own in self._dicts]
        self.space: Any = lists[0] if len(lists) == 1 else Choice(list(enumerate(lists)))

    def at(self, point: Any) -> dict[str, Any]:
        """The parameters that a point of `space` stands for."""
        index, own = (0, point) if len(self._dicts) == 1 else point
        variables, rest = self._dicts[index], iter(own)
        return _setting(
            variables, [None if v.space is None else next(rest) for v in variables.values()]
        )

    def listed(self, most: int) -> list[dict[str, Any]] | None:
        """All of them, if they are known to be no more than so many."""
        grids: list[list[Any]] = [[v.points for v in own.values()] for own in self._dicts]
        if any(points is None for grid in grids for points in grid):
            return None
        if sum(math.prod(map(len, grid)) for grid in grids) > most:
            return None
        settings: Iterator[dict[str, Any]] = (
            _setting(own, points)
            for own, grid in zip(self._dicts, grids, strict=True)
            for points in itertools.product(*grid)
        )
        return list({identity(setting): setting for setting in settings}.values())


def _setting(variables: Mapping[str, _Variable], points: Sequence[Any]) -> dict[str, Any]:
    pairs = dict(zip(variables, points, strict=True))
    return {name: variables[name].value(pairs[name]) for name in sorted(pairs)}

"""Values and constraints that plain Python computed, checked and kept in float64."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from .._engine.ask_tell import Feedback
from .._model import Evaluation, Problem, conversions

NAMES = "values", "inequalities", "equalities"

Layout = tuple[tuple[int, ...] | None, ...]
"""The shape of one point's entry under each of `NAMES`, or None where there are no entries."""


class Failed(NamedTuple):
    """An entry whose numbers are missing, in whole or in part.

    Attributes:
        shape: A guess at its shape; None if it may not exist at all.
        known: Its first numbers, if there are any.
        rest: What stands for the others.
    """

    shape: tuple[int, ...] | None
    known: Any = None
    rest: float = np.nan


def converted(name: str, entry: Any, several: bool) -> Any:
    """One point's entry under one of `NAMES`, as float64 with NaN where it is masked or None."""
    if name == "values" and isinstance(entry, float) and not several:
        return np.float64(entry)
    if name == "values" and several and _is_missing(entry):
        return Failed((2,))
    leaves, structure = jax.tree.flatten(entry, is_leaf=_is_missing)
    filled = jax.tree.unflatten(structure, map(_filled, leaves))
    if name == "values":
        return conversions.as_value(filled, several, np)
    row = conversions.as_constraints(name, filled, np)
    return Failed(row.shape) if any(map(_is_missing, leaves)) else row


def joined(entries: Sequence[Any]) -> Any:
    """The converted entries of a list of constraint functions, as one."""
    if any(isinstance(entry, Failed) for entry in entries):
        return Failed((sum(entry.shape[0] for entry in entries),))
    return np.concatenate(entries)


def merged(
    own: Evaluation, limits: Sequence[Any] = (None, None), rest: float = np.nan
) -> Evaluation:
    """What an objective gave, converted, with the entries of the problem's constraints first.

    An objective that has no value may have left out constraints that it gives at other points.
    """
    works = not isinstance(own.value, Failed) and np.isfinite(own.value).all()

    def entry(first: Any, second: Any) -> Any:
        if second is not None:
            return second if first is None else joined([first, second])
        if works or isinstance(first, Failed):
            return first
        return Failed(None if first is None else first.shape, first, rest)

    return Evaluation(own.value, *map(entry, limits, own[1:]))


def no_value(
    several: bool, limits: Sequence[Any] = (None, None), rest: float = np.nan
) -> Evaluation:
    """The evaluation of a point whose objective failed, or was not called."""
    return merged(Evaluation(converted("values", None, several)), limits, rest)


def failed(layout: Layout) -> Evaluation:
    """An evaluation of NaN alone."""
    return Evaluation(*(None if shape is None else np.full(shape, np.nan) for shape in layout))


def violation(limits: Sequence[Any], tolerance: float) -> float:
    """The summed excess of a point's inequalities and equalities. It is NaN if one has failed."""
    if any(isinstance(entry, Failed) for entry in limits):
        return np.nan
    rows = [
        e
        for e in (limits[0], None if limits[1] is None else abs(limits[1]) - tolerance)
        if e is not None
    ]
    return float(sum(np.maximum(row, 0).sum() for row in rows))


def rank(evaluation: Evaluation, problem: Problem) -> tuple[float, float]:
    """A key that sorts better evaluations first. Several objectives count as their sum."""
    value = (
        np.nan if isinstance(evaluation.value, Failed) else problem.signed(np.sum(evaluation.value))
    )
    excess = violation(evaluation[1:], problem.equality_tolerance)
    return (excess, value) if np.isfinite(value + excess) else (np.inf, np.inf)


def _is_missing(entry: Any) -> bool:
    return entry is None or (np.ma.isMaskedArray(entry) and entry.ndim == 0 and bool(entry.mask))


def _filled(leaf: Any) -> Any:
    if _is_missing(leaf):
        return np.nan
    if isinstance(leaf, np.ndarray) and leaf.dtype == object:
        return jax.tree.map(_filled, leaf.tolist(), is_leaf=_is_missing)
    masked = np.ma.isMaskedArray(leaf) and np.ma.is_masked(leaf)
    return np.where(leaf.mask, np.nan, leaf.data) if masked else leaf


def parse(
    given: Sequence[Any], count: int, several: bool, layout: Layout | None
) -> list[Evaluation]:
    """The evaluations of `count` points from the three arguments of `tell`."""
    columns: list[list[Any]] = []
    given = [_listed("values", given[0], count), *given[1:]]
    if any(isinstance(entry, Evaluation) for entry in given[0]):
        lists = [
            [None] * count if e is None else _listed(n, e, count)
            for n, e in zip(NAMES, given, strict=True)
        ]
        return [of_one(value, a, b, several) for value, a, b in zip(*lists, strict=True)]
    for i, (name, entries) in enumerate(zip(NAMES, given, strict=True)):
        omitted = entries is None and name != "values"
        if omitted and all(map(_is_missing, given[0])):  # A failure need say no more.
            columns.append([Failed(None)] * count)
            continue
        if layout is not None and omitted != (layout[i] is None):
            raise ValueError(
                f"the first tell had {name if omitted else 'no ' + name}; pass {name}= in every "
                "tell or in none"
            )
        if omitted:
            columns.append([None] * count)
            continue
        entries = _listed(name, entries, count)
        if layout is None and (several or name != "values") and all(map(_is_missing, entries)):
            raise ValueError(
                f"all the {name} of the first tell are None or masked, so their number is unknown; "
                "pass an array of NaN for a point that failed"
            )
        columns.append(column(name, entries, several))
    return list(map(Evaluation, *columns))


def of_one(value: Any, inequalities: Any, equalities: Any, several: bool) -> Evaluation:
    """The evaluation of a point from a value or an `Evaluation`, and any other constraints."""
    own = value if isinstance(value, Evaluation) else Evaluation(value)

    def limits(*entries: Any) -> list[Any]:
        pairs = zip(NAMES[1:], entries, strict=True)
        return [None if entry is None else converted(name, entry, several) for name, entry in pairs]

    return merged(
        Evaluation(converted("values", own.value, several), *limits(*own[1:])),
        limits(inequalities, equalities),
    )


def _listed(name: str, entries: Any, count: int) -> list[Any]:
    if np.ma.isMaskedArray(entries):
        entries = np.ma.filled(entries.astype(float), np.nan)
    if hasattr(entries, "__array__"):
        entries = np.asarray(entries)
    listlike = isinstance(entries, Iterable) and getattr(entries, "ndim", 1) > 0
    if not listlike or isinstance(entries, str | bytes | Mapping | set | frozenset):
        raise TypeError(f"{name} = {entries!r} is not a list; pass one entry for each point asked")
    entries = list(entries)
    if len(entries) != count:
        raise ValueError(
            f"{name} has {len(entries)} entries, but {count} points were asked; pass one for each, "
            "in order, with None for a point that failed"
        )
    return entries


def column(name: str, entries: list[Any], several: bool) -> list[Any]:
    """Each point's entry under one of `NAMES`, converted."""
    done = []
    for i, entry in enumerate(entries):
        try:
            done.append(converted(name, entry, several))
        except (TypeError, ValueError) as error:
            raise type(error)(f"{name}[{i}]: {error}") from None
    return done


def batched(evaluated: Mapping[int, Evaluation], layout: Layout, size: int) -> Feedback:
    """Evaluations at their indices among `size` points. A missing one is NaN, and ranks last."""
    arrays = [None if shape is None else np.full((*shape, size), np.nan) for shape in layout]
    known = np.zeros(size, bool)
    known[indices := np.fromiter(evaluated, int)] = True
    for kind, array in ((kind, array) for kind, array in enumerate(arrays) if array is not None):
        entries = [evaluation[kind] for evaluation in evaluated.values()]
        if array.ndim == 1 and Failed not in map(type, entries):
            array[indices] = entries
            continue
        for index, entry in zip(indices, entries, strict=True):
            if not isinstance(entry, Failed):
                array[..., index] = entry
            elif entry.known is not None and len(entry.known) <= len(array):
                array[:, index], array[: len(entry.known), index] = entry.rest, entry.known
    return Feedback(arrays[0], arrays[1], arrays[2], known)


def as_json(evaluation: Evaluation) -> list[Any]:
    """An evaluation as lists and dicts."""

    def plain(entry: Any) -> Any:
        if isinstance(entry, Failed):
            return {"shape": entry.shape, "known": plain(entry.known), "rest": entry.rest}
        return None if entry is None else entry.tolist()

    return list(map(plain, evaluation))


def from_json(entries: list[Any]) -> Evaluation:
    """The inverse of `as_json`."""

    def entry(plain: Any) -> Any:
        if isinstance(plain, dict):
            shape = None if plain["shape"] is None else tuple(plain["shape"])
            return Failed(shape, entry(plain["known"]), plain["rest"])
        return None if plain is None else np.array(plain, np.float64)

    return Evaluation(*map(entry, entries))

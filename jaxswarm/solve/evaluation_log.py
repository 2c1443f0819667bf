"""Every evaluation of a search on the host, in compact arrays, and as a table."""

import collections
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from .._base import checks
from .._model import Evaluation
from ..spaces.base import is_space
from . import feedback
from .shapes import Shapes

_BLOCK = 128  # Entries that wait to become arrays. More would burden the garbage collector.
_MOST_NUMBERS = 2**25  # In memory. A cheap objective can make millions of evaluations.
_MOST_SAVED = 2**18  # In a checkpoint, which is often written after every round.
_COLUMNS = "trial", "position", "start", "seconds", *Evaluation._fields

Columns = dict[str, np.ndarray]
"""By the names in `_COLUMNS`, with the evaluations along the last axis."""


class Entry(NamedTuple):
    """One evaluation. `start` is as `time.time` gives it, and NaN if it is not known."""

    trial: int
    position: np.ndarray
    evaluation: Evaluation
    start: float = np.nan
    seconds: float = np.nan
    failure: str | None = None


class EvaluationLog:
    """It drops its oldest entries when it is full.

    Attributes:
        count: The entries so far, dropped ones included.
        failures: What went wrong, by the entry's index.
    """

    def __init__(self, shapes: Shapes) -> None:
        self.count, self.failures = 0, dict[int, str]()
        self._shapes, self._recent = shapes, list[Entry]()
        self._blocks: collections.deque[Columns] = collections.deque()

    def add(self, entry: Entry) -> None:
        """Append one."""
        if entry.failure is not None:
            self.failures[self.count] = entry.failure
        self._recent.append(entry)
        self.count += 1
        if len(self._recent) % _BLOCK == 0 and self._shapes.is_sure:
            self._blocks.append(self._block())
            self._recent = []
            size = sum(array.size for array in self._blocks[-1].values())
            while len(self._blocks) > max(_MOST_NUMBERS // size, 1):
                self._blocks.popleft()

    def _block(self) -> Columns:
        trial, position, evaluations, start, seconds, _ = zip(*self._recent, strict=True)
        values = feedback.batched(dict(enumerate(evaluations)), self._shapes.layout, len(trial))
        arrays = np.array(trial), np.array(position).T, np.array(start), np.array(seconds)
        named = zip(_COLUMNS, (*arrays, *values[:3]), strict=True)
        return {name: array for name, array in named if array is not None}

    def columns(self, most: float = np.inf) -> Columns:
        """The latest entries, up to about so many numbers."""
        blocks = [self._block()] if self._recent else []
        for block in reversed(self._blocks):
            count, size = len(block["trial"]), sum(array.size for array in block.values())
            dropped = 0 if size <= most else count - int(max(most, 0) * count // size)
            blocks += [{name: a[..., dropped:] for name, a in block.items()}] * (dropped < count)
            if (most := most - size) <= 0:
                break
        if not blocks:
            return {}
        return {name: np.concatenate([b[name] for b in blocks[::-1]], -1) for name in blocks[0]}

    def saved(self) -> tuple[dict[str, Any], Columns]:
        """Its fields and arrays for a checkpoint."""
        arrays = {f"log/{name}": array for name, array in self.columns(_MOST_SAVED).items()}
        return {"count": self.count, "failures": list(self.failures.items())}, arrays

    def restore(self, fields: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
        """Hold what `saved` gave."""
        self.count, self.failures = fields["count"], dict(fields["failures"])
        block = {name: arrays[f"log/{name}"] for name in _COLUMNS if f"log/{name}" in arrays}
        if self._shapes.is_sure:
            self._blocks.extend([block] if block else [])
            return
        for i in range(len(block.get("trial", ()))):  # The shapes may yet change.
            own: Any = {name: array[..., i] for name, array in block.items()}
            evaluation = Evaluation(*(_guessed(own.get(name)) for name in Evaluation._fields))
            self._recent.append(Entry(0, own["position"], evaluation, own["start"], own["seconds"]))


def _guessed(entry: Any) -> Any:
    return feedback.Failed(None, entry) if entry is None or entry.ndim else entry


class View:
    """A log as it was when a result was made.

    Attributes:
        failures: A sentence about those that failed, or "" if none did.
    """

    def __init__(
        self, log: EvaluationLog, space: Any, points: Callable[[np.ndarray], Any], trials: bool
    ) -> None:
        self._log, self._count, self._trials = log, log.count, trials
        self._space, self._points = space, points
        first = next(iter(log.failures.values()), None)
        self.failures = (
            ""
            if first is None
            else f"{len(log.failures)} of {log.count} evaluations failed (the first: {first})"
        )

    def frame(self) -> Any:
        """`Result.to_frame`."""
        table = self._table()
        if missing := self._count - len(table):
            checks.warn(
                f"the table lacks the first {missing} evaluations, which did not fit in the memory "
                "or in a checkpoint; minimize(..., path=) keeps them all"
            )
        return table

    def _table(self) -> Any:
        import pandas

        columns = self._log.columns()
        first = self._log.count - len(columns.get("trial", ()))
        index = range(first, max(self._count, first))
        if not index:
            return pandas.DataFrame(columns=["value", "start", "seconds", "failure"])
        columns = {name: array[..., : len(index)] for name, array in columns.items()}
        table = {"trial": columns["trial"]} if self._trials else {}
        structure: Any
        members, structure = jax.tree.flatten_with_path(self._space, is_leaf=is_space)
        values = structure.flatten_up_to(self._points(columns["position"]))
        for (path, _), array in zip(members, values, strict=True):
            table.update(_flat("x" + "".join(map(_step, path)), array))
        for name in filter(columns.__contains__, Evaluation._fields):
            table.update(_flat(name, columns[name].T))
        table["start"] = pandas.to_datetime(columns["start"], unit="s", utc=True)
        table["seconds"] = columns["seconds"]
        table["failure"] = pandas.array(list(map(self._log.failures.get, index)), "string")
        return pandas.DataFrame(table, index)

    def __reduce__(self) -> Any:
        """A pickle holds the table, since the log refers to the user's functions."""
        return _Fixed, (self._table(), self.failures)


class _Fixed(NamedTuple):
    table: Any
    failures: str

    def frame(self) -> Any:
        return self.table.copy()


def _step(key: Any) -> str:
    name = getattr(key, "key", getattr(key, "name", None))
    return f".{name}" if isinstance(name, str) else str(key)


def _flat(name: str, array: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """A column for each number of the entries along an array's first axis."""
    for at in np.ndindex(array.shape[1:]):
        yield name + (str(list(at)) if at else ""), array[(slice(None), *at)]

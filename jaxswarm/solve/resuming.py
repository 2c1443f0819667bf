"""`minimize(path=)`: saving a host search as it goes, and going on with the one that is saved."""

import contextlib
import functools
import hashlib
import types
from collections.abc import Iterator, Mapping
from typing import Any

import jax
import numpy as np

from .._base import checks, files, npz, random
from .._base.files import PathLike
from .._base.pytree import with_fields
from .._model import Algorithm, Config, Problem
from .._model.problem import given_args, listed
from . import checkpoint, float64, noise
from .evaluation_log import Entry, EvaluationLog
from .journal import Journal
from .shapes import Shapes
from .tracker import Tracker

_FIXED = "particles", "history", "every", "generator"
_FLAGS = "maximize", "noisy", "dynamic", "relative", "equality_tolerance"


@contextlib.contextmanager
def opened(path: PathLike | None) -> Iterator["Saved | None"]:
    """The file at a path, which no other search may have meanwhile."""
    if path is None:
        yield None
        return
    with (
        files.locked(path, f"another search is using {path}; wait for it, or pass another path"),
        contextlib.closing(Journal(path, create=True)) as journal,
    ):
        yield Saved(journal)


class Saved:
    """A search's file, with what it held when it was opened.

    Attributes:
        checkpoints: The fields and arrays of each trial's; none if the search is new.
        entries: The evaluations, each with its number.
    """

    def __init__(self, journal: Journal) -> None:
        self.journal, (archives, self.entries) = journal, journal.contents()
        kind, newest = checkpoint.KIND, checkpoint.FORMAT
        self.checkpoints = [npz.read(journal.path, kind, newest, held)[1:] for held in archives]
        self._numbered: dict[int, int] = {}
        self._objective: str | None = None

    def algorithm(self) -> tuple[Algorithm, int] | None:
        """The saved search's algorithm and particles, if that algorithm was a default."""
        if not self.checkpoints or not self.checkpoints[0][0].get("default"):
            return None
        fields, arrays = self.checkpoints[0]
        with checkpoint.naming(self.journal.path):
            return checkpoint.algorithm_of(None, fields, arrays), fields["limits"]["particles"]

    def trackers(
        self, config: Config, keys: list[Any], shapes: Shapes, in_flight: int
    ) -> list[Tracker]:
        """The saved trials under the config's limits, or none. Another search is refused."""
        path, problem = self.journal.path, config.problem
        self._objective = _digest(problem)
        if self.checkpoints and len(self.checkpoints) != len(keys):
            raise ValueError(
                f"{path} has {len(self.checkpoints)} trials; pass that many, or another path"
            )
        record = {series.name: series.function for series in config.record}
        given = (
            problem.space,
            noise.unguarded(config.algorithm)[0],
            record,
            problem.repair is not None,
        )
        trackers = []
        for (fields, arrays), key in zip(self.checkpoints, keys, strict=False):
            tracker = checkpoint.restored(path, fields, arrays, *given, shapes, in_flight)
            tracker.keyed, old = problem.noisy, tracker.trial.config
            if (name := _difference(tracker, config, key)) is not None:
                raise ValueError(
                    f"{path} holds a search with another {name}; pass the same, or another path"
                )
            limits = {name: getattr(config, name) for name in checkpoint.STOPS}
            if limits != {name: getattr(old, name) for name in limits}:
                checkpoint.check_longer(f"{path} holds a search whose", old, config)
                with float64.on_cpu():
                    tracker.change_limits(tracker.trial.under(with_fields(old, **limits)))
            trackers.append(tracker)
        if self.checkpoints and self.checkpoints[0][0].get("objective") != self._objective:
            checks.warn(
                f"the functions' code or args are not those that {path} was last saved with, and "
                "its evaluations still count; if their values no longer hold, pass another path"
            )
        return trackers

    def replay(self, trackers: list[Tracker], log: EvaluationLog) -> None:
        """Fill the log, and tell the trials of the evaluations that their checkpoints lack."""
        for number, entry in self.entries:
            tracker = trackers[entry.trial]
            tracker.shapes.note(entry.evaluation)
            log.add(entry)
            if (ticket := tracker.claim(number)) is not None:
                tracker.give(ticket, entry.evaluation)

    def of_trial(self, trial: int) -> list[Entry]:
        """One trial's evaluations."""
        return [entry for _, entry in self.entries if entry.trial == trial]

    def keep(
        self, trackers: list[Tracker], repairs: bool, default: bool, always: bool = False
    ) -> None:
        """Save the trials that have numbered new points."""
        due = {
            i: t for i, t in enumerate(trackers) if always or self._numbered.get(i) != t.numbered
        }
        archives = {}
        for i, tracker in due.items():
            version, fields, arrays = checkpoint.contents(tracker, repairs, in_full=True)
            fields |= {"objective": self._objective, "default": default}
            archives[i] = npz.as_bytes(checkpoint.KIND, version, fields, arrays)
        if archives:
            self.journal.keep(archives)
            self._numbered |= {i: tracker.numbered for i, tracker in due.items()}


def _difference(tracker: Tracker, config: Config, key: Any) -> str | None:
    """The name of a keyword whose value is not that of the saved trial."""
    old = tracker.trial.config
    pairs: Mapping[str, tuple[Any, Any]] = {
        **{name: (getattr(old, name), getattr(config, name)) for name in _FIXED},
        **{name: (getattr(old.problem, name), getattr(config.problem, name)) for name in _FLAGS},
        "x0": (old.x0 and old.x0.coordinates, config.x0 and config.x0.coordinates),
        "seed": (tracker.trial.cursor.state.seed, random.seed_of(key)),
    }
    return next((name for name, pair in pairs.items() if not np.array_equal(*pair)), None)


def _digest(problem: Problem) -> str:
    """Of the functions' own code and numbers. It cannot see their globals, or what they call."""
    functions = [problem.objective, *listed(problem.inequalities), *listed(problem.equalities)]
    given = (*functions, problem.repair, *jax.tree.leaves(given_args(problem)))
    return hashlib.sha256(b"|".join(_pieces(given, 8))).hexdigest()[:16]


def _pieces(thing: Any, depth: int) -> Iterator[bytes]:
    inside: Any = ()
    if isinstance(thing, int | float | str):
        yield repr(thing).encode()
    elif isinstance(thing, np.ndarray | np.generic | jax.Array):
        yield np.asarray(thing).tobytes() if getattr(thing.dtype, "kind", "O") in "biufc" else b""
    elif isinstance(thing, tuple):
        inside = thing
    elif isinstance(thing, types.CodeType):
        yield thing.co_code
        inside = *thing.co_names, *thing.co_consts
    elif isinstance(thing, functools.partial):
        inside = thing.func, *thing.args, *thing.keywords.values()
    elif isinstance(thing, types.FunctionType | types.MethodType):
        function: Any = getattr(thing, "__func__", thing)
        defaults = *(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()
        inside = [function.__code__, *defaults]
        with contextlib.suppress(ValueError):  # A cell may be empty.
            inside += [cell.cell_contents for cell in function.__closure__ or ()]
    elif callable(thing) and isinstance(call := type(thing).__call__, types.FunctionType):
        inside = [call]
    for each in inside if depth else ():
        yield from _pieces(each, depth - 1)

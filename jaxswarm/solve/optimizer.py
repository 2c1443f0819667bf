"""Ask and tell, for an objective that JAX cannot trace or that runs somewhere else."""

import contextlib
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self, Unpack

import numpy as np

from .. import spaces
from .._base import checks, npz, random, signatures
from .._base.npz import PathLike
from .._model import Algorithm, Config, Evaluation, Problem, Result
from .._model.options import OptimizerOptions
from . import checkpoint, feedback, float64, journal, keywords, noise, repairing, results, resuming
from .evaluation_log import Entry, EvaluationLog
from .shapes import Shapes
from .tracker import Ticket, Tracker
from .trial import Trial, without_functions


class Optimizer:
    """A search whose points you evaluate yourself. It works in float64, whatever JAX's precision.

    It makes the same moves as `run` with the same seed, and asks only for the points that count.
    Use `ask` and `tell` for whole rounds, or `ask_one` and `tell_one` for points in any order.

    Args:
        space: A space or any pytree of spaces. Or a `Problem`, of whose functions only `repair` is
            called.
        algorithm: An `Algorithm` or the name of a variant. The default is that of
            `minimize(host=True)`.
        seed: An integer or a JAX key.
        **options: `maximize`, `equality_tolerance`, `noisy`, `dynamic`, `relative` and `repair`, as
            for a `Problem`; and the keywords of `Config`, except `trials` and `mesh`.

    Examples:
        >>> import jaxswarm as js
        >>> optimizer = js.Optimizer(js.Real(-5, 5), "pso", iterations=50)
        >>> while not optimizer.done:
        ...     optimizer.tell([(x - 2) ** 2 for x in optimizer.ask()])
        >>> round(optimizer.result().x, 2)
        2.0
    """

    @signatures.spelt_out(Config, Problem)
    def __init__(
        self,
        space: Any,
        algorithm: Algorithm | str | None = None,
        *,
        seed: Any = 0,
        **options: Unpack[OptimizerOptions],
    ) -> None:
        for name in sorted({"inequalities", "equalities"} & options.keys()):
            raise TypeError(f"Optimizer has no option {name!r}; pass their values to tell({name}=)")
        checks.known_options("Optimizer", options, ["algorithm", *signatures.keywords(Optimizer)])
        own = keywords.only(options, keywords.PROBLEM_KEYWORDS)
        with float64.on_cpu():
            problem = space if isinstance(space, Problem) else without_functions(space)
            problem = problem.replace(**own) if own else problem
            default, limits = algorithm is None, dict(options)
            if default:
                algorithm, limits["particles"] = keywords.host_default(problem, options, None)
            config = keywords.configure(problem, algorithm, limits)
            config = noise.guarded(config) if default else config
        self._begin(Tracker(Trial(config, random.as_key(seed)), Shapes()), repairing.of(problem))

    def _begin(self, tracker: Tracker, repair: repairing.Repair | None) -> None:
        self._tracker, self._repair, self._log = tracker, repair, EvaluationLog(tracker.shapes)
        self._asked: list[Ticket] = []  # Those of the last `ask`.
        self._again: list[int] = []  # The numbers that were in flight when it was saved.
        self._handed: dict[int, float] = {}  # When each point in flight was handed out.
        self._by_number = False

    @property
    def _trial(self) -> Trial:
        return self._tracker.trial

    @property
    def done(self) -> bool:
        """Whether the search has used its budget, reached its target or run out of patience."""
        config = self._trial.config
        if config.target is not None or config.iterations == 0:  # `add` alone may have ended it.
            self._tracker.begin()
        return self._tracker.done

    @property
    def evaluations(self) -> int:
        """The number of points told, without those of `add`."""
        return self._tracker.evaluations

    @property
    def iterations(self) -> int:
        """The number of iterations completed."""
        return self._trial.place.iterations

    @property
    def pending(self) -> dict[int, Any]:
        """The points that have been handed out and not yet told, by number."""
        self._by_number = True
        waiting = self._tracker.waiting
        return dict(zip(waiting, self._points(list(waiting.values())), strict=True))

    def _points(self, tickets: list[Ticket]) -> list[Any]:
        points = self._tracker.points(tickets)
        return points if self._repair is None else list(map(self._repair, points))

    def _taken(self, most: float) -> list[Ticket]:
        """Those that were in flight when it was saved, or else new ones."""
        tracker, problem = self._tracker, self._trial.config.problem
        again = [tracker.waiting[n] for n in self._again if n in tracker.waiting]
        tickets = again[: int(min(most, len(again)))]
        self._again = [ticket.number for ticket in again[len(tickets) :]]
        overlap = not (problem.dynamic or problem.relative)
        tickets = tickets or tracker.take(most, overlap)
        self._handed |= dict.fromkeys((ticket.number for ticket in tickets), time.time())
        return tickets

    def ask(self) -> list[Any]:
        """One or more decoded points, as NumPy and Python values. Until `tell`, the same ones."""
        self._asked = self._asked or self._taken(np.inf)
        if self.done:
            raise ValueError("ask: the search is done; loop `while not done`, then call result()")
        if not self._asked:
            raise ValueError(
                "ask: no point is left until those in `pending` are told; call tell_one"
            )
        return self._points(self._asked)

    def ask_one(self) -> tuple[int, Any] | None:
        """A new point with its number for `tell_one`, however many others are in flight.

        It is None if the search is done, or must first be told of some of those. After `load`, the
        points that were in flight come first, unless they have been told by then.

        Examples:
            >>> import jaxswarm as js
            >>> optimizer = js.Optimizer(js.Real(-5, 5), "pso", evaluations=100)
            >>> (first, a), (second, b) = optimizer.ask_one(), optimizer.ask_one()
            >>> optimizer.tell_one(second, b**2)
            >>> list(optimizer.pending) == [first]
            True
        """
        self._by_number, tickets = True, self._taken(1)
        return (tickets[0].number, self._points(tickets)[0]) if tickets else None

    def tell(
        self,
        values: Iterable[Any],
        *,
        inequalities: Iterable[Any] | None = None,
        equalities: Iterable[Any] | None = None,
    ) -> None:
        """Report on the points of the last `ask`, in their order. An error changes nothing.

        Args:
            values: A number for each point, or a vector under a multi-objective variant. None, NaN
                or a masked value marks a failure, which ranks last.
            inequalities: For each point, a number or an array that should be at most 0.
            equalities: For each point, a number or an array that should be 0.
        """
        if not self._asked:
            raise ValueError("tell: no points are waiting for values; call ask() before each tell")
        shapes, several = self._tracker.shapes, self._trial.config.algorithm.keeper.several
        given, layout = (
            (values, inequalities, equalities),
            shapes.layout if shapes.is_sure else None,
        )
        self._answer(self._asked, feedback.parse(given, len(self._asked), several, layout))

    def tell_one(
        self, number: int, value: Any, *, inequalities: Any = None, equalities: Any = None
    ) -> None:
        """Report on one point of `ask_one` or `pending`. An error changes nothing.

        Args:
            number: The point's.
            value: As an entry of `tell`, or an `Evaluation`. For a failure, None alone will do.
            inequalities: A number or an array that should be at most 0.
            equalities: A number or an array that should be 0.
        """
        number = checks.count("tell_one: number", number, minimum=0)
        if (ticket := self._tracker.waiting.get(number)) is None:
            raise ValueError(
                f"tell_one: point {number} is not in flight, so it has been told already or was "
                "never asked; see `pending`, or pass a point of your own to add()"
            )
        several = self._trial.config.algorithm.keeper.several
        self._answer([ticket], [feedback.of_one(value, inequalities, equalities, several)])

    def _answer(self, tickets: list[Ticket], evaluations: list[Evaluation]) -> None:
        self._tracker.shapes.note_all(evaluations)
        now = time.time()
        for ticket, evaluation in zip(tickets, evaluations, strict=True):
            start = self._handed.pop(ticket.number, np.nan)
            self._tracker.give(ticket, evaluation)
            self._log.add(Entry(0, ticket.position, evaluation, start, now - start))
        self._asked = [ticket for ticket in self._asked if ticket.number in self._tracker.waiting]
        self._tracker.settle()

    def add(self, x: Any, value: Any, *, inequalities: Any = None, equalities: Any = None) -> None:
        """Take in an evaluation that was made elsewhere. It does not count against the budget.

        Before the first `ask`, the best of them take the place of the random starting points.

        Args:
            x: A point of the space.
            value: As for `tell_one`, and so are the constraints.
        """
        config = self._trial.config
        if config.problem.dynamic or config.problem.relative:
            raise ValueError(
                "add: a dynamic or relative value holds only in its own round; use tell"
            )
        evaluation = feedback.of_one(
            value, inequalities, equalities, config.algorithm.keeper.several
        )
        with float64.on_cpu():
            coordinates = spaces.encode(config.problem.space, x, "add: x")
            if coordinates.shape[1] != 1:
                raise ValueError(f"add: x holds {coordinates.shape[1]} points; call add for each")
            encoded = config.algorithm.encoding.from_box(config.problem.space, coordinates[:, 0])
            position = np.asarray(encoded, np.float64)
        self._tracker.shapes.note(evaluation)
        self._tracker.add(position[:, None], [evaluation])
        self._log.add(Entry(0, position, evaluation))

    def extend(self, *, evaluations: int | None = None, iterations: int | None = None) -> None:
        """Raise the budget to so many in all, whether or not it has been used up."""
        old, given = self._trial.config, {"evaluations": evaluations, "iterations": iterations}
        if evaluations is None and iterations is None:
            raise TypeError("extend: no budget is given; pass evaluations= or iterations=")
        for name in (
            name for name, n in given.items() if n is not None and getattr(old, name) is None
        ):
            raise ValueError(f"extend: the search has no limit on its {name}; raise the other one")
        with float64.on_cpu():
            config = old.replace(**{name: n for name, n in given.items() if n is not None})
        checkpoint.check_longer("extend: the budget is the total, and it is", old, config)
        self._tracker.change_limits(self._trial.under(config))

    def result(self) -> Result:
        """The best point told so far, in NumPy and Python values."""
        if self._tracker.shapes.sample is None:
            raise ValueError("result: no values have been told yet; call ask() and tell() first")
        return results.of([self._tracker], False, self._repair, self._log)

    def save(self, path: PathLike) -> None:
        """Write a checkpoint atomically, at any moment: with points in flight too."""
        repairs = self._repair is not None
        version, fields, arrays = checkpoint.contents(self._tracker, repairs, self._by_number)
        fields["log"], logged = self._log.saved()
        fields["round_asked"] = [ticket.number for ticket in self._asked]
        npz.write(path, checkpoint.KIND, version, fields, arrays | logged)

    @classmethod
    def load(
        cls,
        path: PathLike,
        *,
        space: Any = None,
        algorithm: Algorithm | str | None = None,
        record: Mapping[str, Callable[[Any], Any]] | None = None,
        repair: Callable[[Any], Any] | None = None,
    ) -> Self:
        """The optimizer of a checkpoint, which resumes exactly where it was.

        It also opens the file of a `minimize(path=)`, even while that search runs.

        A file holds no code. So pass again a `space` or an `algorithm` that holds objects of your
        own, and any `record` or `repair` functions. They are checked against the file.
        """
        optimizer = object.__new__(cls)
        from_problem = repair is None and isinstance(space, Problem)
        bound = repairing.of(space) if from_problem else repairing.bound(repair)
        saved = None
        if journal.is_one(path):
            with contextlib.closing(journal.Journal(path, create=False)) as file:
                saved = resuming.Saved(file)
            if len(saved.checkpoints) != 1:
                raise ValueError(
                    f"{path} holds {len(saved.checkpoints)} trials, and an Optimizer is one; call "
                    "minimize with this path again"
                )
        fields, arrays = (
            saved.checkpoints[0]
            if saved
            else npz.read(path, checkpoint.KIND, checkpoint.FORMAT)[1:]
        )
        given = space, algorithm, record, bound is not None
        optimizer._begin(checkpoint.restored(path, fields, arrays, *given, Shapes()), bound)
        with checkpoint.naming(path):
            optimizer._resume(fields, arrays, saved)
        return optimizer

    def _resume(self, fields: Mapping[str, Any], arrays: Any, saved: resuming.Saved | None) -> None:
        tracker, self._by_number = self._tracker, "in_flight" in fields
        if saved is not None:
            saved.replay([tracker], self._log)
            tracker.settle()
        else:  # The first release kept no log.
            self._log.restore(
                fields.get("log", {"count": self.evaluations, "failures": []}), arrays
            )
        asked = fields.get("round_asked", []) if self._by_number else list(tracker.waiting)
        self._asked = [tracker.waiting[number] for number in asked]
        self._again = [number for number in tracker.waiting if number not in asked]

    def __repr__(self) -> str:
        config = self._trial.config
        return (
            f"<Optimizer: {config.algorithm.name} in {config.problem.dim}-D, {self.iterations} "
            f"iterations, {self.evaluations} evaluations{', done' * self.done}>"
        )

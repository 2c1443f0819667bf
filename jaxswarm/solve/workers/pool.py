"""Jobs in flight on an executor, each made once, with none lost that has begun.

A thread of the pool's own collects each report and starts the next job, so that neither waits while
the search thinks or compiles.

Dask's futures never show as running, so `cancel` succeeds on a task under way and loses its value.
Such futures are not cancelled: each task carries the deadline, and declines to begin after it.
"""

import collections
import dataclasses
import functools
import math
import queue
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any, Generic, Protocol, TypeVar

from ..._base import checks
from . import task
from .task import Call, Report

_POLL_SECONDS = 0.1
_START_SECONDS = 60  # That another's process may take to start.
# What the executors of the standard library, Dask and Ray raise for a task whose process died.
_DEATHS = {"BrokenProcessPool", "KilledWorker", "WorkerCrashedError"}


class Job(Protocol):
    """Calls that one worker makes."""

    calls: list[Call]


J = TypeVar("J", bound=Job)


@dataclasses.dataclass(frozen=True)
class Rules:
    """How evaluations are made. The fields are keywords of `minimize`, and `skip` is `on_error`."""

    executor: Any
    workers: int | None
    timeout: float | None
    skip: bool

    @property
    def is_serial(self) -> bool:
        """Whether the functions are called in this thread."""
        return self.executor is None and self.workers is None and self.timeout is None


def checked(executor: Any) -> Any:
    """The executor, if it is one."""
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise _not_an_executor(executor)
    return executor


def _not_an_executor(given: Any) -> TypeError:
    return TypeError(
        f"executor = {given!r} is not an executor of concurrent.futures; pass one such as "
        "ThreadPoolExecutor(), or get_executor() of a Dask client"
    )


@dataclasses.dataclass
class _Flight(Generic[J]):
    job: J
    executor: Any
    submitted: float
    running: float = math.inf  # Since when.


class Pool(Generic[J]):
    """A queue of jobs. After an error, running jobs finish and no more begin.

    Attributes:
        ended: Each job that has ended, with what `finish` made of its report. The caller pops them.
        error: The first exception, from a function or from anything else.
        deadline: The time, as `time.time` gives it, after which no job begins.
    """

    def __init__(self, rules: Rules, functions: Any, finish: Callable[[J, Report], Any]) -> None:
        self.ended: collections.deque[tuple[J, Any]] = collections.deque()
        self.error: BaseException | None = None
        self.deadline = math.inf
        self._rules, self._functions, self._finish = rules, functions, finish
        self._executor = rules.executor
        self._own: Any = None
        self._limit = rules.workers or (1 if rules.executor is None else math.inf)
        self._queued: collections.deque[J] = collections.deque()
        self._flights: dict[Future[Any], _Flight[J]] = {}
        self._events: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._changed = threading.Event()
        self._jobs_put = self._jobs_over = self._broken = 0
        self._shows_running = isinstance(self._executor, ThreadPoolExecutor | ProcessPoolExecutor)
        self._trusts_clocks, self._warning = True, ""
        if rules.executor is None:
            self._use_own(rules.workers or 1)
        self._collector = threading.Thread(target=self._collect, name="jaxswarm", daemon=True)
        self._collector.start()

    def _use_own(self, count: int) -> None:
        from .processes import Processes

        self._executor = self._own = Processes(count, self._functions, self._rules.timeout)
        self._limit = count

    @property
    def load(self) -> int:
        """The jobs that are queued or running."""
        return self._jobs_put - self._jobs_over

    def put(self, jobs: list[J]) -> None:
        """Queue some jobs."""
        self._jobs_put += len(jobs)
        self._events.put(jobs)

    def wait(self) -> None:
        """Return when a job has ended, or after a moment."""
        self._changed.wait(_POLL_SECONDS)
        self._changed.clear()
        if self._warning:
            warning, self._warning = self._warning, ""
            checks.warn(warning)

    def drop_queued(self) -> None:
        """Begin no more jobs."""
        self.deadline = -math.inf
        self._events.put([])

    def close(self) -> None:
        """Collect what has ended, and give up the rest."""
        self._events.put(None)
        try:
            self._collector.join()
        finally:
            if self._own is not None:
                self._own.close()

    def _collect(self) -> None:
        event: Any = []
        polled = 0.0
        while event is not None:
            try:
                event = self._events.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                event = []
            if isinstance(event, list):
                self._queued.extend(event)
            elif event is not None:
                self._land(event)
            if time.time() >= polled + _POLL_SECONDS:
                polled = time.time()
                self._poll()
            if event is not None:
                self._launch()
            self._changed.set()
        for future in reversed(list(self._flights)):
            if future.done() and not future.cancelled():
                self._land(future)
            else:
                future.cancel()

    @property
    def _is_over(self) -> bool:
        return self.error is not None or time.time() >= self.deadline

    def _launch(self) -> None:
        while self._queued and (len(self._flights) < self._limit or self._is_over):
            job = self._queued.popleft()
            try:
                future = None if self._is_over else self._submitted(job)
            except BaseException as error:
                future, self.error = None, self.error or error
            if future is None:
                self._jobs_over += 1
            else:
                self._flights[future] = _Flight(job, self._executor, time.time())
                future.add_done_callback(self._events.put)
        if self._is_over and self._shows_running:
            for future in reversed(list(self._flights)):
                future.cancel()

    def _submitted(self, job: J) -> Future[Any]:
        rules, own = self._rules, self._own is not None
        call = functools.partial(
            task.attempt, None if own else self._functions, job.calls, rules.skip
        )
        deadline = self.deadline if self._trusts_clocks else math.inf
        limits = deadline, None if own else rules.timeout, uuid.uuid4().hex
        try:
            future = self._executor.submit(functools.partial(task.guarded, call, *limits))
        except Exception as error:
            if not _is_death(error) or not self._replace(self._executor):
                raise
            return self._submitted(job)
        if not isinstance(future, Future):
            raise _not_an_executor(self._executor)
        return future

    def _replace(self, executor: Any) -> bool:
        """Go on without a process pool that one dead worker has broken for good."""
        if executor is not self._executor or not hasattr(executor, "_max_workers"):
            return False
        self._use_own(self._rules.workers or executor._max_workers)
        self._warning = (
            "a worker died and broke the executor, so the search goes on with processes of its "
            "own, which have not run the executor's initializer"
        )
        return True

    def _poll(self) -> None:
        """Give up on a task that hangs so fast that its own worker cannot time it out."""
        timeout = self._rules.timeout
        for future, flight in list(self._flights.items()):
            if flight.executor is not self._own and future.running():
                self._shows_running, flight.running = True, min(flight.running, time.time())
                # A process pool shows a task as running while it still waits for the one before.
                if (
                    timeout is not None
                    and time.time() > flight.running + 2 * timeout + _START_SECONDS
                ):
                    self._land(future, task.timed_out(flight.running, timeout))

    def _land(self, future: Future[Any], report: Report | None = None) -> None:
        if (flight := self._flights.pop(future, None)) is None:
            return
        try:
            report = report or self._report(future, flight)
            if report is not None:
                self.ended.append((flight.job, self._finish(flight.job, report)))
            elif not self._is_over:  # A worker's clock is ahead of ours.
                self._trusts_clocks = False
                self._queued.appendleft(flight.job)
                return
        except BaseException as error:
            self.error = self.error or error
        self._jobs_over += 1

    def _report(self, future: Future[Any], flight: _Flight[J]) -> Report | None:
        if future.cancelled():
            if self._is_over:
                return None
            raise CancelledError("the executor cancelled some evaluations")
        if flight.executor is self._own or not _is_death(future.exception()):
            return future.result()
        if (size := getattr(flight.executor, "_max_workers", None)) is not None:
            self._replace(flight.executor)
            self._broken += 1
            if self._broken > size:  # A broken pool fails its whole queue, in order.
                return None
        return flight.submitted, time.time() - flight.submitted, None, "its worker died"


def _is_death(error: BaseException | None) -> bool:
    return not _DEATHS.isdisjoint(kind.__name__ for kind in type(error).__mro__)

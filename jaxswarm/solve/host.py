"""`minimize(host=True)`: ask and tell around an objective that runs in plain Python."""

import concurrent.futures
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from .. import running
from ..outcome import Result
from ..plan import Plan
from ..state import Status
from . import told
from .monitor import Monitor
from .rounds import Cursor
from .told import Layout, Outcome
from .trial import Trial, presented


def _evaluate(
    functions: tuple[Any, ...], args: tuple[Any, ...], several: bool, x: Any, noise: dict[str, Any]
) -> Outcome:
    """One point's outcome. It is at the top of a module so that a process pool can pickle it."""
    entries: list[Any] = []
    for name, function in zip(told.NAMES, functions, strict=True):
        if function is None:
            entries.append(None)
            continue
        # Each function gets its own arrays, in case it works in place.
        own = jax.tree.map(_own, x) if any(functions[1:]) else x
        returned = function(own, *args, **(noise if name == "values" else {}))
        entries.append(told.converted(name, returned, several))
    return Outcome(*entries)


def _own(leaf: Any) -> Any:
    return leaf.copy() if isinstance(leaf, np.ndarray) else leaf


class _Round(NamedTuple):
    """The outcomes, by lane, that have come in for the points that a trial asked at a cursor."""

    trial: Trial
    cursor: Cursor
    wanted: int
    outcomes: dict[int, Outcome]


class _Job(NamedTuple):
    call: Callable[[], Outcome]
    round: _Round
    lane: int


class Search:
    """One search on the host. Trials go in step, so an executor gets the points of them all."""

    def __init__(self, plan: Plan, monitor: Monitor, executor: Any) -> None:
        if plan.mesh is not None:
            raise ValueError("mesh shares out compiled work; with host=True, pass an executor")
        if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
            raise _not_an_executor(executor)
        task = plan.problem
        functions = task.objective, task.inequalities, task.equalities
        several = plan.algorithm.keeper.several
        self._evaluate = functools.partial(_evaluate, functions, task.args, several)
        self._plan, self._monitor, self._executor = plan, monitor, executor
        self._layout: Layout | None = None
        self._open: list[_Round] = []
        self._cut_short: set[Trial] = set()

    def run(self, key: Array) -> Result:
        """Search until the budget, the monitor, Ctrl-C or an exception ends it."""
        plan, monitor = self._plan, self._monitor
        keys = [key] if plan.trials is None else list(running.trial_keys(key, plan.trials))
        self._trials = live = [Trial(plan, one) for one in keys]
        evaluate, reported = self._in_turn if self._executor is None else self._together, 0
        with monitor.watching(plan, lambda: None if self._layout is None else self._result()):
            while live and monitor.stop is None:
                evaluate(self._ask(live))
                self._tell()
                counts = {trial: int(trial.cursor.state.iterations) for trial in live}
                live = [trial for trial in live if not trial.done]
                count = min(map(counts.__getitem__, live), default=max(counts.values()))
                due = count >= reported + (plan.every if live else 1)
                monitor.report(plan, self._result, call_back=due)
                reported = count if due else reported
                monitor.check_clock()
        return self._result()

    def _ask(self, trials: list[Trial]) -> list[_Job]:
        jobs = []
        for trial in trials:
            lanes, points = trial.lanes(), trial.points()
            noisy = self._plan.problem.noisy
            noises = [{"key": key} for key in trial.noise_keys()] if noisy else [{}] * len(lanes)
            self._open.append(round := _Round(trial, trial.cursor, len(lanes), {}))
            for lane, point, noise in zip(lanes, points, noises, strict=True):
                jobs.append(_Job(functools.partial(self._evaluate, point, noise), round, lane))
        return jobs

    def _note(self, job: _Job, outcome: Outcome) -> None:
        layout = self._layout or told.layout_of([outcome])
        told.check(outcome, layout)
        job.round.outcomes[job.lane], self._layout = outcome, layout

    def _in_turn(self, jobs: list[_Job]) -> None:
        for job in jobs:
            self._note(job, job.call())
            if self._monitor.seconds_left() <= 0:
                return

    def _submit(self, job: _Job) -> "concurrent.futures.Future[Outcome]":
        assert self._executor is not None
        future = self._executor.submit(job.call)
        if not isinstance(future, concurrent.futures.Future):
            raise _not_an_executor(self._executor)
        return future

    def _together(self, jobs: list[_Job]) -> None:
        """After a failure, or at the time limit, running jobs finish and the rest are dropped."""
        futures: list[Any] = []
        try:
            futures.extend(map(self._submit, jobs))
            left = self._monitor.seconds_left()
            timeout = None if left == math.inf else max(left, 0)
            concurrent.futures.wait(futures, timeout, concurrent.futures.FIRST_EXCEPTION)
            # With no value at all there would be no result, so the first job is always seen out.
            kept = futures[:1] if self._layout is None else []
            concurrent.futures.wait(
                kept + [f for f in futures[len(kept) :][::-1] if not f.cancel()]
            )
        finally:
            for future in reversed(futures):
                future.cancel()
            ended = [pair for pair in zip(jobs, futures, strict=False) if _has_ended(pair[1])]
            for job, future in ended:
                if future.exception() is None:
                    self._note(job, future.result())
        for _, future in ended:
            future.result()
        if len(ended) < len(jobs) and self._monitor.seconds_left() > 0:
            raise concurrent.futures.CancelledError("the executor cancelled some evaluations")

    def _tell(self) -> None:
        """Pass on whatever has come in. It is safe to call again after an interruption."""
        for trial, cursor, wanted, outcomes in self._open:
            if trial.cursor is cursor and self._layout and (outcomes or not trial.started):
                if len(outcomes) < wanted:
                    self._cut_short.add(trial)
                trial.tell(outcomes, self._layout)
        self._open = []

    def _result(self) -> Result:
        self._tell()
        results = [trial.conclusion() for trial in self._trials]
        for trial, result in zip(self._trials, results, strict=True):
            if trial in self._cut_short or not trial.done:
                result.status[...] = result.state.status[...] = self._monitor.stop or Status.RUNNING
        if self._plan.trials is not None:
            results = [jax.tree.map(lambda *arrays: np.stack(arrays), *results)]
        return presented(results[0], self._plan.problem.space)


def _not_an_executor(given: Any) -> TypeError:
    return TypeError(
        f"executor = {given!r} is not an executor of concurrent.futures; pass one such as "
        "ThreadPoolExecutor(), or get_executor() of a Dask client"
    )


def _has_ended(future: Any) -> bool:
    return future.done() and not future.cancelled()

"""`minimize(host=True)`: ask and tell around an objective that runs in plain Python."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from .._engine import running
from .._engine.ask_tell import Cursor
from .._model import problem
from .._model.config import Config
from .._model.result import Result
from .._model.state import Status
from . import evaluations, executors, repairing
from .evaluations import Evaluation, Layout
from .monitor import Monitor
from .trial import Trial, presented


def _evaluate(
    functions: tuple[Any, ...], args: tuple[Any, ...], several: bool, x: Any, noise: dict[str, Any]
) -> Evaluation:
    """One point's outcome. It is at the top of a module so that a process pool can pickle it."""
    objective, *constraints = functions

    def entry(name: str, function: Callable[..., Any], **keywords: Any) -> Any:
        # Each function gets its own arrays and containers, in case it works in place.
        own = jax.tree.map(_own, x) if any(constraints) else x
        return evaluations.converted(name, function(own, *args, **keywords), several)

    entries = [entry("values", objective, **noise)]
    for name, listed in zip(evaluations.NAMES[1:], constraints, strict=True):
        entries.append(evaluations.joined([entry(name, one) for one in listed]) if listed else None)
    return Evaluation(*entries)


def _own(leaf: Any) -> Any:
    return leaf.copy() if isinstance(leaf, np.ndarray) else leaf


class _Round(NamedTuple):
    """The outcomes, by lane, that have come in for the points that a trial asked at a cursor."""

    trial: Trial
    cursor: Cursor
    wanted: int
    outcomes: dict[int, Evaluation]


class _Job(NamedTuple):
    call: Callable[[], Evaluation]
    round: _Round
    lane: int


class Search:
    """One search on the host. Trials go in step, so an executor gets the points of them all."""

    def __init__(self, config: Config, monitor: Monitor, executor: Any) -> None:
        if config.mesh is not None:
            raise ValueError("mesh shares out compiled work; with host=True, pass an executor")
        executor = None if executor is None else executors.checked(executor)
        task = config.problem
        functions = task.objective, *map(problem.listed, (task.inequalities, task.equalities))
        several = config.algorithm.keeper.several
        self._evaluate = functools.partial(_evaluate, functions, problem.given_args(task), several)
        self._repair = repairing.of(task)
        self._config, self._monitor, self._executor = config, monitor, executor
        self._sample: Evaluation | None = None  # It shows the shapes of them all.
        self._layout: Layout | None = None  # Its shapes, once none of them is a guess.
        self._evaluations = 0
        self._open: list[_Round] = []
        self._cut_short: set[Trial] = set()

    def run(self, key: Array) -> Result:
        """Search until the budget, the monitor, Ctrl-C or an exception ends it."""
        config, monitor = self._config, self._monitor
        keys = [key] if config.trials is None else list(running.trial_keys(key, config.trials))
        self._trials = live = [Trial(config, one) for one in keys]
        evaluate, reported = self._in_turn if self._executor is None else self._together, 0
        with monitor.watching(config, lambda: None if self._sample is None else self._result()):
            while live and monitor.stop is None:
                evaluate(self._ask(live))
                self._tell()
                counts = {trial: int(trial.cursor.state.iterations) for trial in live}
                live = [trial for trial in live if not trial.done]
                count = min(map(counts.__getitem__, live), default=max(counts.values()))
                due = count >= reported + (config.every if live else 1)
                monitor.report(config, self._result, call_back=due)
                reported = count if due else reported
                monitor.check_clock()
        return self._result()

    def _ask(self, trials: list[Trial]) -> list[_Job]:
        jobs = []
        for trial in trials:
            lanes, points = trial.lanes(), trial.points()
            points = points if self._repair is None else list(map(self._repair, points))
            noisy = self._config.problem.noisy
            noises = [{"key": key} for key in trial.noise_keys()] if noisy else [{}] * len(lanes)
            self._open.append(round := _Round(trial, trial.cursor, len(lanes), {}))
            for lane, point, noise in zip(lanes, points, noises, strict=True):
                jobs.append(_Job(functools.partial(self._evaluate, point, noise), round, lane))
        return jobs

    def _note(self, job: _Job, outcome: Evaluation) -> None:
        if self._layout is None:
            sample = evaluations.telling([self._sample or outcome, outcome])
            evaluations.check(outcome, layout := evaluations.layout_of([sample]))
            self._sample, self._layout = sample, None if evaluations.has_guess(sample) else layout
        else:
            evaluations.check(outcome, self._layout)
        job.round.outcomes[job.lane] = outcome
        self._evaluations += 1

    def _in_turn(self, jobs: list[_Job]) -> None:
        for job in jobs:
            self._note(job, job.call())
            self._monitor.tick(self._evaluations)
            if self._monitor.seconds_left() <= 0:
                return

    def _together(self, jobs: list[_Job]) -> None:
        """After a failure, or at the time limit, running jobs finish and the rest are dropped."""

        def run(some: Iterable[int], seconds: float) -> list[int]:
            calls, before = {i: jobs[i].call for i in some}, self._evaluations
            return executors.run_all(
                self._executor,
                calls,
                seconds,
                note=lambda i, outcome: self._note(jobs[i], outcome),
                tick=lambda ended: self._monitor.tick(before + ended),
            )

        dropped = run(range(len(jobs)), self._monitor.seconds_left())
        if dropped and self._monitor.seconds_left() > 0:  # A worker's clock is ahead of ours.
            run(dropped, math.inf)
        elif self._sample is None:  # With no value at all there would be no result.
            run(dropped[:1], math.inf)

    def _tell(self) -> None:
        """Pass on whatever has come in. It is safe to call again after an interruption."""
        if self._sample is None:
            return
        layout, guessed = (
            self._layout or evaluations.layout_of([self._sample]),
            self._layout is None,
        )
        for trial, cursor, wanted, outcomes in self._open:
            if trial.cursor is cursor and (outcomes or not trial.started):
                if len(outcomes) < wanted:
                    self._cut_short.add(trial)
                trial.tell(outcomes, layout, guessed)
        self._open = []
        for trial in self._trials:
            trial.correct(layout)

    def _result(self) -> Result:
        self._tell()
        results = [trial.conclusion() for trial in self._trials]
        for trial, result in zip(self._trials, results, strict=True):
            if trial in self._cut_short or not trial.done:
                result.status[...] = result.state.status[...] = self._monitor.stop or Status.RUNNING
        if self._config.trials is not None:
            results = [jax.tree.map(_stacked, *results)]
        return repairing.in_result(presented(results[0], self._config.problem.space), self._repair)


def _stacked(*arrays: np.ndarray) -> np.ndarray:
    """The trials' arrays as one. Very long histories end where each trial did, and are padded."""
    if len({array.shape for array in arrays}) > 1:
        rows = np.arange(max(map(len, arrays)))
        arrays = tuple(array.take(rows, 0, mode="clip") for array in arrays)
    return np.stack(arrays)

"""`minimize` for an objective that JAX can trace.

The search runs in segments of about a tenth of a second, so that Python sees the clock and Ctrl-C.
A segment's length is an argument of one compiled program, so the answer does not depend on it.
"""

import copy
import functools
import math
from collections.abc import Iterator
from time import monotonic
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._base import checks
from .._compile import batching, footprint, meshes
from .._compile.cpu import effort, threads
from .._compile.tracing.programs import Programs, jit_is_on
from .._engine import running
from .._engine.loop import Engine
from .._model import Config, History, Result, State, Status, history
from .._model.closing import Closing, closing_of
from . import history_log, polish
from .monitor import SEARCH_SHARE, Monitor

_SEGMENT_SECONDS = 0.1
_NO_LIMIT = np.int32(checks.LARGEST_COUNT)
_PAUSED = -1


class _Pausing(Engine):
    """An engine that halts a trial before an iteration of its usual cost would pass a ceiling."""

    def __init__(self, config: Config, ceiling: Array) -> None:
        super().__init__(config)
        self._ceiling = ceiling

    def _pause(self, state: State) -> State:
        expected = state.evaluations + state.evaluations // (state.iterations + 1)
        halts = ~state.done & (expected > self._ceiling)
        return state.replace(status=jnp.where(halts, _PAUSED, state.status))

    def finish(self, state: State) -> State:
        return self._pause(super().finish(state))

    def segment(self, state: State, iterations: Array) -> tuple[State, Array]:
        """The trial after at most so many iterations, and whether it has more to do."""
        state = self.resume(self._pause(state), iterations)
        status = jnp.where(state.status == _PAUSED, int(Status.RUNNING), state.status)
        return state.replace(status=status), ~state.done


def _segment(
    state: State, config: Config, iterations: Any, ceiling: Any, offset: Any = None
) -> tuple[State, Array]:
    engine = _Pausing(config, ceiling)
    return batching.map_trials(lambda one: engine.segment(one, iterations), state, config, offset)


def _logged_segment(
    state: State, config: Config, iterations: Any, ceiling: Any, offset: Any = None
) -> tuple[State, Array]:
    """`_segment` for trials with no history. They come back with a window on it."""
    engine = _Pausing(config, ceiling)

    def segment(one: State) -> tuple[State, Array]:
        own = copy.copy(engine)
        own.history_from = one.iterations - one.iterations % config.every
        window = history.filled(own.row(one), history_log.window(config))
        return own.segment(one.replace(history=window), iterations)

    return batching.map_trials(segment, state, config, offset)


def _present(state: State, config: Config) -> History:
    """Each trial's present, as a history of one row."""
    engine = Engine(config)

    def row(one: State) -> History:
        return history.filled(engine.row(one), 1)

    return batching.vmap_trials(row, state, state.status.ndim)


def _begin_polish(state: State, config: Config, method: polish.Method) -> polish.Polish:
    return batching.vmap_trials(polish.Polisher(config, method).begin, state, state.status.ndim)


def _polish_segment(
    carry: Any, config: Config, method: polish.Method, points: Any, offset: Any = None
) -> Any:
    polisher = polish.Polisher(config, method)
    return batching.map_trials(
        lambda one: polisher.segment(one[0], one[1], points), carry, config, offset
    )


def _ceiling(config: Config) -> np.int32:
    budget = config.evaluations
    return _NO_LIMIT if budget is None else np.int32(budget - polish.reserve(budget))


def traced_search(key: Array, config: Config, method: polish.Method | None) -> Result:
    """The search in one piece, for a caller who is under `jit` or `vmap`."""
    if method is None:
        return running.run(key, config)
    state = _segment(running.init(key, config), config, _NO_LIMIT, _ceiling(config))[0]
    carry = state, _begin_polish(state, config, method)
    state = _polish_segment(carry, config, method, _NO_LIMIT)[0][0]
    if config.evaluations is not None:
        state = _segment(state, config, _NO_LIMIT, _NO_LIMIT)[0]
    return running.result(state, config)


class Search:
    """One compiled search, of a config with snapshots. It can give its result at any moment."""

    def __init__(self, config: Config, monitor: Monitor) -> None:
        self._config, self._monitor = config, monitor
        self._call = Programs(optimised=not effort.is_small_search(config))
        self._shared = functools.partial(threads.over_trials, self._call)
        mesh = config.mesh
        self._processes = mesh if mesh is not None and mesh.is_multi_process else None
        logged = self._processes is None and history_log.is_worthwhile(config)
        self._logs = history_log.HistoryLogs(config) if logged else None

    def run(self, key: Array, method: polish.Method | None) -> Result:
        """Search until the budget, the monitor or Ctrl-C ends it.

        The swarm pauses for a polish, and then gets whatever budget the polish has left.
        """
        if self._logs:
            history_log.check_memory(self._config)
        carried = history_log.without_history(self._config) if self._logs else self._config
        footprint.check(carried)
        if carried.mesh is None and jit_is_on():
            self._compile_ahead(key, carried)
        self._state = self._call(running.started, key, carried)
        if method is not None:
            method = polish.for_gradient(method, self._config)
            self._polish(method, iter([np.int32(0)]))  # Fail now if there is no gradient.
        with self._monitor.watching(self._config, self._result):
            if method is not None:
                self._explore(_ceiling(self._config), self._lengths(SEARCH_SHARE))
                self._polish(method, self._lengths())
            closing = closing_of(self._config.algorithm)
            self._explore(_NO_LIMIT, self._lengths(1 if closing is None else SEARCH_SHARE))
            if closing is not None:
                self._close_early(closing)
            self._monitor.check_clock()
        return self._result()

    def _close_early(self, closing: Closing) -> None:
        """If the clock has stopped a noisy search, confirm its result in one more iteration."""
        monitor, state = self._monitor, self._state
        if monitor.stop in (None, Status.TIME) and not np.asarray(state.done.all()):
            self._state = state.replace(swarm=closing.hurried(state.swarm))
            self._advance(np.int32(1), _NO_LIMIT)
            monitor.stop = Status.TIME

    def _compile_ahead(self, key: Array, carried: Config) -> None:
        config, ahead = self._config, self._call.compile_ahead
        state = ahead(running.started, key, carried)
        numbers = [_NO_LIMIT] * (3 if threads.takes_offset(config) else 2)
        ahead(_logged_segment if self._logs else _segment, state, config, *numbers)
        ahead(running.result, state, config)

    def _result(self) -> Result:
        state, stop = self._state, self._monitor.stop
        if self._processes is not None and self._config.trials is None:
            state = jax.device_get(state)  # Each process has it all, and may ask for it alone.
        if stop is not None:
            status = np.asarray(state.status)
            state = state.replace(status=np.where(status == Status.RUNNING, np.int32(stop), status))
        result = self._call(running.result, state, self._config)
        if not self._logs:
            return result
        self._logs.end_with(self._call(_present, state, self._config), state.iterations)
        series = jax.device_put(self._logs.shown())
        return result.replace(state=result.state.replace(history=series))

    def _advance(self, length: np.int32, ceiling: np.int32) -> Array:
        """Make one segment, and return whether each trial has more to do."""
        config, every = self._config, self._config.every
        if not self._logs:
            self._state, more = self._shared(_segment, self._state, config, length, ceiling)
            return more
        length = np.int32(min(int(length), (history_log.window(config) - 2) * every))
        state, more = self._shared(_logged_segment, self._state, config, length, ceiling)
        self._logs.extend(state.history, self._state.iterations, state.iterations)
        self._state = state.replace(history=None)
        return more

    def _lengths(self, share: float = 1.0) -> Iterator[np.int32]:
        """The length of each next segment, until a stop or this share of the time limit."""
        monitor, length, quickest = self._monitor, 1, math.inf
        while length := self._agreed(length * (monitor.seconds_left(share) > 0)):
            began = monotonic()
            yield np.int32(length)
            took = max(monotonic() - began, 1e-6)
            # Each segment copies the history. However long that takes, it must stay a small part.
            quickest = min(quickest, took)
            wanted = min(max(_SEGMENT_SECONDS, 4 * quickest), monitor.seconds_left(share))
            length = min(max(int(length * min(wanted / took, 8)), 1), checks.LARGEST_COUNT)

    def _agreed(self, length: int) -> int:
        """The length, or 0 to stop. Processes that share a mesh must all do the same."""
        mesh, monitor = self._processes, self._monitor
        if mesh is not None:
            monitor.check_clock()
            length, stop = meshes.least_of_processes([length, -(monitor.stop or 0)], mesh)
            monitor.stop = Status(-stop) if stop else None
        return length if monitor.stop is None else 0

    def _explore(self, ceiling: np.int32, lengths: Iterator[np.int32]) -> None:
        """Move the swarm, up to a ceiling on its evaluations."""
        config, monitor = self._config, self._monitor
        for length in lengths:
            before = self._state
            length = length if monitor.callback is None else np.int32(config.every)
            more = self._advance(length, ceiling)
            moved = (np.asarray(self._state.iterations) > np.asarray(before.iterations)).any()
            monitor.report(config, self._result, call_back=bool(moved))
            if not np.asarray(more).any():
                return

    def _polish(self, method: polish.Method, lengths: Iterator[np.int32]) -> None:
        config = self._config
        carry = self._state, self._call(_begin_polish, self._state, config, method)
        for length in lengths:
            carry, more = self._shared(_polish_segment, carry, config, method, length)
            self._state = carry[0]
            if not np.asarray(more).any():
                return

"""Calls made together on an executor, each once, with none lost that has begun.

Dask's executor shapes two rules. It runs equal tasks only once, so each task gets a ticket. And its
futures never show as running, so `cancel` succeeds on a task under way and loses its value. Such
futures are not cancelled: each task carries the deadline, and declines to begin after it.
"""

import concurrent.futures
import functools
import time
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

Call = Callable[[], Any]

_POLL_SECONDS = 0.1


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


def _task(call: Call, deadline: float, ticket: str) -> Any:
    """It is at the top of a module so that a process pool can pickle it."""
    return call() if time.time() < deadline else None


def run_all(
    executor: Any,
    calls: Mapping[int, Call],
    seconds: float,
    note: Callable[[int, Any], None],
    tick: Callable[[int], None],
) -> list[int]:
    """Make the calls that can begin within so many seconds, and return the keys of the others.

    After a failure, calls under way finish and the first exception is raised.

    Args:
        executor: Anything whose `submit` returns a `concurrent.futures.Future`.
        calls: Functions of no arguments that return anything but None.
        seconds: The time left, or infinity.
        note: Gets the key and the value of each call that ended, in order, even after Ctrl-C.
        tick: Gets the number that have ended, now and then while waiting.
    """
    deadline, futures, noted = time.time() + seconds, dict[int, Future[Any]](), set()
    try:
        for key, call in calls.items():
            future = executor.submit(functools.partial(_task, call, deadline, uuid.uuid4().hex))
            if not isinstance(future, Future):
                raise _not_an_executor(executor)
            futures[key] = future
        _wait(executor, list(futures.values()), deadline, tick)
    finally:
        for future in reversed(futures.values()):
            future.cancel()
        for key, future in futures.items():
            if _has_value(future):
                note(key, future.result())
                noted.add(key)
    for future in futures.values():
        if not future.cancelled():
            future.result()
    if time.time() < deadline and any(future.cancelled() for future in futures.values()):
        raise concurrent.futures.CancelledError("the executor cancelled some evaluations")
    return [key for key in calls if key not in noted]


def _wait(
    executor: Any, futures: list[Future[Any]], deadline: float, tick: Callable[[int], None]
) -> None:
    """Wait for every future. After a failure or the deadline, cancel those that have not begun."""
    waiting, failed = futures, False
    shows_running = isinstance(executor, ThreadPoolExecutor | ProcessPoolExecutor)
    while waiting:
        ended = concurrent.futures.wait(waiting, _POLL_SECONDS, "FIRST_EXCEPTION").done
        failed |= any(not f.cancelled() and f.exception() is not None for f in ended)
        shows_running |= any(future.running() for future in waiting)
        if shows_running and (failed or time.time() >= deadline):
            for future in reversed(waiting):
                future.cancel()
        waiting = [future for future in waiting if future not in ended and not future.cancelled()]
        tick(sum(map(_has_value, futures)))


def _has_value(future: Future[Any]) -> bool:
    ended = future.done() and not future.cancelled()
    return ended and future.exception() is None and future.result() is not None

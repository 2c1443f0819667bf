"""What runs on a worker.

It imports nothing of the package, and our own processes get it by value, so that they start
without importing JAX unless the objective does.
"""

import contextvars
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

Call = tuple[int, Any, dict[str, Any]]
"""Which function to call, its point or batch, and its keywords."""
Report = tuple[float, float, Any, str | None]
"""When the calls began, their seconds, what they returned, and why they failed if they did."""

_HOME = "_jaxswarm_functions"  # In `sys`, since functions that come by value share no globals.
_WATCH_SECONDS = 0.1


def attempt(functions: Any, calls: list[Call], skip: bool) -> Report:
    """Make the calls. `functions` is a list and their `args`, or None for those loaded."""
    listed, args = functions or vars(sys)[_HOME]
    began, clock, returned, failure = time.time(), time.perf_counter(), None, None
    try:
        returned = [listed[index](x, *args, **keywords) for index, x, keywords in calls]
    except (Exception, SystemExit) as error:
        failure = f"{type(error).__name__}: {error}".removesuffix(": ")
        if not skip and functions is None and not _can_travel(error):
            raise RuntimeError(failure) from error
        if not skip:
            raise
    return began, time.perf_counter() - clock, returned, failure


def _can_travel(error: BaseException) -> bool:
    import cloudpickle

    try:
        pickle.loads(cloudpickle.dumps(error))
    except Exception:
        return False
    return True


def timed_out(began: float, timeout: float) -> Report:
    """The report on calls that took too long."""
    return began, time.time() - began, None, f"timed out after {timeout:g} s"


def guarded(call: Callable[[], Report], deadline: float, timeout: float | None, name: str) -> Any:
    """The call's report, or None if it is too late to begin.

    Dask runs equal tasks only once, so each has its own `name`. Another's worker cannot be killed,
    so a call with a timeout runs in a thread, which is left behind if it hangs.
    """
    if (began := time.time()) >= deadline:
        return None
    if timeout is None:
        return call()
    future: Future[Report] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=contextvars.copy_context().run, args=(run,), daemon=True)
    thread.start()
    thread.join(timeout)
    return future.result() if future.done() else timed_out(began, timeout)


def begin(parent: int) -> None:
    """Make this process the head of a group, which ends when the parent does."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os.killpg(0, signal.SIGKILL)

    # loky would replace a process whose memory has grown, and the new one would have no functions.
    vars(sys.modules["loky.process_executor"])["_USE_PSUTIL"] = False
    if hasattr(os, "setsid"):
        os.setsid()
        threading.Thread(target=watch, daemon=True).start()


def load(pickled: bytes) -> None:
    """Keep the functions that the parent has pickled."""
    vars(sys)[_HOME] = pickle.loads(pickled)

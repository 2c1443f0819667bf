"""Worker processes of our own, each of which can be killed and replaced without the others.

A loky pool breaks as a whole when one of its processes dies, so each worker is a pool of one.
"""

import concurrent.futures
import contextlib
import math
import os
import queue
import subprocess
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from typing import Any

import cloudpickle
import jax
import loky
from loky import process_executor

from . import task as remote
from .task import Report

_POLL_SECONDS = 0.5
_THREADS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS"

cloudpickle.register_pickle_by_value(remote)


class Processes:
    """So many processes that have loaded the functions. They start in the background."""

    def __init__(self, count: int, functions: Any, timeout: float | None) -> None:
        try:
            pickled = cloudpickle.dumps(functions)
        except Exception as error:
            raise TypeError(
                f"the objective, a constraint or args cannot be sent to another process ({error}); "
                "create such things inside the function, or pass executor=ThreadPoolExecutor(n)"
            ) from error
        environment = _environment(count)
        self._workers = [_Worker(pickled, environment, timeout) for _ in range(count)]
        self._threads = ThreadPoolExecutor(count, "jaxswarm")
        self._idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
        for one in self._workers:
            self._threads.submit(self._prepare, one)

    def _prepare(self, one: "_Worker") -> None:
        with contextlib.suppress(Exception):  # Its first task will meet the error again.
            one.start()
        self._idle.put(one)

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        """The task's report. If its process hangs or dies, the report says so."""
        return self._threads.submit(self._run, task)

    def _run(self, task: Callable[[], Any]) -> Any:
        one = self._idle.get()
        try:
            return one.run(task)
        finally:
            self._idle.put(one)

    def close(self) -> None:
        """Kill them all, with whatever they have started."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        for one in self._workers:
            one.close()
        self._threads.shutdown()


def _environment(count: int) -> dict[str, str]:
    """Workers share the cores and any GPU, unless the user's own variables say otherwise."""
    shared = dict.fromkeys(_THREADS, str(max(loky.cpu_count() // count, 1)))
    shared = {} if "OMP_NUM_THREADS" in os.environ else shared
    shared["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"
    unset = {name: value for name, value in shared.items() if name not in os.environ}
    return unset | {"JAX_ENABLE_X64": str(int(jax.enable_x64.value))}


def _guard(process: int) -> subprocess.Popen[bytes] | None:
    """A shell that kills a worker's session when its input ends, as it does if this process dies.

    The worker's own watching thread cannot run while compiled code holds the GIL.
    """
    if not hasattr(os, "setsid"):
        return None
    script = f"read line; kill -s KILL -- -{process}; pkill -KILL -s {process}"
    return subprocess.Popen(
        ["/bin/sh", "-c", script],
        stdin=subprocess.PIPE,
        start_new_session=True,
        stderr=subprocess.DEVNULL,
    )


class _Worker:
    def __init__(self, pickled: bytes, environment: dict[str, str], timeout: float | None) -> None:
        self._pickled, self._environment, self._timeout = pickled, environment, timeout
        self._pool: Any = None
        self._process: int | None = None
        self._guard: subprocess.Popen[bytes] | None = None
        self._closed, self._killing = False, threading.Lock()

    def start(self) -> None:
        self._pool = pool = loky.ProcessPoolExecutor(
            1, initializer=remote.begin, initargs=(os.getpid(),), env=self._environment
        )
        try:
            if self._closed:
                raise concurrent.futures.CancelledError
            self._process = process = pool.submit(os.getpid).result()
            self._guard = _guard(process)
            pool.submit(remote.load, self._pickled).result()
        except BaseException as error:
            self._kill()
            error.add_note("It arose while a worker process was loading the objective.")
            raise

    def run(self, task: Callable[[], Any]) -> Report | None:
        if self._pool is None:
            self.start()
        try:
            future = self._pool.submit(task)
        except BrokenExecutor:  # It died while idle, which is no evaluation's fault.
            self._kill()
            self.start()
            future = self._pool.submit(task)
        began, end = time.time(), time.monotonic() + (self._timeout or math.inf)
        while not future.done() and (left := end - time.monotonic()) > 0 and not self._has_died():
            concurrent.futures.wait([future], min(left, _POLL_SECONDS))
        if future.done() and not isinstance(
            future.exception(), process_executor.TerminatedWorkerError
        ):
            return future.result()
        if future.done() or self._has_died():
            report: Report = began, time.time() - began, None, "its worker died"
        else:
            report = remote.timed_out(began, self._timeout or 0)
        self._kill()
        return report

    def _has_died(self) -> bool:
        """loky does not notice while a program that the process started holds its pipes."""
        if self._process is None or not hasattr(os, "waitid"):
            return False
        try:
            return (
                os.waitid(os.P_PID, self._process, os.WEXITED | os.WNOHANG | os.WNOWAIT) is not None
            )
        except ChildProcessError:
            return True

    def _kill(self) -> None:
        with self._killing:
            pool, guard, self._pool, self._guard, self._process = (
                self._pool,
                self._guard,
                None,
                None,
                None,
            )
        if pool is not None:
            pool.shutdown(kill_workers=True)  # First, while its descendants can still be traced.
        if guard is not None:
            guard.communicate(b"\n")

    def close(self) -> None:
        self._closed = True
        self._kill()

"""Worker processes of our own, each of which can be killed and replaced without the others.

A loky pool breaks as a whole when one of its processes dies, so each worker is a pool of one.
"""

import concurrent.futures
import contextlib
import os
import queue
import signal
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
        self._workers = [_Worker(pickled, _environment(count), timeout) for _ in range(count)]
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


class _Worker:
    def __init__(self, pickled: bytes, environment: dict[str, str], timeout: float | None) -> None:
        self._pickled, self._environment, self._timeout = pickled, environment, timeout
        self._pool: Any = None
        self._process: int | None = None
        self._closed = False

    def start(self) -> None:
        self._pool = pool = loky.ProcessPoolExecutor(
            1, initializer=remote.begin, initargs=(os.getpid(),), env=self._environment
        )
        try:
            if self._closed:
                raise concurrent.futures.CancelledError
            self._process = pool.submit(remote.load, self._pickled).result()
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
        began = time.time()
        if not concurrent.futures.wait([future], self._timeout).done:
            report = remote.timed_out(began, self._timeout or 0)
        elif isinstance(future.exception(), process_executor.TerminatedWorkerError):
            report = began, time.time() - began, None, "its worker died"
        else:
            return future.result()
        self._kill()
        return report

    def _kill(self) -> None:
        pool, process, self._pool, self._process = self._pool, self._process, None, None
        if process is not None and hasattr(os, "killpg"):
            with contextlib.suppress(OSError):
                os.killpg(process, signal.SIGKILL)
        if pool is not None:
            pool.shutdown(kill_workers=True)

    def close(self) -> None:
        self._closed = True
        self._kill()

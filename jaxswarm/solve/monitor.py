"""Watching a search from outside: the progress bar, the callback, the clock and Ctrl-C."""

import contextlib
import math
from collections.abc import Callable, Iterator
from time import monotonic
from typing import Any

import numpy as np

from .._base import checks
from .._model import Config, Result, Status
from .progress import Bar

SEARCH_SHARE = 0.9
"""Of a time limit, before the polish or the closing phase has its turn."""

_REDRAW_SECONDS = 0.1


class Monitor:
    """What `minimize` does between two stretches of a search. Its clock starts when it is made.

    Attributes:
        stop: Why the search must end early, or None while it may continue.
    """

    def __init__(
        self, progress: bool, callback: Callable[[Result], Any] | None, time_limit: float | None
    ) -> None:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback = {callback!r} is not callable; pass a function of a Result")
        seconds = math.inf if time_limit is None else float(checks.real("time_limit", time_limit))
        if seconds <= 0:
            raise ValueError(f"time_limit = {time_limit} is not positive; pass seconds, or None")
        self.progress, self.callback = checks.flag("progress", progress), callback
        self.stop: Status | None = None
        self._seconds, self._began = seconds, monotonic()
        self._bar: Bar | None = None
        self._drawn = self._read = -math.inf

    @property
    def idle(self) -> bool:
        """Whether there is nothing to watch for but Ctrl-C."""
        return not self.progress and self.callback is None and self._seconds == math.inf

    def seconds_left(self, share: float = 1.0) -> float:
        """The time until this share of the limit has passed."""
        return self._began + share * self._seconds - monotonic()

    def check_clock(self) -> None:
        """Stop if the time is up."""
        if self.stop is None and self.seconds_left() <= 0:
            self.stop = Status.TIME

    @contextlib.contextmanager
    def showing(self, config: Config) -> Iterator[None]:
        """Show the bar, if one is wanted, from now until the search inside ends."""
        self._bar = Bar(config, self._seconds) if self.progress else None
        try:
            yield
        finally:
            if self._bar is not None:
                self._bar.close()

    def tick(self, evaluations: int) -> None:
        """Redraw the bar within a round, if it is due. `evaluations` is the sum over the trials."""
        if self._bar is not None and monotonic() - self._drawn >= _REDRAW_SECONDS:
            self._drawn = monotonic()
            self._bar.draw(self._drawn - self._began, evaluations)

    def report(self, config: Config, so_far: Callable[[], Result], call_back: bool) -> None:
        """Redraw the bar if it is due, and call the callback if asked to."""
        if self._bar is not None and monotonic() - self._read >= _REDRAW_SECONDS:
            self._draw(so_far())
        if call_back and self.callback is not None:
            try:
                answer = self.callback(so_far())
            except StopIteration:
                answer = True
            # Only a true flag stops: a callback may end on a call that returns something else.
            is_flag = getattr(answer, "dtype", type(answer)) in (bool, np.bool_)
            if is_flag and np.asarray(answer).all():
                self.stop = Status.CALLBACK

    @contextlib.contextmanager
    def watching(self, config: Config, so_far: Callable[[], Result | None]) -> Iterator[None]:
        """Keep the best point within reach, however the search inside ends.

        Ctrl-C becomes a reason to stop. An exception propagates, with the result as its `result`.
        `so_far` gives None while nothing has been evaluated.
        """
        try:
            yield
            if self._bar is not None and (result := so_far()) is not None:
                self._draw(result)
        except KeyboardInterrupt:
            self.stop = Status.INTERRUPTED
            if so_far() is None:
                raise
            checks.warn("minimize was interrupted; it returns the best so far")
        except Exception as error:
            self.stop = Status.INTERRUPTED
            # The search's own error matters more than a failure to describe its result.
            with contextlib.suppress(Exception):
                _attach(error, so_far())
            raise

    def _draw(self, result: Result) -> None:
        assert self._bar is not None
        self._bar.read(result)
        self._drawn = self._read = monotonic()
        self._bar.draw(self._drawn - self._began)


def _attach(error: Exception, result: Result | None) -> None:
    """Put the result in the traceback, and on the error unless it has a `result` of its own."""
    kept = vars(error).setdefault("result", result) is result
    if result is not None:
        where = ", kept as this error's `result`" if kept else ""
        error.add_note(f"The best that minimize had found{where}:\n{result}")

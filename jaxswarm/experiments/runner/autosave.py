"""A running study's file: one study at a time has it, and a failed save loses no result."""

import contextlib
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..._base import checks, files
from .. import study_file
from ..cell import Cell
from ..study import Study

_SAVE_SECONDS = 2.0
_SAVE_SHARE = 0.05  # Saving takes at most this share of the time.

Contents = Callable[[], tuple[list[Cell], list[dict[str, Any]]]]


def claimed(path: Path | None) -> contextlib.AbstractContextManager[None]:
    """Refuse a path that another study is running on, and keep others off it meanwhile."""
    if path is None:
        return contextlib.nullcontext()
    refusal = f"another study is running on {path}; wait for it to end, or pass another path"
    return files.locked(path, refusal)


@contextlib.contextmanager
def saving(path: Path | None, contents: Contents) -> Iterator[Callable[[], None]]:
    """Save the cells and runs before and after a block, which gets a call to save them if due."""
    if path is None:
        yield lambda: None
        return
    due, warned = 0.0, False

    def save_if_due() -> None:
        nonlocal due, warned
        if (now := time.perf_counter()) < due:
            return
        try:
            study_file.write(path, *contents())
        except OSError as error:  # There may be room again by the end.
            if not warned:
                checks.warn(f"{error} The study continues, and will try again.")
            warned = True
        due = now + max(_SAVE_SECONDS, (time.perf_counter() - now) / _SAVE_SHARE)

    study_file.write(
        path, *contents()
    )  # A path that cannot be written fails now, not after the work.
    try:
        yield save_if_due
    except BaseException as stop:
        _finish(path, contents, stop)
        raise
    _finish(path, contents, None)


def _finish(path: Path, contents: Contents, stop: BaseException | None) -> None:
    """Save for the last time. If that fails, the results go with the error, or with `stop`."""
    cells, runs = contents()
    if not any(map(len, cells)):  # An empty file would only refuse the corrected call.
        if path.is_file():
            path.unlink()
        return
    try:
        study_file.write(path, cells, runs)
    except OSError as error:
        carrier: Any = error if stop is None else stop
        carrier.study = Study([cell for cell in cells if len(cell)], runs)
        if stop is not None:
            stop.add_note(str(error))
        carrier.add_note("The results are kept as this exception's `study`.")
        if stop is None:
            raise

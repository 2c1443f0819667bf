"""The file of `minimize(path=)`: an SQLite database. docs/file-formats.md gives the format.

An evaluation is added as soon as it ends, and a trial's checkpoint is replaced before any point of
a new round is handed out. So the checkpoint knows every evaluation's number, whenever the process
dies.
"""

import contextlib
import json
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base import files
from .._base.files import PathLike
from . import feedback
from .evaluation_log import Entry

KIND, FORMAT = "search", 1

_SIGNATURE, _APPLICATION = b"SQLite format 3\0", int.from_bytes(b"jxsw")
_TABLES = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
CREATE TABLE checkpoints (trial INTEGER PRIMARY KEY, archive BLOB NOT NULL);
CREATE TABLE evaluations (
    trial INTEGER NOT NULL, number INTEGER NOT NULL, position BLOB NOT NULL, outcome TEXT NOT NULL,
    start REAL, seconds REAL, failure TEXT, UNIQUE (trial, number)
);
COMMIT;
"""


def is_one(path: PathLike) -> bool:
    """Whether a file is a database."""
    with files.expanded(path).open("rb") as file:
        return file.read(len(_SIGNATURE)) == _SIGNATURE


class Journal:
    """An open file, which any thread may write to."""

    def __init__(self, path: PathLike, create: bool) -> None:
        import sqlite3  # Some builds of Python lack it, and the rest of the package needs none.

        self.path, self._lock = path, threading.Lock()
        file = files.expanded(path)
        if not file.parent.is_dir():
            raise FileNotFoundError(f"cannot save {path}: the folder {file.parent} does not exist")
        if file.exists() and file.stat().st_size and not is_one(path):
            raise self._foreign()
        with self._naming():
            self._database = sqlite3.connect(file, timeout=60, check_same_thread=False)
        try:
            self._check(create)
        except BaseException:
            self.close()
            raise

    def _foreign(self) -> ValueError:
        return ValueError(f"{self.path} is not the file of a minimize(path=); pass another path")

    def _check(self, create: bool) -> None:
        [(application,)], [(version,)] = map(
            self._rows, ("PRAGMA application_id", "PRAGMA user_version")
        )
        if create and not application and not self._rows("SELECT name FROM sqlite_master"):
            with self._naming():
                self._database.executescript(_TABLES)
        elif application != _APPLICATION:
            raise self._foreign()
        elif version > FORMAT:
            raise ValueError(
                f"{self.path} has {KIND} format {version}, and this jaxswarm reads up to {FORMAT}; "
                "upgrade jaxswarm"
            )

    @contextlib.contextmanager
    def _naming(self) -> Iterator[None]:
        import sqlite3

        try:
            with self._lock:
                yield
        except sqlite3.OperationalError as error:
            raise OSError(f"cannot use {self.path}: {error}. What it held is kept.") from error
        except sqlite3.DatabaseError as error:
            raise ValueError(f"{self.path} is truncated or damaged ({error})") from error

    def _rows(self, query: str) -> list[Any]:
        with self._naming():
            return self._database.execute(query).fetchall()

    def contents(self) -> tuple[list[bytes], list[tuple[int, Entry]]]:
        """Each trial's checkpoint, and the numbered evaluations in the order they ended."""
        self._rows("BEGIN")  # Another process may be writing.
        try:
            archives = self._rows("SELECT archive FROM checkpoints ORDER BY trial")
            rows = self._rows("SELECT * FROM evaluations ORDER BY rowid")
        finally:
            self._database.rollback()
        try:
            return [archive for (archive,) in archives], [_entry(*row) for row in rows]
        except (TypeError, ValueError, LookupError) as error:
            raise ValueError(f"{self.path} is damaged ({error!r})") from error

    def keep(self, archives: dict[int, bytes]) -> None:
        """Replace the checkpoints of some trials."""
        with self._naming(), self._database:
            self._database.executemany("REPLACE INTO checkpoints VALUES (?, ?)", archives.items())

    def add(self, entries: list[tuple[int, Entry]]) -> None:
        """Append evaluations with their numbers."""
        rows = [
            (
                *(entry.trial, number, entry.position.astype("<f8").tobytes()),
                *(json.dumps(feedback.as_json(entry.evaluation)), entry.start, entry.seconds),
                entry.failure and entry.failure.encode(errors="replace").decode(),
            )
            for number, entry in entries
        ]
        with self._naming(), self._database:
            self._database.executemany("INSERT INTO evaluations VALUES (?, ?, ?, ?, ?, ?, ?)", rows)

    def close(self) -> None:
        """Everything is already saved."""
        self._database.close()


def _entry(trial: int, number: int, position: bytes, outcome: str, *rest: Any) -> tuple[int, Entry]:
    evaluation = feedback.from_json(json.loads(outcome))
    return number, Entry(trial, np.frombuffer(position, "<f8"), evaluation, *rest)

"""Deciding whether a saved study is the one that a call asks for.

Equal fingerprints settle it, with two exceptions. A fingerprint cannot see into a Python callback.
And that of a user's code changes with the releases of JAX and of this package. In both cases one
block of each cell's saved trials is run again, and must come out the same. Another release may
round differently, so there it is enough that `rounding` may explain the difference.
"""

import functools
import hashlib
import operator
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jax
import numpy as np

from ..._base import checks
from ..._base.npz import PathLike
from ..._compile.tracing.snapshots import Snapshot
from ..._model import Config
from .. import study_file
from ..cell import Cell
from .blocks import Group, Piece
from .dispatch import Dispatcher
from .rounding import Arrays, may_explain

_DIGESTS = "start", "data", "fingerprint"


@functools.cache
def tracer() -> str:
    """A digest of all that decides how a user's code is traced: this package's source, and JAX."""
    digest = hashlib.sha256(jax.__version__.encode())
    for path in sorted(Path(__file__).parents[2].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def as_saved(path: PathLike | None, configs: Sequence[Config]) -> Sequence[Config]:
    """The configs, with each recipe that has been revised since the file was begun as it was."""
    if path is None or not os.path.exists(path):
        return configs
    earlier = [config._as_released() for config in configs]
    if all(map(operator.is_, earlier, configs)):
        return configs
    saved = study_file.read(path)[0]
    unrevised = {i for i, cell in enumerate(saved) if not cell.settings.get("revised")}
    return [earlier[i] if i in unrevised else config for i, config in enumerate(configs)]


def resumed(
    path: PathLike | None,
    planned: list[Cell],
    configs: Sequence[Config],
    code: Sequence[Sequence[Snapshot]],
    groups: Sequence[Group],
) -> tuple[list[Cell], list[Any]]:
    """The cells and runs saved at `path`, if they are those of this very study.

    Args:
        path: The file, which need not exist.
        planned: The study's empty cells.
        configs: Their configs.
        code: The user's code in each of them.
        groups: Its programs.
    """
    if path is None or not os.path.exists(path):
        return [], []
    saved, runs, _ = study_file.read(path)
    retraced = not runs or runs[-1].get("tracer") != tracer()
    doubtful: dict[int, Cell] = {}
    _check_count(path, saved, planned)
    for i, (old, new) in enumerate(zip(saved, planned, strict=True)):
        if difference := _difference(old, new, excused=retraced and bool(code[i])):
            raise refusal(path, difference)
        if len(old) and (not _alike(old, new) or any(one.program.opaque for one in code[i])):
            doubtful[i] = old
    first = _replayed(groups, doubtful)
    changed = {
        i: old for i, old in doubtful.items() if not _agree(first[i], _first_trials(old, first[i]))
    }
    older = not runs or any(run.get("tracer") != tracer() for run in runs)
    rounded = [
        i
        for i, old in changed.items()
        if older and may_explain(_first_trials(old, first[i]), first[i], configs[i].problem)
    ]
    for i, again in _replayed(groups, {i: changed[i] for i in changed if i not in rounded}).items():
        if _agree(first[i], again) or not _alike(saved[i], planned[i]):
            raise refusal(path, _changed(planned[i]))
        checks.warn(
            f"{_name(planned[i])} calls Python code that gives other values each time, so {path} "
            "cannot be checked against it; if that code has changed, delete the file"
        )
    if rounded:
        checks.warn(
            f"the saved trials of {_name(planned[rounded[0]])} end differently when run again. "
            f"{path} is from another release of JAX or jaxswarm, whose rounding may explain that; "
            "if your code has changed, delete the file"
        )
    return saved, runs


def with_same_settings(path: PathLike, planned: list[Cell]) -> tuple[list[Cell], list[Any]]:
    """The cells and runs saved at `path`, if their fingerprints are those planned."""
    saved, runs, _ = study_file.read(path)
    _check_count(path, saved, planned)
    for old, new in zip(saved, planned, strict=True):
        if difference := _difference(old, new, excused=False):
            raise refusal(path, difference)
    return saved, runs


def _check_count(path: PathLike, saved: list[Cell], planned: list[Cell]) -> None:
    if len(saved) != len(planned):
        raise refusal(path, f"it has {len(saved)} cells, and this call {len(planned)}")


def _name(cell: Cell) -> str:
    return f"{cell.entrant} on {cell.problem}"


def _changed(cell: Cell) -> str:
    return f"the code, data or coefficients of {_name(cell)} have changed"


def refusal(path: PathLike, difference: str) -> ValueError:
    """The error for a file that holds another study."""
    return ValueError(
        f"{path} holds a study with other settings: {difference}. Pass another path or "
        "delete the file; to add to a study, run the new part and merge the two"
    )


def _alike(old: Cell, new: Cell) -> bool:
    return old.settings.get("fingerprint") == new.settings["fingerprint"]


def _difference(old: Cell, new: Cell, excused: bool) -> str | None:
    """How two cells differ. If `excused`, another fingerprint alone is no difference."""
    if _name(old) != _name(new):
        return f"it has {_name(old)} where this call has {_name(new)}"
    if _alike(old, new):
        return None
    if (there := bool(old.settings.get("host"))) != bool(new.settings.get("host")):
        return f"it has host = {there}, and this call {not there}"
    for name, value in new.settings.items():
        if name not in _DIGESTS and old.settings.get(name, value) != value:
            return f"{_name(new)} has {name} = {old.settings[name]} there and {value} here"
    same_data = old.settings.get("data") == new.settings["data"]
    return None if excused and same_data else _changed(new)


def _replayed(groups: Sequence[Group], cells: Mapping[int, Cell]) -> dict[int, Arrays]:
    """For each cell, the trials of the block that holds its first saved one, run anew."""
    found: dict[int, Arrays] = {}

    def is_spared(piece: Piece) -> bool:
        cell, trials, _ = piece
        return cell not in cells or not trials.start <= cells[cell]["trial"][0] < trials.stop

    def receive(pieces: list[Piece], arrays: dict[str, np.ndarray]) -> None:
        for cell, trials, places in (piece for piece in pieces if not is_spared(piece)):
            numbers = np.arange(trials.start, trials.stop)
            kept = np.isin(numbers, cells[cell]["trial"])
            found[cell] = {n: a[places][kept] for n, a in arrays.items()} | {"trial": numbers[kept]}

    if cells:
        Dispatcher(groups).run(is_spared, receive)
    return found


def _first_trials(cell: Cell, like: Arrays) -> Arrays:
    return {name: array[: len(like["trial"])] for name, array in cell.arrays.items()}


def _agree(new: Arrays, old: Arrays) -> bool:
    return all(
        name in old
        and old[name].shape == array.shape
        and np.allclose(old[name], array, rtol=1e-5, atol=0, equal_nan=True)
        for name, array in new.items()
    )

"""Deciding whether a saved study is the one that a call asks for."""

import os
from typing import Any

from ..storage import PathLike
from . import storage
from .cell import Cell

_DIGESTS = "start", "data", "fingerprint"


def resumed(path: PathLike | None, planned: list[Cell]) -> tuple[list[Cell], list[Any]]:
    """The cells and runs saved at `path`, if they are those of this very study."""
    if path is None or not os.path.exists(path):
        return [], []
    saved, runs = storage.read(path)
    if difference := _difference(saved, planned):
        raise ValueError(
            f"{path} holds a study with other settings: {difference}. Pass another path or "
            "delete the file; to add to a study, run the new part and merge the two"
        )
    return saved, runs


def _difference(saved: list[Cell], planned: list[Cell]) -> str | None:
    if len(saved) != len(planned):
        return f"it has {len(saved)} cells, and this call {len(planned)}"
    for old, new in zip(saved, planned, strict=True):
        before, now = (f"{cell.entrant} on {cell.problem}" for cell in (old, new))
        if before != now:
            return f"it has {before} where this call has {now}"
        if old.settings.get("fingerprint") == new.settings["fingerprint"]:
            continue
        for name, value in new.settings.items():
            if name not in _DIGESTS and old.settings.get(name) != value:
                return f"{now} has {name} = {old.settings.get(name)} there and {value} here"
        return f"the code, data or coefficients of {now} have changed"
    return None

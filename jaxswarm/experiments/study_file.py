"""A study's file. The arrays of cells that are laid out alike are stored end to end."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._base import checks, npz
from .._base.npz import PathLike
from .cell import Cell

KIND, VERSION = "study", 1


def write(
    path: PathLike,
    cells: Sequence[Cell],
    runs: Sequence[dict[str, Any]],
    indicator: str = "hypervolume",
) -> None:
    """Save cells atomically. Some may have only part of their trials, or none."""
    layouts: dict[Hashable, int] = {}
    rows: dict[str, list[np.ndarray]] = {}
    fronts: dict[str, tuple[int, np.ndarray]] = {}
    entries = []
    for cell in cells:
        layout = tuple(sorted((name, a.shape[1:], a.dtype.str) for name, a in cell.arrays.items()))
        table = layouts.setdefault(layout, len(layouts))
        for name, array in cell.arrays.items():
            rows.setdefault(f"{table}:{name}", []).append(array)
        entry = {name: getattr(cell, name) for name in ("algorithm", "problem", "axes", "settings")}
        if cell.reference_front is not None:
            entry["front"] = fronts.setdefault(cell.problem, (len(fronts), cell.reference_front))[0]
        entries.append(entry | {"table": table, "rows": len(cell)})
    arrays = {name: np.concatenate(parts) for name, parts in rows.items()}
    arrays |= {f"front:{number}": front for number, front in fronts.values()}
    fields = {"cells": entries, "runs": list(runs), "indicator": indicator}
    npz.write(path, KIND, VERSION, fields, arrays)


def read_finished(path: PathLike) -> tuple[list[Cell], list[dict[str, Any]], str]:
    """`read` without the cells that have no trial. It warns of a study that was stopped early."""
    cells, runs, indicator = read(path)
    found = sum(map(len, cells))
    planned = sum(cell.settings.get("trials") or max(len(cell), 1) for cell in cells)
    if found < planned:
        message = (
            f"{path} holds an unfinished study, with {found} of {planned} trials; repeat the call "
            "that made it, with the same path, to finish it"
        )
        if not found:
            raise ValueError(message)
        checks.warn(message)
    return [cell for cell in cells if len(cell)], runs, indicator


def read(path: PathLike) -> tuple[list[Cell], list[dict[str, Any]], str]:
    """The cells, the runs and the indicator in a file."""
    _, fields, arrays = npz.read(path, KIND, VERSION)
    try:
        return _cells(fields["cells"], arrays), list(fields["runs"]), fields["indicator"]
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is not a whole study: it is damaged") from error


def _cells(entries: list[dict[str, Any]], arrays: dict[str, np.ndarray]) -> list[Cell]:
    tables: dict[str, dict[str, np.ndarray]] = {}
    for name, array in arrays.items():
        table, _, column = name.partition(":")
        tables.setdefault(table, {})[column] = array
    cells, used = [], dict.fromkeys(tables, 0)
    for entry in entries:
        table, rows = str(entry["table"]), entry["rows"]
        own = {name: a[used[table] : used[table] + rows] for name, a in tables[table].items()}
        used[table] += rows
        if any(len(array) != rows for array in own.values()):
            raise ValueError("rows are missing")
        front = tables["front"][str(entry["front"])] if "front" in entry else None
        labels = entry["algorithm"], entry["problem"], dict(entry["axes"])
        cells.append(Cell(*labels, dict(entry["settings"]), own, front))
    return cells

"""Running the cells of a table, once each, and publishing what they gave."""

import dataclasses
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from matplotlib.figure import Figure

import jaxswarm as js

from .. import report

T = TypeVar("T")

RESULTS = report.DOCS.parent / "results" / "papers"
BATCH = 10  # Trials in one study. Cells of any size then share a program.
_QUICK_TRIALS = 4


@dataclasses.dataclass(frozen=True)
class Runs:
    """The trials of one cell, along the first axis.

    Attributes:
        best: Each variable of the best point, if the space is a dict.
        curve: The history of the best value.
        spent: The history of the evaluations used.
        searched: The history of the chaos searches made, if the config records "searches".
    """

    value: np.ndarray
    success: np.ndarray
    iterations: np.ndarray
    evaluations: np.ndarray
    best: dict[str, np.ndarray]
    curve: np.ndarray
    spent: np.ndarray
    searched: np.ndarray

    def within(self, cost: np.ndarray, limit: Any) -> np.ndarray:
        """Each trial's best value while a running cost, such as `spent`, was at most `limit`."""
        return np.where(cost <= limit, self.curve, np.inf).min(1)


class Lab:
    """Where the experiments run.

    Args:
        quick: Tiny sizes and no saved cells: a check that the code works.
        write: Put the tables and figures into the docs.
        folder: Where finished cells, and figures that are not for the docs, are saved.
    """

    def __init__(self, quick: bool = False, write: bool = False, folder: Path = RESULTS) -> None:
        self.quick, self.write, self.folder = quick, write, folder

    def size(self, full: T, quick: T) -> T:
        """The one that suits this lab."""
        return quick if self.quick else full

    def run(self, config: js.Config, trials: int, *labels: object) -> Runs:
        """The trials of a cell, saved under its labels.

        Batch i is a study with seed i in every cell, so equal swarms start alike.
        """
        batch, batches = self.size((BATCH, trials // BATCH), (_QUICK_TRIALS, 1))
        grid = {"config": {"cell": config.replace(trials=batch, history="full")}}
        folder = self.folder / re.sub(r"[^\w.=]+", "-", " ".join(map(str, labels))).strip("-")
        if not self.quick:
            folder.mkdir(parents=True, exist_ok=True)
        cells = []
        for seed in range(batches):
            path = None if self.quick else folder / f"{seed}.npz"
            study = js.sweep(seed, lambda config: config, grid, path=path, progress=False)
            cells.append(study.cell().arrays)
        arrays = {name: np.concatenate([cell[name] for cell in cells]) for name in cells[0]}
        return Runs(
            value=arrays["value"],
            success=arrays["value"] <= (np.inf if config.target is None else config.target),
            iterations=arrays["iterations"],
            evaluations=arrays["evaluations"],
            best={name[2:]: array for name, array in arrays.items() if name.startswith("x.")},
            curve=arrays["history.value"],
            spent=arrays["history.evaluations"],
            searched=arrays.get("record.searches", np.zeros_like(arrays["history.evaluations"])),
        )

    def table(self, block: str, header: Sequence[object], rows: Sequence[Sequence[object]]) -> None:
        """Publish a table."""
        report.publish("appendix/papers.md", block, report.table(header, rows), self.write)

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """Publish a figure."""
        folder = report.DOCS / "images" if self.write else self.folder
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / f"{'quick' if self.quick else 'papers'}-{name}.png"
        figure.savefig(path, dpi=85, pil_kwargs={"optimize": True})
        link = f"../images/{path.name}" if self.write else path
        report.publish("appendix/papers.md", f"{name} figure", f"![{caption}]({link})", self.write)

"""Running a study: its progress bar, its checkpoints, and resuming from one."""

import collections
import importlib
import platform
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._base import capacity, checks, files
from ..._base.npz import PathLike
from ..._base.pytree import nodes
from ..._compile.tracing.snapshots import Snapshot
from ..._model import Config
from ..cell import Cell
from ..study import Study
from . import autosave, blocks
from .blocks import Behaviour, Piece
from .dispatch import Dispatcher
from .fingerprints import Digests, settings_of
from .program import kept_rows
from .resuming import as_saved, resumed, tracer


class Results:
    """The cells of a study, filled in as their trials finish."""

    def __init__(self, cells: list[Cell]) -> None:
        self._cells = cells
        self._done = [np.zeros(cell.settings["trials"] or 1, bool) for cell in cells]
        self._arrays: list[dict[str, np.ndarray]] = [{} for _ in cells]

    def is_done(self, piece: Piece) -> bool:
        return bool(self._done[piece[0]][piece[1]].all())

    def add(self, cell: int, trials: Any, arrays: dict[str, np.ndarray]) -> int:
        """Store some trials of a cell, and return how many of them are new."""
        done, kept = self._done[cell], self._arrays[cell]
        for name, array in arrays.items():
            if name not in kept:
                kept[name] = np.zeros((len(done), *array.shape[1:]), array.dtype)
            elif array.dtype != kept[name].dtype:  # Such as longer text, from the host.
                kept[name] = kept[name].astype(np.result_type(kept[name], array), copy=False)
            kept[name][trials] = array
        new = np.count_nonzero(~done[trials])
        done[trials] = True
        return int(new)

    def cells(self) -> list[Cell]:
        """The cells with the trials that have finished."""
        return [
            cell.replace(
                arrays={name: a if done.all() else a[done] for name, a in arrays.items()}
                | {"trial": np.flatnonzero(done)}
            )
            for cell, done, arrays in zip(self._cells, self._done, self._arrays, strict=True)
        ]


def _warn_of_unequal_terms(cells: Sequence[Cell], configs: Sequence[Config]) -> None:
    """Warn if the rivals on a problem will end with values of different objectives."""
    for label, rivals in collections.Counter(cell.problem for cell in cells).items():
        own = [config for cell, config in zip(cells, configs, strict=True) if cell.problem == label]
        if rivals > 1 and own[0].problem.relative:
            checks.warn(
                f"{label} is relative, so each algorithm's values come from its own swarm and do "
                "not compare with another's; score the points of the study by a fixed measure"
            )
        elif rivals > 1 and any(
            _changes_by_iteration(c) and c.evaluations is not None for c in own
        ):
            checks.warn(
                f"{label} changes with the iteration, and under a budget of evaluations the "
                "algorithms end at different ones; to compare them, give iterations alone"
            )


def _changes_by_iteration(config: Config) -> bool:
    return config.problem.dynamic and config.problem.clock is None


def run_study(
    key: Array,
    cells: Sequence[Cell],
    configs: Sequence[Config],
    path: PathLike | None,
    progress: bool | None,
    behaviours: Sequence[Behaviour] = (),
    runner: Callable[..., Study] | None = None,
) -> Study:
    """Run captured configs, and return their empty, labelled cells filled in.

    A `runner` takes the first five arguments, once they are checked, in place of the compiled one.
    """
    if checks.is_traced((key, configs)):
        raise TypeError(
            "a study drives its own programs, so it cannot be traced; call it outside jit"
        )
    _warn_of_unequal_terms(cells, configs)
    if progress is not None:
        checks.flag("progress", progress)
    target = None if path is None else files.expanded(path)
    _check_size(configs)
    with autosave.claimed(target):
        configs = as_saved(target, configs)
        if runner is not None:
            return runner(key, cells, configs, target, progress)
        return _run(key, cells, configs, target, progress, behaviours)


def _run(
    key: Array,
    cells: Sequence[Cell],
    configs: Sequence[Config],
    path: Path | None,
    progress: bool | None,
    behaviours: Sequence[Behaviour],
) -> Study:
    began = time.perf_counter()
    groups = blocks.grouped(key, configs, behaviours)
    dispatcher = Dispatcher(groups)
    with dispatcher.compiling.running():
        programs = {i: group.snapshot for group in groups for i in group.cells}
    digests = Digests()
    planned = [
        cell.replace(settings=settings_of(key, config, programs[i], digests) | cell.settings)
        for i, (cell, config) in enumerate(zip(cells, configs, strict=True))
    ]
    results, total = Results(planned), sum(config.trials or 1 for config in configs)
    code = [list(nodes((config, programs[i]), Snapshot)) for i, config in enumerate(configs)]
    saved, earlier = resumed(path, planned, configs, code, groups)
    done = sum(results.add(i, cell["trial"], cell.arrays) for i, cell in enumerate(saved))
    if done == total:
        return Study(results.cells(), earlier)
    where = environment()

    def runs() -> list[dict[str, Any]]:
        seconds = {
            "compile": dispatcher.compiling.seconds,
            "run": dispatcher.running.seconds,
            "wall": time.perf_counter() - began,
        }
        return [*earlier, where | {"seconds": seconds, "programs": len(groups)}]

    def receive(pieces: list[Piece], arrays: dict[str, np.ndarray]) -> None:
        for cell, trials, places in pieces:
            bar.update(results.add(cell, trials, {name: a[places] for name, a in arrays.items()}))
        save_if_due()

    with (
        autosave.saving(path, lambda: (results.cells(), runs())) as save_if_due,
        progress_bar(total, done, progress) as bar,
    ):
        dispatcher.run(results.is_done, receive)
    return Study(results.cells(), runs())


def _check_size(configs: Sequence[Config]) -> None:
    def numbers(config: Config) -> int:
        series = (4 if config.history else 0) + len(config.record)
        return (config.trials or 1) * (series * kept_rows(config) + config.problem.dim + 8)

    needed = sum(map(numbers, configs)) * jnp.result_type(float).itemsize
    if needed > (most := capacity.limit()):
        cause = f"keeping the results of {sum(c.trials or 1 for c in configs):,} trials"
        raise capacity.refusal(cause, needed, most, "run fewer trials, pass history=None")


def environment() -> dict[str, Any]:
    """What a study writes down about where it ran."""
    libraries = "jaxswarm", "jax", "jaxlib", "numpy"
    versions = {name: importlib.import_module(name).__version__ for name in libraries}
    return {
        "versions": versions | {"python": platform.python_version()},
        "device": capacity.device().platform,
        "tracer": tracer(),
    }


def progress_bar(total: int, done: int, wanted: bool | None) -> Any:
    """A bar over the trials; by default, only in a terminal or a notebook."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "IProgress not found")  # It falls back on a text bar.
        from tqdm.auto import tqdm

    if wanted is None:
        wanted = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(total=total, initial=done, unit="trial", smoothing=0, disable=not wanted)

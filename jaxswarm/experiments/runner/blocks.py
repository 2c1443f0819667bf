"""Sorting a study's configs into programs, and their trials into equal blocks.

Nothing here depends on the number of cores, so neither do the results.
"""

import functools
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array
from jax.sharding import Mesh

from ..._backend import form
from ..._base.pytree import with_fields
from ..._compile import memory
from ..._compile.tracing import snapshots
from ..._compile.tracing.programs import structure
from ..._model.config import Config
from .program import Block, one_trial, run_block

# Work is counted in coordinates moved. This much takes a core some hundredths of a second: long
# beside the cost of a call, and short enough to share out evenly, to save and to interrupt.
_USUAL_WORK = 12_000_000
_USUAL_LENGTH = 1000  # Longer runs keep a block's width, which suits the cache, ...
_MOST_WORK = 100 * _USUAL_WORK  # ... until a block would take seconds.
_FEWEST_BLOCKS = 8
_CPU_BYTES = 32e6
_ACCELERATOR_SHARE = 1 / 16  # Of its memory. A block whose work needs more runs in chunks.

Piece = tuple[int, slice, slice]
"""A cell's index, some of its trials, and their lanes in a block."""


def platform() -> str:
    """The kind of device that JAX computes on here."""
    chosen = jax.default_device.value
    return getattr(chosen, "platform", chosen) or jax.default_backend()


class Moment(NamedTuple):
    """How a user's parts, schedules and series behaved when a sweep built a config.

    Attributes:
        behaviour: What they computed.
        restore: Makes them compute that again.
    """

    behaviour: Hashable
    restore: Callable[[], None]


def as_of(config: Config, moment: Moment) -> Config:
    """The config, to be traced as it was at a moment."""
    return with_fields(config, _moment=moment)


class Group:
    """The cells that one program runs. Their trials, end to end, are cut into blocks.

    Attributes:
        cells: The index of each in the study.
        lanes: The trials in a block. The last block repeats its last trial to fill them.
        bytes: A lower bound on the memory that a block needs.
        exclusive: Whether a block occupies whole devices, so that they run one at a time.
    """

    def __init__(self, key: Array, cells: list[int], configs: list[Config]) -> None:
        self.cells, self._moment = cells, vars(configs[0]).get("_moment")
        self._offsets = np.cumsum([0, *(config.trials or 1 for config in configs)])
        singles = [one_trial(config) for config in configs]
        columns = list(zip(*map(jax.tree.leaves, singles), strict=True))
        self._varying = {
            i: np.stack(column)
            for i, column in enumerate(columns)
            if not all(leaf is column[0] or np.array_equal(leaf, column[0]) for leaf in column)
        }
        mesh = _mesh(configs[0])
        memory.check(singles[0])
        each = sum(memory.trial_bytes(singles[0])) + sum(
            a[0].nbytes for a in self._varying.values()
        )
        self.lanes = _lanes(singles[0], int(self._offsets[-1]), each, mesh)
        self.bytes = self.lanes * each
        self.exclusive = mesh is not None or platform() != "cpu"
        shared = jax.device_put(singles[0])
        folded = configs[0].trials is not None
        self._template = Block(key, None, shared, tuple(self._varying), folded, mesh)
        self._shared = jax.tree.flatten(shared)

    @property
    def starts(self) -> range:
        """Where each block begins."""
        return range(0, self._offsets[-1], self.lanes)

    def pieces(self, start: int) -> Iterator[Piece]:
        """Whose trials a block holds."""
        stop = min(start + self.lanes, self._offsets[-1])
        first, last = np.searchsorted(self._offsets, [start, stop - 1], "right") - 1
        for member in range(first, last + 1):
            offset = self._offsets[member]
            low, high = max(start, offset), min(stop, self._offsets[member + 1])
            trials, lanes = slice(low - offset, high - offset), slice(low - start, high - start)
            yield self.cells[member], trials, lanes

    def block(self, start: int) -> Block:
        """The input of the program."""
        pairs = np.minimum(np.arange(start, start + self.lanes), self._offsets[-1] - 1)
        members = np.searchsorted(self._offsets, pairs, "right") - 1
        leaves, treedef = self._shared
        own = {i: column[members] for i, column in self._varying.items()}
        config = jax.tree.unflatten(treedef, [own.get(i, leaf) for i, leaf in enumerate(leaves)])
        trials = (pairs - self._offsets[members]).astype(np.uint32)
        return self._template.replace(trials=trials, config=config)

    @functools.cached_property
    def snapshot(self) -> snapshots.Snapshot | None:
        """The program as traced now, if it holds a user's part, schedule or recorded series."""
        if not snapshots.is_foreign(self._template):
            return None
        if self._moment is not None:
            self._moment.restore()
        return form.for_this_machine(snapshots.snapshot)(run_block, self.block(0))

    def lower(self) -> Any:
        """The program, ready to compile. Call the compiled one with `arguments`."""
        function, arguments = (
            snapshots.run_snapshot if self.snapshot else run_block,
            self.arguments(0),
        )
        return form.for_this_machine(snapshots.jitted(function, *arguments).lower)(*arguments)

    def arguments(self, start: int) -> tuple[Any, ...]:
        """What the compiled program takes for one block."""
        block = self.block(start)
        return (block,) if self.snapshot is None else (self.snapshot, jax.tree.leaves(block))


def grouped(key: Array, configs: Sequence[Config]) -> list[Group]:
    """One group for each distinct program among the configs."""
    members: dict[Hashable, list[int]] = {}
    for i, config in enumerate(configs):
        kind: tuple[Any, ...] = structure(one_trial(config)), config.trials is None, config.mesh
        kind += (getattr(vars(config).get("_moment"), "behaviour", None),)
        members.setdefault(kind, []).append(i)
    return [Group(key, cells, [configs[i] for i in cells]) for cells in members.values()]


def _mesh(config: Config) -> Mesh | None:
    """The config's own mesh, or else every accelerator of this machine if there are several."""
    if config.mesh is None:
        devices = jax.local_devices(backend=platform())
        spread = platform() != "cpu" and len(devices) > 1 and not jax.default_device.value
        return Mesh(devices, ("trials",)) if spread else None
    if config.mesh.is_multi_process:
        raise ValueError(
            "mesh spans several processes, and a study runs in one; pass a mesh of "
            "jax.local_devices(), or run a study on each machine and merge them"
        )
    return config.mesh


def _lanes(config: Config, trials: int, trial_bytes: int, mesh: Mesh | None) -> int:
    devices = 1 if mesh is None else mesh.size
    if platform() == "cpu" and not form.forced():
        size, length = config.particles * config.problem.dim, config.length + 1
        widest = min(
            _USUAL_WORK / (size * min(length, _USUAL_LENGTH)),
            _MOST_WORK / (size * length),
            _CPU_BYTES / trial_bytes,
            math.ceil(trials / _FEWEST_BLOCKS),
        )
    else:
        widest = memory.limit() * _ACCELERATOR_SHARE / trial_bytes
    blocks = math.ceil(trials / (max(int(widest), 1) * devices))
    return math.ceil(trials / blocks / devices) * devices

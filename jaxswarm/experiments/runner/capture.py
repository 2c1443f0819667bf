"""Catching the user's code as it is when each config of a study is made."""

from collections.abc import Hashable
from typing import Any

import jax
import jax.numpy as jnp

from ... import spaces
from ..._backend import form
from ..._base import copies
from ..._base.pytree import with_fields
from ..._compile.tracing import reachable, snapshots
from ..._compile.tracing.programs import structure
from ..._engine import running
from ..._engine.loop import Engine
from ..._model.config import Config
from ..._model.history import Series
from ..._model.problem import as_value
from .program import one_trial


class Refresher:
    """`running.refreshed` for many configs, which share what their functions have in common."""

    def __init__(self) -> None:
        self._known: snapshots.Known = {}
        self._checked: set[Hashable] = set()
        self._steps: dict[Hashable, tuple[Hashable, int]] = {}
        self._numbers: dict[Hashable, int] = {}
        self._states: dict[Hashable, Any] = {}

    def __call__(self, config: Config) -> Config:
        """The config with its own copy of the data, and snapshots for the problem's functions."""
        kind = structure(config.problem), config.algorithm.keeper.several
        if not snapshots.is_foreign(config.problem) and kind not in self._checked:
            _check_returns(config)  # A user's own is checked as it is traced.
            self._checked.add(kind)
        problem = running.refreshed(config, self._known).problem
        args = copies.copied(problem.args, files=True)
        return with_fields(config, problem=with_fields(problem, args=args))

    def behaviour(self, config: Config) -> Hashable:
        """What the user's parts, schedules and series in a refreshed config now compute."""
        if not snapshots.is_foreign(config):
            return None
        config = one_trial(config)
        bare = with_fields(config, record=(), history=None)
        kind, code = structure(bare), snapshots.user_code(bare)
        # An iteration takes long to trace, so that is spared while nothing that it reads changes.
        reads = reachable.state(code)
        if code and (reads is None or self._steps.get(kind, [None])[0] != reads):
            traced = form.for_this_machine(snapshots.outline)(_first_step, jax.random.key(0), bare)
            self._steps[kind] = reads, self._numbers.setdefault(traced, len(self._numbers))
        step = self._steps[kind][1] if code else None
        if not config.record:
            return step
        if kind not in self._states:
            self._states[kind] = jax.eval_shape(lambda p: Engine(p).start(jax.random.key(0)), bare)
        return step, snapshots.outline(_recorded, self._states[kind], config.record)


def _first_step(key: jax.Array, config: Config) -> Any:
    engine = Engine(config)
    return engine.step(engine.start(key))


def _recorded(state: Any, record: tuple[Series, ...]) -> list[Any]:
    return [series.function(state) for series in record]


def _check_returns(config: Config) -> None:
    """Refuse, before any work, a built-in problem with the wrong number of objectives."""
    task, several = jax.tree.map(jnp.asarray, config.problem), config.algorithm.keeper.several
    noise = {"key": jax.random.key(0)} if task.noisy else {}

    def value(position: jax.Array) -> jax.Array:
        x = spaces.decode(task.space, position)
        return as_value(task.objective(x, *task.args, **noise), several)

    jax.eval_shape(value, jnp.zeros(task.dim))

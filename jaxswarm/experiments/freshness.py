"""Catching the user's code as it is when each config of a study is made."""

from collections.abc import Callable, Hashable
from typing import Any

import jax
import jax.numpy as jnp

from .. import data, running, spaces, tracing
from ..accelerator import form
from ..engine import Engine
from ..executables import structure
from ..history import Series
from ..plan import Plan
from ..problem import as_value
from ..pytree import with_fields
from .program import one_trial


class Refresher:
    """`running.refreshed` for many configs, which share what their functions have in common."""

    def __init__(self) -> None:
        self._known: tracing.Known = {}
        self._checked: set[Hashable] = set()
        self._states: dict[Hashable, Any] = {}

    def __call__(self, config: Plan) -> Plan:
        """The config with its own copy of the data, and snapshots for the problem's functions."""
        kind = structure(config.problem), config.algorithm.keeper.several
        if not tracing.is_foreign(config.problem) and kind not in self._checked:
            _check_returns(config)  # A user's own is checked as it is traced.
            self._checked.add(kind)
        problem = running.refreshed(config, self._known).problem
        return with_fields(config, problem=with_fields(problem, args=data.copied(problem.args)))

    def behaviour(self, config: Plan) -> Hashable:
        """What the user's parts, schedules and series in a refreshed config now compute."""
        if not tracing.is_foreign(config):
            return None
        plan = one_trial(config)
        bare, key = with_fields(plan, record=(), history=None), jax.random.key(0)
        if tracing.is_foreign(bare):
            return form.for_this_machine(tracing.outline)(_first_step, key, plan)
        if (kind := structure(bare)) not in self._states:
            self._states[kind] = jax.eval_shape(lambda p: Engine(p).start(key), bare)
        return tracing.outline(_recorder(plan.record), self._states[kind])


def _first_step(key: jax.Array, plan: Plan) -> Any:
    engine = Engine(plan)
    return engine.step(engine.start(key))


def _recorder(record: tuple[Series, ...]) -> Callable[[Any], Any]:
    return lambda state: [series.function(state) for series in record]


def _check_returns(config: Plan) -> None:
    """Refuse, before any work, a built-in problem with the wrong number of objectives."""
    task, several = jax.tree.map(jnp.asarray, config.problem), config.algorithm.keeper.several
    noise = {"key": jax.random.key(0)} if task.noisy else {}

    def value(position: jax.Array) -> jax.Array:
        x = spaces.decode(task.space, position)
        return as_value(task.objective(x, *task.args, **noise), several)

    jax.eval_shape(value, jnp.zeros(task.dim))

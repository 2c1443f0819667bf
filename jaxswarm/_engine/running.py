"""`init`, `step`, `result` and `run`: the engine for one trial or a batch of them."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from .._backend import form
from .._base import checks, random
from .._base.pytree import with_fields
from .._compile import batching, footprint, memory
from .._compile.tracing import snapshots
from .._model import history, problem
from .._model.config import Config
from .._model.result import Result
from .._model.state import State
from .loop import Engine, refuse_labels
from .transitions import Transitions

T = TypeVar("T")


def run(key: Any, config: Config) -> Result:
    """Run `config` to its end. Pure: use it under `jit`, `vmap`, `scan` or `shard_map`.

    With `trials=n`, trial i draws the same numbers as a run with `jax.random.fold_in(key, i)`.

    Args:
        key: A JAX random key, or an integer seed.
        config: A `Config`.
    """
    memory.check(_checked(config))
    return _compiled(_run, random.as_key(key), config)


def init(key: Any, config: Config) -> State:
    """The state with its start evaluated, for a loop of your own over `step`."""
    memory.check(_checked(config))
    return _compiled(_init, random.as_key(key), config)


def step(state: State, config: Config) -> State:
    """The state after one more iteration. A trial at one of the config's limits stays as it is.

    To go on from a finished state, pass a config with larger limits, `history=None` and no
    `record`.
    """
    state = _fitting(state, config)
    if config.history is None and not config.record:
        state = state.replace(history=None)
    if state.history is not None and history.length(state.history, state.status.ndim) < config.rows:
        state = state.replace(
            history=history.extended(state.history, config.rows, state.status.ndim)
        )
    return _compiled(_step, state, config)


def result(state: State, config: Config) -> Result:
    """The best that a state has found so far."""
    transitions = Transitions(_checked(config))
    return _each(lambda one: transitions.result(one), _fitting(state, config))


def trial_keys(key: Array, trials: int) -> Array:
    """The key of each trial."""
    return jax.vmap(jax.random.fold_in, (None, 0))(key, jnp.arange(trials, dtype=jnp.uint32))


def refreshed(config: Config, known: snapshots.Known | None = None) -> Config:
    """The config with the user's objective and constraints traced as they are now."""
    refuse_labels(config.problem.space)
    task = config.problem
    problem.check_fresh(task)
    if config.mesh is not None:
        task = with_fields(task, args=jax.tree.map(_unplaced, task.args))
    return with_fields(
        config, problem=snapshots.snapshot_problem(task, config.algorithm.keeper.several, known)
    )


def refreshed_in_trace(config: Config) -> Config:
    """`refreshed` under a bare `vmap` or `jvp`. Under `jit`, JAX decides when to trace again."""
    if checks.is_traced(jnp.zeros(())):
        return config
    # A function that sums over the caller's named axis cannot be lowered apart from it.
    with contextlib.suppress(AssertionError, NameError):
        return refreshed(config)
    return config


def _unplaced(data: Any) -> Any:
    """The data on no mesh. A function traced for data on one could not be shared over another."""
    placed = isinstance(data, Array) and not checks.is_traced(data) and data.is_fully_addressable
    on_mesh = placed and isinstance(data.sharding, jax.sharding.NamedSharding)
    return jnp.asarray(jax.device_get(data)) if on_mesh else data


def _run(key: Array, config: Config) -> Result:
    engine = Engine(config)
    if config.trials is None:
        return batching.one_trial(engine.run, key)
    size = config.particles * config.problem.dim
    return batching.map_trials(engine.run, trial_keys(key, config.trials), size, config.mesh)


def _init(key: Array, config: Config) -> State:
    start = Engine(config).start
    if config.trials is not None:
        start, key = jax.vmap(start), trial_keys(key, config.trials)
    return footprint.guarded(lambda: start(key))


def _step(state: State, config: Config) -> State:
    each = functools.partial(_each, Engine(config).step)
    batched = form.accelerated(each, max(state.status.size, 1))
    return footprint.guarded(lambda: form.by_platform(state, each, batched))


def _each(function: Callable[[State], T], state: State) -> T:
    for _ in range(jnp.ndim(state.status)):
        function = jax.vmap(function)
    return function(state)


def _compiled(function: Callable[[Any, Config], T], first: Any, config: Config) -> T:
    """Call `function`, and compile it if the caller has not."""
    if checks.is_traced((first, config, jnp.zeros(()))):
        return function(first, refreshed_in_trace(config))
    config = refreshed(config)
    return snapshots.fresh_jit(function, first, config)(first, config)


def _checked(config: Any) -> Config:
    if not isinstance(config, Config):
        raise TypeError(
            f"config is a {type(config).__name__}; pass Config(problem, algorithm) as the second "
            "argument"
        )
    return config


def _fitting(state: Any, config: Any) -> State:
    if not isinstance(state, State):
        raise TypeError(f"state is a {type(state).__name__}; pass what init(key, config) returned")
    found, expected = state.swarm.position.shape[-2:], _checked(config).setting.shape
    if found != expected:
        raise ValueError(
            f"the state has {found[1]} particles in {found[0]}-D and the config {expected[1]} in "
            f"{expected[0]}-D; pass the config that the state was made with"
        )
    if state.history is None:
        return state
    rows = history.length(state.history, jnp.ndim(state.status))
    if rows == config.rows or max(rows, history.LONGEST_PADDED) < config.rows:
        return state
    if config.history is None and not config.record:
        return state.replace(history=None)
    raise ValueError(
        f"the state's history has {rows} rows and the config's {config.rows}; pass the "
        "config that the state was made with, or use history=None and no record to change the "
        "budget"
    )

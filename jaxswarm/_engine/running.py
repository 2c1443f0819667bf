"""`init`, `step`, `result` and `run`: the engine for one trial or a batch of them."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import jax.numpy as jnp
from jax import Array

from .._backend import form
from .._base import checks, random
from .._compile import batching, footprint
from .._compile.cpu import threads
from .._compile.tracing.configs import snapshot_config, snapshot_in_trace
from .._compile.tracing.programs import Programs
from .._model import Config, Result, State, history
from . import batches
from .loop import Engine
from .transitions import Transitions

T = TypeVar("T")


def run(key: Any, config: Config) -> Result:
    """Run `config` to its end. Pure: use it under `jit`, `vmap`, `scan` or `shard_map`.

    With `trials=n`, trial i draws the same numbers as a run with `jax.random.fold_in(key, i)`.
    On a CPU the trials are shared among the cores; under your own `jit`, after `use_all_cores`.

    Args:
        key: A JAX random key, or an integer seed.
        config: The problem, the algorithm and the limits.

    Examples:
        >>> import jax, jaxswarm as js
        >>> config = js.Config(js.problems.sphere(5), "pso", iterations=200, trials=8)
        >>> result = jax.jit(js.run)(jax.random.key(0), config)
        >>> result.x.shape, bool((result.value < 1e-6).all())
        ((8, 5), True)
    """
    footprint.check(_checked(config))
    key = random.as_key(key)
    if checks.is_tracing((key, config)):
        return _compiled(_run, key, config)
    return threads.over_trials(Programs(), _run, key, snapshot_config(config, batches.sizes))


def init(key: Any, config: Config) -> State:
    """The state with its start evaluated, for a loop of your own over `step`."""
    footprint.check(_checked(config))
    return _compiled(started, random.as_key(key), config)


def step(state: State, config: Config) -> State:
    """The state after one more iteration. A trial at one of the config's limits stays as it is.

    To continue from a finished state, pass a config with larger limits, `history=None` and no
    `record`.

    Examples:
        >>> import jaxswarm as js
        >>> config = js.Config(js.problems.sphere(5), "pso", iterations=10)
        >>> state = js.init(0, config)
        >>> while not state.done:
        ...     state = js.step(state, config)
        >>> int(js.result(state, config).iterations)
        10
    """
    state, config = _checked_state(state, config), config._as_released(state.memory)
    if config.history is None and not config.record:
        state = state.replace(history=None)
    series, axis = state.history, state.status.ndim
    if series is not None and history.length(series, axis) < config.rows:
        state = state.replace(history=history.extended(series, config.rows, axis))
    return _compiled(_step, state, config)


def result(state: State, config: Config) -> Result:
    """The best that a state has found so far."""
    state, config = _checked_state(state, config), config._as_released(state.memory)
    return batching.vmap_trials(Transitions(config).result, state, jnp.ndim(state.status))


def _run(key: Array, config: Config, offset: Any = None) -> Result:
    keys = batching.trial_keys(key, config.trials)
    return batching.map_trials(Engine(config).run, keys, config, offset)


def started(key: Array, config: Config) -> State:
    """What `init` compiles."""
    start, keys = Engine(config).start, batching.trial_keys(key, config.trials)
    return footprint.guarded(lambda: batching.vmap_trials(start, keys, keys.ndim))


def _step(state: State, config: Config) -> State:
    each = functools.partial(batching.vmap_trials, Engine(config).step, axes=state.status.ndim)
    batched = form.accelerated(each, max(state.status.size, 1))
    return footprint.guarded(lambda: form.by_platform(state, each, batched))


def _compiled(function: Callable[[Any, Config], T], first: Any, config: Config) -> T:
    """Call `function`, and compile it if the caller has not."""
    if checks.is_tracing((first, config)):
        return function(first, snapshot_in_trace(config, batches.sizes))
    return Programs()(function, first, snapshot_config(config, batches.sizes))


def _checked(config: Any) -> Config:
    if not isinstance(config, Config):
        raise TypeError(
            f"config is a {type(config).__name__}; pass Config(problem, algorithm) as the second "
            "argument"
        )
    return config


def _checked_state(state: Any, config: Any) -> State:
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

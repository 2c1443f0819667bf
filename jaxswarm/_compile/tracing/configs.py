"""A config with snapshots in place of its problem's functions."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from ... import spaces
from ..._backend import jaxprs
from ..._base import checks
from ..._base.pytree import with_fields
from ..._model import Config, Problem, conversions, precision
from ..._model.problem import warn_if_args_changed
from . import user_code
from .snapshots import Snapshot, SnapshotsByOutline, snapshot


def snapshot_config(config: Config, known: SnapshotsByOutline | None = None) -> Config:
    """The config with the user's objective and constraints traced as they are now."""
    conversions.refuse_labels(config.problem.space)
    problem = config.problem
    warn_if_args_changed(problem)
    if config.mesh is not None:
        problem = with_fields(problem, args=jax.tree.map(_unplaced, problem.args))
    problem = _snapshot_problem(problem, config.algorithm.keeper.several, known)
    return with_fields(config, problem=problem)


def snapshot_in_trace(config: Config) -> Config:
    """`snapshot_config` under a bare `vmap` or `jvp`. Under `jit`, JAX decides when to trace."""
    if checks.is_tracing():
        return config
    # A function that sums over the caller's named axis cannot be lowered apart from it.
    with contextlib.suppress(AssertionError, NameError):
        return snapshot_config(config)
    return config


def _unplaced(data: Any) -> Any:
    """The data on no mesh. A function traced for data on one could not be shared over another."""
    placed = isinstance(data, Array) and not checks.is_traced(data) and data.is_fully_addressable
    on_mesh = placed and isinstance(data.sharding, jax.sharding.NamedSharding)
    return jnp.asarray(jax.device_get(data)) if on_mesh else data


def _snapshot_problem(problem: Problem, several: bool, known: SnapshotsByOutline | None) -> Problem:
    """The problem with snapshots for its functions, if any of them is the user's own."""
    if not user_code.found_in(problem):
        return problem
    for leaf in jax.tree.leaves(problem.args):
        conversions.check_array(leaf)
    position = jax.ShapeDtypeStruct((problem.dim,), jnp.result_type(float))
    x = jax.eval_shape(lambda *given: spaces.decode(*given), problem.space, position)

    def take(name: str, check: Callable[[Any], Any], **noise: Any) -> Snapshot | None:
        function = getattr(problem, name)
        if function is None:
            return None

        def checked(*args: Any, **kwargs: Any) -> Any:
            with conversions.explaining_errors(name):
                returned = function(*args, **kwargs)
            return check(returned)

        taken = snapshot(checked, x, *problem.args, code=function, known=known, **noise)
        closed_over = [*taken.constants, *jaxprs.constants(taken.program.jaxpr)]
        precision.check(f"an array in the {name}", closed_over)
        return taken

    noise = {"key": jax.random.key(0, impl="threefry2x32")} if problem.noisy else {}
    return with_fields(
        problem,
        objective=take("objective", lambda value: conversions.as_value(value, several), **noise),
        repair=take("repair", lambda point: conversions.as_point(point, x)),
        **{
            n: take(n, functools.partial(conversions.as_constraints, n))
            for n in ("inequalities", "equalities")
        },
    )

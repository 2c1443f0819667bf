"""Which programs are too short to repay XLA for optimising their machine code.

Unoptimised code compiles in less than half the time, and runs 2 to 15 times as slowly. The choice
depends on the job alone, never on a clock, so that a seed always gives the same bits.
"""

import math

import jax
import jax.numpy as jnp

from ... import spaces
from ..._backend import cost, form, jaxprs
from ..._base import capacity
from ..._base.pytree import nodes
from ..._model import Config, Encoding, Problem
from ..tracing import user_code
from ..tracing.snapshots import Snapshot

# An unoptimised operation takes about 6 ns.
_SMALL_SEARCH = 5e7  # In all.
_SMALL_ROUND = 2500  # For each point, which Python takes longer than this to hand on.
_MOVE = 40  # For each coordinate of a point, besides one for each other particle.


def is_small_search(config: Config) -> bool:
    """Whether a whole search, of a config with snapshots, takes only tenths of a second."""
    evaluations = min(config.evaluations or math.inf, (config.length + 1) * config._cost)
    allowed = _SMALL_SEARCH / ((config.trials or 1) * evaluations) - _per_point(config)
    return allowed > 0 and _objective(config.problem) <= allowed


def has_small_rounds(config: Config) -> bool:
    """Whether the compiled part of a round of ask and tell is short beside Python's."""
    return _per_point(config) <= _SMALL_ROUND


def _per_point(config: Config) -> float:
    """The algorithm's operations. A user's part, a model or a local search may make any number."""
    known = type(config.algorithm.encoding) is Encoding and not user_code.found_in(config.algorithm)
    known &= not any(phase._models for phase in config.algorithm.phases)
    on_cpu = capacity.device().platform == "cpu" and form.tuned()
    return config.problem.dim * (_MOVE + config.particles) if known and on_cpu else math.inf


def _objective(problem: Problem) -> float:
    """The operations of one evaluation, or of a whole batch of a vectorized problem."""
    if taken := list(nodes(problem, Snapshot)):
        return sum(cost.of(one.program.jaxpr).operations for one in taken)
    if problem.vectorized or problem.dynamic or problem.noisy or problem.repair is not None:
        return math.inf
    position = jax.ShapeDtypeStruct((problem.dim,), jnp.result_type(float))

    def value(problem: Problem, position: jax.Array) -> jax.Array:
        return problem.objective(spaces.decode(problem.space, position), *problem.args)

    return cost.of(jaxprs.trace(value, problem, position)[0].jaxpr).operations

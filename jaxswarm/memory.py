"""Refusing a run whose swarms and histories cannot fit, before anything is traced."""

import jax.numpy as jnp

from .capacity import limit, refusal, room
from .plan import Plan

_SWARM_ARRAYS = 4  # Position, velocity, personal best and one array of work.


def trial_bytes(plan: Plan) -> tuple[int, int]:
    """Lower bounds on the bytes of one trial's swarm and of its history."""
    width = jnp.result_type(float).itemsize
    swarm = plan.particles * plan.problem.dim
    row = {None: 0, "best": 3, "swarm": 3 + swarm + plan.particles}[plan.history] + len(plan.record)
    return _SWARM_ARRAYS * swarm * width, plan.rows * row * width


def check(plan: Plan) -> None:
    """Raise a ValueError if the swarms and histories of a plan's trials exceed the limit."""
    swarm, history = trial_bytes(plan)
    trials = -(-(plan.trials or 1) // (1 if plan.mesh is None else plan.mesh.size))
    needed, most = trials * (swarm + history), limit()
    if needed <= most:
        return
    if history > swarm:
        cause, way_out = f"history={plan.history!r}", "thin it with every=, or pass history=None"
    else:
        cause, way_out = f"{plan.particles} particles x {plan.problem.dim}-D", "use a smaller swarm"
    raise refusal(
        f"{cause} for {trials} trial(s)", needed, most, f"{way_out}, run fewer trials at once"
    )


def may_be_tight(plan: Plan) -> bool:
    """Whether arrays over pairs of particles, or of dimensions, could fill the memory."""
    swarm, _ = trial_bytes(plan)
    return swarm * max(plan.particles, plan.problem.dim) > room()

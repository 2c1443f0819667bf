"""Refusing a run whose swarms and histories cannot fit, before anything is traced."""

import jax.numpy as jnp

from .._base.capacity import limit, refusal, room
from .._model.config import Config

_SWARM_ARRAYS = 4  # Position, velocity, personal best and one array of work.


def trial_bytes(config: Config) -> tuple[int, int]:
    """Lower bounds on the bytes of one trial's swarm and of its history."""
    width = jnp.result_type(float).itemsize
    swarm = config.particles * config.problem.dim
    built_in = {None: 0, "swarm": 3 + swarm + config.particles}.get(config.history, 3)
    row = built_in + len(config.record)
    return _SWARM_ARRAYS * swarm * width, config.rows * row * width


def check(config: Config) -> None:
    """Raise a ValueError if the swarms and histories of a config's trials exceed the limit."""
    swarm, history = trial_bytes(config)
    trials = -(-(config.trials or 1) // (1 if config.mesh is None else config.mesh.size))
    needed, most = trials * (swarm + history), limit()
    if needed <= most:
        return
    if history > swarm:
        cause, way_out = f"history={config.history!r}", "thin it with every=, or pass history=None"
    else:
        cause, way_out = (
            f"{config.particles} particles x {config.problem.dim}-D",
            "use a smaller swarm",
        )
    raise refusal(
        f"{cause} for {trials} trial(s)", needed, most, f"{way_out}, run fewer trials at once"
    )


def may_be_tight(config: Config) -> bool:
    """Whether arrays over pairs of particles, or of dimensions, could fill the memory."""
    swarm, _ = trial_bytes(config)
    return swarm * max(config.particles, config.problem.dim) > room()

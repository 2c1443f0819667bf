"""Taking a phase through its hooks by hand, as the engine would."""

import jax.numpy as jnp
import numpy as np

from jaxswarm import lanes, ranking
from jaxswarm._base.pytree import nodes
from jaxswarm.parts import Part
from tests.harness import make_context, sphere


def arrays(swarm):
    """The papers' x, v, p and g, with g as a column."""
    fields = swarm.position, swarm.velocity, swarm.personal_best, swarm.leader[:, None]
    return tuple(np.asarray(field, np.float64) for field in fields)


def hook(name, phase, swarm, ctx):
    """The swarm after one hook of every part of a phase."""
    for part in nodes(phase, Part):
        swarm = getattr(part, name)(swarm, ctx)
    return swarm


def enter(phase, swarm, **context):
    """The swarm, with its own velocities, ready for the phase; and a context with no draws yet."""
    begun = hook("init", phase, swarm, make_context(swarm)).replace(velocity=swarm.velocity)
    ready = hook("prepare", phase, begun, make_context(swarm, **context))
    return ready, make_context(swarm, **context)


def one_round(phase, swarm, ctx, score=sphere):
    """The points that a phase proposes, and the swarm once it has accepted their scores."""
    proposal = phase.propose(swarm, ctx)
    size = proposal.points.shape[1]
    active = jnp.ones(size, bool) if proposal.active is None else proposal.active
    scores = score(proposal.points)
    scores = lanes.select(active, scores, ranking.unevaluated(scores))
    after = phase.accept(swarm, proposal.replace(active=active), scores, ctx)
    return np.asarray(proposal.points), after

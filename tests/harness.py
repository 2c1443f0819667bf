"""Calling one part on a swarm that the test writes out, with draws that the test can see."""

import jax.numpy as jnp
import numpy as np

from jaxswarm import Real, lanes, ranking, spaces
from jaxswarm._base.random import Generator
from jaxswarm._model.swarm import Kept
from jaxswarm.parts import Context, Score, Swarm


class Recorder(Generator):
    """A generator that lists its uniform draws, in order, in `draws`.

    `normal`, `index`, `chance`, `between` and the rest each make one uniform draw.
    """

    def __init__(self, seed=0):
        self.source, self.draws = np.random.default_rng(seed), []

    def fold(self, number):
        return self

    def split(self):
        return self

    def uniform(self, shape=()):
        self.draws.append(np.asarray(self.source.random(shape), jnp.result_type(float)))
        return jnp.asarray(self.draws[-1])


def sphere(points):
    return Score((jnp.asarray(points) ** 2).sum(0))


def make_swarm(x, v=None, p=None, score=sphere):
    """A swarm from (D, N) arrays. `score` maps (D, N) points to their Score."""
    x = jnp.asarray(x, float)
    p = x if p is None else jnp.asarray(p, float)
    v = jnp.zeros_like(x) if v is None else jnp.asarray(v, float)
    leader = lanes.take((p, score(p)), 0 if score(p).several else ranking.argbest(score(p)))
    return Swarm(x, v, score(x), p, score(p), *leader, memory={})


def random_swarm(dim=3, particles=6, seed=1, score=sphere):
    """Positions in ±5, with personal bests that are no worse on Sphere."""
    rng = np.random.default_rng(seed)
    x, v, other = (rng.uniform(-edge, edge, (dim, particles)) for edge in (5, 1, 3))
    return make_swarm(x, v, np.where((other**2).sum(0) < (x**2).sum(0), other, x), score)


def make_context(swarm, space=None, iteration=0, iterations=100, round=0, improved_at=0, seed=0):
    """A context in the box ±10 unless `space` is given. `ctx.rng.draws` lists what was drawn."""
    dim, particles = swarm.position.shape
    space = Real(-10, 10, dim) if space is None else space
    return Context(
        space=space,
        dim=dim,
        particles=particles,
        max_iterations=iterations,
        max_evaluations=None,
        noisy=False,
        rng=Recorder(seed),
        box=spaces.box_of(space),
        iteration=jnp.int32(iteration),
        round=jnp.int32(round),
        evaluations=jnp.int32(particles * (iteration + 1)),
        improved_at=jnp.int32(improved_at),
        kept=Kept(swarm.leader, swarm.leader_score),
    )

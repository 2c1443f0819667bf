"""The mutations that keep a multi-objective swarm from settling on part of the front."""

import jax.numpy as jnp
from jax import Array

from ... import lanes
from ..._model import Context, Requirements, Swarm
from ..move import Operator


class PolynomialMutation(Operator):
    """Deb's bounded polynomial mutation, of each coordinate with chance 1/D.

    Attributes:
        every: It applies to the particles whose index is a multiple of this.
        index: The distribution index. A larger one gives shorter steps.
    """

    every: int = 6
    index: float = 20.0

    def requirements(self) -> Requirements:
        yield self.every >= 1, f"every = {self.every}; pass 1 or more"
        yield self.index >= 0, "the distribution index is negative; pass 0 or more"

    def __call__(self, moved: Swarm, before: Swarm, ctx: Context) -> tuple[Array, Array]:
        box, x, k = ctx.box, moved.position[:, :: self.every], self.index + 1
        hit, u = ctx.rng.chance(1 / ctx.dim, x.shape), ctx.rng.uniform(x.shape)
        down, share = u <= 0.5, lanes.clip(box.unit(x), 0, 1)
        # The two branches of the published formula are mirror images.
        t, behind = jnp.where(down, 2 * u, 2 - 2 * u), jnp.where(down, 1 - share, share)
        step = (1 - (t + (1 - t) * behind**k) ** (1 / k)) * box.width
        mutated = lanes.clip(x + jnp.where(down, -step, step), box.low, box.high)
        return moved.position.at[:, :: self.every].set(jnp.where(hit, mutated, x)), moved.velocity


class FadingMutation(Operator):
    """With chance q, one coordinate is drawn again within q widths of where it is, in the box.

    `q = (1 - progress) ** (5 / rate)` (Coello Coello, Pulido and Lechuga 2004).
    """

    rate: float = 0.5

    def requirements(self) -> Requirements:
        yield self.rate > 0, "the mutation's rate must be above 0"

    def __call__(self, moved: Swarm, before: Swarm, ctx: Context) -> tuple[Array, Array]:
        box, x, each = ctx.box, moved.position, (ctx.particles,)
        q = jnp.maximum(1 - ctx.progress, 0) ** (5 / self.rate)
        chosen = jnp.arange(ctx.dim)[:, None] == ctx.rng.index(ctx.dim, each)
        low, high = (lanes.clip(x + side * box.width, box.low, box.high) for side in (-q, q))
        drawn = lanes.clip(ctx.rng.between(low, high, each), low, high)
        return jnp.where(chosen & ctx.rng.chance(q, each), drawn, x), moved.velocity

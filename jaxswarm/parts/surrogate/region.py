"""Where a model is searched in an iteration: in a trust region, further afield, or anywhere."""

from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array

from ..._base.pytree import Node
from ..._model import Context
from ...spaces.tree import unordered

_WIDEST, _NARROWEST = 0.25, 0.004  # The trust region's reach, as a share of the box.
_GROWTH = 1.3  # Of the reach, after an improvement.
_SPENT = -7.0  # A trust region whose best merit is below this has little more to give.
_STAYS = 0.35  # The share of the iterations that it still gets then.
# The least gain that is looked for, in standard deviations of the values.
_MARGIN_AFIELD, _MARGIN_ANYWHERE = 0.05, 0.2
_MOST_INSET = 0.3  # A model knows least about the corners, and would try them one after another.


class Scope(NamedTuple):
    """One iteration's search.

    Attributes:
        low: (D, 1), the lower corner of its box.
        high: (D, 1), the upper one.
        margin: By how much a point must beat the best to count as a gain.
        trusted: Whether the box is the trust region.
    """

    low: Array
    high: Array
    margin: Array
    trusted: Array


class Region(Node):
    """A trust region.

    Attributes:
        centre: (D,), the best point, or under noise the sample with the best modelled value.
        reach: Half its width, as a share of the box's.
        promise: The best merit in it, when it was last searched.
    """

    centre: Array
    reach: Array
    promise: Array

    @classmethod
    def around(cls, centre: Array) -> Self:
        """A new one."""
        return cls(centre, jnp.full((), _WIDEST, float), jnp.zeros(()))

    def _corners(self, reach: Array, ctx: Context) -> tuple[Array, Array]:
        box, centre = ctx.box, self.centre[:, None]
        reach = jnp.where(unordered(ctx.space)[:, None], 1, reach)
        reach = jnp.maximum(reach * box.width, 1.49 * box.stepped)
        return jnp.maximum(centre - reach, box.low), jnp.minimum(centre + reach, box.high)

    def scope(self, has_values: Array, has_feasible: Array, ctx: Context) -> Scope:
        """Draw one. A spent region gives up most of its turns to the other two kinds.

        All that works may lie at an edge. So no border is left out until a point is feasible, and
        the whole box is searched until one has a value.
        """
        box, (kind, size) = ctx.box, ctx.rng.uniform((2,))
        spent = self.promise < _SPENT
        anywhere = kind < jnp.where(spent, (1 - _STAYS) / 2, min(2 / ctx.dim, 0.5))
        anywhere |= ~has_values
        afield = spent & ~anywhere & (kind < 1 - _STAYS)
        low, high = self._corners(jnp.where(afield, _WIDEST / 4**size, self.reach), ctx)
        inset = _MOST_INSET * size * box.width * (has_feasible & ~unordered(ctx.space)[:, None])
        return Scope(
            jnp.where(anywhere, box.low + inset, low),
            jnp.where(anywhere, box.high - inset, high),
            _MARGIN_ANYWHERE * anywhere + _MARGIN_AFIELD * afield,
            ~(anywhere | afield),
        )

    def after(self, points: Array, tried: Array, improved: Array, ctx: Context) -> Self:
        """The region once (D, K) points are in. The masks say which had values, and which won.

        It grows with an improvement inside it, halves over 6 + 0.7 D other points inside it, and
        starts anew after an improvement outside, or once it is tiny.
        """
        low, high = self._corners(self.reach, ctx)
        inside = ((low <= points) & (points <= high)).all(0)
        halvings = jnp.minimum((tried & inside).sum() / (6 + 0.7 * ctx.dim), 0.5)
        reach = jnp.minimum(self.reach * jnp.where(improved.any(), _GROWTH, 0.5**halvings), _WIDEST)
        leapt = (improved & ~inside).any()
        return self.replace(
            reach=jnp.where(leapt | (reach < _NARROWEST), _WIDEST, reach),
            promise=jnp.where(leapt, 0, self.promise),
        )

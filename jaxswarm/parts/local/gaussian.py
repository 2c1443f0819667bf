"""A normal distribution that learns its mean, its scales and its correlations from ranked samples.

The rules are those of CMA-ES with active updates, and the learning rates those of its form with
diagonal decoding. Two things are our own. A square root of the correlation matrix is updated by
products alone, which needs no decomposition and halves the digits that bad conditioning takes.
And a generation is any number of batches, each ranked on its own, so the population can grow with
no buffer.
"""

import math
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ... import lanes, loops
from ..._backend import form, fusion, sums
from ..._backend.sums import LIBRARY_REDUCTION
from ..._base.pytree import Node, added
from ..._compile.cpu import products

_LONGEST_STEP = 1.2  # The most that the log of a variance changes in a generation.
_LARGEST_FUSED = 32**3  # Terms of a matrix product on an accelerator.


def _matmul(a: Array, b: Array) -> Array:
    """`a @ b`. A small one is written as a sum, which can be fused with what is around it."""
    if len(a) * b.size >= (_LARGEST_FUSED if form.width() else LIBRARY_REDUCTION):
        return products.product(a, b, (((1,), (0,)), ((), ())))
    return sums.along_rows(sums.SUM, a * b) if b.ndim == 1 else (a[:, :, None] * b).sum(1)


def _outer_sum(a: Array, b: Array) -> Array:
    """`a @ b.T`. A GPU would launch a kernel to transpose a small `b`."""
    if form.width() and len(a) * b.size < _LARGEST_FUSED:
        return (a[:, None] * b).sum(2)
    return _matmul(a, b.T)


def _limited(change: Array) -> Array:
    return lanes.clip(change, -_LONGEST_STEP, _LONGEST_STEP)


def _generations(dim: int) -> int:
    """How many a lazy distribution learns from at once."""
    return math.ceil(math.sqrt(dim) / 2)


def rank_weights(size: int) -> np.ndarray:
    """(size,), best first: the better half sums to 1 and the worse half to -1."""
    raw = np.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
    return np.where(raw > 0, raw / raw[raw > 0].sum(), raw / -raw[raw < 0].sum())


def _weights_of(ranks: Array) -> Array:
    size = len(ranks)
    table = rank_weights(size)
    if not form.width():
        return lanes.take(jnp.asarray(table, float), ranks)
    # The table's formula can share a kernel with the ranks, where a lookup cannot.
    middle = math.log((size + 1) / 2)
    raw = middle - jnp.log(ranks + 1.0)
    good, bad = float(table[0] / middle), float(table[-1] / (middle - math.log(size)))
    return raw * jnp.where(raw > 0, good, bad)


class _Rates(NamedTuple):
    """How fast a matrix learns from the trend (c_1) and from a generation (c_mu)."""

    trend: Array
    generation: Array


def _rates(dim: int, freedoms: float, population: Array, mu_eff: Array) -> _Rates:
    """The rates for `freedoms` free entries. `mu_eff` is the effective number of parents."""
    one = 1 / (2 * (freedoms / dim + 1) * (dim + 1) ** 0.75 + mu_eff / 2)
    parents = mu_eff + 1 / mu_eff - 2 + population / (2 * population + 10)
    return _Rates(one, jnp.minimum(parents * one, 1 - one))


def _cumulated(path: Array, step: Array, rate: Array) -> Array:
    """An evolution path: a fading sum of steps that is standard normal if they are."""
    return (1 - rate) * path + jnp.sqrt(rate * (2 - rate)) * step


class Gaussian(Node):
    """The points `mean + scale * (root @ z)` for standard normal z.

    Attributes:
        mean: (D,).
        scale: (D,), each coordinate's standard deviation.
        root: (D, D) with rows of length 1; None if the coordinates are independent.
        inverse: The inverse of `root`.
        pace: (D,), CMA-ES's p_sigma: the evolution path in z, whose length steers the scale.
        trend: (D,), p_c: the same in `root @ z` and over a longer time. It adapts the covariance.
        drift: (D,), this generation's weighted sum of z.
        stretch: (D, D), this generation's weighted sum of `z z'`; or (D,), its diagonal.
        batches: How many batches are in those sums.
        lag: The earlier generations that are also in `stretch`; None if there never are any.
    """

    mean: Array
    scale: Array
    root: Any
    inverse: Any
    pace: Array
    trend: Array
    drift: Array
    stretch: Array
    batches: Array
    lag: Any = added(default=None)

    @classmethod
    def around(cls, mean: Array, scale: Array, correlated: bool, lazy: bool = False) -> Self:
        """A distribution that has learnt nothing yet.

        If `lazy`, its correlations learn from a few generations of one batch at once. They change
        slowly, and updating them takes most of the time.
        """
        zero = jnp.zeros_like(mean)
        root = jnp.eye(len(mean)) if correlated else None
        stretch = zero if root is None else jnp.zeros_like(root)
        lag = jnp.zeros(()) if lazy and correlated and _generations(len(mean)) > 1 else None
        return cls(mean, scale, root, root, zero, zero, zero, stretch, jnp.zeros(()), lag=lag)

    def _correlated(self, z: Array) -> Array:
        return z if self.root is None else _matmul(self.root, z)

    def points(self, z: Array) -> Array:
        """(D, K) points for (D, K) standard normal draws."""
        return self.mean[:, None] + self.scale[:, None] * self._correlated(z)

    def draws(self, points: Array) -> Array:
        """The inverse of `points`, cut to a plausible length as in Hansen's rule for injection."""
        steps = (points - self.mean[:, None]) / jnp.where(self.scale > 0, self.scale, 1)[:, None]
        z, dim = steps if self.root is None else _matmul(self.inverse, steps), len(steps)
        z, longest = lanes.clip(z, -1e9, 1e9), math.sqrt(dim) + 2 * dim / (dim + 2)
        return z * jnp.minimum(longest * jax.lax.rsqrt((z * z).sum(0) + 1e-12), 1)

    def add_batch(self, z: Array, ranks: Array) -> Self:
        """Add a batch of (D, K) draws with their ranks to the generation."""
        dim, weights = len(z), _weights_of(ranks)
        # A bad draw counts at the usual length, so that a long one cannot flatten the shape.
        bad = weights * dim / ((z * z).sum(0) + 1e-12)
        weights = fusion.stored(jnp.where(weights > 0, weights, bad))
        good, weighted = jnp.where(weights > 0, weights, 0), z * weights
        stretch = (weighted * z).sum(1) if self.root is None else _outer_sum(weighted, z)
        return self.replace(
            drift=self.drift + (z * good).sum(1),
            stretch=self.stretch + stretch,
            batches=self.batches + 1,
        )

    def adapt(self, size: int) -> Self:
        """The next generation's distribution, from batches of `size` draws in mirrored pairs."""
        dim, squares = len(self.mean), float((rank_weights(size).clip(0) ** 2).sum())
        mu_eff, population = self.batches / squares, self.batches * size
        drift, stretch = self.drift / self.batches, self.stretch / self.batches
        # Under random ranks `gain * drift` has variance 1. The weights of a pair partly cancel.
        gain = jnp.sqrt(self.batches / (squares - (1 - squares) / (size - 1)))
        shift = self._correlated(drift)

        rate = (mu_eff + 2) / (dim + mu_eff + 5)
        pace = _cumulated(self.pace, gain * drift, rate)
        length = jnp.sqrt((pace * pace).sum() / dim) / (1 - 1 / (4 * dim) + 1 / (21 * dim**2))
        damping = 1 + rate + 2 * jnp.maximum(jnp.sqrt((mu_eff - 1) / (dim + 1)) - 1, 0)
        growth = jnp.minimum(rate / damping * (length - 1), 1)

        diagonal = _rates(dim, dim, population, mu_eff)
        full = (
            diagonal if self.root is None else _rates(dim, dim * (dim + 1) / 2, population, mu_eff)
        )
        steady = length < 1.4 + 2 / (dim + 1)  # A scale that is far too small would fake a trend.
        stepped = self.replace(
            mean=self.mean + self.scale * shift,
            scale=self.scale * jnp.exp(growth),
            pace=pace,
            trend=_cumulated(self.trend, steady * gain * shift, jnp.sqrt(mu_eff * full.trend) / 2),
            drift=jnp.zeros_like(drift),
            stretch=jnp.zeros_like(stretch),
            batches=jnp.zeros(()),
        )
        if self.root is None:
            return stepped._rescaled(stretch, diagonal)
        speedup = (diagonal.generation / full.generation - 1) * 0.7
        if self.lag is None:
            return stepped._reshaped(stretch, full, speedup)

        def reshaped(waiting: Self) -> Self:
            rates = _Rates(waiting.lag * full.trend, full.generation)
            after = waiting.replace(stretch=jnp.zeros_like(stretch), lag=jnp.zeros(()))
            return after._reshaped(waiting.stretch, rates, speedup)

        due = (self.batches > 1) | (self.lag + 1 >= _generations(dim))
        return loops.only_if(due, reshaped, stepped.replace(stretch=stretch, lag=self.lag + 1))

    def _rescaled(self, stretch: Array, rates: _Rates) -> Self:
        change = rates.trend * (self.trend**2 - 1) + rates.generation * stretch
        return self.replace(scale=self.scale * jnp.exp(_limited(change) / 2))

    def _reshaped(self, stretch: Array, rates: _Rates, speedup: Array) -> Self:
        """`root exp(change / 2)` to second order. The scales learn `1 + speedup` times as fast."""
        identity, path = jnp.eye(len(self.mean)), _matmul(self.inverse, self.trend)
        change = rates.trend * (jnp.outer(path, path) - identity) + rates.generation * stretch
        square = _matmul(change, change)
        # The fourth root of the trace of the fourth power bounds every eigenvalue.
        cut = jnp.minimum(_LONGEST_STEP * jax.lax.rsqrt(jnp.sqrt((square * square).sum())), 1)
        even, odd = identity + cut**2 / 8 * square, cut / 2 * change
        root, inverse = _matmul(self.root, even + odd), _matmul(even - odd, self.inverse)
        root, inverse = fusion.stored((root, inverse))

        # Each scale follows its gradient over its Fisher information, which is large, and so
        # holds it still, where the coordinates are strongly correlated. The gradient is the
        # diagonal of `root change inverse`, which this difference gives without another product.
        difference = root * self.inverse.T - self.root * inverse.T
        gradient = sums.along_rows(sums.SUM, difference) / cut
        inverse = 2 * inverse - _matmul(_matmul(inverse, root), inverse)  # A Newton step.
        information = (1 + (self.inverse * self.inverse).sum(0)) / 2
        lengths = jnp.sqrt(sums.along_rows(sums.SUM, root * root))
        return self.replace(
            scale=self.scale * lengths * jnp.exp(_limited(speedup * gradient / information) / 2),
            root=root / lengths[:, None],
            inverse=inverse * lengths,
            trend=self.trend / lengths,
        )

    def mirrored(self, mean: Array, flipped: Array) -> Self:
        """The distribution at a new mean, as seen in a mirror in the `flipped` coordinates."""
        sign = jnp.where(flipped, -1.0, 1.0)
        turned = self.replace(mean=mean, trend=sign * self.trend)
        if self.root is None:
            return turned.replace(pace=sign * self.pace)
        return turned.replace(root=sign[:, None] * self.root, inverse=self.inverse * sign)

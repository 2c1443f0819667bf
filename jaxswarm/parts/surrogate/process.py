"""A Gaussian process: its kernel, the fit of its hyperparameters, and its predictions.

Inputs are features x points, centred near the best point, where rounding must be least. Several
outputs share the kernel, and each has its own variance.
"""

import math
from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.linalg import solve_triangular

from ... import lanes
from ..._base.pytree import Node

_RATE_UP, _RATE_DOWN, _LEAST_RATE, _MOST_RATE = 1.2, 0.5, 0.03, 0.5


def product(a: Array, b: Array) -> Array:
    """`a @ b` at full precision, which is not a GPU's default."""
    return jnp.matmul(a, b, precision=lax.Precision.HIGHEST)


def _jitter() -> float:
    """The least noise that keeps a covariance matrix positive in this precision."""
    return 1e-4 if jnp.result_type(float) == jnp.float32 else 1e-9


class Kernel(NamedTuple):
    """A Matern 5/2 kernel plus a quadratic trend. All fields are logarithms.

    Attributes:
        lengths: (F,), each feature's length scale.
        trend: (2,), the variances of a full quadratic and of one with no cross terms.
        noise: The variance of what the model cannot explain.
    """

    lengths: Array
    trend: Array
    noise: Array

    def _scaled(self, points: Array) -> Array:
        return points * jnp.exp(-self.lengths)[:, None]

    def _trend(self, inner: Array, squares: Array) -> Array:
        weights = jnp.exp(-2 * self.lengths)
        inner, squares = 4 * inner / weights.sum(), 16 * squares / (weights**2).sum()
        full, plain = jnp.exp(self.trend)
        return 1 + full * inner**2 + (full + plain) * inner + plain * squares

    def between(self, a: Array, b: Array) -> tuple[Array, Array]:
        """(A, B) covariances, and squared distances, which are 0 where rounding hides them."""
        a, b = self._scaled(a), self._scaled(b)
        inner, sizes = product(a.T, b), (a * a).sum(0)[:, None] + (b * b).sum(0)
        apart = sizes - 2 * inner > 8 * jnp.finfo(a.dtype).eps * sizes
        squared = jnp.where(apart, sizes - 2 * inner, 0)
        r = jnp.where(apart, jnp.sqrt(jnp.where(apart, 5 * squared, 1)), 0)
        matern = (1 + r + r * r / 3) * jnp.exp(-r)
        return matern + self._trend(inner, product((a * a).T, b * b)), squared

    def variance(self, points: Array) -> Array:
        """(K,), before any sample is seen."""
        squares = self._scaled(points) ** 2
        return 1 + self._trend(squares.sum(0), (squares**2).sum(0))

    def matrix(self, points: Array, rows: Array, noisy: Array) -> Array:
        """The covariance of some `rows` of the points, with the identity for the others."""
        diagonal = _jitter() * self.variance(points) + jnp.where(noisy, jnp.exp(self.noise), 0)
        covariance = jnp.where(rows[:, None] & rows, self.between(points, points)[0], 0)
        return covariance + jnp.diag(jnp.where(rows, diagonal, 1))


def whitener(matrix: Array) -> Array:
    """The inverse of a covariance matrix's Cholesky factor."""
    factor = lax.linalg.cholesky(matrix, symmetrize_input=False)
    return solve_triangular(factor, jnp.eye(len(matrix)), lower=True)


def _prior(size: int, noisy: bool) -> Kernel:
    """The likeliest kernel. As Hvarfner et al. (2024) advise, lengths grow as the root of F."""
    lengths = jnp.full(size, math.log(0.25 * math.sqrt(size)), float)
    return Kernel(lengths, jnp.full(2, -2, float), jnp.full((), -2 if noisy else -7, float))


def _implausibility(kernel: Kernel, prior: Kernel) -> Array:
    """Less the log of the prior's density. Lengths may move together more freely than apart."""
    lengths, trend, noise = jax.tree.map(jnp.subtract, kernel, prior)
    shared = lengths.mean()
    apart = (((lengths - shared) / 0.7) ** 2).sum()
    return (apart + shared**2 + ((trend / 2.5) ** 2).sum() + (noise / 4) ** 2) / 2


class Fit(Node):
    """A kernel on its way to the most probable one, by Rprop: each step needs only a sign.

    Attributes:
        kernel: The hyperparameters.
        steps: Their last changes, laid out alike.
        warp: (O,), which of its warps each output is modelled in.
    """

    kernel: Kernel
    steps: Kernel
    warp: Array

    @classmethod
    def initial(cls, size: int, outputs: int, noisy: bool) -> Self:
        """The fit of so many features to no samples."""
        prior = _prior(size, noisy)
        steps = jax.tree.map(lambda a: jnp.full(a.shape, 0.2), prior)
        return cls(prior, steps, jnp.zeros(outputs, jnp.int32))

    def improved(
        self, points: Array, rows: Array, targets: Array, slopes: Array, noisy: bool
    ) -> Self:
        """The fit after one more step.

        Args:
            points: (F, M) features.
            rows: (M,), which of them have targets.
            targets: (O, W, M), each output under each warp, and 0 in the other rows.
            slopes: (O, W), the sum of the log of each warp's derivative.
            noisy: Whether the objective is.
        """
        matrix, pull = jax.vjp(lambda kernel: kernel.matrix(points, rows, rows), self.kernel)
        inverse, count = whitener(matrix), jnp.maximum(rows.sum(), 1)
        white = product(targets, inverse.T)
        variances = (white * white).sum(-1) / count + 1e-12
        warp = jnp.argmax(slopes - count / 2 * jnp.log(variances), 1).astype(jnp.int32)
        white = jax.vmap(lambda a, i: a[i])(white * lax.rsqrt(variances)[..., None], warp)
        # All constraints together weigh as much as the objective.
        shares = np.append(1, np.full(len(warp) - 1, 1 / max(len(warp) - 1, 1))).astype(white.dtype)
        weights = product(white, inverse)
        slope = shares.sum() * product(inverse.T, inverse) - product(weights.T * shares, weights)
        prior = _prior(len(points), noisy)
        gradients = pull(slope / 2)[0], jax.grad(_implausibility)(self.kernel, prior)
        steps = jax.tree.map(_rprop, self.steps, jax.tree.map(jnp.add, *gradients))
        kernel = jax.tree.map(jnp.add, self.kernel, steps)
        # A matrix that rounding has made indefinite needs more noise.
        noise = jnp.where(jnp.isfinite(slope).all(), kernel.noise, self.kernel.noise + 2)
        kernel = Kernel(
            lanes.clip(kernel.lengths, -6, 4),
            lanes.clip(kernel.trend, -9, 9),
            lanes.clip(noise, -25, 4),
        )
        return type(self)(kernel, steps, warp)


def _rprop(last: Array, gradient: Array) -> Array:
    size = abs(last) * jnp.where(last * gradient < 0, _RATE_UP, _RATE_DOWN)
    size = lanes.clip(size, _LEAST_RATE, _MOST_RATE)
    return jnp.where(gradient > 0, -size, jnp.where(gradient < 0, size, 0))


class Prediction(NamedTuple):
    """At K points, from M samples.

    Attributes:
        means: (O, K).
        variance: (K,), to be multiplied by each output's own.
        white: (M, K), the whitened covariances with the samples.
        squared: (M, K), the squared distances to them.
    """

    means: Array
    variance: Array
    white: Array
    squared: Array


class Posterior(Node):
    """The process given its samples.

    A sample with no value, because it failed or is still running, lowers the variance around it
    and leaves the mean alone.

    Attributes:
        kernel: The hyperparameters.
        points: (F, M) features.
        rows: (M,), which of them are samples.
        weights: (O, M), of the means.
        deviations: (O,), each output's scale.
        inverse: (M, M), the whitener of all samples.
    """

    kernel: Kernel
    points: Array
    rows: Array
    weights: Array
    deviations: Array
    inverse: Array

    @classmethod
    def given(
        cls, kernel: Kernel, points: Array, rows: Array, known: Array, targets: Array, noisy: bool
    ) -> Self:
        """From (O, M) targets, which are 0 outside the `known` rows."""
        factor = lax.linalg.cholesky(kernel.matrix(points, known, known), symmetrize_input=False)
        white = solve_triangular(factor, targets.T, lower=True)
        weights = solve_triangular(factor, white, lower=True, trans=1).T
        deviations = jnp.sqrt((white * white).sum(0) / jnp.maximum(known.sum(), 1) + 1e-12)
        inverse = whitener(kernel.matrix(points, rows, known | noisy))
        return cls(kernel, points, rows, weights, deviations, inverse)

    def at(self, points: Array) -> Prediction:
        """The prediction at (F, K) features."""
        covariance, squared = self.kernel.between(self.points, points)
        covariance = jnp.where(self.rows[:, None], covariance, 0)
        white = product(self.inverse, covariance)
        variance = self.kernel.variance(points) - (white * white).sum(0)
        squared = jnp.where(self.rows[:, None], squared, jnp.inf)
        return Prediction(product(self.weights, covariance), variance, white, squared)

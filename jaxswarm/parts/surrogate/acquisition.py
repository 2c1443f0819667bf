"""How much a point deserves an evaluation, and the choice of a batch."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array, lax
from jax.scipy import special

from ... import lanes, loops
from ..._base.pytree import Node
from .process import Posterior, Prediction, product

# Merits lie above `_FLOOR`. Each of these puts a point behind all that are free of it.
_FLOOR, _DOOMED, LAST_RESORT, _REPEATED = -1e3, 2e3, 4e3, 8e3


def log_improvement(z: Array) -> Array:
    """The log of `E max(z + N(0, 1), 0)`. Below -3 it is a tail form that cannot underflow."""
    near = jnp.maximum(z, -3)
    direct = jnp.exp(-near * near / 2) / math.sqrt(2 * math.pi) + near * special.ndtr(near)
    tail = -z * z / 2 - jnp.log((z * z + 2.6) * math.sqrt(2 * math.pi))
    return jnp.where(z > -3, jnp.log(direct), tail)


class Acquisition(Node):
    """The log of the expected improvement, times the probability of meeting the constraints.

    As in Huang et al. (2006), the improvement is scaled by `1 - sqrt(noise / (variance + noise))`.
    A rugged objective looks like noise, so the search does not dwell where only ripples are left.

    Attributes:
        posterior: The model of the objective, and then of each constraint.
        best: The objective's lowest mean at a feasible sample; infinite if there is none.
        zeros: (C,), the model's value for each constraint's 0.
        known: (M,), the samples with a value.
        failed: (M,), those that were evaluated and have none.
        noisy: Whether a point may be worth evaluating twice.
    """

    posterior: Posterior
    best: Array
    zeros: Array
    known: Array
    failed: Array
    noisy: bool

    def merit(self, points: Array) -> Array:
        """(K,) for (F, K) features."""
        seen = self.posterior.at(points)
        return self._gain(seen.means, seen.variance, self.best) - self._penalty(seen)

    def _gain(self, means: Array, variance: Array, best: Array) -> Array:
        variance, noise = jnp.maximum(variance, 1e-14), jnp.exp(self.posterior.kernel.noise)
        deviations = self.posterior.deviations[:, None] * jnp.sqrt(variance)
        gain = jnp.log(deviations[0]) + log_improvement((best - means[0]) / deviations[0])
        gain += jnp.log(variance / (variance + noise + jnp.sqrt(noise * (variance + noise))))
        gain = jnp.where(best < jnp.inf, gain, jnp.log(deviations[0]) / 100)
        if len(self.zeros):
            gain += special.log_ndtr((self.zeros[:, None] - means[1:]) / deviations[1:]).sum(0)
        # Hopeless points must still differ, so that the swarm can climb out from among them.
        return lanes.clip(
            jnp.where(gain < -100, -100 - 10 * jnp.log(-gain / 100), gain), _FLOOR, 100
        )

    def _penalty(self, seen: Prediction) -> Array:
        """For lying among failures, weighted by inverse distance, and for repeating a sample."""
        squared = jnp.where((self.known | self.failed)[:, None], seen.squared, jnp.inf) + 1e-20
        weights = jnp.where(squared < jnp.inf, squared.min(0) / squared, 0) ** 3
        risk = jnp.where(self.failed[:, None], weights, 0).sum(0) / jnp.maximum(weights.sum(0), 1)
        penalty = jnp.where(risk < 0.5, -3 * jnp.log1p(-jnp.minimum(risk, 0.5)), _DOOMED + risk)
        return penalty if self.noisy else penalty + _REPEATED * (seen.squared == 0).any(0)

    def choose(self, points: Array, handicap: Array, count: int) -> tuple[Array, Array]:
        """The indices of so many of (F, K) features, and their merits.

        Each is the best if those before it will turn out as predicted (the "kriging believer").
        """
        kernel, seen = self.posterior.kernel, self.posterior.at(points)
        penalty, means = handicap + self._penalty(seen), seen.means
        if count == 1:
            merits = self._gain(means, seen.variance, self.best) - penalty
            return jnp.argmax(merits)[None], merits.max()[None]
        feasible = (means[1:] <= self.zeros[:, None]).all(0)
        noise = jnp.exp(kernel.noise) * self.noisy + 1e-12

        def pick(carry: Any, number: Array) -> tuple[Any, Any]:
            variance, best, penalty, earlier = carry
            merits = self._gain(means, variance, best) - penalty
            index = jnp.argmax(merits)
            prior, squared = (a[0] for a in kernel.between(points[:, index, None], points))
            covariance = prior - sum(product(w[:, index], w) for w in (seen.white, earlier))
            white = covariance * lax.rsqrt(jnp.maximum(variance[index], 0) + noise)
            room = jnp.sqrt(jnp.maximum(variance, 0))
            white = lanes.clip(white, -room, room)
            best = jnp.where(feasible[index], jnp.minimum(best, means[0, index]), best)
            penalty += _REPEATED * (squared == 0)
            carry = variance - white**2, best, penalty, earlier.at[number].set(white)
            return carry, (index, merits[index])

        start = seen.variance, self.best, penalty, jnp.zeros((count, len(penalty)))
        return lax.scan(pick, loops.varying_like(start, start), jnp.arange(count))[1]

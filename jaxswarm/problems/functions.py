"""The classic test functions. Each has its minimum at 0, and stays accurate near it."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._base.trigonometry import sin_pi, sin_pi_squared
from .landscape import landscape

_SCHWEFEL_ARGMIN, _SCHWEFEL_DEPTH = 420.96874635998205, 418.9828872724338


def _sphere(x: Array) -> Array:
    """`sum x^2`."""
    return (x * x).sum()


def _quartic(x: Array, *, key: Array) -> Array:
    """`sum i x_i^4 + U[0, 1)`. It is noisy; the optimum given is that without the noise."""
    return (np.arange(1.0, len(x) + 1) * x**4).sum() + jax.random.uniform(key, dtype=x.dtype)


def _rosenbrock(x: Array) -> Array:
    """`sum 100 (x_{i+1} - x_i^2)^2 + (x_i - 1)^2`, with its optimum at 1."""
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2).sum()


def _griewank(x: Array) -> Array:
    """`sum x^2 / 4000 - prod cos(x_i / sqrt(i)) + 1`."""
    cosines = 1 - 2 * sin_pi_squared(x * (0.5 / np.pi / np.sqrt(np.arange(1, len(x) + 1))))
    return (x * x).sum() / 4000 + (1 - cosines.prod())


def _ackley(x: Array) -> Array:
    """`20 + e - 20 exp(-0.2 sqrt(mean x^2)) - exp(mean cos(2 pi x))`."""
    funnel = -20 * jnp.expm1(-0.2 * jnp.sqrt((x * x).mean()))
    return funnel - math.e * jnp.expm1(-2 * sin_pi_squared(x).mean())


def _rastrigin(x: Array) -> Array:
    """`sum x^2 - 10 cos(2 pi x) + 10`."""
    return (x * x + 20 * sin_pi_squared(x)).sum()


def _noncontinuous_rastrigin(x: Array) -> Array:
    """Rastrigin at y, where y = x if |x| < 1/2, and x rounded to a multiple of 1/2 otherwise."""
    halves = jax.lax.round(2 * x, jax.lax.RoundingMethod.AWAY_FROM_ZERO) / 2
    return _rastrigin(jnp.where(abs(x) < 0.5, x, halves))


def _schwefel_2_22(x: Array) -> Array:
    """`sum |x| + prod |x|`. Where the product overflows, it is the largest float.

    That is most of the box beyond about 70 dimensions in float32, and 550 in float64.
    """
    size = abs(x)
    # 0 wins over a partial product that overflowed.
    product = jnp.where(size.all(), size.prod(), 0)
    return jnp.minimum(size.sum() + product, jnp.finfo(x.dtype).max)


def _schwefel(x: Array) -> Array:
    """`418.98288727 D - sum x sin(sqrt|x|)`, with its optimum at 420.9687.

    Beyond ±500 the formula has deeper valleys, which a shift or a rotation would bring into the
    box. There it takes its value at the edge plus a quadratic rise instead.
    """
    inside = jnp.clip(x, -500, 500)
    wave = inside * sin_pi(jnp.sqrt(jnp.abs(inside)) / math.pi)
    height = _SCHWEFEL_DEPTH - wave  # Rounding can take it below 0.
    return (jnp.where(height < 0, 0, height) + (x - inside) ** 2 / 1000).sum()


sphere = landscape(_sphere, 100)
quartic = landscape(_quartic, 1.28, noisy=True)
rosenbrock = landscape(_rosenbrock, 30, argmin=1.0, least=2)
griewank = landscape(_griewank, 600)
ackley = landscape(_ackley, 32)
rastrigin = landscape(_rastrigin, 5.12)
schwefel = landscape(_schwefel, 500, argmin=_SCHWEFEL_ARGMIN)
noncontinuous_rastrigin = landscape(_noncontinuous_rastrigin, 5.12)
schwefel_2_22 = landscape(_schwefel_2_22, 10)

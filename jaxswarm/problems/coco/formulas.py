"""The 24 functions, each 0 at its optimum and written to keep its digits near there."""

import math
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._base.pytree import Node
from ..._base.trigonometry import sin_pi_squared
from .transforms import oscillate, penalty, power, ramp, skew, stretch, turn

SCHWEFEL_ARGMIN, LUNACEK_CENTRE = 4.2096874633, 2.5


class Peaks(Node):
    """Gallagher's K peaks, the highest first: (K, D) turned offsets and scales, and (K,) depths.

    A depth is 10 minus the height.
    """

    offsets: Any
    scales: Any
    depths: Any


class Instance(Node):
    """One instance of a BBOB function. Its numbers are data, so instances share a program.

    Attributes:
        optimum_at: Where the optimum is.
        level: The value there.
        r: The rotation that is applied last, if the function has any.
        q: The other rotation.
    """

    formula: Callable[[Array, "Instance"], Array]
    optimum_at: Any
    level: Any
    r: Any = None
    q: Any = None
    peaks: Any = None

    def __call__(self, x: Any) -> Array:
        return self.formula(jnp.asarray(x, float), self) + self.level

    def turned(self, x: Array) -> Array:
        """`R (x - x_opt)`."""
        return turn(self.r, x - self.optimum_at)

    def sheared(self, alpha: float, z: Array) -> Array:
        """`R Lambda^alpha Q z`."""
        return turn(self.r, stretch(alpha, turn(self.q, z)))


def rosenbrock_scale(dim: int) -> float:
    """The factor that keeps Rosenbrock's valley inside the box."""
    return max(1, math.sqrt(dim) / 8)


def _ellipsoid(z: Array, condition: float = 1e6) -> Array:
    return (condition ** ramp(z) * z * z).sum()


def _rastrigin(z: Array) -> Array:
    return (z * z + 20 * sin_pi_squared(z)).sum()


def _valleys(offset: Array) -> Array:
    """Rosenbrock's D - 1 terms at `1 + scale offset`."""
    z = rosenbrock_scale(len(offset)) * offset
    return 100 * (z[:-1] * (z[:-1] + 2) - z[1:]) ** 2 + z[:-1] ** 2


def _sphere(x: Array, at: Instance) -> Array:
    return ((x - at.optimum_at) ** 2).sum()


def _separable_ellipsoid(x: Array, at: Instance) -> Array:
    return _ellipsoid(oscillate(x - at.optimum_at))


def _separable_rastrigin(x: Array, at: Instance) -> Array:
    return _rastrigin(stretch(10, skew(0.2, oscillate(x - at.optimum_at))))


def _bueche_rastrigin(x: Array, at: Instance) -> Array:
    z = stretch(10, oscillate(x - at.optimum_at))
    z = jnp.where((z > 0) & (np.arange(len(z)) % 2 == 0), 10 * z, z)
    return _rastrigin(z) + 100 * penalty(x)


def _linear_slope(x: Array, at: Instance) -> Array:
    return (10 ** ramp(x) * jnp.maximum(5 - jnp.sign(at.optimum_at) * x, 0)).sum()


def _attractive_sector(x: Array, at: Instance) -> Array:
    z = at.sheared(10, x - at.optimum_at)
    return power(oscillate((jnp.where(z * at.optimum_at > 0, 100 * z, z) ** 2).sum()), 0.9)


def _step_ellipsoid(x: Array, at: Instance) -> Array:
    z = stretch(10, turn(at.q, x - at.optimum_at))
    steps = jnp.where(jnp.abs(z) > 0.5, jnp.floor(z + 0.5), jnp.floor(10 * z + 0.5) / 10)
    return 0.1 * jnp.maximum(jnp.abs(z[0]) / 1e4, _ellipsoid(turn(at.r, steps), 100)) + penalty(x)


def _rosenbrock(x: Array, at: Instance) -> Array:
    return _valleys(x - at.optimum_at).sum()


def _rotated_rosenbrock(x: Array, at: Instance) -> Array:
    return _valleys(turn(at.q, x - at.optimum_at)).sum()


def _rotated_ellipsoid(x: Array, at: Instance) -> Array:
    return _ellipsoid(oscillate(at.turned(x)))


def _discus(x: Array, at: Instance) -> Array:
    squares = oscillate(at.turned(x)) ** 2
    return 1e6 * squares[0] + squares[1:].sum()


def _bent_cigar(x: Array, at: Instance) -> Array:
    squares = turn(at.r, skew(0.5, at.turned(x))) ** 2
    return squares[0] + 1e6 * squares[1:].sum()


def _sharp_ridge(x: Array, at: Instance) -> Array:
    squares = at.sheared(10, x - at.optimum_at) ** 2
    return squares[0] + 100 * power(squares[1:].sum(), 0.5)


def _different_powers(x: Array, at: Instance) -> Array:
    return power(power(jnp.abs(at.turned(x)), 2 + 4 * ramp(x)).sum(), 0.5)


def _rotated_rastrigin(x: Array, at: Instance) -> Array:
    return _rastrigin(at.sheared(10, skew(0.2, oscillate(at.turned(x)))))


def _weierstrass(x: Array, at: Instance) -> Array:
    z, k = at.sheared(0.01, oscillate(at.turned(x))), np.arange(12.0)[:, None]
    waves = (2 * 0.5**k * sin_pi_squared(z * 3**k)).sum(0)
    return 10 * waves.mean() ** 3 + 10 / len(x) * penalty(x)


def _schaffers(x: Array, at: Instance, alpha: float = 10) -> Array:
    z = stretch(alpha, turn(at.q, skew(0.5, at.turned(x))))
    squares = z[:-1] ** 2 + z[1:] ** 2
    terms = power(squares, 0.25) * (1 + jnp.sin(50 * power(squares, 0.1)) ** 2)
    return terms.mean() ** 2 + 10 * penalty(x)


def _ill_conditioned_schaffers(x: Array, at: Instance) -> Array:
    return _schaffers(x, at, 1000)


def _griewank_rosenbrock(x: Array, at: Instance) -> Array:
    s = _valleys(turn(at.q, x - at.optimum_at))
    return 10 * (s / 4000 + 2 * jnp.sin(s / 2) ** 2).mean()


def _schwefel(x: Array, at: Instance) -> Array:
    offset = 2 * jnp.sign(at.optimum_at) * (x - at.optimum_at)
    z = stretch(10, offset + 0.25 * jnp.pad(offset[:-1], (1, 0))) + SCHWEFEL_ARGMIN
    waves = z * jnp.sin(10 * power(jnp.abs(z), 0.5))
    return (4.189828872724339 - waves).mean() + 100 * penalty(z)


def _gallagher(x: Array, at: Instance) -> Array:
    peaks, z = at.peaks, turn(at.q, x - at.optimum_at)
    distances = (peaks.scales * (z - peaks.offsets) ** 2).sum(1) / (2 * len(x))
    depths = peaks.depths - (10 - peaks.depths) * jnp.expm1(-distances)
    return oscillate(depths.min()) ** 2 + penalty(x)


def _katsuura(x: Array, at: Instance) -> Array:
    dim, octaves = len(x), 2 ** np.arange(1.0, 33)[:, None]
    z = octaves * at.sheared(100, x - at.optimum_at)
    teeth = (jnp.abs(z - jnp.round(z)) / octaves).sum(0)
    log_product = jnp.log1p(np.arange(1.0, dim + 1) * teeth).sum()
    return 10 / dim**2 * jnp.expm1(10 / dim**1.2 * log_product) + penalty(x)


def _lunacek(x: Array, at: Instance) -> Array:
    dim, offset = len(x), 2 * jnp.sign(at.optimum_at) * (x - at.optimum_at)
    width = 1 - 1 / (2 * math.sqrt(dim + 20) - 8.2)
    apart = LUNACEK_CENTRE + math.sqrt((LUNACEK_CENTRE**2 - 1) / width)
    funnels = jnp.minimum((offset**2).sum(), dim + width * ((offset + apart) ** 2).sum())
    return funnels + 20 * sin_pi_squared(at.sheared(100, offset)).sum() + 1e4 * penalty(x)


FORMULAS: tuple[Callable[[Array, Instance], Array], ...] = (
    *(_sphere, _separable_ellipsoid, _separable_rastrigin, _bueche_rastrigin, _linear_slope),
    *(_attractive_sector, _step_ellipsoid, _rosenbrock, _rotated_rosenbrock),
    *(_rotated_ellipsoid, _discus, _bent_cigar, _sharp_ridge, _different_powers),
    *(_rotated_rastrigin, _weierstrass, _schaffers, _ill_conditioned_schaffers),
    *(_griewank_rosenbrock, _schwefel, _gallagher, _gallagher, _katsuura, _lunacek),
)

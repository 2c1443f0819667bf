"""Six constrained problems of the CEC 2006 suite (Liang et al. 2006).

Each `optimum` is the suite's best known value, for which an equality holds within 1e-4.
"""

import math

import jax.numpy as jnp
from jax import Array

from .._model import Problem
from ..spaces import Real
from .registry import register


def _g1(x: Array) -> Array:
    return 5 * (x[:4] - x[:4] ** 2).sum() - x[4:].sum()


def _g1_limits(x: Array) -> Array:
    large = x[9:12]
    load = 2 * x[:3] + large
    pairs = jnp.stack([load[0] + load[1], load[0] + load[2], load[1] + load[2]])
    return jnp.concatenate([pairs - 10, large - 8 * x[:3], large - 2 * x[3:9:2] - x[4:9:2]])


@register
def g1() -> Problem:
    """A concave quadratic in 13-D with 9 linear inequalities, 6 of them active."""
    space = Real(0, [1] * 9 + [100] * 3 + [1])
    return Problem(_g1, space, inequalities=_g1_limits, optimum=-15.0, name="g1")


def _g4(x: Array) -> Array:
    return 5.3578547 * x[2] ** 2 + 0.8356891 * x[0] * x[4] + 37.293239 * x[0] - 40792.141


def _g4_limits(x: Array) -> Array:
    a, b, c, d, e = x
    u = 85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e
    v = 80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c**2
    w = 9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d
    return jnp.stack([-u, u - 92, 90 - v, v - 110, 20 - w, w - 25])


@register
def g4() -> Problem:
    """A quadratic in 5-D with 6 quadratic inequalities, 2 of them active."""
    space = Real([78, 33, 27, 27, 27], [102, 45, 45, 45, 45])
    return Problem(_g4, space, inequalities=_g4_limits, optimum=-30665.5386717833, name="g4")


def _g6(x: Array) -> Array:
    return (x[0] - 10) ** 3 + (x[1] - 20) ** 3


def _g6_limits(x: Array) -> Array:
    height = (x[1] - 5) ** 2
    return jnp.stack([100 - (x[0] - 5) ** 2 - height, (x[0] - 6) ** 2 + height - 82.81])


@register
def g6() -> Problem:
    """A cubic in 2-D, least at the tip of a thin crescent between two circles."""
    space = Real([13, 0], 100)
    return Problem(_g6, space, inequalities=_g6_limits, optimum=-6961.8138755802, name="g6")


def _g8(x: Array) -> Array:
    waves = jnp.sin(2 * math.pi * x)
    return -(waves[0] ** 3) * waves[1] / (x[0] ** 3 * (x[0] + x[1]))


def _g8_limits(x: Array) -> Array:
    return jnp.stack([x[0] ** 2 - x[1] + 1, 1 - x[0] + (x[1] - 4) ** 2])


@register
def g8() -> Problem:
    """Damped waves in 2-D between two parabolas. The box stops short of 0, where it is 0/0."""
    space = Real(1e-5, 10, 2)
    return Problem(_g8, space, inequalities=_g8_limits, optimum=-0.0958250414, name="g8")


def _g11(x: Array) -> Array:
    return x[0] ** 2 + (x[1] - 1) ** 2


def _g11_parabola(x: Array) -> Array:
    return x[1] - x[0] ** 2


@register
def g11() -> Problem:
    """The point of a parabola nearest to (0, 1): 2-D, with one equality."""
    return Problem(_g11, Real(-1, 1, 2), equalities=_g11_parabola, optimum=0.7499, name="g11")


def _g13(x: Array) -> Array:
    return jnp.exp(x.prod())


def _g13_surfaces(x: Array) -> Array:
    return jnp.stack([(x**2).sum() - 10, x[1] * x[2] - 5 * x[3] * x[4], x[0] ** 3 + x[1] ** 3 + 1])


@register
def g13() -> Problem:
    """The exponential of a product in 5-D, with 3 nonlinear equalities and several local optima."""
    edges = [2.3, 2.3, 3.2, 3.2, 3.2]
    space = Real([-edge for edge in edges], edges)
    return Problem(_g13, space, equalities=_g13_surfaces, optimum=0.0539415140, name="g13")

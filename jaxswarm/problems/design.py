"""Four classic problems of mechanical design. Each `optimum` is the best known value.

A point is a dict of named variables. Each constraint is a ratio to its limit, minus 1.
"""

import math

import jax.numpy as jnp
from jax import Array

from .._model import Problem
from ..spaces import Integer, Real
from .registry import register

Point = dict[str, Array]

_PLATE = 0.0625  # Steel plate comes in sixteenths of an inch.


def _at_most_one(*ratios: Array) -> Array:
    return jnp.stack(ratios) - 1


def _vessel(x: Point) -> tuple[Array, ...]:
    return _PLATE * x["shell"], _PLATE * x["head"], x["radius"], x["length"]


def _vessel_cost(x: Point) -> Array:
    s, h, r, length = _vessel(x)
    return 0.6224 * s * r * length + 1.7781 * h * r**2 + 3.1661 * s**2 * length + 19.84 * s**2 * r


def _vessel_limits(x: Point) -> Array:
    s, h, r, length = _vessel(x)
    volume = math.pi * r**2 * (length + 4 / 3 * r)
    return _at_most_one(0.0193 * r / s, 0.00954 * r / h, 1296000 / volume, length / 240)


@register
def pressure_vessel() -> Problem:
    """The cheapest cylinder with hemispherical heads (Sandgren 1990; Kannan and Kramer 1994).

    `shell` and `head` are thicknesses in whole sixteenths of an inch; `radius` and `length` are in
    inches. The constraints are the two thicknesses, the volume and the length.
    """
    space = {
        "shell": Integer(1, 99),
        "head": Integer(1, 99),
        "radius": Real(10, 200),
        "length": Real(10, 200),
    }
    return Problem(
        _vessel_cost,
        space,
        inequalities=_vessel_limits,
        optimum=6059.714335,
        name="pressure_vessel",
    )


_LOAD, _SPAN, _YOUNG, _SHEAR = 6000.0, 14.0, 30e6, 12e6  # lb, in, psi, psi


def _beam(x: Point) -> tuple[Array, ...]:
    return x["weld_size"], x["weld_length"], x["bar_height"], x["bar_width"]


def _beam_cost(x: Point) -> Array:
    h, length, t, b = _beam(x)
    return 1.10471 * h**2 * length + 0.04811 * t * b * (_SPAN + length)


def _beam_limits(x: Point) -> Array:
    h, length, t, b = _beam(x)
    arm = jnp.hypot(length, h + t) / 2
    throat = math.sqrt(2) * h * length
    polar_moment = 2 * throat * (length**2 / 12 + (h + t) ** 2 / 4)
    direct, torsion = _LOAD / throat, _LOAD * (_SPAN + length / 2) * arm / polar_moment
    twist = 1 - t / (2 * _SPAN) * math.sqrt(_YOUNG / (4 * _SHEAR))
    return _at_most_one(
        jnp.sqrt(direct**2 + direct * torsion * length / arm + torsion**2) / 13600,
        6 * _LOAD * _SPAN / (b * t**2) / 30000,
        h / b,
        (0.10471 * h**2 + 0.04811 * t * b * (_SPAN + length)) / 5,
        0.125 / h,
        4 * _LOAD * _SPAN**3 / (_YOUNG * t**3 * b) / 0.25,
        _LOAD / (4.013 * _YOUNG * t * b**3 / (6 * _SPAN**2) * twist),
    )


@register
def welded_beam() -> Problem:
    """The cheapest welded cantilever that carries 6000 lb (Coello 2000). Sizes are in inches.

    The constraints are shear, bending, the weld's fit, the cost of material, the smallest weld,
    deflection and buckling.
    """
    space = {
        "weld_size": Real(0.1, 2),
        "weld_length": Real(0.1, 10),
        "bar_height": Real(0.1, 10),
        "bar_width": Real(0.1, 2),
    }
    return Problem(
        _beam_cost, space, inequalities=_beam_limits, optimum=1.7248523087, name="welded_beam"
    )


def _spring_weight(x: Point) -> Array:
    return (x["coils"] + 2) * x["diameter"] * x["wire"] ** 2


def _spring_limits(x: Point) -> Array:
    d, coil, n = x["wire"], x["diameter"], x["coils"]
    return _at_most_one(
        71785 * d**4 / (coil**3 * n),
        (4 * coil**2 - d * coil) / (12566 * d**3 * (coil - d)) + 1 / (5108 * d**2),
        coil**2 * n / (140.45 * d),
        (d + coil) / 1.5,
    )


@register
def tension_spring() -> Problem:
    """The lightest coil spring (Belegundu 1982; Arora 1989).

    `wire` and `diameter` are the diameters of the wire and the coil; the number of `coils` is
    continuous. The constraints are deflection, shear, surge frequency and the outer diameter.
    """
    space = {"wire": Real(0.05, 2), "diameter": Real(0.25, 1.3), "coils": Real(2, 15)}
    return Problem(
        _spring_weight,
        space,
        inequalities=_spring_limits,
        optimum=0.0126652328,
        name="tension_spring",
    )


def _reducer(x: Point) -> tuple[Array, ...]:
    return x["face_width"], x["module"], x["teeth"], *x["shaft_lengths"], *x["shaft_diameters"]


def _reducer_weight(x: Point) -> Array:
    b, m, z, l1, l2, d1, d2 = _reducer(x)
    gears = 0.7854 * b * m**2 * (3.3333 * z**2 + 14.9334 * z - 43.0934)
    shafts = 7.4777 * (d1**3 + d2**3) + 0.7854 * (l1 * d1**2 + l2 * d2**2)
    return gears - 1.508 * b * (d1**2 + d2**2) + shafts


def _reducer_limits(x: Point) -> Array:
    b, m, z, l1, l2, d1, d2 = _reducer(x)
    return _at_most_one(
        27 / (b * m**2 * z),
        397.5 / (b * m**2 * z**2),
        1.93 * l1**3 / (m * z * d1**4),
        1.93 * l2**3 / (m * z * d2**4),
        jnp.sqrt((745 * l1 / (m * z)) ** 2 + 16.9e6) / (110 * d1**3),
        jnp.sqrt((745 * l2 / (m * z)) ** 2 + 157.5e6) / (85 * d2**3),
        m * z / 40,
        5 * m / b,
        b / (12 * m),
        (1.5 * d1 + 1.9) / l1,
        (1.1 * d2 + 1.9) / l2,
    )


@register
def speed_reducer() -> Problem:
    """The lightest gearbox (Golinski 1973, with the constraints of Mezura-Montes and Coello 2005).

    The pinion has a whole number of `teeth`. The constraints are the teeth's bending and surface
    stress, each shaft's deflection and stress, and five on proportions.
    """
    space = {
        "face_width": Real(2.6, 3.6),
        "module": Real(0.7, 0.8),
        "teeth": Integer(17, 28),
        "shaft_lengths": Real(7.3, 8.3, 2),
        "shaft_diameters": Real([2.9, 5.0], [3.9, 5.5]),
    }
    return Problem(
        _reducer_weight,
        space,
        inequalities=_reducer_limits,
        optimum=2994.4710662,
        name="speed_reducer",
    )

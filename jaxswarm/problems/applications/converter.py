"""A synchronous buck converter with the least loss. The model's constants are illustrative."""

from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
from jax import Array

from ..._base import checks
from ..._model import Problem
from ...spaces import Real
from ..arrays import finite_numbers, positive
from ..registry import register

Values = dict[str, Any]

_BOUNDS = {
    "frequency": (50e3, 1000e3),
    "inductance": (2e-6, 100e-6),
    "capacitance": (10e-6, 1000e-6),
    "area": (0.2, 5.0),
}
_USUAL = (48.0, 12.0, 10.0, 4.0, 0.02, 0.6, 5.0)
_LEAST_LOSS = 3.3477064


def _ripple(x: Values, rating: Values) -> Array:
    vout = rating["vout"]
    return vout * (1 - vout / rating["vin"]) / (x["inductance"] * x["frequency"])


def _capacitor_resistance(x: Values) -> Array:
    return 1e-6 / x["capacitance"]


def _loss(x: Values, rating: Values) -> Array:
    vin, current, ripple_square = rating["vin"], rating["current"], _ripple(x, rating) ** 2 / 12
    resistance = 0.01 / x["area"] + 0.002 * jnp.sqrt(x["inductance"] / 1e-6)
    conduction = (current**2 + ripple_square) * resistance
    conduction += ripple_square * _capacitor_resistance(x)
    per_cycle = 1e-8 * vin * current + x["area"] * (1e-9 * vin**2 + 4e-7)
    return conduction + x["frequency"] * per_cycle


def _excess(x: Values, rating: Values) -> Array:
    """How far each of the four limits is exceeded, as a share of it."""
    vout, capacitance, ripple = rating["vout"], x["capacitance"], _ripple(x, rating)
    stored = x["inductance"] * (rating["current"] + ripple / 2) ** 2
    surge = stored / capacitance
    reached = {
        "current_ripple": ripple,
        "voltage_ripple": ripple
        * (_capacitor_resistance(x) + 0.125 / x["frequency"] / capacitance),
        "overshoot": surge / (jnp.sqrt(vout**2 + surge) + vout),  # The root less vout, uncancelled.
        "volume": 2000 * stored + 50 * capacitance * vout**2,
    }
    return jnp.stack([value / rating[name] - 1 for name, value in reached.items()])


def _range(name: str, ends: Any) -> Real:
    ends = finite_numbers(f"bounds[{name!r}]", ends, 1, "(low, high)")
    if len(ends) != 2 or not 0 < ends[0] <= ends[1]:
        raise ValueError(f"bounds[{name!r}] = {ends}; pass (low, high) with 0 < low <= high")
    return Real(*ends, log=True)


@register
def buck_converter(
    *,
    vin: float = 48.0,
    vout: float = 12.0,
    current: float = 10.0,
    current_ripple: float = 4.0,
    voltage_ripple: float = 0.02,
    overshoot: float = 0.6,
    volume: float = 5.0,
    bounds: Mapping[str, Any] | None = None,
) -> Problem:
    """The design with the least loss, in watts, within four limits.

    A point is a dict of the switching `frequency` (Hz), the `inductance` (H), the `capacitance`
    (F) and the switches' relative `area`.

    Args:
        vin: The input voltage, V.
        vout: The output voltage, V.
        current: The load, A.
        current_ripple: The most ripple in the inductor, A.
        voltage_ripple: The most ripple at the output, V.
        overshoot: The most that the output may rise when the load is lost, V.
        volume: The most room for the inductor and the capacitor, cm^3.
        bounds: `{name: (low, high)}` for any of the four variables.
    """
    given = {
        "vin": vin,
        "vout": vout,
        "current": current,
        "current_ripple": current_ripple,
        "voltage_ripple": voltage_ripple,
        "overshoot": overshoot,
        "volume": volume,
    }
    rating = {name: positive(name, value) for name, value in given.items()}
    if rating["vout"] >= rating["vin"]:
        raise ValueError(f"vout = {vout} is not below vin = {vin}; a buck converter steps down")
    if not isinstance(bounds, Mapping | None):
        raise TypeError(f"bounds = {bounds!r} is not a dict; pass {{'area': (low, high)}}, say")
    checks.known_options("bounds", bounds or {}, _BOUNDS)
    return Problem(
        _loss,
        {name: _range(name, ends) for name, ends in {**_BOUNDS, **(bounds or {})}.items()},
        args=(rating,),
        inequalities=_excess,
        optimum=_LEAST_LOSS if tuple(rating.values()) == _USUAL and not bounds else None,
        name="buck_converter",
    )

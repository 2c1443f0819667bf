"""PID gains for a linear plant, judged by the closed loop's step response (Gaing 2004)."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ... import loops
from ..._base import checks
from ..._base.pytree import Node
from ..._model import Problem
from ...spaces import Real
from ..arrays import finite_numbers, positive
from ..registry import register

_BAND = 0.02
_HALVINGS = 16  # The series for exp is taken over 2^-16 of a sample, so stiff plants are safe.

# An automatic voltage regulator: the amplifier, the exciter and the generator, and its sensor.
_GENERATOR = ((10,), (0.04, 0.54, 1.5, 1))
_SENSOR = ((1,), (0.01, 1))


class _Criterion(Node):
    """Gaing's W. Polynomials are in s, from the highest power, with time in blocks of samples.

    Attributes:
        numerator: (3, n + 1), what each gain adds to the closed loop's numerator.
        denominator: (4, n + 1), likewise, and last the part that has no gain in it.
    """

    numerator: Any
    denominator: Any
    horizon: Any
    beta: Any
    samples: int

    def __call__(self, gains: Any) -> Array:
        gains = jnp.asarray(gains, float)
        numerator = (gains[:, None] * self.numerator).sum(0)
        denominator = (gains[:, None] * self.denominator[:3]).sum(0) + self.denominator[3]
        numerator, denominator = numerator / denominator[0], denominator / denominator[0]
        y = _step_response(numerator, denominator, self.samples)
        index = jnp.arange(self.samples, dtype=y.dtype)

        def first(reached: Array) -> Array:
            return jnp.where(reached, index, self.samples).min()

        # W jumps where a swing just touches the band, and its minimum lies on that edge. A band
        # that is narrower by more than the rounding error keeps a solution on the safe side.
        band = _BAND - max(16 * float(jnp.finfo(y.dtype).eps), 1e-11)
        settling = jnp.where(jnp.abs(y - 1) > band, index, 0).max()
        rise = first(y >= 0.9) - first(y >= 0.1)
        times = (settling - rise) * self.horizon / (self.samples - 1)
        errors = jnp.maximum(y.max() - 1, 0) + jnp.abs(1 - y[-1])
        weight = jnp.exp(-self.beta)
        # With no integral gain, the root at 0 is the controller's own, and cancels.
        works = _stable(denominator, gains[1] == 0) & (y.max() >= 0.9)
        failed = 200 * jnp.maximum(self.horizon, 5)  # Far above the times of any loop that works.
        return jnp.where(works, (1 - weight) * errors + weight * times, failed)


def _stable(monic: Array, root_at_zero: Array) -> Array:
    """Routh's test: whether all the roots lie to the left of the imaginary axis."""
    padded = jnp.append(monic, jnp.zeros(len(monic) % 2))

    def next_row(rows: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], Array]:
        upper, lower = rows
        return (lower, jnp.append((upper - upper[0] / lower[0] * lower)[1:], 0)), lower[0]

    column = lax.scan(next_row, (padded[::2], padded[1::2]), length=len(monic) - 1)[1]
    return (column[:-1] > 0).all() & ((column[-1] > 0) | root_at_zero)


def _block(samples: int) -> int:
    """The power of two that is nearest to the square root of the samples."""
    return 2 ** round(math.log2(samples) / 2)


def _product(a: Array, b: Array) -> Array:
    """`a @ b`. For a batch of tiny matrices this is faster, and never of reduced precision."""
    return (a[..., None] * b).sum(-2)


def _step_response(numerator: Array, monic: Array, samples: int) -> Array:
    """The exact step response at each sample, where one unit of time is a block of samples.

    It is the impulse response of `numerator / (s monic)` in companion form, `c exp(A t) b`. Sample
    j of block k is a row `c exp(A j / block)` times a column `exp(A k) b`, so two short recurrences
    give them all. They use `exp(.) - I`, which keeps the digits that adding I would round away.
    """
    size, block = len(monic), _block(samples)
    companion = jnp.eye(size, k=-1).at[0, :-1].set(-monic[1:])
    tiny = companion / (block * 2**_HALVINGS)
    series = tiny + _product(tiny, tiny / 2 + _product(tiny, tiny) / 6)

    def doubled(change: Array, times: int) -> Array:
        return lax.fori_loop(0, times, lambda _, e: 2 * e + _product(e, e), change)

    def orbit(first: Array, change: Array, length: int) -> Array:
        start = loops.varying_like(first, change)
        return lax.scan(lambda v, _: (v + _product(v, change), v), start, length=length)[1]

    per_sample = doubled(series, _HALVINGS)
    per_block = doubled(per_sample, block.bit_length() - 1)
    rows = orbit(numerator, per_sample, block)
    columns = orbit(jnp.eye(size)[0], per_block.T, math.ceil(samples / block))
    return jnp.matmul(columns, rows.T, precision=lax.Precision.HIGHEST).ravel()[:samples]


def _transfer(name: str, system: Any) -> tuple[np.ndarray, np.ndarray]:
    """The numerator and the denominator, without leading zeros."""
    if not isinstance(system, tuple | list) or len(system) != 2:
        raise TypeError(f"{name} = {system!r} is not a pair; pass (numerator, denominator)")
    wanted = "its coefficients, from the highest power of s"
    pair = []
    for part, given in zip(("numerator", "denominator"), system, strict=True):
        given = [given] if np.isscalar(given) else given
        pair.append(np.trim_zeros(finite_numbers(f"{name}'s {part}", given, 1, wanted), "f"))
        if not len(pair[-1]):
            raise ValueError(f"{name}'s {part} is zero; pass {wanted}")
    return pair[0], pair[1]


@register
def pid_tuning(
    plant: Any = None,
    sensor: Any = None,
    *,
    bounds: Any = ((0, 1.5), (0, 1), (0, 1)),
    beta: float = 1.0,
    horizon: float = 5.0,
    samples: int = 5001,
) -> Problem:
    """The gains (Kp, Ki, Kd) of `Kp + Ki / s + Kd s` that give the best unit step response.

    It minimises `W = (1 - exp(-beta)) (Mp + Ess) + exp(-beta) (ts - tr)`: the overshoot, the error
    at the horizon, the last time outside 1 ± 0.02, and the time from 0.1 to 0.9. If the loop is
    unstable or never reaches 0.9, W is 200 times the horizon, and at least 1000.

    Args:
        plant: `(numerator, denominator)`, coefficients from the highest power of s. By default,
            the amplifier, exciter and generator of an automatic voltage regulator.
        sensor: The feedback path, likewise. By default it is that regulator's, or 1 for your own
            plant.
        bounds: `(low, high)` for each of the three gains.
        beta: A larger one weighs the errors more, and the times less.
        horizon: The length of the response, in the plant's unit of time.
        samples: The number of even samples from 0 to the horizon.
    """
    if sensor is None:
        sensor = _SENSOR if plant is None else (1, 1)
    top, bottom = _transfer("plant", _GENERATOR if plant is None else plant)
    sensor_top, sensor_bottom = _transfer("sensor", sensor)
    if len(top) >= len(bottom):
        raise ValueError(f"plant = {plant!r} has no lag; give it more poles than zeros")
    if len(sensor_top) > len(sensor_bottom):
        raise ValueError(f"sensor = {sensor!r} is improper; give it no more zeros than poles")
    box = finite_numbers("bounds", bounds, 2, "(low, high) for each of Kp, Ki and Kd")
    if box.shape != (3, 2):
        raise ValueError(f"bounds has shape {box.shape}; pass (low, high) for Kp, Ki and Kd")
    horizon, samples = positive("horizon", horizon), checks.count("samples", samples, 2)

    free = np.polymul(np.polymul([1, 0], bottom), sensor_bottom)
    unit = horizon / (samples - 1) * _block(samples)

    def scaled(polynomial: np.ndarray) -> np.ndarray:
        padded = np.pad(polynomial, (len(free) - len(polynomial), 0))
        return padded * unit ** np.arange(len(free)) / free[0]

    def per_gain(polynomial: np.ndarray) -> list[np.ndarray]:
        return [scaled(np.append(polynomial, np.zeros(power))) for power in (1, 0, 2)]

    criterion = _Criterion(
        np.stack(per_gain(np.polymul(top, sensor_bottom))),
        np.stack([*per_gain(np.polymul(top, sensor_top)), scaled(free)]),
        horizon,
        positive("beta", beta),
        samples,
    )
    return Problem(criterion, Real(box[:, 0], box[:, 1]), name="pid_tuning")

"""The random numbers that define COCO's instances, which are fixed by their seeds."""

import math
from collections.abc import Iterator

import numpy as np

_MODULUS, _MULTIPLIER = 2**31 - 1, 16807
_SLOTS, _WARM_UP = 32, 8


def _lehmer(state: int) -> Iterator[int]:
    while True:
        state = state * _MULTIPLIER % _MODULUS
        yield state


def uniform(seed: int, size: int) -> np.ndarray:
    """Park and Miller's minimal standard generator behind a Bays-Durham shuffle."""
    stream = _lehmer(seed)
    slots = [next(stream) for _ in range(_WARM_UP + _SLOTS)][_WARM_UP:][::-1]
    drawn = [slots[0]]
    for _ in range(size):
        slot = drawn[-1] // (2**31 // _SLOTS + 1)
        drawn.append(slots[slot])
        slots[slot] = next(stream)
    return np.array(drawn[1:]) / _MODULUS


def normal(seed: int, size: int) -> np.ndarray:
    """Box and Muller's transform."""
    radius, angle = uniform(seed, 2 * size).reshape(2, size)
    return np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * angle)


def rotation(seed: int, dim: int) -> np.ndarray:
    """Normal columns, made orthonormal in order."""
    q, r = np.linalg.qr(normal(seed, dim * dim).reshape(dim, dim).T)
    return q * np.sign(np.diag(r))


def point(seed: int, dim: int) -> np.ndarray:
    """A point of a grid on [-4, 4], with no coordinate at 0."""
    drawn = 8 * np.floor(1e4 * uniform(seed, dim)) / 1e4 - 4
    return np.where(drawn == 0, -1e-5, drawn)


def level(seed: int) -> float:
    """The optimal value: a Cauchy number of scale 100, with two decimals, within ±1000."""
    cauchy = normal(seed, 1)[0] / normal(seed + 1, 1)[0]
    return min(max(math.floor(1e4 * cauchy + 0.5) / 100, -1000.0), 1000.0)

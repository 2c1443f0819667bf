"""The optimum, the rotations and the peaks of each instance."""

import numpy as np

from ..._base import capacity, checks
from ..._model import Problem
from ...spaces import Real
from ..registry import register
from . import random_numbers
from .formulas import FORMULAS, LUNACEK_CENTRE, SCHWEFEL_ARGMIN, Instance, Peaks, rosenbrock_scale

_PER_INSTANCE, _SECOND_SEED = 10_000, 1_000_000
_LAST_INSTANCE = 200_000  # Later seeds would pass the generator's modulus.
_SEEDED_AS = {4: 3, 18: 17}
_UNROTATED = {1, 2, 3, 4, 5, 8, 20}
# The number of peaks, the reach of their centres, and the highest one's condition number.
_GALLAGHER = {21: (101, 5.0, 1000**0.5), 22: (21, 4.9, 1000.0)}


def _optimum_at(function: int, seed: int, dim: int) -> np.ndarray:
    drawn = random_numbers.point(seed + _SECOND_SEED * (function == 12), dim)
    match function:
        case 4:
            return np.where(np.arange(dim) % 2 == 0, abs(drawn), drawn)
        case 5:
            return 5 * np.sign(drawn)
        case 8:
            return 0.75 * drawn
        case 9 | 19:
            return random_numbers.rotation(seed, dim).sum(0) / (2 * rosenbrock_scale(dim))
        case 20:
            return np.copysign(SCHWEFEL_ARGMIN / 2, random_numbers.uniform(seed, dim) - 0.5)
        case 21 | 22:
            return 0.8 * _GALLAGHER[function][1] * (2 * random_numbers.uniform(seed, dim) - 1)
        case 24:
            return np.copysign(LUNACEK_CENTRE / 2, random_numbers.normal(seed, dim))
    return drawn


def _peaks(function: int, seed: int, highest: np.ndarray, rotation: np.ndarray) -> Peaks:
    (count, reach, condition), dim = _GALLAGHER[function], len(highest)

    def shuffled_ramp(seed: int, size: int) -> np.ndarray:
        return np.argsort(random_numbers.uniform(seed, size)) / (size - 1)

    centres = reach * (2 * random_numbers.uniform(seed, count * dim).reshape(count, dim) - 1)
    centres[0] = highest
    conditions = np.r_[condition, 1000 ** shuffled_ramp(seed, count - 1)]
    exponents = np.array([shuffled_ramp(seed + 1000 * i, dim) - 0.5 for i in range(count)])
    depths = np.r_[0, 10 - np.linspace(1.1, 9.1, count - 1)]
    return Peaks((centres - highest) @ rotation.T, conditions[:, None] ** exponents, depths)


def _numbered(name: str, value: int, last: int) -> int:
    if (number := checks.count(f"bbob: {name}", value)) > last:
        raise ValueError(f"bbob: {name} = {number} is out of range; pass 1 to {last}")
    return number


@register
def bbob(function: int, dim: int, instance: int = 1, *, offset: bool = True) -> Problem:
    """One of the 24 noiseless BBOB functions on [-5, 5], as COCO and `ioh` number them.

    The optimum and the rotations are data, so the instances of a function share one program.
    `objective.optimum_at` is where the optimum is.

    Args:
        function: From 1 to 24.
        dim: The number of coordinates, at least 2.
        instance: From 1. It seeds the optimum and the rotations.
        offset: Add the instance's optimal value, up to ±1000, as COCO does. Without it the
            optimum is 0, and float32 can resolve small errors.
    """
    function = _numbered("function", function, len(FORMULAS))
    dim = checks.count("bbob: dim", dim, 2)
    capacity.check_coordinates(f"bbob: dim = {dim}", dim if function in _UNROTATED else dim * dim)
    instance = _numbered("instance", instance, _LAST_INSTANCE)
    seed = _SEEDED_AS.get(function, function) + _PER_INSTANCE * instance
    level = np.float64(random_numbers.level(seed) if checks.flag("bbob: offset", offset) else 0)
    objective = Instance(FORMULAS[function - 1], _optimum_at(function, seed, dim), level)
    if function not in _UNROTATED:
        r, q = random_numbers.rotation(seed + _SECOND_SEED, dim), random_numbers.rotation(seed, dim)
        peaks = _peaks(function, seed, objective.optimum_at, q) if function in _GALLAGHER else None
        objective = objective.replace(r=r, q=q, peaks=peaks)
    return Problem(objective, Real(-5, 5, dim), optimum=level, name=f"bbob_f{function}")

"""Instances of our own making: the suites' functions with fresh shifts and rotations."""

import numpy as np

import jaxswarm as js
from jaxswarm.problems.cec.definitions import SUITES
from jaxswarm.problems.cec.forms import Hybrid, Simple, parts_of
from jaxswarm.problems.cec.suites import from_arrays

_FIRST_BBOB = 1000  # COCO's own instances have numbers far below this.
_REACH = 80  # Of a shift, as the CEC reports give it.


def _rotation(rng: np.random.Generator, size: int) -> np.ndarray:
    q, r = np.linalg.qr(rng.normal(size=(size, size)))
    return q * np.sign(np.diag(r))


def _groups(rng: np.random.Generator, part: Simple | Hybrid, dim: int) -> list[int]:
    """The sizes of the groups of coordinates that interact."""
    if isinstance(part, Hybrid):
        return [tenths * dim // 10 for _, tenths in part.blocks]
    ends = np.cumsum(rng.integers(2, 11, dim))
    return np.diff([0, *ends[ends < dim], dim]).tolist()


def _matrix(rng: np.random.Generator, part: Simple | Hybrid, dim: int, dense: bool) -> np.ndarray:
    matrix, start = np.zeros((dim, dim)), 0
    for size in [dim] if dense else _groups(rng, part, dim):
        stretch = 1 if isinstance(part, Hybrid) else rng.uniform(1, rng.integers(1, 3), size)
        block = slice(start, start + size)
        matrix[block, block] = (_rotation(rng, size) * stretch) @ _rotation(rng, size)
        start += size
    return matrix[:, rng.permutation(dim)]


def fresh(suite: str, k: int, dim: int, instance: int) -> js.Problem:
    """Function k of "bbob", "cec2017" or "cec2022".

    The CEC reports rotate groups of coordinates apart. So that no design comes to rely on that,
    every third instance rotates them all together.
    """
    if suite == "bbob":
        return js.problems.bbob(k, dim, _FIRST_BBOB + instance)
    rng = np.random.default_rng([int(suite[3:]), k, dim, instance])
    parts = parts_of(SUITES[suite][k].form)
    shifts = rng.uniform(-_REACH, _REACH, (len(parts), dim))
    return from_arrays(suite, k, shifts, [_matrix(rng, p, dim, instance % 3 == 2) for p in parts])

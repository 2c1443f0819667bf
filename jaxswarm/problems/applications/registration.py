"""Rigid registration: the rotation and the shift that lay one image over another."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.ndimage import map_coordinates

from ..._model import Problem
from ...spaces import Real
from ..arrays import finite_numbers
from ..registry import register

# The default scene's Gaussian spots: height, x, y and width. And how its second image has moved.
_SPOTS = ((1, -10, -6, 4), (0.8, 9, -8, 3), (0.6, 4, 11, 5), (0.9, -7, 9, 2.5))
_ANGLE, _SHIFT = 0.6, (4.5, -3.25)


def _centred(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """x along the columns and y down the rows, from the image's centre."""
    y, x = (np.arange(size) - (size - 1) / 2 for size in shape)
    return x, y[:, None]


def _mismatch(motion: dict[str, Any], fixed: Array, moving: Array) -> Array:
    (x, y), (rows, columns) = _centred(fixed.shape), moving.shape
    cos, sin, shift = jnp.cos(motion["angle"]), jnp.sin(motion["angle"]), motion["shift"]
    row = x * sin + (y * cos + (shift[1] + (rows - 1) / 2))
    column = x * cos - (y * sin - (shift[0] + (columns - 1) / 2))
    return ((map_coordinates(moving, [row, column], 1, "nearest") - fixed) ** 2).mean()


def _default_images() -> tuple[np.ndarray, np.ndarray]:
    def scene(x: np.ndarray, y: np.ndarray) -> Any:
        return sum(h * np.exp(-((x - a) ** 2 + (y - b) ** 2) / (2 * s**2)) for h, a, b, s in _SPOTS)

    x, y = _centred((64, 64))
    dx, dy, cos, sin = x - _SHIFT[0], y - _SHIFT[1], math.cos(_ANGLE), math.sin(_ANGLE)
    return scene(x, y), scene(dx * cos + dy * sin, dy * cos - dx * sin)


def _either_way(name: str, limit: Any, shape: tuple[int, ...]) -> Real:
    limit = finite_numbers(name, limit, 0, "one number")
    if limit < 0:
        raise ValueError(f"{name} = {limit} is negative; pass 0 or more")
    return Real(-limit, limit, shape)


@register
def image_registration(
    fixed: Any = None, moving: Any = None, *, max_angle: float = math.pi, max_shift: float = 10.0
) -> Problem:
    """The rigid motion that minimises the mean squared difference between two grey images.

    A point is `{"angle": radians, "shift": (x, y) in pixels}`, with x along the columns and y down
    the rows from each image's centre. Pixel p of `fixed` is compared with `moving` at
    `rotate(p, angle) + shift`, sampled bilinearly and clamped to its edges.

    Args:
        fixed: A 2-D array. By default both images are 64 x 64, and show four Gaussian spots that
            have turned by 0.6 and moved by (4.5, -3.25).
        moving: A 2-D array, of any size.
        max_angle: The largest rotation either way, in radians.
        max_shift: The largest shift either way along each axis, in pixels.
    """
    if (fixed is None) != (moving is None):
        raise ValueError(f"{'fixed' if fixed is None else 'moving'} is None; pass both images")
    if fixed is None:
        fixed, moving = _default_images()
    space = {
        "angle": _either_way("max_angle", max_angle, ()),
        "shift": _either_way("max_shift", max_shift, (2,)),
    }
    wanted = "a grey image as rows x columns; for colour, image.mean(-1)"
    images = finite_numbers("fixed", fixed, 2, wanted), finite_numbers("moving", moving, 2, wanted)
    return Problem(_mismatch, space, args=images, name="image_registration")

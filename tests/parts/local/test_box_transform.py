import jax
import numpy as np

import jaxswarm as js
from jaxswarm.parts.local import box_transform

into_box, out_of_box = jax.jit(box_transform.into_box), jax.jit(box_transform.out_of_box)
BOX = js.spaces.box_of((js.Real(0, 20), js.Integer(1, 20), js.Real(3, 3)))


def test_straight_inside_bent_near_a_wall_and_mirrored_beyond():
    free = np.tile(np.array([-3, -1, 0, 1, 7, 20, 21, 25], np.float32), (3, 1))
    real, whole, fixed = into_box(free, BOX)
    np.testing.assert_allclose(real, [1, 0, 0.25, 1, 7, 19.75, 20, 17])
    np.testing.assert_allclose(whole, [4, 2, 1, 1, 7, 20, 20, 16])
    assert (fixed == 3).all()


def test_out_of_box_is_the_inverse():
    points = BOX.low + BOX.width * np.linspace(0, 1, 81)
    np.testing.assert_allclose(into_box(out_of_box(points, BOX), BOX), points, atol=1e-5)

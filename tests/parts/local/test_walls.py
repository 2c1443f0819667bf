import jax.numpy as jnp
import numpy as np

from jaxswarm import Real, spaces
from jaxswarm.parts import Score
from jaxswarm.parts.local import walls
from jaxswarm.parts.local.gaussian import Gaussian

BOX, Z = spaces.box_of(Real(0, 10, 1)), jnp.array([[-1.0, 1, 2]])


def test_a_point_is_clipped_and_pays_for_how_far_out_it_was():
    points, beyond = walls.bounded(
        Gaussian.around(jnp.full(1, 8.0), jnp.full(1, 2.0), True), Z, BOX
    )
    assert (points.tolist(), beyond.tolist()) == ([[6, 10, 10]], [0, 0, 1])
    assert walls.penalised(Score(jnp.array([1.0, 5, 5])), beyond).value.tolist() == [1, 5, 6]


def test_many_clipped_coordinates_do_not_drown_the_values():
    merit = walls.penalised(Score(jnp.array([0.0, 2, 4])), jnp.array([300.0, 200, 100]))
    assert merit.value.argsort().tolist() == [0, 1, 2]


def test_without_correlations_a_point_is_mirrored():
    gaussian = Gaussian.around(jnp.full(1, 11.0), jnp.full(1, 2.0), False)
    points, beyond = walls.bounded(gaussian, Z, BOX)
    np.testing.assert_allclose(points, [[9, 8, 6]])
    assert beyond is None
    assert walls.folded(gaussian, BOX).mean == 10

import math

import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import Real, spaces
from jaxswarm.parts import Score
from jaxswarm.parts.local import walls
from jaxswarm.parts.local.gaussian import Gaussian

BOX, Z = spaces.box_of(Real(0, 10, 1)), jnp.array([[-1.0, 1, 2]])


def test_a_point_is_clipped_and_pays_for_how_far_out_it_was():
    points, beyond = walls.bounded(
        Gaussian.around(jnp.full(1, 8.0), jnp.full(1, 2.0), True), Z, BOX
    )
    np.testing.assert_allclose(points, [[6, 10, 10]], atol=1e-3)
    np.testing.assert_allclose(beyond, [0, 0, 1], atol=1e-3)
    merit = walls.penalised(Score(jnp.array([1.0, 5, 5])), jnp.array([0.0, 0, 1]))
    assert merit.value.tolist() == [1, 5, 6]


@pytest.mark.parametrize(("scale", "touches"), [(2.0, False), (1e-3, True)])
def test_only_a_run_that_has_converged_touches_a_bound(scale, touches):
    points, _ = walls.bounded(Gaussian.around(jnp.zeros(1), jnp.full(1, scale), True), Z, BOX)
    assert (points.min() == 0) == touches


@pytest.mark.parametrize("last", [3.0, 4.0])
def test_points_that_tie_in_a_corner_are_ranked_by_how_far_out_they_were(last):
    merit = walls.penalised(Score(jnp.array([3.0, 3, 3, last])), jnp.array([1.0, 0.1, 0.5, 2]))
    assert merit.value.argsort().tolist() == [1, 2, 0, 3]


def test_an_optimum_close_to_a_corner_is_found_and_one_in_it_is_reached():
    for centre in 0.01, -1:
        near = js.Problem(lambda x, c: ((x - c) ** 2).sum(), Real(0, 1000, 3), args=(centre,))
        best = js.run(0, js.Config(near, "auto", evaluations=5000, trials=4, history=None))
        np.testing.assert_allclose(best.x, max(centre, 0), atol=1e-6)


@pytest.mark.slow
def test_a_host_objective_may_fail_on_the_bounds():
    def singular(x):
        return (math.log(x[0]) - 1) ** 2 + x[1] + 4 / float(x[1])

    best = js.minimize(singular, Real(0, 10, 2), host=True, evaluations=3000, seed=0)
    assert best.value == pytest.approx(4)


def test_many_clipped_coordinates_do_not_drown_the_values():
    merit = walls.penalised(Score(jnp.array([0.0, 2, 4])), jnp.array([300.0, 200, 100]))
    assert merit.value.argsort().tolist() == [0, 1, 2]


def test_without_correlations_a_point_is_mirrored():
    gaussian = Gaussian.around(jnp.full(1, 11.0), jnp.full(1, 2.0), False)
    points, beyond = walls.bounded(gaussian, Z, BOX)
    np.testing.assert_allclose(points, [[9, 8, 6]])
    assert beyond is None
    assert walls.folded(gaussian, BOX).mean == 10

import jax.numpy as jnp
import numpy as np

from jaxswarm.parts import Score
from jaxswarm.parts.local.course import Course, median_and_spread

POINTS = jnp.arange(5.0)[None]


def after(*batches):
    course = Course.starting_at(jnp.zeros(1), Score(jnp.zeros(())))
    for values in batches:
        course = course.after_points(POINTS, Score(jnp.array(values, float)), 1.0)
    return course


def test_the_median_and_spread_skip_what_is_not_finite():
    assert median_and_spread(jnp.array([np.nan, 5, 1, 1e30, -np.inf])) == (5, 2)
    assert median_and_spread(jnp.full(4, np.nan)) == (np.inf, 0)


def test_huge_values_do_not_hide_that_a_run_is_far_behind():
    settled = [10.02, 10, 10.01, 1e22, 10.03]
    course = after([1e20, 2e20, 3e20, 4e20, 5e20], settled, settled)
    assert course.point == 1
    assert course.far_behind(Score(jnp.array(5.0)))
    assert not course.far_behind(Score(jnp.array(9.9)))


def test_the_speed_is_in_spreads_for_each_generation():
    steady = after(*(np.arange(5) * 4.0 - step for step in range(120)))  # The spread is 4.
    np.testing.assert_allclose(steady.speed, 0.25, 0.02)


def test_a_batch_with_no_value_changes_nothing():
    before, now = after([1, 2, 3, 4, 5]), after([1, 2, 3, 4, 5], [np.nan] * 5)
    assert (now.level, now.spread, now.speed) == (before.level, before.spread, 0)

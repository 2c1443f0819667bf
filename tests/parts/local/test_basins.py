import jax.numpy as jnp
import numpy as np

from jaxswarm.parts import Score
from jaxswarm.parts.local import basins
from jaxswarm.parts.local.course import Course
from jaxswarm.parts.local.gaussian import Gaussian
from tests.harness import make_context, random_swarm

SWARM = random_swarm()
BOX, VALUES = make_context(SWARM).box, np.asarray(SWARM.personal_score.value)


def values_after(point, value):
    return basins.with_basin(SWARM, point, Score(jnp.array(value)), BOX).personal_score.value


def test_a_new_basin_replaces_the_worst_and_a_known_one_itself():
    worst, best = np.equal(VALUES, VALUES.max()), np.equal(VALUES, VALUES.min())
    np.testing.assert_array_equal(values_after(jnp.full(3, 9.0), -1.0), np.where(worst, -1, VALUES))
    np.testing.assert_array_equal(
        values_after(SWARM.leader + 0.01, -1.0), np.where(best, -1, VALUES)
    )
    np.testing.assert_array_equal(values_after(SWARM.leader, VALUES.min() + 0.1), VALUES)


def test_a_basin_is_known_once_a_small_run_closes_in_on_it_without_beating_it():
    def known(offset=0.01, scale=0.01, lead=-0.1):
        gaussian = Gaussian.around(SWARM.leader + offset, jnp.full(3, scale), True)
        course = Course.starting_at(SWARM.leader, SWARM.leader_score)
        best = Score(SWARM.leader_score.value - lead)
        return basins.is_known(
            gaussian, course.replace(best=best, extent=basins.extent(gaussian, BOX)), SWARM
        )

    assert known()
    assert not any([known(offset=0.03), known(scale=0.1), known(lead=0.1)])

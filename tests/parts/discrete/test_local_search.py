import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import parts
from jaxswarm.parts.discrete.flow_shop import insertion_makespans
from tests.harness import make_context, make_swarm

RNG = np.random.default_rng


def searched(part, space, points):
    swarm, points = make_swarm(points), jnp.asarray(points, jnp.int32)
    ctx = make_context(swarm, space)
    ctx = type(ctx)(**vars(ctx) | {"space": jax.tree.map(jnp.asarray, space)})
    swarm = part.init(swarm.replace(position=points), ctx)
    return np.array(jax.jit(lambda points: part(points, swarm, ctx)[0])(points))


def shuffles(n, count=8):
    return np.stack([RNG(seed).permutation(n) for seed in range(count)], 1)


def cost(problem, x):
    return js.problems.solution(problem, x).cost


def test_two_opt_untangles_a_circle():
    angle = np.sort(RNG(0).uniform(0, 2 * np.pi, 15))
    problem = js.problems.travelling_salesman(coordinates=np.c_[np.cos(angle), np.sin(angle)])
    for tour in searched(parts.TourSearch(14, longest=0), problem.space, shuffles(15)).T:
        assert cost(problem, tour) == pytest.approx(cost(problem, np.arange(15)))


@pytest.mark.slow
def test_or_opt_improves_a_tour_that_no_reversal_does():
    problem = js.problems.travelling_salesman(coordinates=RNG(1).random((15, 2)))
    tours = searched(parts.TourSearch(14, longest=0), problem.space, shuffles(15))
    before = np.array([cost(problem, tour) for tour in tours.T])
    after = [cost(problem, tour) for tour in searched(parts.TourSearch(), problem.space, tours).T]
    assert (after <= before + 1e-9).all()
    assert (after < before - 1e-3).any()


@pytest.mark.slow
def test_an_asymmetric_tour_keeps_its_direction():
    problem = js.problems.travelling_salesman((np.arange(9) - np.arange(9)[:, None]) % 9)
    starts = np.stack([np.insert(np.delete(np.arange(9), i), 8 - i, i) for i in (1, 2, 6)], 1)
    assert [cost(problem, x) for x in searched(parts.TourSearch(), problem.space, starts).T] == [
        9
    ] * 3


def test_every_insertion_at_once_equals_each_alone():
    times = RNG(2).integers(0, 30, (7, 4))
    problem = js.problems.flow_shop(times)
    expected = [cost(problem, np.insert(np.arange(6), gap, 6)) for gap in range(7)]
    assert jax.jit(insertion_makespans)(times[:6].T * 1.0, times[6] * 1.0).tolist() == expected


def test_single_insertions_never_lengthen_a_flow_shop():
    problem, starts = js.problems.flow_shop(RNG(3).integers(1, 30, (9, 4))), shuffles(9)
    ends = searched(parts.Insertion(12, together=1), problem.space, starts)
    gains = [cost(problem, a) - cost(problem, b) for a, b in zip(starts.T, ends.T, strict=True)]
    assert min(gains) > 0


def test_tabu_search_copes_with_instant_operations_and_revisited_machines():
    rng = RNG(4)
    problem = js.problems.job_shop(rng.integers(0, 4, (6, 5)), rng.integers(0, 4, (6, 5)) * 1.5)
    starts = shuffles(30)
    ends = searched(parts.TabuSearch(60), problem.space, starts)
    before, after = (np.array([cost(problem, x) for x in xs.T]) for xs in (starts, ends))
    assert (after <= before).all()
    busiest = np.bincount(problem.space.machines.ravel(), problem.space.times.ravel()).max()
    assert after.min() == busiest < np.median(before)


def test_a_knapsack_is_emptied_and_filled_by_value_for_weight():
    space = js.problems.knapsack([6, 10, 3, 1], [3, 2, 1, 4], 5).space  # Preferred: 1, 2, 0, 3.
    chosen = np.array([[1, 1, 1, 1], [1, 0, 0, 1], [0, 0, 0, 1]]).T
    packed = searched(parts.GreedyFill(), space, chosen)
    assert packed.T.tolist() == [[0, 1, 1, 0], [1, 1, 0, 0], [0, 0, 1, 1]]

import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxswarm as js
from jaxswarm import lanes, ranking
from jaxswarm.ranking import Score

values = st.sampled_from([-math.inf, -3e38, -1.0, 0.0, 1e-30, 2.0, 3e38, math.inf, math.nan])
violations = st.sampled_from([0.0, 0.0, 0.5, 3e38, math.inf])
swarms = st.lists(st.tuples(values, violations), min_size=7, max_size=7)


def deb(value, violation):
    """The ranking in plain Python, as a key to sort by."""
    return (1, violation, 0) if not value < math.inf else (0, violation, value)


@jax.jit
def everything(score):
    best, worst = ranking.argbest(score), ranking.argworst(score)
    return ranking.beats(score, score), best, worst, ranking.order(score), ranking.ranks(score)


@pytest.mark.parametrize("constrained", [False, True])
@given(points=swarms)
def test_agrees_with_debs_rules(constrained, points):
    value, violation = np.array(points, np.float32).T
    score = Score(value, violation if constrained else None)
    keys = [deb(v, c if constrained else 0) for v, c in points]
    beats, best, worst, order, ranks = jax.device_get(everything(score))
    assert beats.tolist() == [[a < b for b in keys] for a in keys]
    assert (best, worst) == (keys.index(min(keys)), keys.index(max(keys)))
    assert order.tolist() == sorted(range(7), key=keys.__getitem__)
    assert ranks[order].tolist() == list(range(7))
    sizes = np.asarray(jax.jit(ranking.magnitudes)(score))
    assert np.isfinite([sizes.sum(), np.ptp(sizes)]).all()
    assert (np.diff(sizes[order]) >= 0).all()


def test_a_large_swarm_sorts_by_the_same_rules():
    rng = np.random.default_rng(0)
    value, violation = rng.choice([0, 1, 2, np.nan], 300), rng.choice([0.0, 1.0], 300)
    expected = sorted(range(300), key=lambda i: deb(value[i], violation[i]))
    *_, order, ranks = everything(Score(jnp.asarray(value), jnp.asarray(violation)))
    assert order.tolist() == expected
    assert ranks[order].tolist() == list(range(300))


def test_best_among_a_mask_even_if_all_of_it_is_nan():
    score = Score(jnp.array([0.0, jnp.nan, jnp.nan]))
    assert ranking.argbest(score, among=jnp.array([False, False, True])) == 2


def test_dominance_yields_to_feasibility_and_nan():
    value = jnp.array([[1, 1], [1, 2], [0, 3], [0, 0], [-9, jnp.nan]]).T
    beats = ranking.beats(*[Score(value, jnp.array([0, 0, 0, 1, 0.0]), several=True)] * 2)
    assert [np.flatnonzero(row).tolist() for row in beats] == [[1, 3, 4], [3, 4], [3, 4], [4], []]


@pytest.mark.parametrize("count", [3, 40])
def test_put_sets_only_the_lanes_that_it_may(count):
    old, new = np.zeros((2, 50)), np.arange(2.0 * count).reshape(2, count) + 1
    index, when = np.random.default_rng(0).permutation(50)[:count], np.arange(count) != 1
    found = lanes.put(jnp.asarray(old), jnp.asarray(index), jnp.asarray(new), when)
    old[:, index[when]] = new[:, when]
    np.testing.assert_array_equal(found, old)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["auto", "pso"])
def test_a_search_finds_a_small_region_outside_which_there_is_no_value(algorithm):
    def excess(x):
        return ((x - 2) ** 2).sum() - 1

    def objective(x):
        return jnp.where(excess(x) <= 0, x.sum(), jnp.where(x[0] > 2, jnp.nan, jnp.inf))

    task = js.Problem(objective, js.Real(-5, 5, 8), inequalities=excess)
    result = js.run(0, js.Config(task, algorithm, evaluations=10_000, trials=10))
    assert result.success.all()


@pytest.mark.slow
def test_a_swarm_with_an_empty_archive_is_led_by_violation():
    def outside(x):
        return ((x - 2) ** 2).sum() - 1

    def objectives(x):
        return jnp.where(outside(x) <= 0, x[:2], jnp.nan)

    task = js.Problem(objectives, js.Real(-5, 5, 8), inequalities=outside)
    algorithm = js.variants.smpso(archive=4)
    assert js.run(0, js.Config(task, algorithm, particles=40, iterations=200, history=None)).success

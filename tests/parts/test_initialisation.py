import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import jaxswarm as js
from jaxswarm import parts, spaces
from jaxswarm._base.random import Generator
from jaxswarm.parts import Score
from tests.harness import make_context, random_swarm

SWARM, N = random_swarm(), 6
STARTS = [
    parts.UniformStart(),
    parts.LogisticStart(),
    parts.PiecewiseLogisticStart(),
    parts.LatinHypercubeStart(),
    parts.OppositionStart(),
]
seeds = arrays(np.uint32, 2)


@jax.jit
def drawn(start, seed, space):
    ctx = dataclasses.replace(make_context(SWARM), rng=Generator(seed), box=spaces.box_of(space))
    return start.points(ctx)


def box(low, high):
    return js.Real(-1e31, 1e31, 3, start=(low, high))


@pytest.mark.parametrize("start", STARTS, ids=lambda start: type(start).__name__)
@given(seed=seeds, scale=st.sampled_from([1e-30, 1.0, 1e30]), low=st.integers(-5, 5))
def test_points_are_distinct_and_inside_the_starting_box(start, seed, scale, low):
    lows, highs = np.float32(scale) * np.float32([[low] * 3, [low + 1, low, low + 4]])
    points = np.asarray(drawn(start, seed, box(lows, highs))).T
    assert len(np.unique(points, axis=0)) == len(points) == start.cost(make_context(SWARM))
    assert ((lows <= points) & (points <= highs)).all()


@given(seeds)
def test_a_latin_hypercube_has_one_point_in_each_slice(seed):
    slices = np.floor(drawn(parts.LatinHypercubeStart(), seed, box(0, N)))
    np.testing.assert_array_equal(np.sort(slices), [range(N)] * 3)


def test_a_latin_hypercube_pairs_its_slices_at_random():
    points = [drawn(STARTS[3], np.uint32([0, seed]), box(0, N)) for seed in range(300)]
    correlation = np.corrcoef(np.concatenate(jax.device_get(points), 1))
    np.testing.assert_allclose(correlation, np.eye(3), atol=0.1)


@given(seeds)
def test_opposition_mirrors_in_the_centre_of_the_start(seed):
    points = np.asarray(drawn(parts.OppositionStart(), seed, box(1, 4)))
    np.testing.assert_allclose(points[:, :N] + points[:, N:], 5, rtol=1e-6)


def test_opposition_keeps_the_better_half():
    choose = jax.jit(lambda *given: parts.OppositionStart().choose(*given, make_context(SWARM)))
    points = np.tile(np.arange(12.0), (3, 1))
    value = np.array([9, 1, np.nan, 8, 2, 7, 0, 3, 11, 4, 10, 5])
    kept, score = choose(points, Score(value))
    assert kept[0].tolist() == [1, 4, 6, 7, 9, 11]
    assert score.value.tolist() == [1, 2, 0, 3, 4, 5]
    # The odd lanes trade one objective against the other, and each dominates its even neighbour.
    two = np.repeat([np.arange(6.0), -np.arange(6.0)], 2, 1) + np.tile([0.5, 0], 6)
    assert choose(points, Score(two, several=True))[0][0].tolist() == [1, 3, 5, 7, 9, 11]


def test_opposition_counts_its_evaluations_and_keeps_x0():
    algorithm = js.variants.pso(start="opposition")
    config = js.Config(js.problems.sphere(3), algorithm, particles=N, x0=np.zeros(3))
    state = jax.jit(js.init)(jax.random.key(0), config)
    assert state.evaluations == 2 * N
    assert state.position.shape == (N, 3)
    assert not state.leader.any()


def test_the_box_kick_aims_at_a_point_of_the_box():
    ctx = make_context(SWARM)
    velocity = parts.BoxKick()(SWARM, ctx, jnp.ones((3, 1)))
    np.testing.assert_allclose(SWARM.position + velocity, 20 * ctx.rng.draws[0] - 10, atol=1e-5)

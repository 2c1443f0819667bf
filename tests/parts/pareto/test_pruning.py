import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxswarm._base.random import Generator
from jaxswarm.parts import CrowdingArchive, GridArchive, MarginArchive
from jaxswarm.parts.pareto.crowding import crowding_distances
from tests.harness import make_context, random_swarm

CONTEXT = make_context(random_swarm())


@jax.jit
def prune(keeper, values, members):
    """For a batch of pools, each with its own draws."""

    def one(value, members, seed):
        ctx = dataclasses.replace(CONTEXT, rng=Generator(jnp.stack([seed, seed])))
        return keeper.prune(value, members, ctx)

    return jax.vmap(one)(values, members, jnp.arange(len(values), dtype=jnp.uint32))


def distances(value):
    total = np.zeros(value.shape[1])
    for row in value:
        if np.ptp(row) > 0:
            order = np.argsort(row, kind="stable")
            total[order[1:-1]] += (row[order[2:]] - row[order[:-2]]) / np.ptp(row)
            total[order[[0, -1]]] = np.inf
    return total


def one_at_a_time(value, members, size):
    left = list(np.flatnonzero(members))
    while len(left) > size:
        del left[-1 - distances(value[:, left])[::-1].argmin()]
    return left


def test_crowding_distances_by_hand():
    value = np.array([[0, 1, 9, 4, 3], [8, 4, -5, 0, 2], [7, 7, 1, 7, 7]], np.float32)
    found = jax.jit(crowding_distances)(value, np.array([1, 1, 0, 1, 1], bool))
    np.testing.assert_allclose(np.delete(found, 2), [np.inf, 3 / 4 + 6 / 8, np.inf, 3 / 4 + 4 / 8])


@pytest.mark.slow
@pytest.mark.parametrize("objectives", [2, 3])
@settings(max_examples=40)
@given(seed=st.integers(0, 2**16), levels=st.sampled_from([2, 16, 1024]), flat=st.booleans())
def test_parallel_pruning_equals_dropping_one_at_a_time(objectives, seed, levels, flat):
    # Ranges are powers of two, so that the arithmetic is exact and ties are real.
    rng = np.random.default_rng(seed)
    values = rng.integers(0, levels + 1, (4, objectives, 40)).astype(float)
    values[..., :2] = [0, levels]
    values[:, -1] *= not flat
    members = rng.random((4, 40)) < [[0.1], [0.4], [0.8], [1]]
    members[:, :2] = True
    found = np.asarray(prune(CrowdingArchive(size=9), values, members))
    for value, before, after in zip(values, members, found, strict=True):
        assert list(np.flatnonzero(after)) == one_at_a_time(value, before, 9)


def test_the_grid_drops_at_random_from_the_fullest_cell():
    # Cells of 4, 2 and 1, and a lane that is no member.
    first = np.array([0, 0.1, 0.2, 0.3, 0.5, 0.6, 1, 50])
    values = np.tile([first, 1 - first], (600, 1, 1))
    stay = np.asarray(prune(GridArchive(size=5, divisions=3), values, values[:, 0] < 2))
    assert (stay.sum(1) == 5).all()
    np.testing.assert_allclose(stay.mean(0), [0.5] * 4 + [1, 1, 1, 0], atol=0.07)


def test_among_cells_of_one_the_grid_drops_the_most_crowded():
    first = np.array([0.5, 0, 0.45, 1, 0.55])
    values = np.tile([first, 1 - first], (20, 1, 1))
    stay = np.asarray(prune(GridArchive(size=4), values, np.ones((20, 5), bool)))
    assert (stay == [False, True, True, True, True]).all()


def test_the_margin_drops_a_lagging_point_where_crowding_drops_a_sound_one():
    sound, lagging = [[0, 1], [0.1, 0.6], [0.25, 0.4], [0.4, 0.2], [1, 0]], [0.8, 0.19]
    values, members = np.array([[*sound, lagging]]).swapaxes(1, 2), np.ones((1, 6), bool)
    assert np.flatnonzero(~prune(MarginArchive(size=5), values, members)).tolist() == [5]
    assert one_at_a_time(values[0], members[0], 5) == [0, 1, 3, 4, 5]


def test_the_margin_keeps_the_best_in_each_objective():
    values = np.array([[[0, 1e-3, 0.3, 0.6, 0.7, 1], [1, 0.6, 0.4, 0.2, 1e-3, 0]]])
    stay = prune(MarginArchive(size=5), values, np.ones((1, 6), bool))[0]
    assert stay.sum() == 5
    assert stay[0]
    assert stay[5]

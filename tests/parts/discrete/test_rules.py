"""Each discrete rule against its formula, written again in NumPy."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import parts
from jaxswarm.parts.discrete.permutation_operators import copy_slice
from tests.harness import make_context, make_swarm

N = 6


def integer_swarm(x, p, velocity):
    """Particle 0 holds the leader."""
    swarm = make_swarm(x, p=p, score=lambda points: parts.Score(jnp.arange(points.shape[1]) * 1.0))
    x, p = jnp.asarray(x, jnp.int32), jnp.asarray(p, jnp.int32)
    return swarm.replace(position=x, personal_best=p, leader=p[:, 0], velocity=velocity)


def orders(seed, n=7, count=N):
    rng = np.random.default_rng(seed)
    return np.stack([rng.permutation(n) for _ in range(count)], 1).astype(np.int32)


def applied(recipe, swarm, space):
    """The recipe's new positions and velocity, and the draws that it made."""
    ctx = make_context(swarm, space)
    moved = jax.jit(lambda swarm: recipe.phases[0].rule(swarm, ctx))(swarm)
    return *jax.device_get(moved), ctx.rng.draws


def edges(tour):
    return {frozenset(leg) for leg in zip(tour, np.roll(tour, -1), strict=True)}


@pytest.mark.parametrize(("threshold", "vmax"), [(None, 4.0), (0.6, None)])
def test_binary_pso_reads_the_velocity_as_log_odds(threshold, vmax):
    rng = np.random.default_rng(0)
    (x, p), v = rng.integers(0, 2, (2, 9, N)), rng.uniform(-5, 5, (9, N))
    recipe = js.variants.binary_pso(threshold=threshold, vmax=vmax)
    bits, velocity, (r1, r2, *u) = applied(recipe, integer_swarm(x, p, v), js.Binary(9))
    expected = np.clip(v + 2 * r1 * (p - x) + 2 * r2 * (p[:, :1] - x), -(vmax or 99), vmax or 99)
    np.testing.assert_allclose(velocity, expected, atol=1e-5)
    np.testing.assert_array_equal(bits, (threshold or u[0]) < 1 / (1 + np.exp(-expected)))


def test_steiner_pso_flips_by_weight_and_then_at_random():
    rng = np.random.default_rng(1)
    (x, p), v = rng.integers(0, 2, (2, 9, N)), rng.random((2, 9, N))
    swarm = integer_swarm(x, p, v)
    bits, velocity, (r1, r2, u1, u2) = applied(js.variants.steiner_pso(), swarm, js.Binary(9))
    for b in (0, 1):
        pulls = r1 * ((p == b) & (x != b)), r2 * ((p[:, :1] == b) & (x != b))
        np.testing.assert_allclose(velocity[b], np.max([0.5 * v[b], *pulls], 0), atol=1e-6)
    flips = u1 < np.take_along_axis(velocity, 1 - x[None], 0)[0]
    np.testing.assert_array_equal(bits, x ^ flips ^ (u2 < 2 / 9))


def test_permutation_pso_swaps_the_best_neighbours_items_into_place():
    x, p, v = orders(0), orders(1), np.random.default_rng(2).uniform(-7, 7, (7, N))
    x[:, 0] = p[:, 0]
    swarm, recipe = integer_swarm(x, p, v), js.variants.permutation_pso(w=0.7)
    new, velocity, (r1, r2, u, *_) = applied(recipe, swarm, js.Permutation(7))
    leaders = p[:, [0, 0, 1, 2, 3, 0]]
    speed = np.clip(0.7 * v + 1.494 * (r1 * (p - x) + r2 * (leaders - x)), -7, 7)
    np.testing.assert_allclose(velocity, speed, atol=1e-5)
    for i in range(N):
        order = list(x[:, i])
        for d in np.flatnonzero(u[:, i] < abs(speed[:, i]) / 7):
            other = order.index(leaders[d, i])
            order[d], order[other] = order[other], order[d]
        assert (new[:, i] != order).sum() == (2 if order == list(leaders[:, i]) else 0)
        assert sorted(new[:, i]) == list(range(7))


def test_c3dpso_prefers_the_bests_edges_then_its_own_then_near_cities():
    x, p, n = orders(3), orders(4), 7
    space = js.problems.travelling_salesman(
        coordinates=np.random.default_rng(5).random((n, 2))
    ).space
    swarm = integer_swarm(x, p, np.full((N, n, n), 0.2))
    new, velocity, (r1, r2, r, u, start, drawn) = applied(js.variants.c3dpso(c3=1), swarm, space)
    for i in range(N):
        weights, own = np.full((n, n), 0.6 * 0.2), edges(x[:, i])
        for pull, teacher in ((1.5 * r1[:, i], p[:, i]), (2 * r2[:, i], p[:, 0])):
            for a, b in zip(teacher, np.roll(teacher, -1), strict=True):
                if {a, b} not in own:
                    weights[a, b] = weights[b, a] = min(1, max(weights[a, b], pull[a]))
        np.testing.assert_allclose(velocity[i], weights, atol=1e-6)
        legs = zip(x[:, i], np.roll(x[:, i], -1), strict=True)
        kept, tour = [{a, b} for a, b in legs if u[a, i] < r[a, i]], [int(start[i] * n)]
        while free := set(range(n)) - set(tour):
            a = tour[-1]
            first = [b for b in free if drawn[i, b] < weights[a, b]]
            options = first or [b for b in free if {a, b} in kept] or free
            tour.append(min(options, key=space.distances[a].__getitem__))
        assert new[:, i].tolist() == tour


def test_the_order_crossover_by_hand():
    x, y = np.array([[0, 1, 2, 3, 4, 5], [3, 5, 0, 4, 1, 2]], np.int32)[..., None]
    assert jax.jit(copy_slice)(x, y, 2, 3)[:, 0].tolist() == [1, 2, 0, 4, 3, 5]


def test_general_pso_crosses_twice_and_reverses():
    x, p = orders(6, count=40), orders(7, count=40)
    x[:, :9] = p[:, :9]
    swarm = integer_swarm(x, p, None)
    new, _, (u1, u2, u3, *cuts) = applied(js.variants.general_pso(), swarm, js.Permutation(7))
    for i in range(40):
        ends = [(int(7 * a[i]), int(6 * b[i])) for a, b in zip(cuts[::2], cuts[1::2], strict=True)]
        slices = [sorted((a, (a + 1 + b) % 7)) for a, b in ends]
        order, bests = list(x[:, i]), [list(p[:, i]), list(p[:, 0])]
        for wanted, best, (a, b) in zip((u1[i] < 0.5, u2[i] < 0.7), bests, slices, strict=False):
            rest = [item for item in order if item not in best[a : b + 1]]
            order = rest[:a] + best[a : b + 1] + rest[a:] if wanted else order
        if u3[i] < 0.3 or order in bests:
            a, b = slices[2]
            order[a : b + 1] = order[a : b + 1][::-1]
        assert new[:, i].tolist() == order


def test_the_path_crossover_ignores_rotation_and_direction():
    x, other = orders(8, 12, 40), orders(9, 12, 40)
    ctx = make_context(make_swarm(x), js.Permutation(12))
    cross = jax.jit(lambda teacher: parts.PathCrossover()(x, teacher, ctx))
    assert list(map(edges, np.array(cross(np.roll(x, 5, 0)[::-1])).T)) == list(map(edges, x.T))
    children = np.array(cross(other))
    assert (np.arange(12) == np.sort(children, 0).T).all()
    assert np.mean([len(edges(c) & edges(t)) for c, t in zip(children.T, other.T, strict=True)]) > 5


@pytest.mark.parametrize("move", [parts.MixedMoves(), parts.DoubleBridge()])
@pytest.mark.parametrize("n", [1, 2, 12])
def test_a_random_move_is_a_small_change_of_a_permutation(move, n):
    x = orders(10, n, 200)
    ctx = make_context(make_swarm(x), js.Permutation(n))
    new = np.array(jax.jit(lambda x: move(x, ctx))(x))
    assert (np.arange(n) == np.sort(new, 0).T).all()
    broken = [len(edges(a) - edges(b)) for a, b in zip(x.T, new.T, strict=True)]
    assert max(broken) == (0 if n < 3 else 4 if isinstance(move, parts.MixedMoves) else 3)


@pytest.mark.parametrize(("greedy", "taken"), [(False, [1, 1, 1]), (True, [0, 1, 1])])
def test_a_greedy_particle_takes_ties_but_nothing_worse(greedy, taken):
    swarm = integer_swarm(np.zeros((1, 3)), np.zeros((1, 3)), None)
    proposal = parts.Proposal(jnp.ones((1, 3), jnp.int32), carry=(None, {}))
    jump = parts.Jump(parts.BitFlips(), greedy=greedy)
    after = jump.accept(swarm, proposal, parts.Score(jnp.ones(3)), make_context(swarm))
    assert after.position[0].tolist() == taken

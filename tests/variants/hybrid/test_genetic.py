import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm._base.random import Generator
from jaxswarm.parts import Score
from tests.harness import make_context, make_swarm, random_swarm, sphere


def operator_of(name, **options):
    return js.variants.get(name, **options).phases[0].operators[0]


@pytest.mark.parametrize("size", [11, 40])
def test_tournament_copies_the_better_half_over_the_worse(size):
    swarm = random_swarm(particles=size)
    ctx, f = make_context(swarm), np.asarray(swarm.score.value)
    after = operator_of("selection_pso").observe(swarm, ctx)
    rivals = (np.arange(size) + 1 + (ctx.rng.draws[0] * (size - 1)).astype(int)) % size
    assert rivals.shape == (10, size)
    order = np.lexsort((f, -(f < f[rivals]).sum(0)))
    assert (order != np.argsort(f)).any()
    parents = np.arange(size)
    parents[order[-(size // 2) :]] = order[: size // 2]
    np.testing.assert_array_equal(after.position, swarm.position[:, parents])
    np.testing.assert_array_equal(after.velocity, swarm.velocity[:, parents])
    np.testing.assert_array_equal(after.score.value, f[parents])
    np.testing.assert_array_equal(after.personal_best, swarm.personal_best)


@pytest.mark.parametrize(
    ("values", "weights"),
    [
        ([1, 5, 2, 4], [4, 0, 3, 1]),
        ([-1e30, np.nan, 1e30, 0], [2, 0, 0, 1]),
        ([3, np.nan, 3, 3], [1, 0, 1, 1]),
        ([np.nan] * 4, [1, 1, 1, 1]),
    ],
)
def test_proportional_selection_spins_a_wheel(values, weights):
    ctx = make_context(random_swarm(particles=40))
    selection = operator_of("selection_pso", selection="proportional")
    parents = selection.parents(Score(jnp.array(values * 10, float)), ctx)
    wheel = np.cumsum(weights * 10)
    np.testing.assert_array_equal(parents, (wheel <= wheel[-1] * ctx.rng.draws[0][:, None]).sum(1))


def test_misspelt_selection():
    with pytest.raises(ValueError, match="did you mean 'tournament'"):
        js.variants.selection_pso(selection="turnament")


@pytest.mark.parametrize("share", [0, 1])
def test_mutation_redraws_only_near_particles_of_the_worse_half(share):
    # The radius is 0.2 in this box. Particle 1 is near but good, and particle 4 bad but far.
    x = np.tile([0, 0.05, 0.1, 0.19, 0.21, 0.15], (3, 1))
    swarm = make_swarm(x, np.ones((3, 6)))
    ctx = make_context(swarm)
    mutation = operator_of("mutation_pso", probability=1, share=share)
    position, velocity = mutation(swarm, swarm, ctx)
    _, d, _, u = ctx.rng.draws
    changed = np.isin(np.arange(6), [3, 5]) & (share | (np.arange(3)[:, None] == np.floor(3 * d)))
    np.testing.assert_allclose(position, np.where(changed, 20 * u - 10, x), 1e-5)
    np.testing.assert_array_equal(velocity, 1 - changed)
    never = operator_of("mutation_pso", probability=0)
    np.testing.assert_array_equal(never(swarm, swarm, ctx)[0], swarm.position)


def test_heuristic_mutation_changes_one_coordinate_of_a_stalled_best():
    mutation, swarm = operator_of("heuristic_mutation_pso"), random_swarm(particles=8)
    ctx = make_context(swarm, iteration=50)
    swarm = mutation.init(swarm, ctx).remember(stalls=jnp.array([6, 0, 7, 7, 7, 7, 7, 7]))
    position, velocity = mutation(swarm, swarm, ctx)
    d, a, offset, u, coin = ctx.rng.draws
    z = jax.scipy.special.ndtri(u)
    p, x, v = (np.array(each) for each in (swarm.personal_best, swarm.position, swarm.velocity))
    assert 0 < (coin[2:] < 0.5).sum() < 6
    for i in range(2, 8):
        k, first = int(3 * d[i]), int(8 * a[i])
        second = (first + 1 + int(7 * offset[i])) % 8
        guided, stepped = swarm.leader[k] + p[k, first] - p[k, second], p[k, i] + 0.255 * 20 * z[i]
        x[:, i], v[:, i] = p[:, i], 0
        x[k, i] = np.clip(guided if coin[i] < 0.5 else stepped, -10, 10)
    np.testing.assert_allclose(position, x, 1e-4, 1e-4)
    np.testing.assert_array_equal(velocity, v)


def test_heuristic_mutation_counts_stalls():
    mutation, swarm = operator_of("heuristic_mutation_pso"), make_swarm([[1, 2, 3]])
    ctx, points = make_context(swarm), jnp.array([[5, 1.5, 5]])
    swarm = mutation.init(swarm, ctx).remember(stalls=jnp.array([3, 3, 7]))
    swarm = mutation.observe(swarm.settle(points, sphere(points)), ctx)
    assert swarm.memory["stalls"].tolist() == [4, 0, 0]
    assert mutation.observe(swarm, ctx).memory["stalls"].tolist() == [5, 1, 1]


def test_children_blend_positions_keep_speeds_and_forget():
    x = np.array([[1.0, 5, 7, -3, 2], [2, 6, -4, 3, 2]])
    v = np.array([[3.0, 1, 0, 1, -1], [0, 1, 4, 2, -2]])
    breeding = operator_of("breeding_pso")
    swarm = make_swarm(x, v, x / 100).remember(mates=jnp.array([2, 1, 0, 4, 3]))
    ctx = make_context(swarm)
    position, velocity = breeding(swarm, swarm, ctx)
    r = ctx.rng.draws[0][:, [0, 1, 0, 3, 3]]
    np.testing.assert_allclose(position, r * x + (1 - r) * x[:, [2, 1, 0, 4, 3]], 1e-5, 1e-6)
    np.testing.assert_allclose(velocity, [[1.8, 1, 2.4, 1, -1], [2.4, 1, 3.2, 2, -2]], 1e-6)
    after = breeding.observe(swarm.settle(position, sphere(position)), ctx)
    np.testing.assert_allclose(after.personal_best, np.where([1, 0, 1, 1, 1], position, x / 100))


def test_mates_are_mutual_and_as_likely_as_the_options_say():
    swarm = random_swarm(particles=40)
    ctx, own = make_context(swarm), np.arange(40)

    @jax.jit
    @jax.vmap
    def draw(seed, probability, within):
        breeding = js.parts.Breeding(probability, 2, within)
        return breeding.prepare(swarm, dataclasses.replace(ctx, rng=Generator(seed))).memory[
            "mates"
        ]

    def pairs(probability, within):
        seeds = jax.random.bits(jax.random.key(0), (200, 2), jnp.uint32)
        mates = np.asarray(draw(seeds, np.full(200, probability), np.full(200, within)))
        assert (np.take_along_axis(mates, mates, 1) == own).all()
        return (mates != own).mean(), (mates // 20 == own // 20)[mates != own].mean()

    assert pairs(1.0, 1.0) == (1, 1)
    assert pairs(1.0, 0.0) == (1, 0)
    # Half of the time a group has an odd number marked, and one of them finds no mate.
    assert pairs(0.2, 1.0)[0] == pytest.approx(0.2 - 1 / 40, abs=0.015)
    assert pairs(1.0, 0.6)[1] == pytest.approx(0.6, abs=0.04)


def test_each_subpopulation_follows_the_best_that_it_has_ever_found():
    topology = js.variants.breeding_pso().phases[0].rule.topology
    swarm = make_swarm([[3, 1, 4, 5, 2]])
    ctx = make_context(swarm)
    swarm = topology.init(swarm, ctx)
    assert topology.leaders(swarm, ctx).tolist() == [[1, 1, 1, 2, 2]]
    later = make_swarm([[3, 9, 4, 0.5, 2]]).replace(memory=swarm.memory)
    assert topology.leaders(later, ctx).tolist() == [[1, 1, 1, 0.5, 0.5]]

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm.parts import Proposal, Score
from tests.harness import make_context, make_swarm, random_swarm, sphere


def moved(swarm, points):
    points = jnp.array([points], float)
    return swarm.replace(velocity=swarm.velocity + 1).settle(points, sphere(points))


def challenged(challenger):
    """The phase, and a swarm at 1, 2 and 3 whose challenger has just begun its trial."""
    challenge, swarm = js.variants.lifespan_pso().phases[1], make_swarm([[1, 2, 3]])
    ctx, point = make_context(swarm), jnp.array([[challenger]], float)
    swarm = challenge.accept(challenge.init(swarm, ctx), Proposal(point), sphere(point), ctx)
    return challenge, challenge.observe(swarm, ctx), ctx


@pytest.mark.parametrize(
    ("points", "improved", "left"), [([0.5, 2, 3], 1, 2), ([1, 1.5, 3], 0, 1), ([4, 4, 4], 0, 0)]
)
def test_leader_ages_by_how_little_it_achieves(points, improved, left):
    challenge, swarm = js.variants.lifespan_pso(lifespan=2).phases[1], make_swarm([[1, 2, 3]])
    ctx = make_context(swarm, improved_at=improved)
    swarm = challenge.prepare(moved(challenge.init(swarm, ctx), points), ctx)
    assert swarm.memory["tenure"].left == left
    assert challenge.rounds(swarm, ctx) == (left == 0)


def test_challenger_is_the_leader_with_a_few_coordinates_redrawn():
    swarm = random_swarm(dim=8)
    ctx = make_context(swarm)
    point = js.variants.lifespan_pso().phases[1].propose(swarm, ctx).points
    d, chance, u = ctx.rng.draws
    chosen = (np.arange(8)[:, None] == int(8 * d[0])) | (chance < 1 / 8)
    np.testing.assert_allclose(point, np.where(chosen, 20 * u - 10, swarm.leader[:, None]), 1e-5)


def test_challenger_stays_if_a_personal_best_improves():
    challenge, swarm, ctx = challenged(9)
    assert swarm.leader == 9
    swarm = challenge.prepare(moved(swarm, [5, 5, 2.5]), ctx)
    assert swarm.leader == 2.5
    assert (swarm.memory["tenure"].left, swarm.memory["tenure"].trial) == (60, 0)


@pytest.mark.parametrize(("challenger", "leader"), [(9, 1), (0.5, 0.5)])
def test_failed_trial_is_undone_after_two_iterations(challenger, leader):
    challenge, swarm, ctx = challenged(challenger)
    swarm = challenge.observe(challenge.prepare(moved(swarm, [5, 6, 7]), ctx), ctx)
    assert swarm.position.tolist() == [[5, 6, 7]]
    assert not challenge.rounds(swarm, ctx)
    swarm = challenge.prepare(moved(swarm, [6, 7, 8]), ctx)
    assert swarm.position.tolist() == [[1, 2, 3]]
    assert swarm.score.value.tolist() == [1, 4, 9]
    assert not swarm.velocity.any()
    assert swarm.leader == leader
    assert (swarm.memory["tenure"].left, swarm.memory["tenure"].trial) == (1, 0)


@pytest.mark.parametrize(("topology", "leaders"), [("star", [9] * 5), ("ring", [9, 9, 2, 3, 9])])
def test_challenger_leads_in_any_topology(topology, leaders):
    swarm = make_swarm([[1, 2, 3, 4, 5]]).replace(leader=jnp.array([9.0]))
    rule = js.variants.lifespan_pso(topology=topology).phases[0].rule
    social = rule.pulls(swarm, make_context(swarm), 0.4)[1]
    assert (social + swarm.position).tolist() == [leaders]


@pytest.mark.slow
def test_annealing_candidates_are_children_and_mutants():
    annealing = js.variants.annealing_pso(crossover=0.5).phases[1]
    swarm = random_swarm(particles=11)
    ctx, x = make_context(swarm), np.asarray(swarm.position)
    proposal = annealing.propose(swarm, ctx)
    lots, crosses, r, mutates, u, d = ctx.rng.draws
    y, active = x.copy(), mutates < 0.3
    for (a, b), chance in zip(np.argsort(lots)[:10].reshape(5, 2), crosses, strict=False):
        if chance < 0.5:
            share = r[:, [min(a, b)]]
            y[:, [a, b]] = share * x[:, [a, b]] + (1 - share) * x[:, [b, a]]
            active[[a, b]] = True
    y[(3 * d).astype(int), np.arange(11)] += (mutates < 0.3) * 2 * jax.scipy.special.ndtri(u)
    assert 0 < (mutates < 0.3).sum() < active.sum() < 11
    np.testing.assert_array_equal(proposal.active, active)
    np.testing.assert_allclose(proposal.points, np.clip(y, -10, 10), 1e-4, 1e-4)


def test_annealing_accepts_by_the_metropolis_rule():
    annealing = js.variants.annealing_pso(temperature=js.parts.Geometric(4, 0.25)).phases[1]
    swarm = random_swarm(particles=40)
    ctx, f = make_context(swarm, iteration=50), np.asarray(swarm.score.value)
    rise = np.linspace(-1, 3, 40) * f.std()
    rise[:2] = np.nan, np.inf
    proposal = Proposal(swarm.position + 1, np.ones(40, bool), swarm.velocity + 1)
    after = annealing.accept(annealing.init(swarm, ctx), proposal, Score(jnp.array(f + rise)), ctx)
    taken = 1 - ctx.rng.draws[0] < np.exp(-rise / f.std())
    assert 0 < taken[rise > 0].sum() < 20
    np.testing.assert_array_equal(after.position, swarm.position + taken)
    np.testing.assert_array_equal(after.velocity, swarm.velocity + taken)
    best = np.fmin(swarm.personal_score.value, f + rise)
    np.testing.assert_allclose(after.personal_score.value, best, 1e-6)

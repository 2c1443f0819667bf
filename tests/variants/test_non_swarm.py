import itertools

import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm.parts import Proposal, Score, non_swarm
from tests.harness import make_context, make_swarm, random_swarm


def test_random_search_draws_from_the_whole_box_whatever_it_has_seen():
    swarm = random_swarm()
    ctx = make_context(swarm, js.Real(2, 6, 3, start=(2, 3)))
    points = js.variants.random_search().phases[0].propose(swarm, ctx).points
    np.testing.assert_allclose(points, 2 + 4 * ctx.rng.draws[0], 1e-6)


@pytest.mark.parametrize("cr", [0, 0.6])
def test_a_generation_is_rand_1_bin(cr):
    swarm = random_swarm()
    ctx = make_context(swarm, js.Real(-50, 50, 3))
    points = js.variants.differential_evolution(f=0.7, cr=cr).phases[0].propose(swarm, ctx).points
    x, (*picks, forced, chance, _) = np.asarray(swarm.position), ctx.rng.draws
    for i in range(6):
        others = [(i + k) % 6 for k in range(1, 6)]
        a, b, c = (others.pop(int(u[i] * len(others))) for u in picks)
        crossed = (chance[:, i] < cr) | (np.arange(3) == int(3 * forced[i]))
        expected = np.where(crossed, x[:, a] + 0.7 * (x[:, b] - x[:, c]), x[:, i])
        np.testing.assert_allclose(points[:, i], expected, atol=1e-5)


def test_four_members_draw_each_order_of_the_other_three():
    ctx = make_context(random_swarm(particles=4))
    seen = {tuple(int(i[2]) for i in non_swarm._three_others(ctx)) for _ in range(60)}
    assert seen == set(itertools.permutations([0, 1, 3]))


def test_a_trial_replaces_its_parent_unless_it_is_worse_or_was_not_evaluated():
    swarm = make_swarm([[2, 2, 2, 2]], score=lambda _: Score(jnp.array([4, 4, 4, jnp.nan])))
    proposal = Proposal(jnp.array([[1.0, -2, 3, 5]]), jnp.array([True, True, True, False]))
    score = Score(jnp.array([1, 4, 9, jnp.inf]))
    after = non_swarm.DifferentialGeneration().accept(swarm, proposal, score, make_context(swarm))
    assert after.position.tolist() == [[1, -2, 2, 2]]

import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from tests.harness import make_context, make_swarm, random_swarm, sphere


def test_gcpso_owner_searches_around_the_leader_and_the_rest_step_as_usual():
    rule, swarm = js.variants.gcpso(rho=0.5).phases[0].rule, random_swarm()
    ctx = make_context(swarm, js.Real([-10, -10, -5], [10, 10, 5]))
    velocity = rule(rule.init(swarm, ctx), ctx)
    r1, r2, r = ctx.rng.draws
    x, v, p, g = swarm.position, swarm.velocity, swarm.personal_best, swarm.leader
    expected = np.array(0.7298 * v + 1.49618 * (r1 * (p - x) + r2 * (g[:, None] - x)))
    i = np.argmin((p**2).sum(0))
    radius = np.array([0.5, 0.5, 0.25])
    expected[:, i] = g - x[:, i] + 0.7298 * v[:, i] + radius * (1 - 2 * r[:, 0])
    np.testing.assert_allclose(velocity, expected, 1e-5, 1e-5)


@pytest.mark.parametrize(
    ("outcomes", "rho"),
    [
        ("+" * 15, 1),
        ("+" * 17, 4),
        ("+" * 30, 20),
        ("-" * 5, 1),
        ("-" * 8, 1 / 8),
        ("-----+-----", 1),
        ("-" * 140 + "+" * 16, 2 * np.finfo(np.float32).tiny),
    ],
    ids=range(7),
)
def test_gcpso_radius_follows_streaks_within_its_limits(outcomes, rho):
    rule, swarm = js.variants.gcpso().phases[0].rule, random_swarm()
    contexts = {"+": make_context(swarm, improved_at=1), "-": make_context(swarm)}
    swarm = rule.init(swarm, contexts["-"])
    for outcome in outcomes:
        swarm = rule.observe(swarm, contexts[outcome])
    assert swarm.memory["rho"] == rho


@pytest.mark.slow
def test_gcpso_converges_with_two_particles():
    config = js.Config(js.problems.sphere(5, shift=1), "gcpso", particles=2, history=None)
    assert js.run(0, config).value < 1e-6


def test_stochastic_pso_restarts_the_stopped_particle_and_keeps_the_leader():
    x, p = jnp.array([[0.1, 2, 0.1], [0.2, 3, 4]]), jnp.array([[0.1, 2, 0.1], [0.2, 3, 1]])
    swarm, move = make_swarm(x, jnp.ones((2, 3)), p), js.variants.stochastic_pso().phases[0]
    ctx, (rebirth,) = make_context(swarm), move.operators
    swarm = rebirth.prepare(rebirth.init(swarm, ctx), ctx)
    proposal = move.propose(swarm, ctx)
    r1, r2, u = ctx.rng.draws
    expected = np.array(x + 1.8 * r1 * (p - x) + 1.8 * r2 * (x[:, :1] - x))
    expected[:, 0] = 20 * u[:, 0] - 10
    np.testing.assert_allclose(proposal.points, expected, 1e-5, 1e-5)
    after = rebirth.observe(move.accept(swarm, proposal, sphere(proposal.points), ctx), ctx)
    np.testing.assert_array_equal(after.personal_best[:, 0], proposal.points[:, 0])
    assert after.personal_score.value[0] > swarm.personal_score.value[0]
    assert (after.personal_score.value[1:] <= swarm.personal_score.value[1:]).all()
    np.testing.assert_array_equal(after.leader, x[:, 0])

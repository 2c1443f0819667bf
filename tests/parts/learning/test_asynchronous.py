import dataclasses

import jax
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import parts
from jaxswarm._backend.jaxprs import cpu_equations as equations
from jaxswarm._base.random import Generator
from tests.harness import make_context, make_swarm, random_swarm, sphere

N = 6


class Plain(parts.Canonical):
    """A rule that is not known to be solitary, so it is worked out for the whole swarm."""


def one_round(phase, swarm, ctx):
    proposal = phase.propose(swarm, ctx)
    return phase.accept(swarm, proposal, sphere(proposal.points), ctx)


@pytest.mark.parametrize("rule", [parts.Canonical, Plain])
@pytest.mark.parametrize(("topology", "reach"), [(parts.Star(), 3), (parts.Ring(), 1)])
def test_each_particle_sees_the_bests_of_those_before_it(rule, topology, reach):
    # The swarm flies towards the optimum, so most moves find a new leader.
    w, x = np.linspace(0.1, 0.6, N), 6 + random_swarm().position / 10
    swarm = make_swarm(x, -x)
    move = parts.Move(rule(w, parts.Linear(1, 2), 1.2, topology), vmax=0.2)
    phase = parts.Asynchronous(move)
    swarm = phase.init(swarm, make_context(swarm))
    x, v, p = map(np.array, (swarm.position, swarm.velocity, swarm.personal_best))
    old, fresh_leaders = p.copy(), 0
    for i in range(N):
        ctx = make_context(swarm, iteration=50, round=i, seed=i)
        swarm = one_round(phase, swarm, ctx)
        r1, r2 = (r[:, min(i, r.shape[1] - 1)] for r in ctx.rng.draws)
        j = min(np.arange(i - reach, i + reach + 1) % N, key=lambda j: p[:, j] @ p[:, j])
        fresh_leaders += (p[:, j] != old[:, j]).any()
        pull = 1.5 * r1 * (p - x)[:, i] + 1.2 * r2 * (p[:, j] - x[:, i])
        v[:, i] = np.clip(w[i] * v[:, i] + pull, -4, 4)
        x[:, i] += v[:, i]
        p[:, i] = min(p[:, i], x[:, i], key=np.linalg.norm)
    assert fresh_leaders
    np.testing.assert_allclose(swarm.position, x, atol=1e-5)
    np.testing.assert_allclose(swarm.velocity, v, atol=1e-5)
    np.testing.assert_allclose(swarm.personal_best, p, atol=1e-5)
    np.testing.assert_allclose(swarm.leader, min(p.T, key=np.linalg.norm), atol=1e-5)


@pytest.mark.parametrize("name", ["pso", "ldw_pso", "lbest_pso", "constriction_pso", "bare_bones"])
def test_a_particle_does_no_arithmetic_on_the_whole_swarm(name):
    phase, swarm = js.variants.get(name, asynchronous=True).phases[0], random_swarm(particles=12)
    ctx = make_context(swarm)

    def turn(swarm, phase, seed):
        return one_round(phase, swarm, dataclasses.replace(ctx, rng=Generator(seed)))

    jaxpr = jax.make_jaxpr(turn)(phase.init(swarm, ctx), phase, np.uint32([1, 2])).jaxpr
    wide = {e.primitive.name for e in equations(jaxpr) if 12 in e.outvars[0].aval.shape}
    assert wide == {"dynamic_update_slice"}


@pytest.mark.slow
def test_a_run_keeps_its_budget_and_converges():
    algorithm = js.variants.random_pso(asynchronous=True, boundary="skip", topology="ring")
    config = js.Config(js.problems.sphere(3), algorithm, particles=10, evaluations=3003, trials=2)
    result = jax.jit(js.run)(jax.random.key(0), config)
    assert result.evaluations.tolist() == [3003, 3003]
    assert result.value.max() < 1e-3

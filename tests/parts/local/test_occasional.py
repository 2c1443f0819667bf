import dataclasses

import jax.numpy as jnp
import numpy as np
import pytest

from jaxswarm.parts import Occasional, Phase, Proposal, RestingLearning, Score
from jaxswarm.parts.local.occasional import gain
from tests.harness import make_context, random_swarm

SWARM = random_swarm()
PHASE = Occasional(Phase(), 0.25, "account")


def at(best):
    ctx = make_context(SWARM)
    return dataclasses.replace(ctx, kept=ctx.kept.replace(score=Score(jnp.array(best))))


def credit_after(swarm, best):
    swarm = PHASE.accept(swarm, Proposal(SWARM.position), SWARM.score, at(best))
    return swarm.memory["account"].credit


def test_runs_in_its_share_of_iterations_and_earns_more_by_its_gain():
    swarm, wanted = PHASE.init(SWARM, at(100.0)), []
    for best in (99.0, 98.0, 97.0, 96.0):
        swarm = PHASE.prepare(swarm, at(best))
        wanted.append(bool(PHASE.rounds(swarm, at(best))))
    assert wanted == [False, False, False, True]
    assert credit_after(swarm, 96.0) == 0
    assert credit_after(swarm, 90.0) == pytest.approx(6 / (2 * (1 - 0.8**4)))
    assert credit_after(swarm, -1e9) == 100 * 3 / 6


def test_gain_is_in_violation_until_a_point_is_feasible():
    one = jnp.ones(())
    assert gain(Score(one, 5 * one), Score(9 * one, 2 * one)) == 3
    assert gain(Score(9 * one, 0 * one), Score(one, 0 * one)) == 8
    assert gain(Score(jnp.nan * one), Score(one)) == 0


def test_a_resting_swarm_counts_no_failures():
    rule, ctx = RestingLearning(), make_context(SWARM)
    swarm = rule.init(SWARM, ctx)
    np.testing.assert_array_equal(rule.observe(swarm, ctx).memory["failures"], 0)
    moved = swarm.replace(position=swarm.position + 1)
    np.testing.assert_array_equal(rule.observe(moved, ctx).memory["failures"], 1)


@pytest.mark.parametrize("least", [0.1, lambda swarm, ctx: 0.1])
def test_a_least_gain_that_is_no_part_is_refused(least):
    with pytest.raises(ValueError, match="pass a Schedule"):
        PHASE.replace(least_gain=least)

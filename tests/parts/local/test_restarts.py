import dataclasses

import jax.numpy as jnp
import numpy as np

from jaxswarm.parts import Score
from jaxswarm.parts.local.progress import Progress
from jaxswarm.parts.local.restarts import Kind, Restarts
from tests.harness import make_context, random_swarm

SWARM = random_swarm()
RECORD, WORSE = SWARM.leader_score, Score(SWARM.leader_score.value + 1)


def with_left(batches):
    """A context whose budget has that many batches of 10 left."""
    budget = {"max_iterations": None, "max_evaluations": 10_000 + 10 * batches}
    return dataclasses.replace(make_context(SWARM), evaluations=jnp.int32(10_000), **budget)


def test_wide_runs_grow_and_pay_for_quick_ones():
    ctx, restarts, runs = with_left(100_000), Restarts.first(RECORD), []
    for _ in range(6):
        restarts = restarts.next_run(RECORD, SWARM, 10, ctx)[0].after_generation(10, ctx)
        runs.append((Kind(int(restarts.kind)), int(restarts.batches)))
    quick = Kind.QUICK, 1
    assert runs == [(Kind.WIDE, 4), quick, quick, (Kind.WIDE, 10), quick, quick]


def test_a_wide_run_fits_the_budget_and_shrinks_at_its_end():
    wide = Restarts.first(RECORD).next_run(RECORD, SWARM, 10, with_left(420))[0]
    assert wide.batches == 420 // (50 + 5 * 3)
    assert wide.after_generation(10, with_left(60)).batches == 2
    assert wide.next_run(RECORD, SWARM, 10, with_left(100))[0].is_a(Kind.QUICK)


def test_a_best_point_from_elsewhere_is_refined_once():
    ctx = with_left(1000)
    refining, point, _ = Restarts.first(RECORD).next_run(WORSE, SWARM, 10, ctx)
    assert refining.is_a(Kind.REFINING)
    np.testing.assert_array_equal(point, SWARM.leader)
    assert refining.next_run(WORSE, SWARM, 10, ctx)[0].is_a(Kind.WIDE)


def test_the_end_of_the_budget_goes_to_an_unrefined_best_point():
    restarts = Restarts.first(RECORD).replace(settled=WORSE)
    assert restarts.must_refine(WORSE, 10, with_left(20))
    assert not restarts.must_refine(WORSE, 10, with_left(2000))
    assert not restarts.must_refine(RECORD, 10, with_left(20))


def test_a_run_far_behind_for_its_spread_is_hopeless():
    progress = Progress.initial(RECORD).after_batch(Score(jnp.array([9.99, 10.01])), 1.0)
    assert progress.far_behind(Score(jnp.array(9.0)))
    assert not progress.far_behind(Score(jnp.array(9.9)))
    assert not progress.far_behind(Score(jnp.array(9.0), violation=jnp.array(1.0)))


def test_a_plateau_stalls_a_run_sooner_than_noise():
    flat = noisy = Progress.initial(RECORD)
    for _ in range(5):
        flat = flat.after_batch(Score(jnp.array([7.0, 7.0])), 1.0)
        noisy = noisy.after_batch(Score(jnp.array([6.0, 8.0])), 1.0)
    assert flat.stalled(3, 1.0)
    assert noisy.idle == 4
    assert not noisy.stalled(3, 1.0)
    assert noisy.replace(idle=100.0).stalled(3, 1.0)

import dataclasses

import jax.numpy as jnp
import numpy as np
import pytest

from jaxswarm import Integer, spaces
from jaxswarm.parts import Score
from jaxswarm.parts.local.course import Course
from jaxswarm.parts.local.portfolio import Kind, Portfolio
from tests.harness import make_context, random_swarm

SWARM, SHARES = random_swarm(), (0.18, 1.0)
RECORD, WORSE = SWARM.leader_score, Score(SWARM.leader_score.value + 1)


def at(share, budget=100_000):
    """In 3-D, where a run takes 62 generations."""
    limits = {"max_iterations": None, "max_evaluations": budget}
    used = jnp.int32(round(share * budget))
    return dataclasses.replace(make_context(SWARM), evaluations=used, **limits)


def under_way(kind, **fields):
    fields = {"began": 0.1, "settled": RECORD, "kind": int(kind)} | fields
    arrays = {k: v if isinstance(v, Score) else jnp.asarray(v) for k, v in fields.items()}
    return Portfolio.first(RECORD).replace(**arrays)


def following(portfolio, ctx=None, shares=SHARES):
    return portfolio.next_run(*shares, 10, ctx or at(0.5))[0]


def test_the_kind_furthest_behind_its_share_is_next_and_the_holder_has_more():
    portfolio = under_way(Kind.QUICK, spent=[0.1, 0.3, 0])
    assert following(portfolio).is_a(Kind.WIDE)
    assert following(portfolio.replace(holder=jnp.int32(Kind.QUICK))).is_a(Kind.QUICK)
    assert following(portfolio, shares=(1.0, 0.0)).is_a(Kind.QUICK)


@pytest.mark.parametrize(("best", "charge", "holder"), [(RECORD, 0.2, Kind.WIDE), (WORSE, 0.6, -1)])
def test_a_wide_run_that_finds_nothing_is_charged_three_times(best, charge, holder):
    after = under_way(Kind.WIDE, settled=WORSE).after_run(best, False, at(0.3))
    np.testing.assert_allclose(after.spent, [0, charge, 0], 1e-5)
    assert after.holder == holder


def test_wide_runs_grow_within_the_budget():
    portfolio = under_way(Kind.QUICK, spent=[1.0, 0, 0])
    first = following(portfolio)
    assert (first.batches, following(first).batches) == (2 * 3, 10)
    assert following(first, at(0.95)).batches == 500 // 62
    assert not following(first, at(0.99)).is_a(Kind.WIDE)


def test_a_wide_run_shrinks_when_it_outlasts_its_plan_or_the_budget():
    wide = under_way(Kind.WIDE, batches=10.0, widest=10.0)  # Its plan is 6.2 % of the budget.
    assert [wide.fitted(10, at(share)).batches for share in (0.19, 0.24, 0.3)] == [10, 4, 1]
    assert wide.replace(began=jnp.array(0.98)).fitted(10, at(0.99)).batches == 100 // 31


def test_a_best_point_from_elsewhere_is_refined_once():
    after = under_way(Kind.QUICK, settled=WORSE).after_run(WORSE, False, at(0.2))
    refining, point, _ = after.next_run(*SHARES, 10, at(0.2))
    assert refining.is_a(Kind.REFINING)
    np.testing.assert_array_equal(point, SWARM.leader)
    assert not following(refining.after_run(WORSE, False, at(0.21))).is_a(Kind.REFINING)


def test_the_end_of_the_budget_goes_to_a_best_point_that_was_cut_short():
    portfolio = under_way(Kind.QUICK, unfinished=True)
    assert portfolio.must_refine(WORSE, 10, at(0.998))
    assert not portfolio.must_refine(WORSE, 10, at(0.9))
    assert not under_way(Kind.QUICK).must_refine(WORSE, 10, at(0.998))


def test_only_a_slow_run_makes_way_and_only_for_a_useful_wide_one():
    def overdue(speed, ctx):
        course = Course.starting_at(SWARM.leader, RECORD).replace(best=RECORD, speed=speed)
        return Portfolio.first(RECORD).is_overdue(course, 10, ctx)

    assert overdue(0.01, at(0.15))
    assert not overdue(0.01, at(0.05))
    assert not overdue(0.2, at(0.15))
    assert not overdue(0.01, at(0.15, budget=2000))
    whole = dataclasses.replace(at(0.15), box=spaces.box_of(Integer(-10, 10, 3)))
    assert not overdue(0.01, whole)

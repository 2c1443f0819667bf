import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm._model.swarm import Kept
from jaxswarm.parts import Proposal, Score
from jaxswarm.variants import dynamic_neighbourhood_pso, mopso, smpso
from tests.harness import make_context, make_swarm


def coordinates(points):
    return Score(jnp.asarray(points, float)[:2], several=True)


def scene(particles, members=((1,), (2,)), **options):
    """A 2-D swarm in ±10 whose values are its coordinates, and an archive with one free slot."""
    x, v, p = np.random.default_rng(3).uniform(-9, 9, (3, 2, particles))
    swarm, slots = make_swarm(x, v, p, coordinates), np.c_[np.array(members, float), [0, 0]]
    filled = jnp.arange(slots.shape[1]) < slots.shape[1] - 1
    kept = Kept(jnp.asarray(slots), coordinates(np.where(filled, slots, np.inf)), filled)
    return swarm, dataclasses.replace(make_context(swarm, **options), kept=kept), (x, v, p)


def compiled(function, ctx):
    """The result of `function()`, and its draws."""
    return jax.device_get(jax.jit(function)()), ctx.rng.draws


def rebound(x, v):
    return np.clip(x + v, -10, 10), np.where(abs(x + v) > 10, -v, v)


def test_smpso_step():
    swarm, ctx, (x, v, p) = scene(60)
    step, (c, r, *_, hit, u) = compiled(lambda: smpso().phases[0].propose(swarm, ctx), ctx)
    (c1, c2), phi = 1.5 + c, 3 + c.sum(0)
    chi = np.where(phi <= 4, 1, 2 / (2 - phi - np.sqrt(abs(phi**2 - 4 * phi))))
    v = np.clip(chi * (0.1 * v + c1 * r[0] * (p - x) + c2 * r[1] * ([[1], [2]] - x)), -10, 10)
    assert chi.min() < 0
    assert (abs(v) == 10).any()
    assert (abs(x + v) > 10).any()
    x, v = rebound(x, v)
    a, b = (x[:, ::6] + 10) / 20, (10 - x[:, ::6]) / 20
    with np.errstate(invalid="ignore"):
        down = (2 * u + (1 - 2 * u) * (1 - a) ** 21) ** (1 / 21) - 1
        up = 1 - (2 * (1 - u) + (2 * u - 1) * (1 - b) ** 21) ** (1 / 21)
    x[:, ::6] += 20 * (hit < 1 / 2) * np.where(u <= 0.5, down, up)
    np.testing.assert_allclose(step.points, x, atol=2e-3)
    np.testing.assert_allclose(step.carry, v, atol=2e-3)


def test_mopso_step():
    swarm, ctx, (x, v, p) = scene(60, iteration=10)
    step, draws = compiled(lambda: mopso().phases[0].propose(swarm, ctx), ctx)
    *_, r1, r2, which, where, whether = draws
    x, v = rebound(x, 0.4 * v + r1 * (p - x) + r2 * ([[1], [2]] - x))
    q = 0.9**10
    for i in np.flatnonzero(whether < q):
        d = int(2 * which[i])
        low, high = max(x[d, i] - 20 * q, -10), min(x[d, i] + 20 * q, 10)
        x[d, i] = low + where[i] * (high - low)
    np.testing.assert_allclose(step.points, x, atol=1e-4)
    np.testing.assert_allclose(step.carry, v, atol=1e-4)


@pytest.mark.parametrize(
    ("rule", "odds"),
    [
        # Crowding distances of inf, 0.4, 1.8 and inf: the most crowded never wins.
        (smpso().phases[0].rule, np.array([2.5, 0, 1, 2.5]) / 6),
        # A cell of three, drawn a third as often as the cell of one.
        (mopso(divisions=3).phases[0].rule, np.array([1, 1, 1, 9]) / 12),
    ],
    ids=["smpso", "mopso"],
)
def test_how_often_each_member_leads(rule, odds):
    first = np.array([0, 1, 2, 10])
    swarm, ctx, _ = scene(4000, [first, 10 - first])
    leaders, _ = compiled(lambda: rule.topology.leaders(swarm, ctx), ctx)
    np.testing.assert_allclose((leaders[0] == first[:, None]).mean(1), odds, atol=0.025)


def test_with_an_empty_archive_the_leaders_are_spread_over_the_box():
    swarm, ctx, _ = scene(4000, [[], []])
    leaders, _ = compiled(lambda: smpso().phases[0].rule.topology.leaders(swarm, ctx), ctx)
    np.testing.assert_allclose(np.quantile(leaders, [0, 0.25, 1]), [-10, -5, 10], atol=0.4)


def test_dynamic_neighbours_are_near_in_f1_and_lead_by_f2():
    swarm, ctx, (x, _, p) = scene(12)
    topology = dynamic_neighbourhood_pso().phases[0].rule.topology
    leaders, _ = compiled(lambda: topology.leaders(swarm, ctx), ctx)
    for i in range(12):
        circle = np.argsort(abs(x[0] - x[0, i]))[:3]
        np.testing.assert_allclose(leaders[:, i], p[:, circle[p[1, circle].argmin()]], 1e-6)


@pytest.mark.parametrize(
    ("recipe", "chance"), [(smpso, 1), (mopso, 0.5), (dynamic_neighbourhood_pso, 0)]
)
def test_when_a_point_replaces_its_personal_best(recipe, chance):
    swarm, ctx, (x, v, p) = scene(60)
    x[0, :5] = np.nan
    step = Proposal(np.nan_to_num(x), carry=v)
    move = recipe().phases[0]
    after, (u,) = compiled(lambda: move.accept(swarm, step, coordinates(x), ctx), ctx)
    replaced = (x < p).all(0) | (~(p < x).all(0) & ~np.isnan(x[0]) & (u < chance))
    np.testing.assert_allclose(after.personal_best, np.where(replaced, x, p), 1e-6)
    np.testing.assert_array_equal(after.personal_score.value, after.personal_best)


def hills(x, gap, floor):
    """Largest at 0 and at 2 along x[0], and NaN everywhere once `gap` is."""
    return -jnp.stack([x[0] ** 2, (x[0] - gap) ** 2]) - x[1] ** 2


def solve(gap=2.0, floor=0.5):
    problem = js.Problem(
        hills,
        js.Real(-4, 4, 2),
        args=(gap, floor),
        inequalities=lambda x, gap, floor: floor - x[0],
        maximize=True,
    )
    config = js.Config(problem, smpso(archive=20), particles=30, iterations=80, trials=2)
    return jax.device_get(js.run(0, config))


@pytest.mark.slow
def test_a_constrained_front_to_maximise():
    result = solve()
    assert result.success.all()
    assert len(result.front()) == 2
    points, values = result.front(1)
    assert len(points) == 20
    assert 0.5 <= points[:, 0].min() < 0.55
    assert 1.9 < points[:, 0].max() < 2.1
    assert np.median(abs(points[:, 1])) < 0.1
    assert (np.diff(values, axis=0) * [1, -1] > 0).all()
    np.testing.assert_array_equal(result.history.value[1, -1], values.max(0))
    with pytest.raises(ValueError, match="trial = 2"):
        result.front(2)
    with pytest.raises(ValueError, match="a batch of trials"):
        js.indicators.plot_front(result)


@pytest.mark.slow
def test_with_no_feasible_point_the_front_violates_least():
    result = solve(floor=5.0)
    assert not result.success.any()
    assert "no feasible point" in result.message
    assert (result.front(0)[0][:, 0] == 4).all()
    assert np.isnan(result.violation[~result.state.kept.filled]).all()


@pytest.mark.slow
def test_nan_everywhere_gives_an_empty_front():
    result = solve(gap=np.nan)
    assert "not finite" in result.message
    assert result.front(0)[1].shape == (0, 2)
    assert np.isfinite(result.state.position).all()


@pytest.mark.parametrize(
    ("recipe", "options", "message"),
    [
        (smpso, {"archive": 0}, "archive = 0"),
        (smpso, {"archive": "big"}, "archive = 'big'"),
        (smpso, {"topology": "ring"}, "Ring needs one objective"),
        (smpso, {"c_low": 3}, "reversed"),
        (mopso, {"divisions": 0}, "divisions = 0"),
        (mopso, {"mutation_rate": 0}, "above 0"),
        (dynamic_neighbourhood_pso, {"neighbours": 40}, "needs at least 41"),
    ],
)
def test_bad_options(recipe, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        js.Config(js.problems.zdt1(), recipe(**options))

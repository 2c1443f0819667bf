import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import jaxswarm as js
from jaxswarm.parts import Encoding, FeasibleStart, Repair, Score, repaired
from tests.harness import make_context, make_swarm, random_swarm
from tests.phases import one_round


def below_one(points):
    """Maximise x subject to x <= 1."""
    x = jnp.asarray(points)[0]
    return Score(-x, jnp.maximum(x - 1, 0), (x - 1)[None])


def test_halves_the_way_to_the_personal_best_until_feasible():
    # Feasible; one halving away; two; more than three; never feasible.
    swarm = make_swarm([[-3, 1.5, 3, 9, 5]], p=[[0, 0, 0, 0.5, 4]], score=below_one)
    phase, ctx, counts = Repair(3), make_context(swarm), []
    for _ in range(3):
        assert phase.rounds(swarm, ctx) == 3
        counts.append(int(phase.propose(swarm, ctx).active.sum()))
        _, swarm = one_round(phase, swarm, ctx, below_one)
    assert counts == [3, 2, 1]
    assert_array_equal(swarm.position, [[-3, 0.75, 0.75, 1.5625, 5]])
    swarm = phase.observe(swarm, ctx)
    assert_array_equal(swarm.position, [[-3, 0.75, 0.75, 0.5, 5]])
    assert_array_equal(swarm.score.value, -swarm.position[0])
    assert_array_equal(swarm.personal_best, [[0, 0.75, 0.75, 0.5, 4]])
    assert swarm.leader == 0.75
    assert phase.rounds(swarm, ctx) == 0


def test_costs_nothing_without_constraints():
    swarm = random_swarm()
    assert Repair().rounds(swarm, make_context(swarm)) == 0


@pytest.mark.parametrize(
    ("drawn", "expected"),
    [([5, -9, 3, 0, -2, 1], [-9, 0, -2]), ([5, -9, 3, np.nan, 2, 4], [-9, 2, 3])],
)
def test_start_takes_the_first_feasible_points_and_not_the_best(drawn, expected):
    ctx, points = make_context(make_swarm([[0, 0, 0]])), jnp.array([drawn], float)
    start = FeasibleStart(2)
    assert start.points(ctx).shape == (1, start.cost(ctx)) == (1, 6)
    assert_array_equal(start.choose(points, below_one(points), ctx)[0], [expected])


def test_goes_after_the_move():
    kinds = [type(phase).__name__ for phase in repaired(js.variants.chpso()).phases]
    assert kinds[:3] == ["Move", "Repair", "Prematurity"]


def test_refuses_what_it_cannot_repair():
    class Other(Encoding):
        pass

    with pytest.raises(ValueError, match="half way"):
        repaired(js.variants.pso().replace(encoding=Other()))
    with pytest.raises(TypeError, match="variants.pso()"):
        repaired("pso")


@pytest.mark.slow
def test_a_whole_run_stays_feasible_and_keeps_its_budget():
    space = js.Real(-2, 2, 2)
    problem = js.Problem(jnp.sum, space, inequalities=lambda x: x @ x - 1)
    algorithm = repaired(js.variants.pso(start=FeasibleStart()))
    config = js.Config(problem, algorithm, particles=10, evaluations=3001, history="swarm")
    result = jax.jit(js.run)(jax.random.key(0), config)
    assert ((result.history.position**2).sum(-1) <= 1 + 1e-6).all()
    assert result.evaluations == 3001
    assert result.value == pytest.approx(-np.sqrt(2), abs=1e-3)

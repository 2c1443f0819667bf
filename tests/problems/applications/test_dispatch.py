import math

import jax
import numpy as np
import pandas as pd
import pytest

import jaxswarm as js
from benchmarks.application_models import dispatch_cost
from jaxswarm.problems import economic_dispatch

BEST = {
    3: [300.2669, 400, 149.7331],
    13: [628.318531, 149.599650, 222.749069, *5 * [109.866550], 60, 40, 40, 55, 55],
}
COLUMNS = ["a", "b", "c", "e", "w", "pmin", "pmax"]
THIRTEEN = economic_dispatch().args[0]
decode = jax.jit(jax.vmap(js.spaces.decode, (None, 0)))


def own_units():
    """13 large units, of which one is fixed, one is smooth and one has no valve period."""
    table = THIRTEEN * [1, 1, 1, 1, 1, 7.3, 7.3]
    table[3, 6], table[4, 3], table[5, 4] = table[3, 5], 0, 0
    return table


def coordinates(table):
    shares = np.random.default_rng(0).uniform(-0.2, 1.2, (200, 13))
    shares[:2] = [[0], [1]]
    return table[:, 5] + shares * (table[:, 6] - table[:, 5])


@pytest.mark.parametrize(("units", "cost"), [(3, 8234.07173), (13, 17963.82921)])
def test_best_known_dispatches(units, cost, x64):
    problem = economic_dispatch(units)
    assert jax.jit(problem.objective)(np.array(BEST[units]), *problem.args) == pytest.approx(
        cost, abs=1e-5
    )
    assert problem.optimum == cost


@pytest.mark.parametrize("share", [0, 1e-4, 0.3137, 0.9, 1])
@pytest.mark.parametrize("table", [THIRTEEN, own_units()], ids=["standard", "own"])
def test_every_point_meets_the_demand_in_float32(table, share):
    low, high = table[:, 5:].T
    demand = low.sum() + share * (high - low).sum()
    outputs = np.asarray(decode(economic_dispatch(table, demand).space, coordinates(table)))
    assert outputs.dtype == np.float32
    assert (outputs >= low.astype(np.float32)).all()
    assert (outputs <= high.astype(np.float32)).all()
    assert max(abs(math.fsum(row) - demand) for row in outputs.tolist()) < 1e-3


def test_every_balanced_dispatch_is_in_the_space():
    table = own_units()
    outputs = table[:, 5] + np.random.default_rng(1).random((200, 13)) * np.ptp(
        table[:, 5:], axis=1
    )
    for i in range(5):
        space = economic_dispatch(table, outputs[i].sum()).space
        encoded = js.spaces.encode(space, outputs[i]).T.repeat(200, 0)
        np.testing.assert_allclose(decode(space, encoded)[0], outputs[i], atol=0.03)


def test_coordinates_near_the_valve_points_give_the_best_dispatch():
    near = np.array(BEST[13]) + np.random.default_rng(2).uniform(-8, 8, (200, 13))
    np.testing.assert_allclose(decode(economic_dispatch().space, near), [BEST[13]] * 200, atol=1e-3)


@pytest.mark.slow
def test_smooth_units_reach_equal_marginal_costs():
    units = {"a": [0, 0, 0], "b": [2, 3, 4], "c": [0.01, 0.02, 0.01], "e": [0] * 3, "w": [0] * 3}
    problem = economic_dispatch(units | {"pmin": [0] * 3, "pmax": [500] * 3}, 425)
    result = js.run(0, js.Config(problem, "pso", iterations=60))
    np.testing.assert_allclose(result.x, [220, 85, 120], atol=0.5)
    assert result.value == pytest.approx(dispatch_cost(result.x, problem.args[0]), rel=1e-6)


def test_a_table_with_named_columns_is_the_same_problem():
    frame = pd.DataFrame(THIRTEEN, columns=COLUMNS)[COLUMNS[::-1]].assign(name="unit")
    problem = economic_dispatch(frame, 1800)
    np.testing.assert_array_equal(problem.args[0], THIRTEEN)
    assert jax.tree.structure(problem.space) == jax.tree.structure(economic_dispatch().space)


def test_the_optimum_is_known_only_at_the_standard_demand():
    assert economic_dispatch(13, 2520).optimum is None


def test_an_unbalanced_x0_is_refused():
    with pytest.raises(ValueError, match="add up to 800.0; make them meet the demand of 850"):
        js.Config(economic_dispatch(3), "pso", x0=[300, 400, 100])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((40,), "no standard system"),
        ((3, 2000), "give 250.0 to 1200.0"),
        ((3, np.nan), "demand = nan is not finite"),
        ((THIRTEEN,), "pass the demand"),
        ((THIRTEEN.T, 1800), r"shape \(7, 13\)"),
        ((THIRTEEN[:, [0, 1, 2, 3, 4, 6, 5]], 1800), r"units\[0\] has pmin = 680.0 above"),
        (({"a": [1]}, 1), "no column 'b'"),
        ((dict.fromkeys(COLUMNS, (1,)) | {"e": [1, 2]}, 1), r"lengths \[1, 2\]"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        economic_dispatch(*arguments)

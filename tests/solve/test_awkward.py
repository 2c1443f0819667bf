"""Awkward problems under the default variant, both compiled and on the host.

One objective takes every case as data, so each way needs one program.
"""

import logging
import os
import random

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js

pytestmark = pytest.mark.xdist_group("awkward")

BUDGET = 1500
PLAIN = {"centre": [0.3, 0.6], "scale": 1.0, "offset": 0.0, "hole": -1.0, "filling": np.nan}
PLAIN |= {"least": -9.0, "line": 0.0}


def _unit(x, case):
    return (x - case["low"]) / case["width"]


def bowl(x, case):
    xp, u = np if isinstance(x, np.ndarray) else jnp, _unit(x, case)
    value = case["scale"] * ((u - case["centre"]) ** 2).sum() + case["offset"]
    value = xp.where(u[0] < case["hole"], case["filling"], value)
    return xp.where(((x < case["low"]) | (x > case["high"])).any(), -np.inf, value)


def at_least(x, case):
    return case["least"] - _unit(x, case)[0]


def on_line(x, case):
    return case["line"] * (_unit(x, case).sum() - 0.5)


@pytest.fixture(params=[False, True], ids=["compiled", "host"])
def solve(request):
    def call(low=(0, 0), high=(1, 1), target=1e-6, first=(0.1, 0.1), start=1.0, **changes):
        """`first` is x0, and `start` the share of the box that the swarm begins in."""
        low, high = np.array(low, float), np.array(high, float)
        case = {name: np.array(value, float) for name, value in (PLAIN | changes).items()}
        case |= {"low": low, "high": high, "width": np.where(high > low, high - low, 1)}
        result = js.minimize(
            bowl,
            js.Real(low, high, start=(low, low + start * (high - low))),
            args=case,
            inequalities=at_least,
            equalities=on_line,
            x0=low + first * (high - low),
            target=target,
            evaluations=BUDGET,
            host=request.param,
        )
        result = jax.device_get(result)
        assert np.isfinite(result.state.position).all()
        assert result.evaluations <= BUDGET
        assert result.value != -np.inf, "a point outside the box reached the objective"
        return result.replace(x=_unit(result.x, case))

    return call


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "best"),
    [
        pytest.param({"centre": [1, 0]}, [1, 0], id="a corner"),
        pytest.param({"centre": [1.1, 0.5], "target": 0.010001}, [1, 0.5], id="a wall"),
        pytest.param({"centre": [0.99, 0.01]}, [0.99, 0.01], id="just inside"),
        pytest.param({"low": [0, 2], "high": [1, 2], "centre": [0.3, 0]}, [0.3, 0], id="fixed"),
        pytest.param({"high": [1e-6, 1e6]}, [0.3, 0.6], id="ranges"),
        pytest.param({"high": [1e30, 1e-30]}, [0.3, 0.6], id="extreme ranges"),
        pytest.param({"scale": 1e30, "target": 1e24}, [0.3, 0.6], id="huge values"),
        pytest.param({"scale": 1e-30, "target": 1e-36}, [0.3, 0.6], id="tiny values"),
        pytest.param({"hole": 0.25, "start": 0.2}, [0.3, 0.6], id="a start of NaN"),
        pytest.param({"hole": 0.25, "filling": np.inf}, [0.3, 0.6], id="partly infinite"),
        pytest.param({"least": 0.5, "target": 0.04001}, [0.5, 0.6], id="an inequality"),
        pytest.param({"line": 1, "target": 0.08}, [0.1, 0.4], id="an equality"),
    ],
)
def test_it_is_solved(solve, case, best):
    result = solve(**case | {"first": (0.15, 0.1)})
    assert result.success
    np.testing.assert_allclose(result.x, best, atol=7e-3)


@pytest.mark.slow
def test_a_constant_added_to_the_objective_changes_nothing(solve):
    plain, raised = solve(target=2**-10), solve(offset=8, target=8 + 2**-10)
    assert raised.evaluations == plain.evaluations
    np.testing.assert_allclose(raised.x, plain.x, atol=1e-4)


@pytest.mark.slow
def test_nan_everywhere_is_a_failure_that_says_so(solve):
    result = solve(hole=2)
    assert not result.success
    assert "NaN" in result.message


@pytest.mark.slow
def test_with_no_feasible_point_it_gives_the_least_violating(solve):
    result = solve(least=1.5)
    assert (result.success, result.feasible) == (False, False)
    assert result.violation == pytest.approx(0.5, abs=1e-3)
    assert "no feasible point" in result.message


@pytest.mark.slow
def test_a_constant_objective_uses_its_budget(solve):
    result = solve(scale=0, target=-1)
    assert (result.value, result.evaluations) == (0, BUDGET)


@pytest.mark.slow
def test_x0_is_evaluated_and_nothing_outside_is_touched(solve, tmp_path, monkeypatch):
    def surroundings():
        generators = random.getstate(), np.random.get_state()[1].tolist()
        return generators, dict(jax.config.values), [*logging.root.handlers], os.listdir()

    monkeypatch.chdir(tmp_path)
    before = surroundings()
    result = solve(first=(0.3, 0.6))
    assert (result.value, result.iterations) == (0, 0)
    assert surroundings() == before


@pytest.mark.parametrize("host", [False, True])
def test_a_budget_below_the_swarms_size_gives_the_best_start(host):
    result = js.minimize(lambda x: x[0], [(1, 2)], algorithm="pso", evaluations=3, host=host)
    assert (result.evaluations, result.iterations) == (3, 0)
    assert result.value == result.x[0] == result.state.swarm.position[0, :3].min()

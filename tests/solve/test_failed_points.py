"""On the host, a point with no value ranks last, and no function sees another's changes."""

import concurrent.futures

import numpy as np
import pytest

import jaxswarm as js
from tests.solve import toy

pytestmark = pytest.mark.xdist_group("failed")

BOX = js.Real(0, 1, 2)
LIMITS = {"particles": 5, "evaluations": 40}
ONE = [None, np.ma.masked, np.ma.array([0.0], mask=True), [np.ma.masked], [None], np.array([None])]
TWO = [*ONE[:2], np.ma.array([-1, 0], mask=[0, 1]), [-1.0, np.ma.masked], {"a": None}]


def solve(objective, space=BOX, algorithm="pso", **options):
    return js.minimize(objective, space, algorithm=algorithm, host=True, **LIMITS | options)


def told(objective, **functions):
    search = js.Optimizer(BOX, "pso", **LIMITS)
    while not search.done:
        points = search.ask()
        columns = {name: list(map(function, points)) for name, function in functions.items()}
        search.tell(map(objective, points), **columns)
    return search.result()


@pytest.mark.parametrize("failure", ONE, ids=repr)
def test_an_objective_with_no_value_is_like_nan(failure):
    def giving(failure):
        return lambda x: failure if x[0] < 0.5 else 1 + x.sum()

    expected = solve(giving(np.nan))
    assert expected.value >= 1.5
    toy.assert_same(solve(giving(failure)), expected)
    toy.assert_same(told(giving(failure)), expected)


@pytest.mark.parametrize("failure", TWO, ids=lambda failure: type(failure).__name__)
def test_a_constraint_with_no_value_is_violated(failure):
    def giving(failure):
        return lambda x: failure if x[0] < 0.5 else -x

    expected = solve(np.sum, inequalities=giving([np.nan] * 2))
    assert expected.feasible
    assert expected.x[0] >= 0.5
    for result in (
        solve(np.sum, inequalities=giving(failure)),
        solve(np.sum, inequalities=[giving(failure), lambda x: []]),
        told(np.sum, inequalities=giving(failure)),
    ):
        toy.assert_same(result.history, expected.history)
        toy.assert_same(result.x, expected.x)


@pytest.mark.slow
@pytest.mark.parametrize("several", [False, True])
def test_the_number_of_values_may_show_only_after_rounds_of_failures(several):
    def after_failures(failure):
        calls = iter(range(100))

        def function(x):
            return failure if next(calls) < 12 else [-x[0], -x[1], x[0] - 1]

        if several:
            return solve(function, algorithm="smpso")
        return solve(np.sum, inequalities=function)

    result = after_failures(None)
    assert result.success
    toy.assert_same(result, after_failures([np.nan] * 3))


@pytest.mark.slow
def test_a_constraint_that_never_has_a_value_is_reported():
    result = solve(np.sum, inequalities=lambda x: None)
    assert (result.feasible, result.violation, result.evaluations) == (False, np.inf, 40)


@pytest.mark.slow
@pytest.mark.parametrize("pooled", [False, True])
def test_each_function_gets_its_own_point(pooled):
    def spoiling(function):
        def spoil(point):
            value = function(point["a"][0].copy())
            point["a"].pop()[:] = 9
            return value

        return spoil

    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        result = solve(
            spoiling(np.sum),
            {"a": [BOX]},
            inequalities=[spoiling(lambda x: -1), spoiling(lambda x: 0.5 - x[0])],
            executor=pool if pooled else None,
        )
    x = result.x["a"][0]
    assert result.feasible
    assert 0.5 <= x[0] <= 1
    assert result.value == x.sum()

"""`cache=True`, `check_first=True`, and constraints that come with the value."""

import concurrent.futures
import contextlib
import fractions
import math
import types

import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import spaces
from jaxswarm.solve import cache
from tests.solve import toy

pytestmark = pytest.mark.xdist_group("free")

BOX, LIMITS = js.Real(0, 1, 2), {"algorithm": "pso", "particles": 5, "evaluations": 40}


def solve(function, space=BOX, **options):
    """The result, and the points that the function got."""
    seen = []
    objective = lambda x: seen.append(np.copy(x)) or function(x)  # noqa: E731
    return js.minimize(objective, space, host=True, **LIMITS | options), np.array(seen)


@pytest.mark.parametrize("lockstep", [True, False])
def test_the_budget_counts_real_calls_even_when_the_swarm_has_settled(lockstep):
    with concurrent.futures.ThreadPoolExecutor(4) as threads:
        options = {"cache": True, "executor": threads, "lockstep": lockstep}
        result, seen = solve(np.sum, js.Integer(0, 7, 2), **options)
    assert len(np.unique(seen, axis=0)) == len(seen) == result.evaluations == 40
    assert (result.status, result.value) == (js.Status.EVALUATIONS, seen.sum(1).min())


def test_a_small_space_is_used_up_and_stays_so(tmp_path):
    options = {"cache": True, "path": tmp_path / "search.db"}
    result, seen = solve(np.sum, js.Integer(0, 3, 2), **options)
    assert len(np.unique(seen, axis=0)) == len(seen) == result.evaluations == 16
    assert (result.status, result.success, result.value) == (js.Status.EXHAUSTED, True, 0)
    again, seen = solve(np.sum, js.Integer(0, 3, 2), **options)
    assert (len(seen), again.evaluations, again.status) == (0, 16, js.Status.EXHAUSTED)


def test_points_that_are_repaired_alike_are_one():
    result, seen = solve(np.sum, js.Integer(0, 3, 2), cache=True, repair=np.sort)
    assert len(seen) == result.evaluations == 10


def test_the_point_that_is_cached_is_the_one_evaluated_even_if_a_repair_is_random():
    shuffled = np.random.default_rng(0).permutation
    _, seen = solve(np.sum, js.Integer(0, 7, 2), cache=True, repair=shuffled)
    assert len(np.unique(seen, axis=0)) == len(seen) == 40


@pytest.mark.parametrize(
    ("space", "size"),
    [
        ([js.Binary(3), js.Real(2, 2), js.Choice([1, 1, 2])], 16),
        ({"a": js.Real(0, 1, step=0.25), "b": js.Integer(1, 9, step=4)}, 15),
        ([js.Integer(1, 100, log=True), js.Permutation(3)], 600),
        (js.Choice(["off", ("on", js.Integer(1, 3))]), 4),
        ([js.Binary(), js.Real(0, 1)], np.inf),
    ],
)
def test_the_size_of_a_space(space, size):
    assert cache.size_of(spaces.as_space(space)) == size


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_objective_never_sees_a_point_that_is_checked_first_and_fails(vectorized):
    seen = []

    def objective(x):
        seen.extend(np.atleast_2d(x).copy())
        return x.sum(-1)

    options = {"inequalities": lambda x: 0.9 - x, "check_first": True, "vectorized": vectorized}
    result = js.minimize(objective, BOX, host=True, **LIMITS | options)
    assert np.min(seen) >= 0.9
    assert len(seen) == result.evaluations == len(result.to_frame()) == 40
    assert result.value == np.sum(seen, 1).min()


@pytest.mark.slow
def test_with_no_feasible_point_nothing_is_evaluated():
    result, seen = solve(np.sum, inequalities=lambda x: 2 - x, check_first=True)
    assert (len(seen), result.evaluations, result.status) == (0, 0, js.Status.EXHAUSTED)
    assert not result.success
    assert result.x.tolist() == [1, 1]


def test_an_evaluation_is_the_same_as_separate_functions():
    expected, _ = solve(np.sum, inequalities=lambda x: 0.5 - x)
    together, _ = solve(lambda x: js.Evaluation(x.sum(), 0.5 - x))
    split, _ = solve(
        lambda x: js.Evaluation(x.sum(), 0.5 - x[1]), inequalities=lambda x: 0.5 - x[0]
    )
    batch = js.minimize(
        lambda x: js.Evaluation(x.sum(1), 0.5 - x), BOX, host=True, vectorized=True, **LIMITS
    )
    for result in together, split, batch:
        toy.assert_same(result, expected)
    table = split.to_frame()
    np.testing.assert_allclose(table["inequalities[1]"], 0.5 - table["x[1]"])


def test_an_evaluation_whose_constraints_come_and_go_is_an_error():
    with pytest.raises(ValueError, match="same number for every point"):
        solve(lambda x: js.Evaluation(1.0, -1) if x[0] < 0.5 else 1.0)


@pytest.mark.slow
@pytest.mark.parametrize("vectorized", [False, True])
def test_a_compiled_objective_may_return_an_evaluation(vectorized):
    def objective(x):
        return js.Evaluation(x.sum(-1), 0.5 - x[..., 1], x[..., 0] - x[..., 1])

    problem = js.Problem(
        objective, BOX, inequalities=lambda x: 0.5 - x[..., 0], equality_tolerance=0.1
    )
    result = js.run(0, js.Config(problem.replace(vectorized=vectorized), "pso", iterations=100))
    assert result.feasible
    assert result.state.kept.score.constraints.shape == (4,)
    assert jnp.allclose(result.x, 0.5, atol=1e-3)
    with pytest.raises(ValueError, match="host=True"):
        result.to_frame()


def test_a_repair_may_return_new_objects():
    def repair(x):
        return fractions.Fraction(int(x[0]), 3), types.SimpleNamespace(n=x[1])

    def value(x):
        return float(x[0]) + x[1].n

    result = js.minimize(value, js.Integer(0, 3, 2), repair=repair, cache=True, host=True, **LIMITS)
    swarm = result.state.swarm
    assert swarm.personal_score.value.tolist() == [
        value(repair(x)) for x in swarm.personal_best.T.round().clip(0, 3)
    ]


def test_a_resumed_search_skips_the_same_points(tmp_path):
    options = {"inequalities": lambda x: 1 - x[0], "check_first": True, "cache": True}
    expected, calls = solve(np.sum, js.Integer(-6, 6, 2), **options)[1], []

    def cut(x):
        calls.append(x)
        if len(calls) % 7 == 0:
            raise OSError
        return x.sum()

    for _ in range(7):
        with contextlib.suppress(OSError):
            solve(cut, js.Integer(-6, 6, 2), path=tmp_path / "search.db", **options)
    np.testing.assert_array_equal(np.delete(calls, np.s_[6::7], 0), expected)


def test_a_constraint_that_raises_is_reported_even_if_failures_are_skipped():
    options = {"check_first": True, "on_error": "skip"}
    with pytest.warns(UserWarning, match="constraint raised ValueError: "):
        _, seen = solve(np.sum, inequalities=lambda x: -math.sqrt(x[0] - 0.5) * x, **options)
    assert seen[:, 0].min() >= 0.5

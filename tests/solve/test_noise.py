"""`minimize(noisy=True)`: a point chosen for its mean, and a value that is honest."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm.parts import Score
from jaxswarm.parts.noise.means import Means
from jaxswarm.solve import monitor, seeds

pytestmark = pytest.mark.xdist_group("noise")

BOX = js.Real(-5, 5, 5)
SMALL = {"algorithm": "pso", "particles": 8, "evaluations": 400, "noisy": True, "host": True}


def true(x):
    return ((x - 1) ** 2).sum(-1)


def in_jax(x, key):
    return true(x) + jax.random.normal(key)


def in_numpy(x, key):
    return true(x) + np.random.default_rng(key).normal()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "regret"), [("auto", 0.066), ("pso", 0.2)])
def test_the_point_is_good_and_the_interval_covers_its_value(name, regret):
    result = js.minimize(in_jax, BOX, algorithm=name, noisy=True, evaluations=2000, trials=60)
    errors = (result.value - true(result.x)) / result.standard_error
    assert (result.evaluations == 2000).all()
    assert np.median(true(result.x)) < regret
    assert abs(errors.mean()) < 0.4
    assert 0.7 < errors.std() < 1.3


def test_the_value_is_the_mean_of_the_last_samples_which_are_all_at_x(tmp_path):
    result = js.minimize(in_numpy, BOX, **SMALL)
    table = result.to_frame()
    last = table[-14:]  # Of 40 in reserve, 26 choose the point.
    assert len(table) == result.evaluations == 400
    assert (last.filter(like="x[").to_numpy() == result.x).all()
    assert result.value == pytest.approx(last.value.mean())
    assert result.standard_error == pytest.approx(last.value.sem())
    assert "std. error" in repr(result)
    js.save(tmp_path / "state.npz", result.state)
    with jax.enable_x64():
        like = js.Config(js.Problem(in_jax, BOX, noisy=True), "pso", particles=8, evaluations=400)
        assert js.load(tmp_path / "state.npz", like=like).evaluations == 400


@pytest.mark.slow
def test_luck_does_not_reach_a_target():
    unreachable = js.minimize(in_numpy, BOX, target=-1.5, **SMALL)
    assert unreachable.to_frame().value.min() < -1.5
    assert (unreachable.success, unreachable.status) == (False, js.Status.EVALUATIONS)
    easy = js.minimize(in_numpy, BOX, target=10, **SMALL)
    assert (easy.success, easy.status) == (True, js.Status.TARGET)
    assert easy.standard_error > 0
    assert abs(easy.value - true(easy.x)) < 4 * easy.standard_error


def test_a_time_limit_leaves_room_to_confirm_and_a_callback_says_that_it_did_not(monkeypatch):
    stopped = js.minimize(in_numpy, BOX, callback=lambda so_far: so_far.iterations > 3, **SMALL)
    assert np.isnan(stopped.standard_error)
    assert "may be lucky" in stopped.message
    calls = []
    monkeypatch.setattr(monitor, "monotonic", lambda: len(calls))
    timed = js.minimize(
        lambda x, key: calls.append(0) or in_numpy(x, key), BOX, time_limit=200, **SMALL
    )
    assert (timed.status, timed.evaluations) == (js.Status.TIME, len(calls))
    assert timed.value == pytest.approx(timed.to_frame().value[-20:].mean())


@pytest.mark.slow
def test_a_compiled_search_confirms_at_a_time_limit():
    result = js.minimize(
        in_jax, BOX, algorithm="pso", noisy=True, evaluations=10**9, time_limit=0.1
    )
    assert result.status == js.Status.TIME
    assert abs(result.value - true(result.x)) < 5 * result.standard_error


def test_means_leave_out_failures_and_average_the_constraints():
    values, limits = np.array([1.0, np.nan, 4, 7, 2]), np.array([[1.0, 9, -3, -1, 5]])
    score = Score(jnp.asarray(values), jnp.maximum(limits[0], 0), jnp.asarray(limits))
    belongs = jnp.array([[1, 1, 1, 1, 0], [0, 0, 0, 0, 1]], bool)
    means = Means.empty(js.lanes.take(score, jnp.arange(2))).adding(score, belongs)
    np.testing.assert_allclose(means.score.value, [4, 2])
    np.testing.assert_allclose(means.score.violation, [0, 5])
    np.testing.assert_allclose(means.standard_error, [3 / np.sqrt(3), np.nan], 1e-6)


def test_each_objective_gets_a_key_that_it_can_use():
    words = np.array([7, 2**32 - 1], np.uint32)

    def given(objective):
        return seeds.giver(objective)(words)

    plain, typed = given(in_numpy)["key"], given(in_jax)["key"]
    assert jnp.issubdtype(typed.dtype, jax.dtypes.prng_key)
    assert jax.random.normal(plain) == jax.random.normal(typed)
    assert np.random.RandomState(plain).rand() != np.random.default_rng(plain).random()
    assert type(given(lambda x, key: in_jax(x, key))["key"]) is type(typed)
    assert type(given(lambda x, key: in_jax(x, key) + in_numpy(x, key))["key"]) is np.ndarray
    seed = given(lambda x, seed: 0)["seed"]
    assert type(seed) is int
    assert 0 <= seed < 2**31


@pytest.mark.slow
def test_a_few_more_evaluations_go_to_the_point_that_was_confirmed(tmp_path):
    before = js.minimize(in_numpy, BOX, path=tmp_path / "search.db", **SMALL)
    after = js.minimize(in_numpy, BOX, path=tmp_path / "search.db", **SMALL | {"evaluations": 403})
    np.testing.assert_array_equal(after.x, before.x)
    assert after.value == pytest.approx(after.to_frame().value[-17:].mean())

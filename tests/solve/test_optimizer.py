import fractions

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from tests.solve import toy

pytestmark = pytest.mark.xdist_group("toy")


def test_it_asks_for_plain_legal_points_and_counts_them():
    search = toy.optimizer()
    points = toy.drive(search)
    result = search.result()
    assert result.evaluations == search.evaluations == len(points) == 100
    assert result.status == js.Status.EVALUATIONS
    assert result.value == toy.cost(result.x) == min(map(toy.cost, points))
    for point in [*points, result.x]:
        assert (type(point["rate"]), type(point["layers"])) == (float, int)
        assert point["x"].dtype == np.float64
        assert abs(point["x"]).max() <= 2
        assert point["kind"] in ("relu", None, (3, 3))
    assert result.history.evaluations[-1] == 100
    assert result.history.value[-1] == result.value
    assert (np.diff(result.history.value) <= 0).all()
    assert "acpso in 5-D" in repr(search)


@pytest.mark.slow
def test_iterations_with_nothing_to_evaluate_pass_silently_and_are_recorded():
    wild = js.variants.pso(w=1.0, vmax=None, boundary="skip")
    search = js.Optimizer(js.Real(0, 1, 4), wild, particles=2, iterations=30, every=2)
    told = {}
    while not search.done:
        points = search.ask()
        assert points
        iteration = search.iterations + bool(told)
        search.tell([x.sum() for x in points])
        told[iteration] = len(points)
    assert len(told) < 20
    expected = [sum(n for i, n in told.items() if i <= row) for row in range(0, 31, 2)]
    assert search.result().history.evaluations.tolist() == expected


def test_values_stay_in_float64_and_jax_stays_in_float32():
    search = toy.optimizer()
    points = search.ask()
    assert jnp.zeros(()).dtype == jnp.float32
    search.tell([1e8 + 0.1] * 3 + [1e8] + [1e8 + 0.1] * 2)
    assert search.result().value == 1e8
    toy.assert_same(search.result().x, points[3])
    assert not jax.config.jax_enable_x64


def test_asking_again_gives_the_same_points_even_if_the_first_were_changed():
    search = toy.optimizer()
    expected = search.ask()
    search.ask()[0]["x"][:] = 99
    toy.assert_same(search.ask(), expected)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (lambda n: [1.0] * (n + 1), {}, "entries, but"),
        (lambda n: 1.0, {}, "not a list"),
        (lambda n: None, {}, "not a list"),
        (lambda n: ["1.5"] * n, {}, r"values\[0\].*str"),
        (lambda n: [1j] * n, {}, "complex"),
        (lambda n: np.ones((n, 2)), {}, "smpso"),
        (lambda n: [1.0] * n, {"inequalities": [0.0]}, "first tell had no inequalities"),
    ],
)
def test_a_wrong_tell_changes_nothing(values, options, message):
    search, unbroken = toy.optimizer(), toy.optimizer()
    toy.drive(search, rounds=1)
    points = search.ask()
    with pytest.raises((ValueError, TypeError), match=message):
        search.tell(values(len(points)), **options)
    search.tell(map(toy.cost, points))
    toy.drive(unbroken, rounds=2)
    toy.assert_same(search.result(), unbroken.result())


def test_calls_out_of_turn():
    search = toy.optimizer()
    with pytest.raises(ValueError, match="no values have been told"):
        search.result()
    for _ in ("before ask", "twice"):
        with pytest.raises(ValueError, match=r"call ask\(\)"):
            search.tell([0.0] * 6)
        toy.drive(search, rounds=1)
    toy.drive(search)
    with pytest.raises(ValueError, match="done"):
        search.ask()


def test_failures_rank_last_and_any_real_scalar_is_a_value():
    search = toy.optimizer()
    search.ask()
    search.tell([None, np.nan, np.array([3]), True, fractions.Fraction(1, 2), jnp.float32(2)])
    assert search.result().value == 0.5


def test_a_start_that_fails_everywhere_is_survived():
    search = toy.optimizer()
    toy.drive(search, lambda point: None, rounds=1)
    assert not search.result().success
    assert "NaN" in search.result().message
    toy.drive(search)
    assert search.result().success


def test_constraints_rank_before_values_with_the_users_sign():
    search = js.Optimizer([(0, 1)], "pso", particles=4, maximize=True, equality_tolerance=0.1)
    points = search.ask()
    with pytest.raises(ValueError, match="number is unknown"):
        search.tell([1, 2, 3, 4], inequalities=[None] * 4)
    with pytest.raises(ValueError, match="same number for every point"):
        search.tell([1, 2, 3, 4], inequalities=[[0], [0, 0], [0], [0]])
    search.tell(
        [1, 2, 3, 4],
        inequalities=[[0, -1], [0, -1], [0, -1], None],
        equalities=np.array([0, -0.05, 0.2, 0]),
    )
    result = search.result()
    assert (result.value, result.x, result.feasible) == (2, points[1], True)
    search.ask()
    with pytest.raises(ValueError, match="first tell had inequalities"):
        search.tell([1, 2, 3, 4])


def test_an_equal_optimizer_or_a_loaded_one_compiles_nothing(no_compiling, tmp_path):
    first = toy.optimizer()
    toy.drive(first, rounds=2)
    first.save(tmp_path / "search.npz")
    toy.drive(first)
    first.result()
    other = toy.SPACE | {"x": js.Real(0, 7, 2), "kind": js.Choice([min, [], "tanh"])}
    with no_compiling():
        toy.drive(js.Optimizer.load(tmp_path / "search.npz"))
        second = js.Optimizer(other, toy.algorithm(), seed=5, **toy.LIMITS)
        toy.drive(second)
        assert second.result().value != first.result().value


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"evalutions": 10}, "did you mean 'evaluations'"),
        ({"inequalities": abs}, r"tell\(inequalities=\)"),
        ({"trials": 2}, "no option 'trials'"),
        ({"history": "swarm", "particles": 10**5, "evaluations": 10**9, "every": 1}, "GB"),
    ],
)
def test_wrong_options(options, message, monkeypatch):
    monkeypatch.setenv("JAXSWARM_MEMORY_GB", "1")
    with pytest.raises((ValueError, TypeError), match=message):
        toy.optimizer(**options)

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm.solve import compiled, keywords, monitor
from tests.solve.toy import assert_same

pytestmark = pytest.mark.xdist_group("minimize")

SPACE = js.Real(-5, 5, 2)


def bowl(x, centre):
    return ((x - centre) ** 2).sum()


def solve(objective=bowl, space=SPACE, **options):
    """Every call has the same structure, so that one program serves them all."""
    return js.minimize(
        objective, space, **{"algorithm": "pso", "iterations": 80, "args": 1.0} | options
    )


def test_new_numbers_and_a_new_lambda_compile_nothing(no_compiling):
    np.testing.assert_allclose(solve().x, [1, 1], atol=1e-3)
    with no_compiling():
        other = solve(lambda x, c: bowl(x, c), [(0, 9), (3, 4)], args=2.0, seed=1)
        again = js.minimize(
            js.Problem(bowl, SPACE, args=0.0), algorithm="pso", iterations=80, args=3.0
        )
    np.testing.assert_allclose(other.x, [2, 3], atol=1e-3)
    np.testing.assert_allclose(again.x, [3, 3], atol=1e-3)


def test_a_changed_attribute_is_seen():
    class Model:
        def __call__(self, x, unused):
            return bowl(x, self.centre)

    model = Model()
    model.centre = np.zeros(2, np.float32)
    np.testing.assert_allclose(solve(model).x, [0, 0], atol=1e-3)
    model.centre[0] = 2
    np.testing.assert_allclose(solve(model).x, [2, 0], atol=1e-3)


def test_watching_does_not_change_the_answer(capsys):
    seen = []
    watched = solve(callback=lambda r: seen.append(int(r.iterations)) or seen, progress=True)
    assert seen == list(range(1, 81))
    assert "80/80" in capsys.readouterr().err
    assert_same(watched, solve())


def test_seeds():
    zero = solve(seed=0)
    assert_same(solve(seed=jax.random.PRNGKey(0)), zero)
    assert_same(solve(seed=jax.random.key(0)), zero)
    assert not np.array_equal(solve(seed=1).history.value, zero.history.value)


def at_five(error):
    def callback(so_far):
        if int(so_far.iterations) == 5:
            raise error

    return callback


def test_every_way_to_stop_keeps_the_best_so_far(no_compiling):
    expected = solve().history.value[5]
    with no_compiling():
        stopped = [
            solve(callback=lambda r: int(r.iterations) == 5),
            solve(callback=at_five(StopIteration)),
        ]
    with pytest.warns(UserWarning, match="interrupted"):
        stopped.append(solve(callback=at_five(KeyboardInterrupt)))
    with pytest.raises(OSError, match="disk") as caught:
        solve(callback=at_five(OSError("disk")))
    stopped.append(caught.value.result)
    assert [r.message for r in stopped] == ["stopped by the callback"] * 2 + ["interrupted"] * 2
    for result in stopped:
        assert (result.value, result.evaluations) == (expected, 240)
        assert result.history.value[-1] == expected


def test_the_time_limit(monkeypatch):
    monkeypatch.setattr(monitor, "monotonic", itertools.count().__next__)
    result = solve(time_limit=6)
    assert result.status == js.Status.TIME
    assert 0 < result.iterations < 80


@pytest.mark.slow
def test_trials_freeze_at_the_target_each_with_its_own_counts():
    result = solve(trials=3, target=1e-3)
    assert (result.status == js.Status.TARGET).all()
    assert len(set(result.iterations.tolist())) > 1
    np.testing.assert_array_equal(result.evaluations, 40 * (result.iterations + 1))


@pytest.mark.slow
def test_it_can_be_traced_if_nothing_needs_python():
    def best(centre, **options):
        return solve(args=centre, **options).x

    assert jax.eval_shape(jax.vmap(best), jnp.ones(3)).shape == (3, 2)
    with pytest.raises(TypeError, match="under jit"):
        jax.eval_shape(lambda centre: best(centre, progress=True), 1.0)
    with pytest.raises(TypeError, match="under jit or vmap"):
        jax.vmap(lambda centre: solve(lambda x, _: bowl(x, centre), progress=True))(np.ones(2))


def test_segments_grow_even_if_each_has_a_large_fixed_cost(monkeypatch):
    monkeypatch.setattr(compiled, "monotonic", itertools.count().__next__)
    config = js.Config(js.problems.sphere(2), "pso")
    lengths = compiled.Search(config, monitor.Monitor(False, None, None))._lengths()
    assert list(itertools.islice(lengths, 4)) == [1, 4, 16, 64]


@pytest.mark.parametrize(("dim", "budget"), [(2, 50_000), (30, 150_000), (1000, 1_000_000)])
def test_the_default_budget(dim, budget):
    problem = js.problems.sphere(dim)
    assert keywords.configure(problem, None, {}).evaluations == budget
    assert keywords.configure(problem, "auto", {"iterations": 5}).evaluations is None
    assert keywords.configure(problem, "pso", {}).iterations == 1000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "acpsoo"}, "did you mean 'acpso'"),
        ({"iteration": 5}, "did you mean 'iterations'"),
        ({"space": None}, "space is missing"),
        ({"objective": js.Problem(bowl, SPACE)}, "has its own"),
        ({"objective": lambda x, c: x, "algorithm": None}, "smpso"),
        ({"objective": lambda x, c: None}, "returned None"),
        ({"objective": lambda x, c: 1j * x[0]}, "complex"),
        ({"objective": lambda x, c: np.sin(x).sum()}, "host=True"),
        ({"objective": lambda x, c: float(x[0])}, "host=True"),
        ({"objective": lambda x, c: 1 if x[0] > 0 else 0}, "host=True"),
        ({"args": "name"}, "host=True"),
        ({"space": js.Choice(["a", "b"])}, "host=True"),
        ({"space": js.Real(1e8, 1e8 + 1)}, "float64"),
        ({"space": js.Integer(0, 2**25)}, "float64"),
        ({"particles": 0}, "particles = 0"),
        ({"x0": [1, 2, 3]}, "x0 has shape"),
        ({"x0": [1, 9]}, "x0 is not in the space"),
        ({"history": "swarm", "iterations": 10**7, "space": js.Real(0, 1, 10**5)}, "every="),
        ({"seed": 0.5}, "jax.random.key"),
        ({"callback": 3}, "callback = 3"),
        ({"time_limit": 0}, "time_limit = 0"),
        ({"executor": object()}, "host=True"),
        ({"executor": 4, "host": True}, "executor = 4"),
        ({"polish": True, "host": True}, "gradients"),
        ({"polish": "lbfgs"}, "optax"),
        ({"polish": True, "noisy": True}, "noisy"),
        ({"polish": True, "algorithm": "smpso"}, "one objective"),
    ],
)
def test_bad_input_is_refused_with_the_way_out(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        solve(**options)

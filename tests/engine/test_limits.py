"""A budget is spent, a finished state can go on, and a long history costs little."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import parts
from jaxswarm._backend import form
from jaxswarm._model import history
from jaxswarm.solve import history_log

SPHERE = js.problems.sphere(3)


class Sparing(parts.Move):
    """Evaluates a share of the particles, and inherits a `cost` that counts them all."""

    share: float = 0.3

    def propose(self, swarm, ctx):
        return super().propose(swarm, ctx).replace(active=ctx.rng.chance(self.share, (8,)))


class Dear(parts.Move):
    def cost(self, setting):
        return 3 * setting.particles


def of(move):
    return js.Algorithm(parts.UniformStart(), (move,), particles=8)


@pytest.mark.slow
@pytest.mark.parametrize("accelerated", [False, True])
@pytest.mark.parametrize("kind", [Sparing, Dear])
def test_a_phase_that_spends_less_than_its_cost_still_spends_the_budget(
    kind, accelerated, monkeypatch
):
    monkeypatch.setenv(form.VARIABLE, "accelerator" * accelerated)
    config = js.Config(SPHERE, of(kind(parts.Canonical())), evaluations=400, trials=2)
    result = js.run(0, config)
    assert result.evaluations.tolist() == result.history.evaluations[:, -1].tolist() == [400] * 2
    assert (result.iterations > config.length).all()
    np.testing.assert_array_equal(result.history.value[:, -1], result.value)
    assert (np.diff(result.history.value) <= 0).all()


@pytest.mark.slow
def test_so_it_does_in_a_study_and_on_the_host():
    algorithm = of(Sparing(parts.Canonical()))
    cell = js.compare(0, algorithm, SPHERE, trials=1, evaluations=400).cells[0]
    assert cell["evaluations"] == cell["history.evaluations"][:, -1] == 400
    assert cell["history.iterations"][:, -1] == cell["iterations"]
    result = js.minimize(SPHERE, algorithm=algorithm, evaluations=400, host=True)
    assert result.evaluations == result.history.evaluations[-1] == 400


@pytest.mark.slow
def test_a_phase_that_spends_nothing_still_ends():
    config = js.Config(SPHERE, of(Sparing(parts.Canonical(), share=0)), evaluations=400)
    result = js.run(0, config)
    assert (result.status, result.evaluations, result.iterations) == (js.Status.ITERATIONS, 8, 49)


@pytest.mark.parametrize(
    ("before", "later"),
    [
        ({"iterations": 2, "history": None}, {"iterations": 5}),
        ({"evaluations": 24}, {"evaluations": 48}),
        ({"iterations": 5, "target": 1e9}, {"iterations": 5}),
    ],
)
def test_a_finished_state_goes_on_under_larger_limits(before, later):
    first = js.Config(SPHERE, "pso", particles=8, **before)
    second = js.Config(SPHERE, "pso", particles=8, history=None, **later)
    state = js.run(0, first).state
    assert js.step(state, first).iterations == state.iterations < 5
    for _ in range(7):
        state = js.step(state, second)
    assert (state.iterations, state.evaluations, state.done) == (5, 48, True)


@pytest.mark.slow
@pytest.mark.parametrize("accelerated", [False, True])
def test_a_history_on_tapes_is_the_same_history(accelerated, monkeypatch):
    monkeypatch.setenv(form.VARIABLE, "accelerator" * accelerated)
    monkeypatch.setattr(history_log, "is_worthwhile", lambda config: True)
    monkeypatch.setattr(history_log, "_WINDOWS", (5, 5))
    task = js.problems.sphere(2 + accelerated)
    options = {"iterations": 100, "every": 3, "trials": 3, "target": 1e-3, "particles": 7}
    result = js.minimize(task, algorithm="pso", record={"i": lambda s: s.iterations}, **options)
    assert len(set(result.iterations.tolist())) > 1
    expected = np.minimum(3 * np.arange(35), result.iterations[:, None])
    np.testing.assert_array_equal(result.history["i"], expected)
    np.testing.assert_array_equal(result.history.evaluations, 7 * expected + 7)
    np.testing.assert_array_equal(result.history.value[:, -1], result.value)


@pytest.mark.slow
@pytest.mark.parametrize("host", [False, True])
def test_a_very_long_history_ends_where_the_search_did(host, tmp_path, monkeypatch):
    monkeypatch.setenv("JAXSWARM_MEMORY_GB", "0.2")
    options = {"evaluations": 10**9, "target": 1e-3, "particles": 8}
    result = js.minimize(SPHERE, algorithm="pso", host=host, **options)
    assert result.history.evaluations.tolist() == list(range(8, result.evaluations + 1, 8))
    assert result.history.value[-1] == result.value <= 1e-3
    with jax.enable_x64(host):
        config = js.Config(SPHERE, "pso", **options)
        js.save(tmp_path / "state.npz", result.state)
        again = js.result(js.load(tmp_path / "state.npz", like=config), config)
    np.testing.assert_array_equal(again.history.value, result.history.value)


@pytest.mark.slow
def test_step_goes_on_from_such_a_history():
    config = js.Config(SPHERE, "pso", particles=8, iterations=history.LONGEST_PADDED)
    state = js.init(0, config)
    state = state.replace(history=jax.tree.map(lambda rows: rows[:1], state.history))
    assert jnp.array_equal(js.step(state, config).history.evaluations[:2], jnp.array([8, 16]))

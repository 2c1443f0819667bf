"""The two forms give the same results. In float64, rounding stays small for a whole short run."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.sharding import Mesh, PartitionSpec

import jaxswarm as js
from jaxswarm._compile.batching import trial_keys
from tests.selection import quick

pytestmark = pytest.mark.usefixtures("x64")


def bumpy(x):
    return jnp.where(x[0] < -4, jnp.nan, (x**2 - jnp.cos(3 * x) + 1).sum())


def problem(**options):
    return js.Problem(bumpy, js.Real(-5, 5, 3), **options)


def assert_same(plain, tuned):
    """Counts, flags and indices are equal, and other numbers are to rounding."""
    chex.assert_trees_all_equal_shapes_and_dtypes(plain, tuned)
    chex.assert_trees_all_close(plain, tuned, rtol=1e-7, atol=1e-9)


SERIES = {"history": "swarm", "record": {"at": lambda s: (s.iterations, s.evaluations, s.status)}}


@pytest.mark.parametrize(
    "limits",
    quick(
        [
            {"iterations": 103, **SERIES},
            {"iterations": 43, "every": 3, **SERIES},
            {"iterations": 43, "every": 30},
            {"iterations": 2, "every": 5},
            {"iterations": 0},
            {"evaluations": 205, "every": 2, **SERIES},
            {"evaluations": 205, "iterations": 50},
            {"evaluations": 205, "iterations": 9, "history": None},
            {"evaluations": 5, "iterations": 9},
        ],
        {"evaluations": 205, "iterations": 9, "history": None},
    ),
    ids=lambda limits: "-".join(f"{k}={v}" for k, v in limits.items() if k != "record"),
)
def test_a_run_of_known_length(both, limits):
    config = js.Config(problem(), "pso", particles=8, trials=3, **limits)
    assert_same(*both(lambda: js.run(1, config)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("pso", {"iterations": 61, "target": 1e-3, **SERIES}),
        ("pso", {"iterations": 47, "patience": 5, "every": 3, **SERIES}),
        ("pso", {"evaluations": 333, "patience": 6, "every": 25}),
        ("clpso", {"evaluations": 150, "every": 2}),
        ("acpso", {"evaluations": 190, "target": 0.3}),
        ("chpso", {"evaluations": 900}),
    ],
)
def test_trials_that_stop_at_different_times(both, name, limits):
    config = js.Config(problem(), name, particles=8, trials=12, **limits)
    plain, tuned = both(lambda: js.run(1, config))
    assert len(set(plain.iterations.tolist())) > 1
    assert_same(plain, tuned)


@pytest.mark.slow
@pytest.mark.parametrize("trials", [None, 9])
@pytest.mark.parametrize("name", ["acpso", "fine_tuning_pso", "psormp", "chpso", "auto"])
def test_conditional_phases_masked_in_a_batch_or_skipped_alone(both, name, trials):
    config = js.Config(problem(), name, particles=12, iterations=23, trials=trials)
    assert_same(*both(lambda: js.run(2, config)))


@pytest.mark.slow
def test_constraints_and_their_series(both):
    task = problem(inequalities=lambda x: jnp.abs(x - 3).sum() - 0.3, maximize=True)
    config = js.Config(task, "pso", particles=8, iterations=30, trials=3)
    plain, tuned = both(lambda: js.run(1, config))
    assert (plain.history.violation[:, -1] < plain.history.violation[:, 0]).all()
    assert_same(plain, tuned)


@pytest.mark.slow
def test_a_trial_with_invalid_input_stays_at_its_start(both):
    def trial(w):
        algorithm = js.variants.pso(w=w)
        return js.run(0, js.Config(problem(), algorithm, particles=8, iterations=9, **SERIES))

    plain, tuned = both(lambda: jax.vmap(trial)(jnp.array([0.5, jnp.nan])))
    assert tuned.status.tolist() == [js.Status.ITERATIONS, js.Status.INVALID]
    assert_same(plain, tuned)


@pytest.mark.slow
@pytest.mark.parametrize("limits", [{}, {"patience": 4}])
def test_under_a_users_shard_map(both, limits):
    config = js.Config(problem(), "acpso", particles=8, iterations=9, **limits)
    mesh, spec = Mesh(jax.devices(), ("trials",)), PartitionSpec("trials")

    def sharded():
        batch = jax.vmap(lambda key: js.run(key, config))
        shares = jax.shard_map(batch, mesh=mesh, in_specs=spec, out_specs=spec)
        return jax.device_get(jax.jit(shares)(trial_keys(jax.random.key(0), 4)))

    assert_same(*both(sharded))


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"trials": 5, "patience": 7}, {"polish": True, "every": 3}])
def test_minimize(both, options):
    sizes = {"algorithm": "pso", "particles": 8, "evaluations": 400}
    assert_same(*both(lambda: js.minimize(problem(), **sizes, **options)))


@pytest.mark.slow
def test_minimize_does_not_depend_on_where_it_pauses(forced):
    seen = []
    options = {"algorithm": "pso", "particles": 8, "iterations": 50, "every": 3}
    paused = js.minimize(problem(), **options, callback=lambda r: seen.append(int(r.iterations)))
    assert seen == [*range(3, 50, 3), 50]
    chex.assert_trees_all_equal(paused, js.minimize(problem(), **options))


@pytest.mark.slow
def test_compare_and_sweep(both):
    def studies():
        sizes = {"trials": 5, "iterations": 12, "particles": 8}
        compared = js.compare(0, ["pso"], [problem(name="bumpy")], **sizes)
        swept = js.sweep(
            0, lambda w: js.Config(problem(), js.variants.pso(w=w), **sizes), {"w": [0.4, 0.7]}
        )
        return [study.to_frame()["value"].to_numpy() for study in (compared, swept)]

    plain, tuned = both(studies)
    assert [len(values) for values in tuned] == [5, 10]
    np.testing.assert_allclose(np.concatenate(plain), np.concatenate(tuned), 1e-7)


@pytest.mark.slow
def test_a_keepers_own_violation_is_recorded(both):
    class Distance(js.parts.Keeper):
        def summary(self, kept):
            return kept.score.replace(violation=abs(kept.position[0]))

    config = js.Config(problem(), js.variants.pso().replace(keeper=Distance()), iterations=8)
    plain, tuned = both(lambda: js.run(0, config))
    assert np.ptp(plain.history.violation) > 0
    assert_same(plain, tuned)


@pytest.mark.slow
def test_forward_derivatives(both):
    def value(centre):
        task = js.Problem(lambda x, c: ((x - c) ** 2).sum(), js.Real(-2, 2, 2), args=(centre,))
        algorithm = js.variants.fine_tuning_pso(period=1, threshold=1e9)
        return js.run(0, js.Config(task, algorithm, particles=6, iterations=3)).value

    plain, tuned = both(lambda: jax.jit(lambda c: jax.jvp(value, (c,), (c,)))(1.0))
    assert plain[1] != 0
    assert_same(plain, tuned)

"""Stopping, history, x0 and the ways that `run` composes with JAX."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from jax.sharding import Mesh

import jaxswarm as js
from jaxswarm import parts
from jaxswarm._engine.loop import Engine

KEY = jax.random.key(3)
SPHERE = js.problems.sphere(3)
run = jax.jit(js.run)


def small(problem=SPHERE, algorithm="pso", **options):
    return js.Config(problem, algorithm, **{"particles": 8, "iterations": 30} | options)


def test_defaults():
    config = js.Config(SPHERE, "pso")
    assert (config.particles, config.iterations, config.rows) == (40, 1000, 1001)
    assert js.Config(SPHERE, "psormp", evaluations=1000).length == 8  # (1000 - 40) / 120


@pytest.mark.slow
@pytest.mark.parametrize("arrange", ["one kernel", "wide batch"])
def test_trials_stop_at_the_target_one_by_one(arrange, monkeypatch):
    if arrange == "wide batch":
        monkeypatch.setenv("JAXSWARM_CPU_TUNING", "0")
    config = small(trials=9, target=1.0, iterations=200)
    result = jax.device_get(jax.jit(lambda c: js.run(KEY, c))(config))
    assert (result.status == js.Status.TARGET).all()
    assert result.success.all()
    assert len(set(result.iterations)) > 3
    np.testing.assert_array_equal(result.evaluations, 8 * (result.iterations + 1))
    np.testing.assert_array_equal((result.history.value <= 1).argmax(1), result.iterations)
    for values, last, value in zip(
        result.history.value, result.iterations, result.value, strict=True
    ):
        assert (values[last:] == value).all()
    assert result.message == "9 of 9 trials: reached the target"


@pytest.mark.slow
def test_a_target_needs_feasibility_and_has_the_users_sign():
    problem = js.Problem(lambda x: x, js.Real(0, 10), inequalities=lambda x: x - 5, maximize=True)
    missed, met = (run(KEY, small(problem, target=target)) for target in (6, 4.9))
    assert (missed.status, missed.success) == (js.Status.ITERATIONS, False)
    assert "target was not reached" in missed.message
    assert (met.status, met.success) == (js.Status.TARGET, True)
    assert 4.9 <= met.value <= 5
    assert (np.diff(missed.history.value) >= 0).all()


def test_patience_counts_iterations_without_improvement():
    result = run(
        KEY,
        small(js.Problem(lambda x: jnp.round(x @ x), js.Real(-9, 9, 3)), patience=7, iterations=99),
    )
    assert result.status == js.Status.PATIENCE
    assert result.iterations == np.argmin(result.history.value) + 7


@pytest.mark.slow
def test_history_is_thinned_and_records_the_users_series():
    record = {"spread": lambda state: state.position.std(0), "at": lambda state: state.iterations}
    full = run(KEY, small(history="swarm", iterations=10)).history
    thin = run(KEY, small(history="swarm", iterations=10, every=4, record=record)).history
    assert thin["at"].tolist() == thin.at.tolist() == [0, 4, 8, 10]
    assert full.position.shape == (11, 8, 3)
    np.testing.assert_allclose(thin.position, full.position[thin.at], rtol=1e-4)
    np.testing.assert_allclose(thin["spread"], thin.position.std(1), rtol=1e-4)
    np.testing.assert_allclose(full.particle_value, (full.position**2).sum(-1), rtol=1e-5)
    with pytest.raises(KeyError, match="did you mean 'spread'"):
        thin["sprad"]


@pytest.mark.slow
def test_steps_and_resumes_of_a_batch_give_the_result_of_a_run():
    config = small(trials=3, iterations=4)
    state = start = js.init(KEY, config)
    for _ in range(6):
        state = jax.jit(js.step)(state, config)
    resume = jax.jit(jax.vmap(lambda s: Engine(config).resume(s, 3)))
    assert resume(start).iterations.tolist() == [3, 3, 3]
    for found in (state, resume(resume(start))):
        chex.assert_trees_all_close(
            js.result(found, config), run(KEY, config), rtol=1e-4, atol=1e-4
        )


@pytest.mark.slow
def test_schedules_see_the_larger_share_of_the_budgets_and_optax_sees_iterations():
    def weights(w, **budget):
        config = small(
            algorithm=js.variants.pso(w=w), record={"w": lambda s: s.memory["w"]}, **budget
        )
        return run(KEY, config).history["w"][1:5]

    np.testing.assert_allclose(
        weights(parts.linear(0, 1), iterations=4, evaluations=80), [0.1, 0.25, 0.5, 0.75]
    )
    np.testing.assert_allclose(
        weights(optax.linear_schedule(1.0, 0.0, 10)), [1, 0.9, 0.8, 0.7], rtol=1e-6
    )


def test_x0_is_evaluated_first():
    result = run(KEY, small(x0=[[5, 5, 5], [0, 0, 0.5]], evaluations=2))
    assert (result.value, result.evaluations, result.iterations) == (0.25, 2, 0)
    assert result.x.tolist() == [0, 0, 0.5]


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["clamp", "skip"])
def test_the_objective_sees_only_legal_points_and_active_ones_are_counted(boundary):
    seen = []

    def objective(x):
        jax.debug.callback(lambda x: seen.append(np.array(x)), x)
        return x.sum()

    algorithm = js.variants.pso(boundary=boundary, vmax=None)
    result = run(KEY, small(js.Problem(objective, js.Real(0, 1, 3)), algorithm, history="swarm"))
    inside = ((result.history.position >= 0) & (result.history.position <= 1)).all(-1)
    assert result.evaluations == inside.sum()
    assert inside.all() == (boundary == "clamp")
    jax.effects_barrier()
    assert len(seen) == 31 * 8
    assert np.min(seen) >= 0
    assert np.max(seen) <= 1


@pytest.mark.slow
def test_a_conditional_phase_is_not_run_when_no_trial_wants_it():
    calls = []

    class Rare(parts.Phase):
        def cost(self, setting):
            return 0

        def rounds(self, swarm, ctx):
            return (ctx.iteration == 3) & (swarm.leader[0] > 0)

        def propose(self, swarm, ctx):
            jax.debug.callback(calls.append, ctx.round)
            return parts.Proposal(swarm.position)

    pso = js.variants.pso()
    result = run(KEY, small(algorithm=pso.replace(phases=(*pso.phases, Rare())), trials=8))
    assert set(result.evaluations.tolist()) == {31 * 8, 32 * 8}
    jax.effects_barrier()
    assert len(calls) == 1


@pytest.mark.slow
def test_a_noisy_objective_gets_a_new_key_for_each_point():
    problem = js.Problem(lambda x, key: jax.random.uniform(key), js.Real(0, 1), noisy=True)
    result = run(KEY, small(problem, history="swarm", trials=2))
    assert len(np.unique(result.history.particle_value)) == 2 * 31 * 8
    np.testing.assert_array_equal(result.value, result.history.particle_value.min((1, 2)))


@pytest.mark.slow
def test_configs_built_under_vmap_and_scan_match_separate_runs():
    def value(w):
        problem = js.problems.sphere(3, bounds=(-10 * w, 10 * w))
        return js.run(KEY, small(problem, js.variants.pso(w=w), iterations=3, trials=2)).value

    ws = jnp.array([0.3, 0.8])
    apart = [value(float(w)) for w in ws]
    np.testing.assert_allclose(jax.jit(jax.vmap(value))(ws), apart, rtol=1e-4)
    np.testing.assert_allclose(jax.lax.map(value, ws), apart, rtol=1e-4)


@pytest.mark.slow
def test_an_uneven_number_of_trials_shards_over_a_mesh():
    config = small(trials=5, iterations=3)
    sharded = run(KEY, config.replace(mesh=jax.make_mesh((2,), ("any",))))
    chex.assert_trees_all_close(
        jax.device_get(sharded), jax.device_get(run(KEY, config)), rtol=1e-4, atol=1e-4
    )
    even = run(KEY, config.replace(trials=4, mesh=Mesh(jax.devices(), ("trials",))))
    assert [shard.data.shape for shard in even.value.addressable_shards] == [(2,), (2,)]


@pytest.mark.slow
def test_a_sweep_under_the_users_own_shard_map_with_one_key():
    def value(w):
        return js.run(
            KEY, small(js.problems.rastrigin(9), js.variants.pso(w=w[0]), iterations=2)
        ).value[None]

    ws, spec = jnp.array([0.3, 0.8]), jax.P("w")
    sharded = jax.shard_map(value, mesh=Mesh(jax.devices(), ("w",)), in_specs=spec, out_specs=spec)
    np.testing.assert_allclose(jax.jit(sharded)(ws), jax.vmap(value)(ws[:, None])[:, 0], rtol=1e-4)


@pytest.mark.slow
def test_uneven_chunks_keep_each_trial_in_its_place():
    config = small(js.problems.sphere(100, rotate=0), particles=40, trials=7, iterations=1)
    alone = run(jax.random.fold_in(KEY, 6), config.replace(trials=None))
    np.testing.assert_allclose(run(KEY, config).x[6], alone.x, rtol=1e-4, atol=1e-4)


@pytest.mark.slow
def test_an_accelerator_gets_one_wide_batch():
    config = js.Config(js.problems.rastrigin(30), "pso", trials=500)
    text = jax.export.export(run, platforms=["cuda"])(KEY, config).mlir_module()
    assert "tensor<500x30x40xf32>" in text
    assert "xla_cpu_small_call" not in text
    assert "inlineable" not in text


@pytest.mark.slow
def test_without_history_memory_does_not_grow_with_iterations():
    def used(iterations):
        stats = (
            run.lower(KEY, small(history=None, iterations=iterations)).compile().memory_analysis()
        )
        return stats.temp_size_in_bytes + stats.output_size_in_bytes

    assert used(1_000_000) == used(1000)


def test_a_run_without_jit_is_never_stale_and_compiles_once(no_compiling):
    centre = np.zeros(3)

    def solve():
        problem = js.Problem(lambda x: ((x - centre) ** 2).sum(), js.Real(-5, 5, 3))
        return np.asarray(js.run(0, small(problem, iterations=100)).x)

    np.testing.assert_allclose(solve(), 0, atol=0.01)
    centre += 2
    with no_compiling():
        np.testing.assert_allclose(solve(), 2, atol=0.01)


@pytest.mark.slow
def test_a_config_traced_in_float64_still_runs_in_float32():
    config = small(js.problems.sphere(3, shift=1), "fuzzy_pso", iterations=2)
    with jax.enable_x64():
        traced = jax.make_jaxpr(lambda key: js.run(key, config).value)(KEY)
    assert traced.out_avals[0].dtype == np.float64
    result = js.run(KEY, config)
    assert result.value.dtype == np.float32
    np.testing.assert_allclose(config.problem.objective(result.x), result.value, rtol=1e-5)


@pytest.mark.slow
def test_jacfwd_gives_what_jvp_gives():
    def best(centre):
        problem = js.Problem(lambda x, c: ((x - c) ** 2).sum(), js.Real(-5, 5, 2), args=(centre,))
        return js.run(KEY, small(problem, iterations=3)).value

    centre = jnp.ones(2)
    along = jax.jit(lambda direction: jax.jvp(best, (centre,), (direction,))[1])
    expected = [along(direction) for direction in jnp.eye(2)]
    assert np.all(expected)
    np.testing.assert_allclose(jax.jit(jax.jacfwd(best))(centre), expected, rtol=1e-4)

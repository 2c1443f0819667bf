"""Awkward input through `Config` and `run`."""

import functools
import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import parts, variants
from jaxswarm._compile.tracing import user_code

BOX, SPHERE = js.Real(-1, 1, 2), js.problems.sphere(2)
run = jax.jit(js.run)


def config(problem=SPHERE, algorithm="pso", **options):
    return js.Config(problem, algorithm, **{"particles": 6, "iterations": 40} | options)


def solve(objective, space=BOX, **options):
    return run(0, config(js.Problem(objective, space, **options)))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: config(particles=0), "particles = 0"),
        (lambda: config(iterations=-1), "iterations = -1"),
        (lambda: config(evaluations=2.5), "evaluations = 2.5"),
        (lambda: config(trials=True), "trials = True"),
        (lambda: config(target=math.nan), "target is NaN"),
        (lambda: config(patience=0), "patience = 0"),
        (lambda: config(history="bset"), "did you mean 'best'"),
        (lambda: config(record={"a": 1}), "dict of functions"),
        (lambda: config(iterations=10**9), "the most that a trial counts"),
        (lambda: config(algorithm="acpos"), "did you mean 'acpso'"),
        (lambda: config(algorithm=variants.pso), "call a recipe"),
        (lambda: config(algorithm="psormp", particles=1), "psormp: particles = 1 .* at least 2"),
        (lambda: config(problem=np.sum), "not a Problem"),
        (lambda: config(x0=[1, 2, 3]), r"x0 has shape \(3,\)"),
        (lambda: config(x0=[0, 101]), r"x0 is not in the space: value\[1\] = 101"),
        (lambda: config(x0=np.zeros((7, 2))), "7 points but particles = 6"),
        (lambda: config(mesh=jax.devices()), "is not a jax.sharding.Mesh"),
        (lambda: config(js.Problem(jnp.sum, js.Real(1e8, 1e8 + 1))), "jax_enable_x64"),
        (lambda: config(js.Problem(jnp.sum, js.Integer(0, 2**25))), "jax_enable_x64"),
        (lambda: variants.pso(vmx=1), "did you mean 'vmax'"),
        (lambda: variants.pso(w="big"), "w = 'big'"),
        (lambda: variants.pso(w=None), "w = None"),
        (lambda: variants.pso(w=math.inf), "w = inf is not finite"),
        (lambda: variants.pso(vmax=0), "vmax must be above 0"),
        (lambda: variants.constriction_pso(c1=1), r"c1 \+ c2 must be above 4"),
        (lambda: js.problems.get("rastrign", 2), "did you mean 'rastrigin'"),
        (lambda: js.problems.sphere(2, shfit=1), "did you mean 'shift'"),
        (lambda: js.run(0.5, config()), r"jax.random.key\(0\)"),
        (lambda: js.run(jax.random.split(jax.random.key(0)), config()), "trials=n"),
        (lambda: js.run(config(), 0), "second argument"),
        (
            lambda: js.run(0, config(history="swarm", iterations=10**8, trials=999)),
            "GB.*every=.*JAXSWARM_MEMORY_GB",
        ),
        (lambda: js.run(0, config(particles=10**9, iterations=0, trials=999)), "smaller swarm"),
        (lambda: solve(lambda x: x), "return a scalar"),
        (lambda: solve(lambda x: None), "returned None"),
        (lambda: solve(lambda x: x[0] * 1j), "complex"),
        (lambda: solve(lambda x: np.cos(x).sum()), "host=True"),
        (lambda: solve(lambda x: math.cos(x[0])), "host=True"),
        (lambda: solve(lambda x: 1.0 if x[0] > 0 else 0.0), "host=True"),
        (lambda: solve(jnp.sum, inequalities=lambda x: x[0] < 1), "return a - b"),
        (lambda: solve(jnp.sum, js.Choice(["a", "b"])), "host=True"),
    ],
)
def test_errors_name_the_cause(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


def test_a_state_refuses_another_config():
    state = jax.eval_shape(js.init, jax.random.key(0), config())
    with pytest.raises(ValueError, match="6 particles in 2-D and the config 7"):
        js.step(state, config(particles=7))
    with pytest.raises(ValueError, match="41 rows and the config's 51"):
        js.step(state, config(iterations=50))


def test_traced_bad_input_gives_the_invalid_status():
    def attempt(low, high, w, vmax, x0):
        problem = js.Problem(jnp.sum, js.Real(low, high, 2))
        return js.run(0, config(problem, variants.pso(w=w, vmax=vmax), x0=jnp.full(2, x0)))

    good = [0, 1, 0.7, 0.5, 0.5]
    cases = np.tile(good, (7, 1))
    for row, (column, bad) in enumerate(
        [(0, 2), (0, np.nan), (1, np.inf), (2, np.nan), (3, -1), (4, 9)], 1
    ):
        cases[row, column] = bad
    result = jax.jit(jax.vmap(attempt))(*cases.T)
    assert result.status.tolist() == [js.Status.ITERATIONS] + [js.Status.INVALID] * 6
    assert result.success.tolist() == [True] + [False] * 6
    assert np.isnan(result.value[1:]).all()
    assert "6 of 7 trials: invalid input" in result.message


@pytest.mark.slow
def test_seeds_and_old_keys_work():
    expected = js.run(jax.random.key(0), config()).x
    for key in (0, np.int64(0), jax.random.PRNGKey(0)):
        np.testing.assert_array_equal(js.run(key, config()).x, expected)
    np.testing.assert_array_equal(run(0, config()).x, expected)
    assert not np.array_equal(js.run(2**32, config()).x, expected)
    assert js.run(jax.random.key(0, impl="rbg"), config()).value < 1


@pytest.mark.slow
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_the_search_goes_on_from_a_start_with_no_number(bad):
    space = js.Real(-1, 1, 2, start=(0.5, 1))
    problem = js.Problem(lambda x, bad: jnp.where(x[0] > 0.4, bad, x @ x), space, args=bad)
    result = run(0, config(problem))
    assert not np.isfinite(result.history.value[0])
    assert result.value < 1e-2


@pytest.mark.slow
def test_failures_say_why():
    nowhere = solve(lambda x: x[0] * jnp.nan)
    assert not nowhere.success
    assert "NaN" in nowhere.message
    infeasible = solve(lambda x: -x[1], inequalities=lambda x: 2 + x[1])
    assert (infeasible.feasible, infeasible.success, infeasible.violation) == (False, False, 1)
    assert "no feasible point" in repr(infeasible)


@pytest.mark.slow
@pytest.mark.parametrize(
    "wrap", [lambda v: v[None], lambda v: v > 0, lambda v: (v > 0).astype(int)]
)
def test_a_one_element_array_a_bool_and_an_int_are_scalars(wrap):
    result = solve(lambda x: wrap(jnp.abs(x[0]) - 0.5))
    assert (result.value.shape, result.value.dtype) == ((), np.float32)
    assert result.value <= 0


@pytest.mark.slow
def test_no_iterations_and_a_lone_particle():
    result = run(0, js.Config(js.problems.sphere(1), "acpso", particles=1, iterations=0))
    assert (result.evaluations, result.history.value.shape) == (1, (1,))
    assert result.value == result.x[0] ** 2


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["clamp", "skip"])
def test_a_diverging_swarm_stays_finite(boundary):
    algorithm = variants.pso(w=2, vmax=None, boundary=boundary)
    problem = js.Problem(lambda x: 1.0, js.Real([-1e30, 3], [1e30, 3]))
    result = run(0, config(problem, algorithm, iterations=100_000, history=None))
    assert np.isfinite([result.state.position, result.state.velocity]).all()
    assert result.x[1] == 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda swarm: swarm.remember(late=1.0), "create it in init"),
        (lambda swarm: swarm.replace(velocity=swarm.velocity.T), "particle axis comes last"),
        (lambda swarm: None, "return the swarm"),
    ],
)
def test_a_faulty_part_is_named(change, message):
    class Faulty(parts.Move):
        def observe(self, swarm, ctx):
            return change(swarm)

    with pytest.raises((ValueError, TypeError), match=f"Faulty.*{message}"):
        run(0, config(algorithm=js.Algorithm(parts.UniformStart(), Faulty(parts.Canonical()))))


def test_integer_data_beyond_32_bits_is_refused_not_wrapped():
    with pytest.raises(ValueError, match="beyond 32 bits.*jax_enable_x64"):
        js.minimize(lambda x, t: x[0] * t[0], BOX, args=np.array([1_700_000_000_000]))


def test_x0_does_not_follow_a_config_into_another_kind_of_space():
    with pytest.raises(ValueError, match="pass it anew"):
        config(x0=[1, 2]).replace(problem=js.Problem(jnp.sum, js.Real(1, 10, 2, log=True)))


def test_other_libraries_names_point_to_ours():
    with pytest.raises(TypeError, match="did you mean 'iterations'"):
        js.minimize(jnp.sum, BOX, maxiter=3)


def test_a_comparison_checks_the_number_of_objectives_before_any_work():
    with pytest.raises(ValueError, match="It arose with smpso on sphere"):
        js.compare(0, ["pso", "smpso"], [SPHERE])


@pytest.mark.slow
def test_mixed_choices_keep_their_types_and_a_masked_value_is_a_failure(tmp_path):
    search = js.Optimizer(js.Choice([2, 0.5, True]), "pso")
    search.save(tmp_path / "search.npz")
    search = js.Optimizer.load(tmp_path / "search.npz")
    points = search.ask()
    assert set(map(repr, points)) == {"2", "0.5", "True"}
    search.tell(np.ma.masked_less(np.array(points, float), 2))
    assert repr(search.result().x) == "2"


def test_a_wrapped_built_in_objective_counts_as_the_users_own():
    wrapper = functools.wraps(SPHERE.objective.formula)(lambda x: x[0])
    assert user_code.found_in(js.Problem(wrapper, BOX))
    assert not user_code.found_in(SPHERE)


class Short(js.parts.Boundary):
    def __call__(self, position, velocity, ctx):
        return position, velocity


class Bare(js.parts.Operator):
    def __call__(self, moved, before, ctx):
        return moved.position  # In 2-D it would unpack, as two rows.


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        (js.variants.pso(boundary=Short()), "Short returned 2 values"),
        (js.variants.pso(boundary=Short(), asynchronous=True), "Short returned 2 values"),
        (js.variants.differential_evolution(boundary=Short()), "Short returned 2 values"),
        (
            js.variants.pso().swap(js.parts.Move, lambda move: move.replace(operators=(Bare(),))),
            r"Bare returned one array; it must return \(position, velocity\)",
        ),
    ],
)
def test_a_part_that_returns_too_little_is_named(algorithm, message):
    with pytest.raises(TypeError, match=message):
        js.run(0, js.Config(js.problems.sphere(2), algorithm))

"""No call answers from data that has since changed, and no cache grows for ever."""

import copy
import gc
import pickle
import types
import warnings
import weakref

import jax
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import parts, problems
from jaxswarm._compile.tracing import programs

BOX = js.Real(-5, 5, 2)
SMALL = {"particles": 6, "iterations": 3}


def bowl(x, centre):
    return ((x - centre) ** 2).sum()


def solved(objective, **options):
    result = js.minimize(objective, BOX, algorithm="pso", **SMALL, **options)
    return np.asarray(result.x), float(result.value)


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_an_array_in_a_new_jitted_function_or_a_scalar_array_is_read_anew(dtype):
    y, z = np.zeros(2, dtype), np.zeros((), dtype)
    older = jax.jit(lambda x: x + y + z)
    older(1.0)  # While it lives, so do JAX's copies of the arrays.
    for day in (1, 2):
        y[:], z[...] = day, day
        for objective in (jax.jit(lambda x: bowl(x, y)), lambda x: bowl(x, z)):
            x, value = solved(objective)
            assert value == pytest.approx(bowl(x, day), rel=1e-5)
        x, value = solved(bowl, args=(y,))
        assert value == pytest.approx(bowl(x, day), rel=1e-5)


class World:
    """Data that an objective reads in each of the ways that it can."""

    def __init__(self):
        self.closed, self.passed, self.single = np.zeros(2), np.zeros(2), np.zeros(2, np.float32)
        self.model, self.table = types.SimpleNamespace(shift=np.zeros(2)), {"lift": 0.0}
        self.table["weights"] = np.ones(2)

    def change(self, rng):
        new = rng.integers(-3, 4, 2)
        match rng.integers(6):
            case 0:
                self.closed[:] = new
            case 1:
                self.passed[:] = new
            case 2:
                self.single[:] = new
            case 3:
                self.model.shift = new.astype(float)
            case 4:
                self.table["lift"] = float(new[0])
            case 5:
                self.table["weights"][:] = abs(new) + 1

    def objective(self, x, passed, table):
        centre = self.closed + self.model.shift  # In NumPy.
        rest = (x - self.single - passed) * table["weights"]
        return bowl(x, self.closed) + bowl(x, centre) + (rest**2).sum() + table["lift"]

    def problem(self):
        return js.Problem(self.objective, BOX, args=(self.passed, self.table))

    def direct(self):
        """The objective as it is now, in NumPy."""
        twin = copy.deepcopy(self)
        return lambda x: twin.objective(np.asarray(x, float), twin.passed, twin.table)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_changes_between_and_within_calls_are_always_seen(seed):
    rng, world = np.random.default_rng(seed), World()

    def config():
        return js.Config(world.problem(), "pso", trials=2, **SMALL)

    def changed():
        for _ in range(rng.integers(3)):
            world.change(rng)
        return world.direct()

    def run():
        result = js.run(seed, config())
        return [(world.direct(), result.x, result.value)]

    def minimize():
        result = js.minimize(world.problem(), algorithm="pso", trials=2, **SMALL)
        return [(world.direct(), result.x, result.value)]

    def compare():
        cell = js.compare(seed, "pso", world.problem(), trials=2, **SMALL).cells[0]
        return [(world.direct(), cell["x"], cell["value"])]

    def sweep():
        truths = []
        study = js.sweep(seed, lambda i: (truths.append(changed()), config())[1], {"i": range(4)})
        return [(truths[c.axes["i"]], c["x"], c["value"]) for c in study.cells]

    for call in rng.permutation([run, minimize, compare, sweep] * 6):
        changed()
        for direct, points, values in call():
            np.testing.assert_allclose(values, list(map(direct, points)), rtol=1e-4, atol=1e-4)


def lifts(study):
    return [round(float(c["value"][0] - bowl(c["x"][0], 0)), 2) for c in study.cells]


@pytest.mark.slow
def test_each_cell_of_a_sweep_has_its_own_attribute_even_if_the_first_is_the_last():
    model = types.SimpleNamespace(c=0)

    def objective(x):
        return bowl(x, 0) + model.c

    def build(v):
        model.c = v**2
        return js.Config(js.Problem(objective, BOX), "pso", **SMALL)

    assert lifts(js.sweep(0, build, {"v": range(-2, 3)})) == [4, 1, 0, 1, 4]


def lifted(x, table):
    return bowl(x, 0) + table["lift"]


@pytest.mark.slow
def test_problems_over_one_dict_each_keep_what_it_held():
    table, tasks = {"lift": 0.0}, {}
    for lift in (1.0, 2.0):
        table["lift"] = lift
        tasks[lift] = js.Problem(lifted, BOX, args=(table,))

    def build(lift):
        table["lift"] = lift
        return js.Config(tasks[2.0], "pso", **SMALL)

    with warnings.catch_warnings(action="error"):
        assert lifts(js.compare(0, "pso", tasks, trials=1, **SMALL)) == [1, 2]
        assert lifts(js.sweep(0, build, {"lift": [3.0, 4.0]})) == [3, 4]
    with pytest.warns(UserWarning, match=r"args\[0\] has changed.*replace\(args="):
        assert lifts(js.compare(0, "pso", tasks[2.0], trials=1, **SMALL)) == [2]


def test_many_problems_hold_one_copy_of_the_same_data():
    y = np.arange(5.0)
    first, second = (js.Problem(lifted, BOX, args=({"y": y},)).args[0]["y"] for _ in range(2))
    assert first is second
    assert not np.shares_memory(first, y)


def test_plain_python_gets_the_users_own_objects():
    calls, counter = [], np.zeros(1)

    def objective(x, calls, counter):
        calls.append(x)
        counter += 1
        return bowl(x, 0)

    js.minimize(objective, BOX, args=(calls, counter), algorithm="pso", host=True, **SMALL)
    assert len(calls) == counter[0] == 24


TIMES = np.arange(1.0, 10).reshape(3, 3)


@pytest.mark.parametrize("dtype", [float, np.float32, np.int32, int])
@pytest.mark.parametrize(
    ("build", "array"),
    [
        (problems.travelling_salesman, TIMES + TIMES.T),
        (problems.flow_shop, TIMES),
        (lambda a: problems.knapsack(a, a, 4), TIMES[0]),
        (lambda a: js.Real(-a, a), TIMES[0]),
        (lambda a: js.Integer(0, a), TIMES[0]),
        (js.Choice, TIMES[0]),
        (lambda a: js.Config(problems.sphere(3), "pso", x0=a), TIMES[0]),
        (lambda a: parts.Canonical(w=a), TIMES[0]),
    ],
)
def test_nothing_that_is_given_an_array_keeps_a_view_of_it(build, array, dtype):
    given = array.astype(dtype)
    leaves = jax.tree.leaves(build(given))
    assert not any(np.shares_memory(np.asarray(leaf), given) for leaf in leaves)


@pytest.mark.slow
@pytest.mark.parametrize("reader", ["schedule", "series"])
def test_each_cell_of_a_sweep_has_its_own_schedule_and_series(reader):
    model = types.SimpleNamespace(w=0)

    def read(_):
        return model.w

    def build(v):
        model.w = v**2
        algorithm = js.variants.pso(w=read if reader == "schedule" else 0.5)
        record = {"w": read if reader == "series" else lambda state: state.memory["w"]}
        return js.Config(problems.sphere(2), algorithm, record=record, **SMALL)

    study = js.sweep(0, build, {"v": [-0.5, 0.0, 0.5]})
    assert [cell["record.w"][0, -1] for cell in study.cells] == [0.25, 0, 0.25]


def with_debug_callback(lift):
    return lambda x: (jax.debug.callback(lambda: None), bowl(x, 0) + lift)[1]


def with_callback_in_its_name(lift):
    @jax.jit
    def my_callback(x):
        return bowl(x, 0) + lift

    return my_callback


def from_python(function):
    shape = jax.ShapeDtypeStruct((), np.float32)
    return lambda x: jax.pure_callback(function, shape, x, vmap_method="sequential")


def with_pure_callback(lift):
    return from_python(lambda x: np.float32(bowl(np.asarray(x), 0) + lift))


def study_at(path, objective):
    task = js.Problem(objective, BOX, name="bowl")
    return js.compare(0, "pso", task, trials=1, path=path, **SMALL).cells[0]["value"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "make", [with_debug_callback, with_callback_in_its_name, with_pure_callback]
)
def test_a_saved_study_is_refused_once_an_objective_with_a_callback_changes(make, tmp_path):
    path = tmp_path / "study.npz"
    assert study_at(path, make(1)) == study_at(path, make(1))
    with pytest.raises(ValueError, match="code, data or coefficients of pso on bowl have changed"):
        study_at(path, make(101))


@pytest.mark.slow
def test_a_study_of_a_random_callback_carries_on_with_a_warning(tmp_path):
    rng = np.random.default_rng(0)
    objective = from_python(lambda x: np.float32(rng.random()))
    before = study_at(tmp_path / "study.npz", objective)
    with pytest.warns(UserWarning, match="cannot be checked"):
        assert study_at(tmp_path / "study.npz", objective) == before


@pytest.mark.slow
def test_a_polish_has_the_gradient_of_its_own_objective():
    _, blind = solved(lambda x: bowl(jax.lax.stop_gradient(x), 1), polish=True)
    _, sighted = solved(lambda x: bowl(x, 1), polish=True)
    assert sighted < 1e-8 < 1e-3 < blind


@pytest.mark.slow
def test_a_changing_number_gives_one_warning_and_old_programs_are_freed():
    def kept():
        entries = programs._entries.values()
        return [e.call for e in entries if any("changing" in v.origin for v in e.versions)]

    def changing(number):
        return js.Config(js.Problem(lambda x: x[0] + number, BOX), "pso", **SMALL)

    js.init(0, changing(0.5))
    first = weakref.ref(kept()[0])
    with pytest.warns(UserWarning, match="compiled again.*args=") as caught:
        values = [js.init(0, changing(n + 0.5)).kept.score.value for n in range(1, 8)]
    assert [warning.filename for warning in caught] == [__file__]
    np.testing.assert_allclose(np.diff(values), 1, rtol=1e-5)
    assert len(kept()) == programs.MOST_VERSIONS
    gc.collect()
    assert first() is None


def test_the_programs_kept_are_bounded(monkeypatch):
    monkeypatch.setattr(programs, "_entries", type(programs._entries)())
    first = programs.jitted(abs, np.zeros(0))
    for size in range(1, 2 * programs.MOST_PROGRAMS):
        programs.jitted(abs, np.zeros(size))
        assert programs.jitted(abs, np.zeros(0)) is first
    assert len(programs._entries) == programs.MOST_PROGRAMS


class Held(parts.Node):
    lift: np.ndarray


def held(x, holder):
    return bowl(x, 0) + holder.lift[0]


@pytest.mark.slow
@pytest.mark.parametrize("where", ["the problem's own", "a file", "a node"])
def test_each_cell_of_a_sweep_has_its_own_array_wherever_that_is(where, tmp_path):
    array = np.memmap(tmp_path / "lift", float, "w+", shape=1) if where == "a file" else np.zeros(1)
    task = js.Problem(held, BOX, args=Held(array))

    def build(lift):
        (task.args[0].lift if where == "the problem's own" else array)[:] = lift
        return js.Config(task, "pso", **SMALL)

    assert lifts(js.sweep(0, build, {"lift": [1, 2, 3]})) == [1, 2, 3]


@pytest.mark.slow
def test_a_sweep_warns_if_a_callback_will_read_what_build_wrote():
    table = {"lift": 0}
    task = js.Problem(from_python(lambda x: np.float32(table["lift"])), BOX)

    def build(lift):
        table["lift"] = lift
        return js.Config(task, "pso", particles=2, iterations=0)

    with pytest.warns(UserWarning, match="lift=1.*has a Python callback"):
        js.sweep(0, build, {"lift": [1, 2]})


def test_a_pickled_problem_holds_its_data_once():
    y = np.zeros(10_000)
    assert len(pickle.dumps(js.Problem(bowl, BOX, args=y))) < 1.5 * y.nbytes


def test_a_dict_may_gain_keys_that_do_not_sort():
    cache = {}
    first = js.Problem(lifted, BOX, args=cache)
    cache.update({1: 0, "a": 0})
    assert (first.args, js.Problem(lifted, BOX, args=cache).args) == (({},), (cache,))


@pytest.mark.slow
def test_an_array_is_read_anew_under_a_bare_vmap():
    y, keys = np.zeros(2), jax.random.split(jax.random.key(0), 1)
    config = js.Config(js.Problem(lambda x: bowl(x, y), BOX), "pso", particles=2, iterations=1)
    older = jax.jit(lambda x: x + y)
    older(1.0)
    y[:] = 3
    result = jax.vmap(lambda key: js.run(key, config))(keys)
    assert result.value[0] == pytest.approx(float(bowl(result.x[0], 3)), rel=1e-5)


@pytest.mark.slow
def test_an_objective_may_sum_over_the_callers_axis():
    def start(centre):
        task = js.Problem(lambda x, c: jax.lax.psum(bowl(x, c), "data"), BOX, args=centre)
        return js.init(0, js.Config(task, "pso", particles=2, history=None)).kept.score.value

    assert len(set(jax.vmap(start, axis_name="data")(np.arange(2.0)).tolist())) == 1

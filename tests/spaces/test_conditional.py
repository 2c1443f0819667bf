"""Spaces inside a `Choice`."""

import collections
import dataclasses
import functools
import types

import jax
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import spaces

pytestmark = pytest.mark.xdist_group("conditional")

UNIT = js.Real(0, 1)
LIMITS = {"particles": 30, "evaluations": 300}


def training(most_layers=8, step=0.25):
    sgd = {"kind": "sgd", "lr": js.Real(1e-4, 1, log=True), "momentum": js.Real(0, 1, step=step)}
    decay = js.Choice([None, js.Choice(["cosine", (2, js.Simplex(2))])])
    adam = {"kind": "adam", "decay": decay, "betas": np.array([0.9, 0.99]), "warm": True}
    return {
        "optimiser": js.Choice([sgd, adam, {"kind": "none"}]),
        "layers": js.Choice([None, js.Integer(1, most_layers, log=True)]),
    }


def cost(point):
    own = point["optimiser"]
    return abs((point["layers"] or 0) - 3) + abs(own.pop("momentum", 9) - 0.75)


def types_in(point):
    return repr(jax.tree.map(lambda a: a if isinstance(a, str) else type(a).__name__, point))


def test_plain_python_gets_only_the_chosen_option_filled_in():
    points = js.Optimizer(training(), "pso", **LIMITS).ask()
    points += js.Optimizer(training(), "pso", seed=1, **LIMITS).ask()
    adam = {"kind": "adam", "betas": np.zeros(2), "warm": True}
    expected = [{"kind": "sgd", "lr": 0.1, "momentum": 0.1}, {"kind": "none"}]
    expected += [adam | {"decay": decay} for decay in (None, "cosine", (2, np.zeros(2)))]
    assert {types_in(p["optimiser"]) for p in points} == set(map(types_in, expected))
    assert {type(p["layers"]) for p in points} == {int, type(None)}


@pytest.mark.slow
def test_it_is_searched_saved_and_resumed(tmp_path):
    expected = js.minimize(cost, training(), algorithm="pso", host=True, **LIMITS)
    assert (expected.value, expected.x["layers"]) == (0, 3)
    assert "'momentum': 0.75" in repr(expected)

    search, path = js.Optimizer(training(), "pso", **LIMITS), tmp_path / "search.npz"
    while not search.done:
        search.save(path)
        search = js.Optimizer.load(path, space=training() if search.iterations % 2 else None)
        search.tell(map(cost, search.ask()))
    assert search.result().x == expected.x
    np.testing.assert_array_equal(search.result().state.position, expected.state.position)
    for other in training(most_layers=9), training(step=0.5), training(step=None):
        with pytest.raises(ValueError, match="not what was saved"):
            js.Optimizer.load(path, space=other)


@pytest.mark.slow
def test_each_trial_has_its_own_option():
    result = js.minimize(cost, training(), algorithm="pso", host=True, trials=2, **LIMITS)
    for i, value in enumerate(result.value):
        assert cost({name: column[i] for name, column in result.x.items()}) == value


def test_x0_picks_the_option_that_fits():
    adam = {"kind": "adam", "decay": (2, [1, 0]), "betas": np.array([0.9, 0.99]), "warm": True}
    x0 = [{"optimiser": adam, "layers": None}, {"optimiser": {"kind": "none"}, "layers": 7}]
    np.testing.assert_equal(js.Optimizer(training(), "pso", x0=x0, **LIMITS).ask()[:2], x0)
    off_the_grid = {"optimiser": {"kind": "sgd", "lr": 0.1, "momentum": 0.3}, "layers": 1}
    with pytest.raises(ValueError, match=r"x0\['optimiser'\].*\['momentum'\].*nearest is 0.25"):
        js.Optimizer(training(), x0=off_the_grid)


def test_compiled_options_encode_alone_listed_stacked_and_traced():
    space = spaces.as_space(
        js.Choice([(0, js.Integer(0, 5)), (0, UNIT), (1, js.Choice([7, UNIT]))])
    )
    points = [(0, 3), (0, 0.5), (1, 7), (1, 0.25)]
    positions = spaces.encode(space, points)
    stacked = jax.jit(jax.vmap(spaces.decode, (None, 1)))(space, positions)
    assert np.transpose(stacked).tolist() == list(map(list, points))
    np.testing.assert_array_equal(spaces.encode(space, stacked), positions)
    traced = jax.jit(spaces.encode)
    np.testing.assert_array_equal(
        np.hstack([traced(space, tuple(np.float32(p))) for p in points]), positions
    )
    assert np.isnan(traced(space, tuple(np.float32([0, 1.5])))).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([None, UNIT], "laid out"),
        ([{"a": UNIT}, {"b": UNIT}], "same keys"),
        ([UNIT, js.Real(0, 1, 2)], r"shape \(2,\)"),
        ([("a", UNIT), ("b", UNIT)], "'a' in it"),
        ([UNIT, js.Choice(["a"])], "not numbers"),
    ],
)
def test_compiled_code_refuses_options_that_differ_in_more_than_numbers(options, message):
    with pytest.raises(TypeError, match=f"{message}.*") as caught:
        js.minimize(lambda x: pytest.fail("it was called"), js.Choice(options))
    assert "host=True" in str(caught.value)


@dataclasses.dataclass(slots=True)
class Holder:
    held: object


@pytest.mark.parametrize(
    "option",
    [
        Holder(UNIT),
        {"a": UNIT, "b": [Holder(Holder({"c": UNIT}))]},
        types.SimpleNamespace(rate=UNIT),
        collections.deque([UNIT]),
        collections.UserDict(rate=UNIT),
        functools.partial(abs, UNIT),
        np.array([UNIT]),
        {UNIT},
        {UNIT: 1},
        {"a": UNIT, 2: 3},
        js.Choice([1, Holder(UNIT)]),
    ],
    ids=lambda option: type(option).__name__,
)
def test_a_space_that_cannot_be_searched_is_refused(option):
    with pytest.raises(TypeError, match=r"options\[1\] holds a Real inside"):
        js.Optimizer(js.Choice(["plain", option]))


def test_a_mapping_of_options_is_refused_only_if_it_holds_spaces():
    assert js.Choice({"a": 1, "b": 2}).options == ("a", "b")
    with pytest.raises(TypeError, match=r"options.items\(\)"):
        js.Choice({"a": {"rate": UNIT}})


def test_problems_and_functions_stay_labels_whatever_spaces_they_know():
    own = js.Real(0, 2)
    choice = js.Choice([js.problems.sphere(2), lambda: own, Holder(1)])
    assert spaces.as_space(choice) is choice


def test_large_whole_constants_tell_options_apart():
    choice = js.Choice([{"day": day, "a": js.Real(0, 1)} for day in (20240101, 20240102)])
    space = spaces.as_space(choice)
    assert space.encode({"day": 20240102, "a": 0.5})[0] == 1

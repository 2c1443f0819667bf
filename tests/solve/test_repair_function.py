"""A user's repair is applied to each point before it is evaluated, at every entry point."""

import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm._base import npz

BOX = js.Real(0.1, 1, 3)
SMALL = {"algorithm": "pso", "particles": 8, "iterations": 40}


def to_total(x, total):
    return x * total / x.sum()


def cost(x, total):
    """It is least at the origin, which only a point that was not repaired could near."""
    return (x**2).sum()


TASK = js.Problem(cost, BOX, args=(6.0,), repair=to_total, inequalities=lambda x, _: 1 - x)


def assert_solved(x, value):
    np.testing.assert_allclose(np.sum(x, -1), 6, rtol=1e-5)
    np.testing.assert_allclose(value, np.sum(np.square(x), -1), rtol=1e-5)
    np.testing.assert_allclose(value, 12, rtol=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize("how", [{"polish": True}, {"host": True}, {"host": True, "trials": 2}])
def test_minimize(how):
    result = js.minimize(TASK, **SMALL, **how)
    assert np.all(result.feasible)
    assert_solved(result.x, result.value)


@pytest.mark.slow
def test_a_study_and_its_fingerprint(tmp_path):
    options = {"trials": 2, "particles": 8, "iterations": 40, "path": tmp_path / "study.npz"}
    cell = js.compare(0, "pso", TASK, **options).cells[0]
    assert_solved(cell["x"], cell["value"])
    with pytest.raises(ValueError, match="have changed"):
        js.compare(0, "pso", TASK.replace(repair=lambda x, total: x), **options)


@pytest.mark.slow
@pytest.mark.parametrize("host", [False, True])
def test_a_front_over_a_pytree(host):
    def repair(x):
        return {"n": x["n"] // 2 * 2, "r": x["r"]}

    def objectives(x):
        return jnp.array([x["n"] + x["r"], 9 - x["n"] + x["r"]])

    space = {"n": js.Integer(0, 9), "r": js.Real(0, 1)}
    options = SMALL | {"algorithm": "smpso", "iterations": 5, "host": host}
    points, values = js.minimize(objectives, space, repair=repair, **options).front()
    assert set(points["n"].tolist()) <= {0, 2, 4, 6, 8}
    np.testing.assert_allclose(values[:, 0], points["n"] + points["r"], atol=1e-5)


def test_an_optimizer_asks_for_repaired_points_and_wants_its_repair_back(tmp_path):
    def in_place(x):
        x *= 6 / x.sum()
        return x

    path, optimizer = tmp_path / "search.npz", js.Optimizer(BOX, repair=in_place, **SMALL)
    optimizer.save(path)
    with pytest.raises(ValueError, match="pass it again, as repair="):
        js.Optimizer.load(path)
    np.testing.assert_allclose(js.Optimizer.load(path, space=TASK).ask(), optimizer.ask())
    optimizer = js.Optimizer.load(path, repair=in_place)
    while not optimizer.done:
        optimizer.tell([cost(x, 6) for x in optimizer.ask()])
    assert_solved(optimizer.result().x, optimizer.result().value)


def test_a_random_repair_is_noticed():
    rng = np.random.default_rng(0)
    with pytest.warns(UserWarning, match="two answers for one point"):
        js.minimize(np.sum, BOX, repair=rng.normal, host=True, **SMALL)


@pytest.mark.parametrize(
    ("space", "repair", "host", "message"),
    [
        (BOX, 3, False, "repair = 3 is not callable"),
        (BOX, lambda x: x[:2], False, r"returned shapes \(2,\); return a point like x, \(3,\)"),
        (BOX, lambda x: None, False, "returned shapes None"),
        (BOX, lambda x: x.sort(), True, "returned None"),
        (BOX, np.sort, False, "cannot trace the repair"),
        (js.Integer(0, 5, 3), lambda x: x / 2, False, "float32 where x has int32"),
    ],
)
def test_bad_input(space, repair, host, message):
    with pytest.raises(TypeError, match=message):
        js.minimize(jnp.sum, space, repair=repair, host=host, **SMALL)


def test_a_file_that_the_first_release_would_misread_has_a_newer_format(tmp_path):
    def version(space, **options):
        js.Optimizer(space, **SMALL, **options).save(tmp_path / "search.npz")
        return npz.read(tmp_path / "search.npz", "optimizer", 2)[0]

    assert [version(BOX), version(BOX, repair=abs), version(js.Real(0, 1, step=0.5))] == [1, 2, 2]

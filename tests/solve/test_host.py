import concurrent.futures
import itertools
import pickle
import threading

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm.solve import monitor
from tests.solve import toy

pytestmark = pytest.mark.xdist_group("toy")


def failing(after, error, seen):
    def objective(point):
        if len(seen) == after:
            raise error
        seen.append(-float(len(seen)))  # The best is always the last, in the unfinished round.
        return seen[-1]

    return objective


def test_it_is_the_ask_tell_loop_with_any_args_outside_float64():
    def objective(point, table, name):
        assert jnp.zeros(()).dtype == jnp.float32
        return table[name](point)

    search = toy.optimizer(seed=3)
    toy.drive(search)
    result = toy.on_host(objective, args=({"cost": toy.cost}, "cost"), seed=3)
    toy.assert_same(result, search.result())


def test_an_executor_gives_the_same_result_from_jobs_that_can_be_pickled():
    class Pickling(concurrent.futures.ThreadPoolExecutor):
        def submit(self, job):
            return super().submit(pickle.loads(pickle.dumps(job)))

    with Pickling(3) as pool:
        toy.assert_same(toy.on_host(executor=pool), toy.on_host())


def test_trials_are_the_runs_of_folded_keys():
    batch = toy.on_host(trials=2, seed=4)
    alone = toy.on_host(seed=jax.random.fold_in(jax.random.key(4), 1))
    toy.assert_same(jax.tree.map(lambda a: a[1], batch.state), alone.state)
    assert batch.x["kind"][1] == alone.x["kind"]
    assert batch.value[0] != batch.value[1]


@pytest.mark.parametrize("after", [2, 15])
def test_an_exception_carries_the_best_so_far(after):
    with pytest.raises(OSError, match="disk") as caught:
        toy.on_host(failing(after, OSError("disk"), []))
    result = caught.value.result
    assert (result.evaluations, result.value) == (after, 1 - after)
    assert result.status == js.Status.INTERRUPTED
    assert "`result`" in caught.value.__notes__[0]


def test_an_exception_on_an_executor_keeps_every_finished_value():
    seen, calls, lock = [], itertools.count(), threading.Lock()

    def objective(point):
        with lock:
            if next(calls) == 8:
                raise OSError("disk")
            seen.append(toy.cost(point))
            return seen[-1]

    with concurrent.futures.ThreadPoolExecutor(2) as pool, pytest.raises(OSError) as caught:  # noqa: PT011
        toy.on_host(objective, executor=pool)
    assert (caught.value.result.evaluations, caught.value.result.value) == (len(seen), min(seen))


def test_ctrl_c_returns_the_best_so_far_if_there_is_one():
    with pytest.warns(UserWarning, match="interrupted") as warned:
        result = toy.on_host(failing(3, KeyboardInterrupt, []), trials=2)
    assert warned[0].filename == toy.__file__
    assert result.evaluations.tolist() == [3, 0]
    assert result.success.tolist() == [True, False]
    assert (result.status == js.Status.INTERRUPTED).all()
    with pytest.raises(KeyboardInterrupt):
        toy.on_host(failing(0, KeyboardInterrupt, []))


def test_the_time_limit_is_checked_after_each_point(monkeypatch):
    seen = []
    monkeypatch.setattr(monitor, "monotonic", lambda: len(seen))
    result = toy.on_host(failing(-1, None, seen), time_limit=8.5)
    assert (result.evaluations, result.value, result.status) == (9, -8, js.Status.TIME)


def test_the_callback_stops_it_and_progress_shows(capsys):
    result = toy.on_host(callback=lambda so_far: so_far.iterations >= 3, progress=True)
    assert (result.iterations, result.status) == (3, js.Status.CALLBACK)
    assert f"{result.evaluations}/100" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("returned", "message"), [({}, "dict"), (1j, "complex"), ([1, 2], "smpso"), ("1", "str")]
)
def test_a_wrong_return_fails_at_the_first_point(returned, message):
    seen = []
    with pytest.raises((TypeError, ValueError), match=message):
        toy.on_host(lambda point: seen.append(point) or returned)
    assert len(seen) == 1


@pytest.mark.slow
def test_several_noisy_objectives_with_a_constraint():
    keys = []

    def objective(point, key):
        keys.append(tuple(np.asarray(jax.random.key_data(key))))
        x, point["x"][:] = point["x"][0], -5  # Working in place must not reach the constraint.
        return x, 1 - x

    result = js.minimize(
        objective,
        {"x": js.Real(0, 1, 1), "kind": js.Choice(["a", "b"])},
        inequalities=lambda point: 0.5 - point["x"],
        algorithm="smpso",
        particles=4,
        evaluations=11,
        noisy=True,
        host=True,
    )
    points, values = result.front()
    assert len(set(keys)) == 11
    assert result.success
    assert set(points["kind"]) <= {"a", "b"}
    assert (points["x"] >= 0.5).all()
    np.testing.assert_array_equal(values[:, :1], points["x"])

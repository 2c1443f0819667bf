"""`minimize(path=)`: no evaluation that has ended is lost or made again."""

import concurrent.futures
import sqlite3
import subprocess
import sys
import time

import numpy as np
import pytest

import jaxswarm as js
from jaxswarm.solve import resuming
from tests import processes
from tests.solve import toy
from tests.solve.test_workers import is_gone

pytestmark = pytest.mark.xdist_group("toy")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.db"


class Counted:
    """`toy.cost`, which raises after so many calls."""

    def __init__(self, most=-1):
        self.most, self.values = most, []

    def __call__(self, point):
        if len(self.values) == self.most:
            raise OSError("power cut")
        self.values.append(toy.cost(point))
        return self.values[-1]


def test_a_search_that_is_cut_anywhere_ends_like_an_unbroken_one(path):
    values = []
    for most in 0, 2, 4, 1, 17, 30:
        with pytest.raises(OSError, match="power cut"):
            toy.on_host(objective := Counted(most), path=path)
        values += objective.values
    result = toy.on_host(objective := Counted(), path=path)
    assert result.to_frame().value.tolist() == values + objective.values
    toy.assert_same(result, toy.on_host())
    toy.assert_same(toy.on_host(Counted(0), path=path), result)
    toy.assert_same(js.load(path).result(), result)
    assert [file.name for file in path.parent.iterdir()] == [path.name]


def test_trials_without_lockstep(path):
    with concurrent.futures.ThreadPoolExecutor(1) as thread:
        options = {"path": path, "trials": 2, "executor": thread, "workers": 8, "lockstep": False}
        with pytest.raises(OSError, match="power cut"):
            toy.on_host(first := Counted(70), **options)
        result = toy.on_host(second := Counted(), **options)
        toy.assert_same(toy.on_host(Counted(0), **options), result)
    table = result.to_frame()
    assert table.value.tolist() == first.values + second.values
    assert table.groupby("trial").value.agg(["size", "min"]).T.values.tolist() == [
        [100, 100],
        result.value.tolist(),
    ]


@pytest.mark.slow
def test_a_larger_budget_goes_on_from_the_end(path):
    before = toy.on_host(Counted(), path=path)
    after = toy.on_host(objective := Counted(), path=path, evaluations=150)
    assert (after.evaluations, len(objective.values)) == (150, 50)
    assert after.to_frame().value[:100].equals(before.to_frame().value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed": 1}, "another seed"),
        ({"maximize": True}, "another maximize"),
        ({"particles": 7}, "another particles"),
        ({"trials": 2}, "1 trials"),
        ({"evaluations": 50}, "50 is fewer"),
    ],
)
def test_another_search_is_refused_and_the_file_is_kept(path, options, message):
    with pytest.raises(OSError, match="power cut"):
        toy.on_host(Counted(8), path=path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        toy.on_host(Counted(), path=path, **options)
    assert path.read_bytes() == before


def test_another_space_is_refused_and_another_objective_warns(path):
    toy.on_host(path=path)
    with pytest.raises(ValueError, match=r"space\['layers'\]"):
        js.minimize(toy.cost, toy.SPACE | {"layers": js.Integer(1, 9)}, host=True, path=path)
    with pytest.warns(UserWarning, match="code or args"):
        toy.on_host(lambda point: 0.0, path=path)


def test_a_file_that_is_foreign_damaged_newer_or_in_use(path):
    def sql(statement):
        with sqlite3.connect(path) as database:
            database.execute(statement)
        database.close()

    def refused(message):
        before = path.read_bytes()
        with pytest.raises(ValueError, match=message):
            toy.on_host(path=path)
        assert path.read_bytes() == before
        path.unlink()

    path.write_text("results of a year")
    refused("not the file of a minimize")
    sql("CREATE TABLE people (name)")
    refused("not the file of a minimize")
    toy.on_host(path=path)
    whole = path.read_bytes()
    sql("PRAGMA user_version = 2")
    refused("upgrade")
    path.write_bytes(whole[:5000])
    refused("truncated or damaged")
    with pytest.raises(ValueError, match="another search is using"):
        toy.on_host(lambda point: toy.on_host(path=path), path=path)


DRIVER = """
import ctypes, os, time, jaxswarm as js

def simulate(x):
    if not os.path.exists("held"):  # Compiled code may hold the GIL, and never return.
        with open("held", "a") as held:
            held.write(f"{os.getpid()}\\n")
        ctypes.PyDLL(None).sleep(60)
    time.sleep(0.02)
    with open("calls", "a") as calls:
        calls.write(f"{os.getpid()} {float(x.sum())!r}\\n")
    return x.sum()

js.minimize(simulate, js.Real(0, 1, 9), algorithm="pso", particles=5, evaluations=200, host=True,
            workers=4, lockstep=False, path="search.db")
"""


@pytest.mark.slow
def test_a_killed_driver_loses_only_what_was_in_flight_and_leaves_no_worker(path):
    calls = path.with_name("calls")
    driver = subprocess.Popen(
        [sys.executable, "-c", DRIVER], cwd=path.parent, env=processes.environment()
    )
    while driver.poll() is None and (not calls.exists() or calls.read_text().count("\n") < 50):
        time.sleep(0.01)
    driver.kill()
    assert driver.wait() < 0
    lines = (calls.read_text() + path.with_name("held").read_text()).splitlines()
    assert all(map(is_gone, {int(line.split()[0]) for line in lines}))
    processes.python("-c", DRIVER, cwd=path.parent)
    made = [float(line.split()[1]) for line in calls.read_text().splitlines()]
    logged = js.load(path).result().to_frame().value
    assert len(logged) == 200 <= len(made) <= 204
    assert np.isin(made, logged).all()


def shifted(by):
    return lambda x: x - by


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (lambda x: sum(v**2 for v in x), lambda x: sum(abs(v) for v in x)),
        (lambda x: x @ [1, 1, 1], lambda x: x @ [3, 3, 3]),
        (lambda x, c=1: c * x, lambda x, c=3: c * x),
        (shifted(1), shifted(np.ones(2))),
    ],
)
def test_a_change_in_a_function_or_a_constraint_is_seen(before, after):
    def digests(function):
        problems = js.Problem(function, toy.SPACE), js.Problem(abs, toy.SPACE, equalities=function)
        return list(map(resuming._digest, problems))

    assert digests(before) == digests(before)
    assert not set(digests(before)) & set(digests(after))

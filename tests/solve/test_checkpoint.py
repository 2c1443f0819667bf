import collections
import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm._base import npz
from jaxswarm.solve import description
from tests.solve import toy

pytestmark = pytest.mark.xdist_group("toy")

ROOT = Path(__file__).parents[2]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.npz"


def rewrite(path, change, version=1):
    _, fields, arrays = npz.read(path, "optimizer", 1)
    change(fields, arrays)
    npz.write(path, "optimizer", version, fields, arrays)


def test_a_checkpoint_from_any_moment_ends_like_an_unbroken_run(path):
    unbroken, search = toy.optimizer(), toy.optimizer()
    toy.drive(unbroken)

    def reloaded():
        search.save(path)
        return js.Optimizer.load(path)

    search, phases = reloaded(), set()
    while not search.done:
        points = search.ask()
        phase = int(search._trial.cursor.phase)
        if phase not in phases:
            search = reloaded()
        search.tell(map(toy.cost, points))
        if phase not in phases:
            search = reloaded()
            with pytest.raises(ValueError, match="call ask"):
                search.tell([])
        phases.add(phase)
    assert phases == {-1, 0, 1}
    js.save(path, search)
    assert js.load(path).done
    toy.assert_same(js.load(path).result(), unbroken.result())


# The child saves two checkpoints in turn. It waits for its parent after each call that can change a
# file, and while it waits, the folder is what a kill at that moment would leave.
SAVER = """
import io, os, sys
import jaxswarm as js
searches = [js.load(name) for name in sys.argv[1:]]

def wait(frame, event, function):
    if event == "c_return" and (
        function.__module__ in (os.name, "io", "_io") or isinstance(function.__self__, io.IOBase)
    ):
        print(flush=True)
        input()

sys.setprofile(wait)
for search in reversed(searches):
    search.save(sys.argv[1])
"""


@pytest.mark.slow
def test_a_process_killed_while_it_saves_leaves_a_file_that_resumes_exactly(path):
    unbroken, later, counts = toy.optimizer(), path.with_name("later.npz"), []
    for file in (path, later):
        toy.drive(unbroken, rounds=4)
        unbroken.save(file)
        counts.append(unbroken.evaluations)
    command = [sys.executable, "-c", SAVER, path, later]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    seen, mid_save = {}, collections.Counter()
    with subprocess.Popen(command, cwd=ROOT, **pipes) as child:
        try:
            while mid_save[counts[1]] < 25:
                assert child.stdout.readline()
                if (contents := path.read_bytes()) not in seen:
                    seen[contents] = int(npz.read(path, "optimizer", 1)[2]["state/evaluations"])
                mid_save[seen[contents]] += any(path.parent.glob(".*.partial"))
                child.stdin.write(b"\n")
        finally:
            child.kill()
    assert list(seen.values()) == counts
    assert mid_save[counts[0]] >= 25
    resumed = js.Optimizer.load(path)
    toy.drive(resumed)
    toy.drive(unbroken)
    toy.assert_same(resumed.result(), unbroken.result())


def test_a_format_1_file_still_opens():
    """The file was written by `toy.optimizer()` after five rounds and an ask. Never rewrite it."""
    search = js.Optimizer.load(ROOT / "tests" / "fixtures" / "optimizer-format-1.npz")
    before = search.result()
    assert (before.evaluations, before.value) == (19, 5.046062544062621)
    assert toy.cost(before.x) == pytest.approx(before.value)
    search.tell([1e9] * 6)
    toy.drive(search)
    assert search.result().evaluations == 100
    assert search.result().value <= before.value


class Slow(js.parts.Schedule):
    level: float

    def __call__(self, swarm, ctx):
        return self.level


def test_what_is_the_users_own_is_passed_again_and_checked(path):
    space, algorithm = {"f": js.Choice([min, max])}, js.variants.pso(w=Slow(0.5))
    record = {"count": lambda state: state.evaluations}
    search = js.Optimizer(space, algorithm, particles=2, x0={"f": max}, record=record, target=0)
    search.save(path)
    given = {"space": space, "algorithm": algorithm, "record": record}
    for wrong, message in [
        ({"space": None}, "holds min.*space="),
        ({"space": {"f": js.Choice([max, min])}}, r"space\['f'\].labels\[0\] is not"),
        ({"algorithm": None}, "holds Slow.*algorithm="),
        ({"algorithm": js.variants.pso(w=Slow(0.6))}, r"phases\[0\].rule.w.level is not"),
        ({"record": None}, "count.*record="),
    ]:
        with pytest.raises(ValueError, match=f"search.npz.*{message}"):
            js.Optimizer.load(path, **given | wrong)
    assert js.Optimizer.load(path, **given).ask()[0] == {"f": max}


def test_functions_are_told_apart_by_their_constants():
    def schedule(last):
        return lambda t: last + 0.5 / (1 + t)

    arrays = {}
    described = description.describe(schedule(0.4), arrays)
    assert description.difference(described, arrays, schedule(0.4)) is None
    assert description.difference(described, arrays, schedule(0.3)) is not None


@pytest.mark.parametrize("name", js.variants.names())
def test_a_recipe_is_recognised_and_differs_from_the_others(name):
    arrays = {}
    described = description.describe(js.variants.get(name), arrays)
    assert description.difference(described, arrays, js.variants.get(name)) is None
    assert description.difference(described, arrays, js.variants.pso(w=0.1)) is not None


def test_a_field_added_since_the_file_was_written_takes_its_default():
    arrays = {}
    described = description.describe(js.parts.Redraw(0.5), arrays)
    del described["fields"]["share"]
    assert description.rebuild(described, arrays).share == 1


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda p: p.write_bytes(p.read_bytes()[:-100]), "truncated"),
        (lambda p: np.savez(p, x=np.array([print], object)), "not a jaxswarm file"),
        (lambda p: rewrite(p, lambda f, a: None, version=4), "upgrade"),
        (lambda p: rewrite(p, lambda f, a: f.pop("limits")), "damaged"),
        (lambda p: rewrite(p, lambda f, a: a.pop("state/seed")), "no state/seed"),
        (lambda p: rewrite(p, lambda f, a: f.update(variant="os.system")), "not a registered"),
        (
            lambda p: rewrite(p, lambda f, a: f.update(space={"class": "Popen", "fields": {}})),
            "holds Popen",
        ),
    ],
)
def test_a_bad_file_is_named(path, damage, message):
    toy.optimizer().save(path)
    damage(path)
    for load in (js.load, js.Optimizer.load):
        with pytest.raises(ValueError, match=f"search.npz.*{message}"):
            load(path)


def state_config(**options):
    return js.Config(js.problems.sphere(2), "pso", **{"particles": 3, "iterations": 6} | options)


def test_a_format_1_state_still_opens_and_a_saved_state_resumes_exactly(path):
    """The file holds two trials after two steps from seed 0. Never rewrite it."""
    config = state_config(trials=2)
    state = js.load(ROOT / "tests" / "fixtures" / "state-format-1.npz", like=config)
    assert state.evaluations.tolist() == [9, 9]
    np.testing.assert_allclose(state.swarm.score.value, (state.position**2).sum(-1), 1e-6)
    state = js.step(state, config)
    js.save(path, state)
    toy.assert_same(js.step(js.load(path, like=config), config), js.step(state, config))


def test_a_state_needs_its_own_config(path):
    file = ROOT / "tests" / "fixtures" / "state-format-1.npz"
    for like, message in [
        (None, "like="),
        (state_config(trials=3), "has shape"),
        (state_config(trials=2, history=None), "no place for its state/history"),
    ]:
        with pytest.raises((ValueError, TypeError), match=f"state-format-1.npz.*{message}"):
            js.load(file, like=like)
    with jax.enable_x64(), pytest.raises(ValueError, match="saved in float32"):
        js.load(file, like=state_config(trials=2))
    with pytest.raises(ValueError, match="holds a saved state"):
        js.Optimizer.load(file)
    with pytest.raises(TypeError, match=r"result\.state"):
        js.save(path, {"x": 1})


@pytest.mark.parametrize(
    ("saved", "given", "where"),
    [
        (js.Real(1, 9), js.Real(1, 9, step=1), "step"),
        (js.Integer(1, 9), js.Integer(1, 9, log=True), "log"),
        (js.Integer(1, 9, step=2), js.Integer(1, 9), "step"),
    ],
)
def test_a_field_that_only_one_side_has_is_a_difference(saved, given, where):
    described = description.describe(saved, arrays := {})
    assert description.difference(described, arrays, saved) is None
    assert description.difference(described, arrays, given) == f".{where}"


def test_a_field_from_a_later_release_is_not_ignored():
    described = description.describe(js.Real(0, 1), arrays := {})
    with pytest.raises(ValueError, match="upgrade"):
        description.rebuild(described | {"added": ["warp"]}, arrays)

"""An `Optimizer` with points in flight, evaluations from elsewhere, and a budget that grows."""

import pickle

import numpy as np
import pytest

import jaxswarm as js
from tests.cases import algorithm_for, problem_for
from tests.selection import quick
from tests.solve import toy

pytestmark = pytest.mark.xdist_group("toy")


def shuffled(search, objective=toy.cost, width=9, tells=-1, seed=0):
    """Keep so many points in flight, and tell a random one each time. It returns what it told."""
    rng, told = np.random.default_rng(seed), []
    while not search.done and len(told) != tells:
        while len(search.pending) < width and search.ask_one():
            pass
        number, point = list(search.pending.items())[rng.integers(len(search.pending))]
        told.append(objective(point))
        search.tell_one(number, told[-1])
    return told


def test_in_order_and_one_at_a_time_it_is_ask_and_tell():
    whole, single = toy.optimizer(), toy.optimizer()
    toy.drive(whole)
    shuffled(single, width=1)
    toy.assert_same(single.result(), whole.result())


def test_more_points_than_a_round_has_are_in_flight_and_all_count():
    search = toy.optimizer()
    assert len({search.ask_one()[0] for _ in range(20)}) == len(search.pending) == 20
    told = shuffled(search, tells=30, width=20)
    assert (search.result().evaluations, search.result().value) == (30, min(told))
    told += shuffled(search, width=20)
    result = search.result()
    assert result.evaluations == len(told) == 100
    assert (result.status, result.value) == (js.Status.EVALUATIONS, toy.cost(result.x))
    assert result.to_frame().value.tolist() == told
    assert result.value == min(told) == result.history.value[-1]


def test_no_more_is_handed_out_than_the_budget_has():
    search = toy.optimizer()
    asked = list(iter(search.ask_one, None))
    assert len(asked) == 100
    assert not search.done
    with pytest.raises(ValueError, match="pending"):
        search.ask()
    for number, point in reversed(asked):
        search.tell_one(number, toy.cost(point))
    assert search.done
    assert search.result().evaluations == 100


def test_a_late_value_becomes_its_particles_best():
    search = js.Optimizer(js.Real(0, 1, 4), "pso", particles=4, evaluations=40)
    search.tell([5.0] * len(search.ask()))
    late = [search.ask_one() for _ in range(5)]  # The fifth ends their round.
    search.tell_one(late[2][0], 1.0)
    state = search.result().state
    assert state.swarm.personal_score.value.tolist() == [5, 5, 1, 5]
    np.testing.assert_array_equal(state.personal_best[2], late[2][1])


def test_a_wrong_tell_changes_nothing():
    search = toy.optimizer()
    (first, _), (second, _) = search.ask_one(), search.ask_one()
    search.tell_one(first, 1.0)
    for number, value, message in [
        (first, 0.0, "told already"),
        (99, 0.0, "never asked"),
        (second, "0", "str"),
        (second, js.Evaluation(0.0, -1), "inequalities"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            search.tell_one(number, value)
    assert (list(search.pending), search.result().value) == ([second], 1)


def test_a_checkpoint_with_points_in_flight_loses_nothing(tmp_path):
    unbroken, search = toy.optimizer(), toy.optimizer()
    for seed in range(10):
        for each in (unbroken, search):
            shuffled(each, tells=10, seed=seed)
        search.save(tmp_path / "search.npz")
        again = js.load(tmp_path / "search.npz")
        assert [again.ask_one()[0] for _ in search.pending] == list(search.pending)
        search = again
    toy.assert_same(search.result(), unbroken.result())
    columns = ["x.rate", "x.x[1]", "x.layers", "value"]
    assert search.result().to_frame()[columns].equals(unbroken.result().to_frame()[columns])


def test_evaluations_from_elsewhere_are_free_and_replace_the_start():
    search, known = toy.optimizer(), toy.drive(toy.optimizer(seed=1))[-8:]
    for point in known:
        search.add(point, toy.cost(point))
    best = min(map(toy.cost, known))
    assert (search.evaluations, search.result().value) == (0, best)
    search.ask()
    assert search.result().state.swarm.personal_score.value.max() <= max(map(toy.cost, known))
    ideal = {"x": np.zeros(2), "rate": 1e-5, "layers": 1, "kind": None}
    search.add(ideal, toy.cost(ideal))
    assert len(toy.drive(search)) == search.result().evaluations == 100
    assert search.result().value == toy.cost(ideal)
    assert len(search.result().to_frame()) == 109
    with pytest.raises(ValueError, match=r"x\['layers'\] is not in the space"):
        search.add(ideal | {"layers": 9}, 0.0)


@pytest.mark.slow
def test_a_finished_budget_is_extended(tmp_path):
    search = js.Optimizer(js.Real(-5, 5, 2), "pso", particles=5, evaluations=23)
    toy.drive(search, np.linalg.norm)
    before = search.result()
    with pytest.raises(ValueError, match="20 is fewer"):
        search.extend(evaluations=20)
    search.save(tmp_path / "search.npz")
    search = js.load(tmp_path / "search.npz")
    search.extend(evaluations=200)
    assert len(toy.drive(search, np.linalg.norm)) == 177
    after = search.result()
    assert after.value < before.value
    np.testing.assert_array_equal(after.history.value[:5], before.history.value)


@pytest.mark.slow
def test_the_constraints_may_show_only_after_failures_and_a_checkpoint(tmp_path):
    search = js.Optimizer(js.Real(0, 1, 2), "pso", particles=5, evaluations=40)
    shuffled(search, lambda x: None, tells=12)
    search.save(tmp_path / "search.npz")
    search = js.load(tmp_path / "search.npz")
    shuffled(search, lambda x: js.Evaluation(x.sum(), 0.5 - x))
    result = search.result()
    assert (result.feasible, result.evaluations) == (True, 40)
    assert result.to_frame()["inequalities[1]"].isna().sum() == 12


def test_a_result_can_be_pickled_with_its_table():
    search = toy.optimizer()
    toy.drive(search, rounds=2)
    early = search.result()
    toy.drive(search)
    assert len(early.to_frame()) == early.evaluations < 100
    assert pickle.loads(pickle.dumps(early)).to_frame().equals(early.to_frame())


@pytest.mark.parametrize("name", quick(["auto", "smpso", "general_pso", "tracking_pso"]))
def test_other_kinds_of_round_overlap_too(name, x64):
    problem = problem_for(js.variants.entry(name))

    def objective(x):
        limits = problem.inequalities and problem.inequalities(x, *problem.args)
        return js.Evaluation(np.asarray(problem.objective(x, *problem.args)), limits)

    search = js.Optimizer(problem, algorithm_for(name), particles=12, evaluations=150)
    told = shuffled(search, objective, width=15)
    result = search.result()
    assert result.evaluations == len(told) == 150
    assert result.success
    if name != "smpso":
        feasible = [e.value for e in told if e.inequalities is None or e.inequalities <= 0]
        assert result.value == np.nanmin(feasible)


def test_a_checkpoint_keeps_the_end_of_a_long_table(tmp_path, monkeypatch):
    monkeypatch.setattr("jaxswarm.solve.evaluation_log._MOST_SAVED", 9 * 20)
    search, values = toy.optimizer(), []
    while not search.done:
        values += map(toy.cost, toy.drive(search, rounds=3))
        search.save(tmp_path / "search.npz")
        search = js.load(tmp_path / "search.npz")
    with pytest.warns(UserWarning, match="lacks the first"):
        table = search.result().to_frame()
    assert len(table) >= 20
    assert table.value.tolist() == values[table.index[0] :]


@pytest.mark.slow
def test_evaluations_from_elsewhere_may_meet_the_target():
    search = js.Optimizer(js.Real(0, 9), "pso", particles=3, evaluations=30, target=1)
    for x in range(5):
        search.add(x, x)
    assert search.done
    assert (search.result().status, search.evaluations) == (js.Status.TARGET, 0)

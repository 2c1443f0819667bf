import concurrent.futures

import numpy as np
import pytest

import jaxswarm as js
from jaxswarm.solve import keywords

SPACE = {"x": js.Real(-5, 5, 2), "n": js.Integer(0, 9), "kind": js.Choice(["a", "b", "c"])}


def simulate(point):
    """Its best is 0.5, on the constraint at x = (1.5, 1.5). It fails in a corner."""
    if point["x"][0] < -2:
        return None
    value = ((point["x"] - 2) ** 2).sum() + (point["n"] - 3) ** 2 + 2 * (point["kind"] != "b")
    return js.Evaluation(value, point["x"].sum() - 3)


@pytest.mark.slow
@pytest.mark.parametrize("in_flight", [1, 4])
def test_it_solves_a_mixed_constrained_problem_with_few_evaluations(in_flight):
    search = js.Optimizer(SPACE, js.variants.surrogate_pso(memory=64), evaluations=60)
    while not search.done:
        while len(search.pending) < in_flight and search.ask_one():
            pass
        number, point = next(iter(search.pending.items()))
        search.tell_one(number, simulate(point))
    result, table = search.result(), search.result().to_frame()
    assert (result.x["n"], result.x["kind"], result.feasible) == (3, "b", True)
    assert result.value < 0.6
    assert not table.filter(like="x.").duplicated().any()
    assert table.value[10:].isna().sum() <= 5


@pytest.mark.parametrize(
    ("space", "options", "workers", "name", "particles"),
    [
        (SPACE, {"evaluations": 500}, None, "surrogate_pso", 10),
        (SPACE, {"evaluations": 500}, 32, "surrogate_pso", 32),
        (js.Real(0, 1), {"evaluations": 50, "x0": np.linspace(0, 1, 12)}, 2, "surrogate_pso", 12),
        (js.Binary(20), {"evaluations": 100}, None, "surrogate_pso", 10),
        (SPACE, {"evaluations": 501}, None, "auto", 40),
        (SPACE, {}, 32, "auto", 128),
        (SPACE, {"evaluations": 100, "particles": 5}, 32, "auto", 5),
        (SPACE, {"evaluations": 100, "patience": 3}, None, "auto", 40),
        (js.Real(0, 1, 101), {"evaluations": 100}, None, "auto", 40),
        (js.Permutation(9), {"evaluations": 100}, None, "general_pso", None),
    ],
)
def test_where_it_is_the_default(space, options, workers, name, particles):
    algorithm, found = keywords.host_default(js.Problem(abs, space), options, workers)
    assert (algorithm.name, found) == (name, particles)
    if name == "surrogate_pso":
        assert algorithm.phases[0].batch == (workers or 1)


@pytest.mark.slow
def test_as_the_default_under_noise_with_workers_and_a_larger_budget(tmp_path):
    def noisy(x, seed):
        return (x - 1) ** 2 + 0.1 * np.random.default_rng(seed).normal()

    with concurrent.futures.ThreadPoolExecutor(3) as threads:
        options = {"executor": threads, "noisy": True, "host": True, "path": tmp_path / "search.db"}
        js.minimize(noisy, js.Real(-5, 5), evaluations=30, workers=3, **options)
        result = js.minimize(noisy, js.Real(-5, 5), evaluations=48, workers=2, **options)
    assert "model" in result.state.memory
    assert len(result.to_frame()) == result.evaluations == 48
    assert abs(result.x - 1) < 0.3
    assert abs(result.value - (result.x - 1) ** 2) < 4 * result.standard_error

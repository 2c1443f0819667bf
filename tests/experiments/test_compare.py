import inspect

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm.experiments import labels
from jaxswarm.problems import sphere
from jaxswarm.variants import pso


@pytest.fixture
def planned(monkeypatch):
    """`compare` up to the point where it would run: its cells and configs."""
    module = inspect.getmodule(js.compare)
    monkeypatch.setattr(module, "run_study", lambda key, cells, configs, *_: (cells, configs))
    return js.compare


def test_the_budget_is_equal_evaluations_unless_iterations_are_given(planned):
    _, configs = planned(0, ["pso", "psormp"], "sphere", dim=3)
    assert [(c.evaluations, c.iterations, c.problem.dim) for c in configs] == [
        (40_000, None, 3)
    ] * 2
    _, (config,) = planned(0, "psormp", sphere(3), iterations=5, particles=9, target=0.1)
    assert (config.evaluations, config.iterations, config.particles) == (None, 5, 9)


def test_labels_tell_repeated_names_apart(planned):
    algorithms = [pso(w=0.5, c1=2), pso(w=0.6, c1=2), pso(w=0.5, c1=2), "acpso"]
    assert labels.of_algorithms([*algorithms[:3], js.variants.acpso()]) == [
        *("pso(w=0.5)", "pso(w=0.6)", "pso(w=0.5) #2", "acpso")
    ]
    cells, _ = planned(0, {"mine": "pso"}, [sphere(10), sphere(30), sphere(30, shift=1)])
    assert {cell.algorithm for cell in cells} == {"mine"}
    assert [cell.problem for cell in cells] == [
        *("sphere(dim=10)", "sphere(dim=30)", "sphere(dim=30, shifted=yes)")
    ]


def test_a_maximised_constrained_noisy_discrete_problem_and_an_algorithm_against_itself():
    def profit(x, *, key):
        return x.sum() + 0.01 * jnp.tanh(jax.random.normal(key))

    problem = js.Problem(
        profit,
        js.Integer(0, 5, 3),
        inequalities=lambda x: x.sum() - 7,
        maximize=True,
        noisy=True,
        optimum=7,
    )
    study = js.compare(1, ["pso", "pso"], problem, trials=12, evaluations=403, record="diversity")
    frame = study.to_frame()
    assert frame["feasible"].all()
    assert (frame["evaluations"] == 403).all()
    np.testing.assert_allclose(frame["value"], 7, atol=0.011)
    assert (study.cell("pso")["x"].sum(1) == 7).all()
    summary = study.summary(tolerance=0.5).iloc[0]
    assert summary["best"] == frame["value"].max()
    assert (summary["target"], summary["success_rate"]) == (6.5, 1)
    (test,) = study.tests().to_dict("records")
    assert (test["test"], test["p"], test["effect"]) == ("signed-rank", 1, 0.5)
    assert (test["ties"], test["outcome"]) == (12, "tie")
    assert study.timing["compile"] > 0
    assert study.timing["run"] > 0


@pytest.mark.slow
def test_centre_bias_flags_rfrpso_and_not_pso():
    study = js.compare(0, ["pso", "rfrpso"], sphere(10), trials=15, centre_bias=True)
    verdicts = study.rename({"sphere": "bowl"}).centre_bias()
    assert verdicts[["algorithm", "problem", "biased"]].values.tolist() == [
        ["pso", "bowl", False],
        ["rfrpso", "bowl", True],
    ]


def test_fronts_are_scored_against_one_reference_point(saved):
    study = saved.select(problem="zdt1")
    for cell in study.cells:
        assert cell.settings["reference_point"] == pytest.approx([1.1, 1.1])
        expected = [js.indicators.hypervolume(front, [1.1, 1.1]) for front in cell["front"]]
        np.testing.assert_allclose(cell["value"], expected)
    assert study.summary()["best"][0] == study.cells[0]["value"].max() > 0
    cell = study.scored_by("igd").cells[0]
    assert cell["value"][0] == js.indicators.igd(cell["front"][0], cell.reference_front)
    assert not cell.maximize


def test_fronts_of_a_maximised_problem_with_no_true_front(saved):
    template = saved.select(problem="zdt1").cells[0]

    def cell(name, front, feasible=True):
        arrays = {key: array[:1] for key, array in template.arrays.items()}
        arrays |= {"front": np.array([front], float), "feasible": np.array([feasible])}
        settings = {"maximize": True}
        return template.replace(
            algorithm=name, settings=settings, arrays=arrays, reference_front=None
        )

    nothing = [[np.nan] * 2] * 2
    cells = (
        cell("a", [[0, 10], [10, 0]]),
        cell("b", [[5, 5], nothing[0]]),
        cell("c", nothing, False),
    )
    study = js.Study(cells).scored_by("igd").scored_by("hypervolume")
    assert study.to_frame()["value"].tolist() == [21, 36, 0]
    assert study.cell("b")["value"].tolist() == [36]
    assert study.ranks()["algorithm"].tolist() == ["b", "a", "c"]
    assert study.summary()["infeasible"].tolist() == [0, 0, 1]


def _numpy_objective(x):
    return np.sum(np.sin(np.asarray(x)))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("acpos", sphere(2)), {}, "did you mean 'acpso'"),
        (("pso", "spere"), {"dim": 2}, "did you mean 'sphere'"),
        (("pso", "sphere"), {}, "pass dim=30"),
        (([], sphere(2)), {}, "algorithms is empty"),
        (({"pso", "acpso"}, sphere(2)), {}, "pass a list"),
        ((pso, sphere(2)), {}, "call a recipe"),
        (("pso", sphere), {}, "not a Problem"),
        (("pso", sphere(2)), {"trails": 3}, "did you mean 'trials'"),
        (("pso", sphere(2)), {"trials": 0}, "trials = 0"),
        (("pso", sphere(2)), {"record": ["diversty"]}, "did you mean 'diversity'"),
        (("pso", sphere(2)), {"path": 3}, "not a path"),
        (("pso", sphere(2, shift=1)), {"centre_bias": True}, "shifted already"),
        (("differential_evolution", sphere(2)), {"particles": 3}, "at least 4"),
        (("pso", js.Problem(_numpy_objective, [(0, 1)])), {}, "host=True"),
        (("pso", js.Problem(lambda x: x, js.Real(0, 1, 2))), {}, "return a scalar"),
        (("pso", js.problems.zdt1()), {}, "multi-objective variant"),
        (("smpso", sphere(2)), {}, "two or more values"),
    ],
)
def test_bad_input_is_refused_before_anything_compiles(arguments, options, message, compiled):
    with pytest.raises((TypeError, ValueError), match=message):
        js.compare(0, *arguments, **options)
    assert not compiled

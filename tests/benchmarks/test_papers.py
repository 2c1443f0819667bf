import jax
import numpy as np
import pytest

import jaxswarm as js
from benchmarks.papers import fine_tuning, random_mutation
from benchmarks.papers.lab import Lab, Runs
from benchmarks.papers.printed import MUTATION
from benchmarks.papers.suite import member
from benchmarks.papers.verdicts import beside, mean, verdict


@pytest.mark.slow
def test_a_quick_experiment_prints_its_table_and_saves_nothing(x64, tmp_path, capsys):
    fine_tuning.main(Lab(quick=True, folder=tmp_path))
    lines = capsys.readouterr().out.splitlines()
    rows = [line[2:-2].split(" | ") for line in lines if "fine-tuned" in line]
    assert [row[0] for row in rows] == [
        "Rastrigin",
        "Rastrigin, moved",
        "Griewank",
        "Griewank, moved",
    ]
    assert rows[0][3].startswith("586.34 / ")
    # On Rastrigin, as at full size, both swarms succeed alike.
    assert [row[-1] for row in rows[:2]] == ["not reproduced"] * 2
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("iterations", "successes", "expected"),
    [
        (500, 100, ["reproduced", "reproduced"]),
        (950, 100, ["direction only", "reproduced"]),
        (1000, 91, ["not reproduced", "not reproduced"]),
        (500, 0, ["not reproduced", "not reproduced"]),
    ],
)
def test_fine_tuning_is_judged_by_its_gain(iterations, successes, expected):
    def runs(iterations, successes):
        index = np.arange(100)
        return Runs(None, index < successes, iterations + index % 10, *[None] * 5)

    assert fine_tuning._judge("griewank", runs(1000, 90), runs(iterations, successes)) == expected


def test_a_mean_over_no_runs_is_printed_as_none():
    assert beside(None, mean(np.array([]))) == "- / none"


@pytest.mark.slow
def test_a_cell_is_saved_by_batch_and_other_numbers_are_refused(tmp_path):
    lab = Lab(folder=tmp_path)
    config = js.Config(js.problems.sphere(2), js.variants.pso(w=0.5), iterations=130)
    lab.run(config, 10, "a table", "`w=0.5`")
    first = tmp_path / "a-table-w=0.5" / "0.npz"
    saved = first.stat().st_mtime_ns
    runs = lab.run(config, 20, "a table", "`w=0.5`")
    assert first.stat().st_mtime_ns == saved
    second = js.run(1, config.replace(trials=10))
    assert runs.curve.shape == (20, 131)
    np.testing.assert_allclose(runs.curve[10:, :5], second.history.value[:, :5], 1e-4)
    with pytest.raises(ValueError, match="other settings"):
        lab.run(config.replace(algorithm=js.variants.pso(w=0.6)), 10, "a table", "`w=0.5`")


def test_a_suites_members_are_the_librarys_functions_in_one_structure():
    problems = {name: js.problems.get(name, 3) for name in ("sphere", "rosenbrock")}
    x, structures = np.array([0.5, -2, 3]), set()
    for name, plain in problems.items():
        for moved, expected in ((False, plain), (True, js.problems.shifted(plain, 1))):
            problem = member(problems, name, moved)
            structures.add(jax.tree.structure(problem))
            np.testing.assert_allclose(
                problem.objective(x, *problem.args), expected.objective(x), 1e-5
            )
    assert len(structures) == 1


def test_a_verdict_needs_a_significant_lead_over_every_rival():
    own = np.arange(10.0)
    assert verdict(own, [own + 20]) == "reproduced"
    assert verdict(own, [own + 20], size_holds=False) == "direction only"
    assert verdict(own, [own + 20, own + 1]) == verdict(own, [own - 20]) == "not reproduced"
    assert verdict(own * 0, [own * 0]) == "not reproduced"
    assert verdict(own[:3], [own[3:6]]) == "not reproduced"  # Three against three give p = 0.05.


@pytest.mark.parametrize(
    ("name", "label", "fault"),
    [
        ("griewank", "PSOPC", "success above 1"),
        ("sphere", "RPSO", "best above mean; successes, but the best fails"),
        ("ackley", "PSORMP", "failures, but the mean is too low"),
        ("schwefel", "PSORMP", ""),
        ("sphere", "PSO", ""),
    ],
)
def test_impossible_printed_rows_are_flagged(name, label, fault):
    assert random_mutation.impossible(name, *MUTATION[name][label][:3]) == fault

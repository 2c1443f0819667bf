import jax
import numpy as np
import pytest

import jaxswarm as js
from benchmarks import league, report


def test_problems_as_data_keep_their_values(x64):
    evaluate = jax.jit(league.as_data(league.contests()["sphere"]).objective)
    x = np.random.default_rng(0).uniform(-5, 5, league.DIM)
    for label in ("ackley", "schwefel (shifted)", "rosenbrock (rotated)", "ellipsoid (rotated)"):
        problem = league.contests()[label]
        expected = float(jax.jit(problem.objective.__call__)(x))
        assert evaluate(x, *league.as_data(problem).args) == pytest.approx(expected, 1e-12)


def test_standings_rank_and_flag_and_can_be_retimed(tmp_path, monkeypatch):
    def trials(centred, moved):
        spread = np.linspace(1, 1.1, 9)
        return {k: list(spread * (moved if "(" in k else centred)) for k in league.contests()}

    study = league.study_of({"pso": trials(2, 2), "lucky": trials(0, 5), "good": trials(1, 1)})
    rows, significance = league.standings(study)
    assert significance.endswith(
        "less than 0.9 are not told apart by Nemenyi's test at 5 %. `good` leads by 1.0."
    )
    (tmp_path / league.PAGE).parent.mkdir()
    (tmp_path / league.PAGE).write_text("<!-- league --><!-- /league -->")
    for module in (league, report):
        monkeypatch.setattr(module, "DOCS", tmp_path)
    league.publish_league(rows, lambda name: 1e-7, write=True)
    seconds = {"pso": 2e-7, "good": 5e-7, "lucky": 1e-7}
    league.publish_league(league.published_rows(), seconds.get, write=True)
    assert league.published_rows()[1:] == [
        ["`good`", "1.0", "1.0", "1.0", "13 / 0 / 0", "2.5", "no"],
        ["`pso`", "2.0", "2.0", "2.0", "", "1.0", "no"],
        [
            "`lucky`",
            "3.0",
            "3.0",
            "3.0",
            "0 / 0 / 13",
            "0.5",
            "sphere, griewank, ackley, rastrigin",
        ],
    ]


@pytest.mark.slow
def test_saved_trials_are_not_taken_for_another_variants(tmp_path):
    path = tmp_path / "pso.npz"
    found = league.errors(js.variants.pso(), 80, 2, path)
    assert list(found) == list(league.contests())
    assert league.errors(js.variants.pso(), 80, 2, path) == found
    with pytest.raises(ValueError, match="other settings"):
        league.errors(js.variants.pso(w=0.6), 80, 2, path)

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jaxswarm as js
from jaxswarm.experiments import statistics
from tests.experiments.samples import small_sweep, study_of

RNG = np.random.default_rng(0)
A, B, C = RNG.normal(0, 1, 25), RNG.normal(1.5, 1, 25), RNG.normal(-1.5, 1, 25)


@pytest.mark.parametrize(("paired", "test"), [(True, stats.wilcoxon), (False, stats.mannwhitneyu)])
@pytest.mark.parametrize("maximize", [False, True])
def test_without_ties_p_values_are_scipys_exact_ones(paired, test, maximize):
    samples = {("a", "f"): A, ("b", "f"): B, ("c", "f"): C}
    tests = study_of(samples, paired, maximize=maximize).tests()
    expected = [test(sample, A, method="exact").pvalue for sample in (B, C)]
    np.testing.assert_allclose(tests["p"], expected, 1e-9)
    np.testing.assert_allclose(tests["p_holm"], statistics.holm(expected), 1e-9)
    assert tests["outcome"].tolist() == (["win", "loss"] if maximize else ["loss", "win"])
    assert tests["effect"][0] == pytest.approx(
        (B[:, None] > A if maximize else B[:, None] < A).mean()
    )


def test_trials_are_paired_only_if_they_share_their_start(saved):
    tests = saved.select(problem="sphere").tests().set_index("algorithm")["test"]
    assert tests.to_dict() == {"acpso": "rank-sum", "random_search": "signed-rank"}
    first = [saved.cell(name, "sphere")["history.value"][:, 0] for name in ("pso", *tests.index)]
    assert (first[0] != first[1]).all()
    np.testing.assert_allclose(first[0], first[2], 1e-6)


def test_holm_on_a_worked_example():
    # Sorted: 0.005 x 4, 0.01 x 3, 0.03 x 2, and 0.04 x 1, which is raised to the one before.
    np.testing.assert_allclose(statistics.holm([0.01, 0.04, 0.03, 0.005]), [0.03, 0.06, 0.06, 0.02])
    assert statistics.holm([0.6, 0.9]).tolist() == [1, 1]


def test_friedman_ranks_and_wins():
    medians = np.array([[1, 2, 3], [1, 3, 2], [1, 2, 2], [2, 1, 3], [1, 2, 3], [1, 2, 3]])
    noise = np.linspace(-0.1, 0.1, 9)
    samples = {("abc"[j], f"f{i}"): m + noise for (i, j), m in np.ndenumerate(medians)}
    ranks = study_of(samples).ranks()
    np.testing.assert_allclose(ranks["mean_rank"], [7 / 6, 12.5 / 6, 16.5 / 6])
    assert ranks["friedman_p"][0] == pytest.approx(804 / 6**6)  # Of all the orders of its rows.
    assert ranks["critical_difference"][0] == pytest.approx(2.3437 * np.sqrt(12 / 36), 1e-4)
    assert ranks[["wins", "ties", "losses"]].values.tolist() == [[0, 0, 0], [1, 0, 5], [0, 0, 6]]
    two = study_of(samples).select(["a", "c"]).ranks()
    assert two["friedman_p"][0] == pytest.approx(2 / 2**6)


def test_equal_results_find_nothing():
    study = study_of({(name, f): np.zeros(9) for name in "abc" for f in "fg"})
    assert (study.tests()["p_holm"] == 1).all()
    assert (study.ranks()[["mean_rank", "friedman_p"]].values == [2, 1]).all()


@pytest.mark.parametrize("paired", [False, True])
def test_infeasible_and_failed_trials_rank_last_and_are_counted(paired):
    cheat = {"value": [-9.0] * 7 + [np.nan] * 2 + [0.5], "violation": [1.0] * 7 + [0] * 3}
    honest = {"value": np.arange(1.0, 11), "violation": 0.0}
    study = study_of({("honest", "f"): honest, ("cheat", "f"): cheat}, paired)
    (test,) = study.tests().to_dict("records")
    assert (test["outcome"], test["infeasible"], test["failed"]) == ("loss", 7, 2)
    assert test["effect"] == pytest.approx(0.1)
    row = study.summary().iloc[1]
    assert row[["trials", "best", "feasible_mean"]].tolist() == [10, 0.5, 0.5]
    assert row[["mean", "median", "worst"]].tolist() == [np.inf] * 3
    assert len(study.to_frame()) == 20


def test_the_order_of_trials_is_the_engines():
    value, violation = [np.nan, 1, 5, -np.inf, 0, 2, np.inf], [0, 2, 0, 0, 2, 1, 0]
    cells = study_of({("a", "f"): {"value": value, "violation": violation}}).cells
    assert statistics.comparable(cells)[0].tolist() == [6.5, 5, 2, 1, 4, 3, 6.5]


def test_summary_by_hand():
    columns = {"value": [1.0, 2, 3, 10], "evaluations": [100, 200, 1000, 1000]}
    study = study_of({("a", "f"): columns}, optimum=1)
    row = study.summary(target=2).iloc[0]
    assert row[["mean", "median", "best", "worst"]].tolist() == [4, 2.5, 1, 10]
    assert row["std"] == pytest.approx(np.sqrt(50 / 3))
    assert row[["success_rate", "evaluations_to_target", "ert"]].tolist() == [0.5, 150, 1150]
    assert study.summary(errors=True).iloc[0][["mean", "success_rate"]].tolist() == [3, 0.25]
    assert study.summary(target=0)["ert"][0] == np.inf
    assert study_of({("a", "f"): [1e-200, 3e-200]}).summary()["std"][0] == pytest.approx(
        np.sqrt(2) * 1e-200, abs=0
    )


def test_running_times_come_from_the_run_or_from_its_history():
    study = small_sweep()
    frame = study.select(w=0.4).to_frame()
    hit = frame["status"] == "target"
    row = study.summary().iloc[0]
    assert 0 < hit.mean() == row["success_rate"]
    assert row["ert"] == frame["evaluations"].sum() / hit.sum()
    assert study.summary(target=1e9)["evaluations_to_target"].tolist() == [8, 8, 8]


def test_variance_shares_by_hand():
    rows = [
        {"algorithm": "x", "problem": "f", "a": a, "b": b, "value": 3 * a + 2 * b + a * b + e}
        for a in (-1, 1)
        for b in (-1, 1)
        for e in (-0.5, 0.5)
    ]
    study = js.Study.from_frame(pd.DataFrame(rows), axes=["a", "b"])
    shares = {"a": 9, "b": 4, "a x b": 1, "between trials": 0.25}
    assert (study.variance("value") * 14.25).to_dict() == pytest.approx(shares)
    assert study.variance().sum() == pytest.approx(1)
    assert study.variance().idxmax() == "a"

"""The tolerance, errors at the last digit, and results beyond the optimum."""

import warnings

import numpy as np
import pandas as pd
import pytest

import jaxswarm as js
from tests.experiments.samples import study_of

SPREAD = np.linspace(1, 1.5, 30)
SOLVED = {(name, f): e * SPREAD for f in "fg" for name, e in (("a", 1e-24), ("b", 6e-22))}


def with_history(study, start):
    """The study as if its trials had begun at a value."""

    def run(cell):
        curve = np.stack([np.full(len(cell), start, cell["value"].dtype), cell["value"]], 1)
        history = {"history.value": curve, "history.evaluations": np.tile([1, 9], (len(cell), 1))}
        return cell.replace(arrays=cell.arrays | history)

    return js.Study([run(cell) for cell in study.cells])


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("sign", [1, -1])
def test_solved_trials_tie_everywhere_unless_the_tolerance_is_0(paired, sign):
    study = study_of({k: sign * v for k, v in SOLVED.items()}, paired, optimum=0, maximize=sign < 0)
    tests = study.tests()[["p", "outcome", "friedman_rank", "tolerance"]]
    assert tests.values.tolist() == [[1, "tie", 1.5, 1e-8]] * 2
    assert study.ranks()[["mean_rank", "losses"]].values.tolist() == [[1.5, 0]] * 2
    text = study.to_markdown()
    assert "| f | **1.25e-24** (1.52e-25) | **7.50e-22** (9.11e-23) = |" in text
    assert "Tolerance: errors up to 1e-8 tie." in text
    assert "errors up to 1e-8 tie" in study.plot("ranks").get_supxlabel()

    assert study.tests(tolerance=0)["outcome"].tolist() == ["loss"] * 2
    assert study.ranks(tolerance=0)[["mean_rank", "losses"]].values.tolist() == [[1, 0], [2, 2]]
    raw = study.to_markdown(tolerance=0)
    assert "| 7.50e-22 (9.11e-23) - |" in raw
    assert "only equal values tie" in raw
    assert any("a (1.00)" in t.get_text() for t in study.plot("ranks", tolerance=0).axes[0].texts)


def test_only_errors_within_the_tolerance_tie():
    study = study_of({("a", "f"): 5 + 1e-7 * SPREAD, ("b", "f"): 5 + 1e-5 * SPREAD}, optimum=5)
    outcomes = [study.tests(tolerance=t)["outcome"][0] for t in (None, 1e-6, 1e-4)]
    assert outcomes == ["loss", "loss", "tie"]


def test_with_no_optimum_a_tolerance_is_measured_from_the_best_trial():
    study = study_of(SOLVED)
    assert study.tests()[["outcome", "tolerance"]].values.tolist() == [["loss", 0]] * 2
    assert study.tests(tolerance=1e-8)["outcome"].tolist() == ["tie"] * 2
    run = with_history(study, 10.0)
    assert run.tests()["outcome"].tolist() == ["tie"] * 2
    assert "values within 1e-8 of the best tie" in run.table().attrs["caption"]
    mixed = study_of(SOLVED, optimum={"f": 0}).table().attrs["caption"]
    assert mixed.endswith("errors up to 1e-8 tie; on g, only equal values tie.")


@pytest.mark.parametrize("optimum", [0, None])
def test_the_default_hides_no_difference_on_a_problem_of_tiny_scale(optimum):
    samples = {("a", "f"): 1e-13 * SPREAD, ("b", "f"): 1e-11 * SPREAD}
    study = with_history(study_of(samples, optimum=optimum), 3e-9)
    assert study.tests()[["outcome", "tolerance"]].values.tolist() == [["loss", 1e-17]]
    assert "1e-17" in study.table().attrs["caption"]


def test_a_tiny_optimum_shows_a_tiny_scale():
    study = study_of({("a", "f"): 2e-9 * SPREAD, ("b", "f"): 4e-9 * SPREAD}, optimum=2e-9)
    assert study.tests()["outcome"][0] == "loss"


def test_an_infeasible_trial_at_the_optimum_is_not_solved():
    cheat = {"value": 0 * SPREAD, "violation": 1.0}
    study = study_of({("a", "f"): 1e-9 * SPREAD, ("b", "f"): cheat}, optimum=0)
    assert study.tests()["outcome"][0] == "loss"


def test_solved_cells_explain_no_variance():
    rows = [
        {"algorithm": "x", "problem": "f", "w": w, "value": 10.0**-w * e}
        for w in (20, 30)
        for e in SPREAD
    ]
    study = js.Study.from_frame(pd.DataFrame(rows), axes=["w"], optimum=0)
    assert study.variance()["w"] == 0
    assert study.variance(tolerance=0)["w"] > 0.7


@pytest.mark.parametrize("tolerance", [-1, np.inf, np.nan, "small", [1, 2]])
def test_a_bad_tolerance_is_named(tolerance):
    for call in (study_of(SOLVED).tests, study_of(SOLVED).ranks, study_of(SOLVED).table):
        with pytest.raises((TypeError, ValueError), match="tolerance"):
            call(tolerance=tolerance)


@pytest.mark.parametrize("optimum", [79.48, -209.88, 0.1])
@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(("held", "stored"), [("f4", "f4"), ("f4", "f8"), ("f8", "f8")])
def test_the_mean_error_is_the_mean_of_the_errors(optimum, maximize, held, stored):
    values = np.full(15, optimum, held)
    values[-1] = np.nextafter(values[:1], np.array([-np.inf if maximize else np.inf], held))[0]
    errors = abs(values - values[0]).astype(float)
    study = study_of({("a", "f"): values.astype(stored)}, optimum=optimum, maximize=maximize)
    np.testing.assert_array_equal(study.to_frame()["error"], errors)
    row = study.summary(errors=True).iloc[0]
    np.testing.assert_allclose(
        row[["mean", "feasible_mean", "std", "median", "best", "worst"]].astype(float),
        [errors.mean(), errors.mean(), errors.std(ddof=1), 0, 0, errors.max()],
        1e-12,
    )
    assert row["success_rate"] >= 14 / 15
    assert values.min() <= study.summary()["mean"][0] <= values.max()
    assert study.table().iloc[0, 0] == f"{errors.mean():.2e} ({errors.std(ddof=1):.2e})"


def test_a_curve_has_the_median_of_the_errors():
    values = np.array([79.48, np.nextafter(79.48, 80)])
    study = with_history(study_of({("a", "f"): values}, optimum=79.48), 100.0)
    assert study.plot().axes[0].lines[0].get_ydata()[-1] == np.ptp(values) / 2


def test_a_value_beyond_the_optimum_is_warned_of_and_rounding_is_not(saved):
    def outside(problem, value):
        return pd.DataFrame({"algorithm": "theirs", "problem": problem, "value": [value] * 6})

    with pytest.warns(UserWarning, match="theirs on sphere has 6 .* below the optimum 0") as seen:
        merged = saved.merge(outside("sphere", -450.0))
    assert [warning.filename for warning in seen] == [__file__]
    assert merged.select(problem="sphere").ranks()["algorithm"][0] == "theirs"
    with pytest.warns(UserWarning, match="above the optimum 1, as far as 1.5"):
        saved.merge(outside("profit", 1.5))
    with pytest.warns(UserWarning, match="below the optimum 79.48") as seen:
        js.Study.from_frame(outside("f", 0.0), optimum=79.48)
    assert [warning.filename for warning in seen] == [__file__]
    with warnings.catch_warnings(action="error"):
        rounded = study_of({("a", "f"): [79.4812] * 9, ("b", "f"): [79.481] * 9}, optimum=79.4812)
    assert rounded.tests()["outcome"][0] == "tie"


def test_captions_tell_of_a_small_record_that_ties_with_the_optimum():
    study = study_of({("a", "f"): [1e6] * 9, ("b", "f"): [1e6 - 9] * 9}, optimum=1e6)
    said = "errors up to 1e-8 tie, and so do values up to 9 better than the optimum."
    assert all(said in frame.attrs["caption"] for frame in (study.table(), study.ranks()))
    assert [study.tests(tolerance=t)["outcome"][0] for t in (None, 0)] == ["tie", "win"]

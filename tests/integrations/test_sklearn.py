"""`SwarmSearchCV` on real estimators. Most tests share a space and a plain swarm.

scikit-learn's own checks run on two random candidates. With JAXSWARM_FULL_CHECKS=1 they run on
enough for the default's model to be used.
"""

import os
import pickle

import joblib
import numpy as np
import pytest
from scipy import stats
from sklearn.base import BaseEstimator, clone
from sklearn.datasets import load_iris
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, RandomizedSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import parametrize_with_checks

import jaxswarm as js
from jaxswarm.integrations.sklearn import SwarmSearchCV

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("sklearn")]

X = np.arange(12.0)[:, None]
PLANE = {"a": stats.uniform(-5, 10), "b": stats.uniform(-5, 10)}
SWARM = {"algorithm": "pso", "particles": 4}


class Bowl(BaseEstimator):
    """An estimator that is best at a = 1 and b = -2, and cannot be fitted if a is below `least`."""

    def __init__(self, a=1, b=-2, other=None, least=-np.inf):
        self.a, self.b, self.other, self.least = a, b, other, least

    def fit(self, X, y=None):
        if self.a < self.least:
            raise ArithmeticError("a is too low")
        self.fitted_ = True
        return self

    def score(self, X, y=None):
        return -((self.a - 1) ** 2) - (self.b + 2) ** 2


def searched(space=PLANE, estimator=None, groups=None, **options):
    options = {"cv": 2, "random_state": 0} | options
    return SwarmSearchCV(estimator or Bowl(), space, **options).fit(X, groups=groups)


def tried(search, name):
    return [params[name] for params in search.cv_results_["params"]]


def two_metrics(estimator, X, y=None):
    return {"far": -abs(estimator.a + 4), "near": estimator.score(X)}


def checked(estimator, name):
    n_iter = 12 if os.environ.get("JAXSWARM_FULL_CHECKS") else 2
    space = {name: js.Real(0.1, 1, log=True)}
    return SwarmSearchCV(estimator, space, n_iter=n_iter, cv=2, error_score="raise")


@pytest.mark.filterwarnings("ignore")
@parametrize_with_checks([checked(LogisticRegression(), "C"), checked(Ridge(), "alpha")])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_the_default_beats_random_search_and_reports_alike():
    options = {"n_iter": 30, "cv": 2, "random_state": 0, "return_train_score": True}
    ours, theirs = searched(**options), RandomizedSearchCV(Bowl(), PLANE, **options).fit(X)
    assert ours.best_score_ > -1e-3 > theirs.best_score_
    assert list(ours.cv_results_) == list(theirs.cv_results_)
    assert {len(column) for column in ours.cv_results_.values()} == {30}
    assert {type(value) for value in ours.best_params_.values()} == {float}


def test_another_budget_and_other_distributions_do_not_compile(no_compiling):
    searched(n_iter=12)
    with no_compiling():
        searched({"other": stats.loguniform(1, 9), "a": stats.norm()}, n_iter=13)


def test_a_pipeline_with_a_list_of_dicts_scores_as_a_grid_does():
    data, pipeline = load_iris(return_X_y=True), Pipeline([("scale", None), ("model", SVC())])
    space = [
        {
            "model": [SVC()],
            "model__C": stats.loguniform(0.01, 100),
            "scale": [None, StandardScaler()],
        },
        {"model": [LogisticRegression(max_iter=500)], "model__C": js.Real(0.01, 1, log=True)},
    ]
    search = SwarmSearchCV(pipeline, space, n_iter=9, cv=2, random_state=0, **SWARM).fit(*data)
    grid = [{name: [value] for name, value in own.items()} for own in search.cv_results_["params"]]
    expected = GridSearchCV(pipeline, grid, cv=2).fit(*data)
    assert {len(own) for own in grid} == {2, 3}
    assert search.best_params_ == expected.best_params_
    for key in ("mean_test_score", "split1_test_score", "rank_test_score"):
        assert search.cv_results_[key].tolist() == expected.cv_results_[key].tolist()
    assert search.predict(data[0]).tolist() == expected.predict(data[0]).tolist()


class Draws:
    def rvs(self, random_state):
        return random_state.randint(3) * 10


@pytest.mark.parametrize(
    ("given", "is_legal"),
    [
        (stats.uniform(0, 4), lambda v: type(v) is float and 0 < v < 4),
        (stats.loguniform(1e-9, 1), lambda v: type(v) is float and 1e-9 < v < 1),
        (stats.norm(), lambda v: abs(v) < 3.1),
        (stats.poisson(50), lambda v: type(v) is int and 20 < v < 80),
        (stats.randint(5, 8), lambda v: type(v) is int and 5 <= v < 8),
        (np.arange(1000), lambda v: type(v) is int and 0 <= v < 1000),
        ([None, 8, 2, 4], lambda v: v in (None, 2, 4, 8)),
        (Draws(), lambda v: v in (0, 10, 20)),
        (js.Real(0, 1, 2), lambda v: [type(x) for x in v] == [float, float]),
        ((js.Integer(1, 9), 5), lambda v: type(v) is tuple and type(v[0]) is int and v[1] == 5),
        ({0: js.Real(1, 2)}, lambda v: 1 <= v[0] <= 2),
        (["auto", js.Real(0, 1)], lambda v: v == "auto" or 0 <= v <= 1),
    ],
)
def test_each_kind_of_parameter_gives_plain_legal_values(given, is_legal):
    values = tried(searched({"a": PLANE["a"], "other": given}, n_iter=8), "other")
    assert all(map(is_legal, values))
    assert len(set(map(str, values))) > 1


def test_a_small_space_is_tried_in_full_without_compiling(no_compiling):
    space = [{"a": stats.randint(0, 3), "other": [1, 1.0, 1]}, {"b": js.Integer(0, 2, step=2)}, {}]
    with no_compiling(), pytest.warns(UserWarning, match="only 9 different candidates"):
        search = searched(space)
    assert len(set(map(str, search.cv_results_["params"]))) == 9


def test_no_candidate_is_fitted_twice():
    search = searched({"a": range(5), "b": range(-4, 1)}, n_iter=24, **SWARM)
    assert len(set(zip(tried(search, "a"), tried(search, "b"), strict=True))) == 24


def test_the_search_ends_when_nothing_new_is_left():
    with pytest.warns(UserWarning, match="only 3 different candidates"):
        search = searched({"a": js.Real(0, 1, step=0.5)}, **SWARM)
    assert sorted(tried(search, "a")) == [0, 0.5, 1]


def test_all_candidates_get_the_same_splits():
    cv = KFold(3, shuffle=True, random_state=np.random.RandomState(0))
    search = searched(cv=cv, scoring=lambda estimator, X, y=None: (2**X).sum(), n_iter=14)
    assert len(set(search.cv_results_["split0_test_score"])) == 1


def test_a_generator_of_splits_lasts_for_every_batch():
    assert searched(cv=KFold(3).split(X), n_iter=12).cv_results_["split2_test_score"].shape == (12,)


def test_groups_reach_the_splitter():
    options = {"cv": GroupKFold(2), "scoring": lambda estimator, X, y=None: X.std() / 2}
    search = searched(groups=np.arange(12) % 2, n_iter=12, **options)
    assert search.cv_results_["mean_test_score"] == pytest.approx([np.arange(6).std()] * 12)


@pytest.mark.parametrize(("refit", "best"), [("near", 1), ("far", -4), (False, -4)])
def test_the_search_follows_the_metric_of_refit_or_else_the_first(refit, best):
    scoring = {name: lambda e, X, y=None, n=name: two_metrics(e, X)[n] for name in ("far", "near")}
    search = searched(scoring=scoring, refit=refit)
    assert np.median(tried(search, "a")[-10:]) == pytest.approx(best, abs=0.3)
    assert hasattr(search, "best_params_") == bool(refit)


@pytest.mark.filterwarnings("ignore:One or more")
@pytest.mark.parametrize(
    ("options", "column"),
    [
        ({}, "mean_test_score"),
        ({"error_score": 7, "return_train_score": True}, "mean_train_score"),
        ({"scoring": two_metrics, "refit": "near"}, "mean_test_far"),
    ],
)
def test_failed_fits_are_recorded_and_avoided(options, column):
    with pytest.warns(FitFailedWarning, match="a is too low"):
        search = searched(
            estimator=Bowl(least=1.5), **options | {"refit": options.get("refit", False)}
        )
    a = np.array(tried(search, "a"))
    failed = a < 1.5
    assert len(a) == 30
    assert 0 < failed[10:].sum() < 15
    np.testing.assert_equal(search.cv_results_[column][failed], options.get("error_score", np.nan))
    assert (search.cv_results_[column][~failed] < 0).all()


@pytest.mark.filterwarnings("ignore")
def test_the_first_batch_may_fail_whole():
    least = max(tried(searched(n_iter=10), "a")) + 1e-9
    scores = searched(estimator=Bowl(least=least), n_iter=40).cv_results_["mean_test_score"]
    assert np.isnan(scores[:10]).all()
    assert np.isfinite(scores).any()


def test_failures_are_raised_if_asked_or_if_nothing_works():
    with pytest.raises(ArithmeticError):
        searched(estimator=Bowl(least=0), error_score="raise")
    with pytest.raises(ValueError, match=r"(?s)All the 24 fits failed.*a is too low"):
        searched(estimator=Bowl(least=9), n_iter=12)


def test_spare_jobs_get_more_candidates(capsys):
    with joblib.parallel_config(backend="threading"):
        searched(n_jobs=5, n_iter=15, verbose=1)
    batches = [line.split()[6] for line in capsys.readouterr().out.splitlines()]
    assert batches == ["10", "3", "2"]


def test_a_clone_and_a_pickle_repeat_the_search():
    search = searched(n_iter=12, algorithm=js.variants.pso(), particles=4)
    for other in (clone(search), pickle.loads(pickle.dumps(search))):
        assert tried(other.fit(X), "a") == tried(search, "a")
    assert tried(clone(search).set_params(random_state=1).fit(X), "a") != tried(search, "a")
    assert search.get_params()["estimator__a"] == 1


def test_callbacks_hear_of_every_fit():
    class Listener:
        def __init__(self):
            self.tasks = []

        def setup(self, estimator, context):
            pass

        teardown = on_fit_task_begin = setup

        def on_fit_task_end(self, estimator, context):
            self.tasks.append(context.task_name)

    search = SwarmSearchCV(Bowl(), PLANE, n_iter=12, cv=2).set_callbacks(listener := Listener())
    search.fit(X)
    assert listener.tasks.count("candidate-split-evaluation") == 24
    assert listener.tasks.count("batch") == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"space": {"a": 3}}, r"\['a'\] = 3 cannot be searched"),
        ({"space": {"a": "abc"}}, "cannot be searched"),
        ({"space": [{"a": []}]}, r"\[0\]\['a'\] is empty"),
        ({"space": []}, "is an empty list"),
        ({"space": [js.Real(0, 1)]}, "is not a dict of parameters"),
        ({"space": {"a": stats.loguniform}}, "without its arguments"),
        ({"space": {"a": stats.uniform(0, -1)}}, "has the median nan"),
        ({"space": {"a": stats.dirichlet([1, 1])}}, "has no ppf"),
        ({"space": {"c": [1, 2]}}, "Invalid parameter 'c'"),
        ({"n_iter": 0}, "'n_iter' parameter"),
        ({"algorithm": "psoo"}, "did you mean 'pso'"),
        ({"algorithm": "smpso"}, "takes several objectives"),
        ({"scoring": two_metrics}, "refit must be set to a scorer key"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        searched(**options)

"""A search of hyperparameters for scikit-learn."""

import itertools
import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np

try:
    from joblib import effective_n_jobs
    from sklearn.model_selection._search import BaseSearchCV
    from sklearn.utils import check_random_state, get_tags
    from sklearn.utils._param_validation import Interval
except ImportError as error:
    raise ImportError(
        f'SwarmSearchCV needs scikit-learn ({error}); run pip install "jaxswarm[sklearn]"'
    ) from error

from .._base import checks
from .._model import Algorithm
from ..solve.optimizer import Optimizer
from ..spaces import Choice
from ._search import Search, as_algorithm
from ._sklearn_fits import Fits
from ._sklearn_space import Candidates

__all__ = ["SwarmSearchCV"]

_MOST_IDLE = 5  # Rounds on end with no new candidate, after which random ones are tried.
_DRAWS = 4096  # If none of so many random points is new, the space counts as exhausted.


class SwarmSearchCV(BaseSearchCV):
    """Like `RandomizedSearchCV`, but each candidate is chosen from the scores of those before.

    All candidates get the same splits, and none is fitted twice. If there are at most `n_iter`,
    it tries them all. After `fit` it has the attributes and methods of `RandomizedSearchCV`.

    Args:
        estimator: What to tune.
        param_distributions: A dict from each parameter's name to a space, a list of values or a
            `scipy.stats` distribution; or a list of such dicts. A distribution is searched along
            its quantiles, and a list of numbers in their order. A tuple or a dict of spaces gives
            a tuple or a dict, and a space with a shape gives a list.
        n_iter: The number of candidates.
        algorithm: An `Algorithm` or the name of a variant. The default is `surrogate_pso`, which
            compiles for some seconds after its first 10 candidates, or `auto` above 500.
        particles: The size of the swarm, or of the first sample of `surrogate_pso`.
        scoring: As for `RandomizedSearchCV`. Of several metrics, the search follows the one that
            `refit` names, or else the first.
        n_jobs: The fits to run at once. If they outnumber the folds, `surrogate_pso` proposes
            enough candidates together to keep them busy, and so takes another path.
        refit: As for `RandomizedSearchCV`, and so are the rest.
        cv: The splitter, or the number of folds.
        verbose: How much to print.
        pre_dispatch: The most jobs to queue.
        random_state: An int for a repeatable search, a `RandomState`, or None.
        error_score: The score of a fit that fails, or "raise". The search itself ranks it last.
        return_train_score: Whether `cv_results_` has the training scores too.

    Examples:
        >>> import jaxswarm as js
        >>> from jaxswarm.integrations.sklearn import SwarmSearchCV
        >>> from sklearn.datasets import load_iris
        >>> from sklearn.svm import SVC
        >>> space = {"C": js.Real(0.01, 100, log=True), "kernel": ["linear", "rbf"]}
        >>> search = SwarmSearchCV(SVC(), space, n_iter=8, random_state=0)
        >>> print(search.fit(*load_iris(return_X_y=True)).best_score_ > 0.95)
        True
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **BaseSearchCV._parameter_constraints,
        "param_distributions": [Mapping, list, Choice],
        "n_iter": [Interval(numbers.Integral, 1, None, closed="left")],
        "algorithm": [str, Algorithm, None],
        "particles": [Interval(numbers.Integral, 1, None, closed="left"), None],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        estimator: Any,
        param_distributions: Mapping[str, Any] | list[Any] | Choice,
        *,
        n_iter: int = 30,
        algorithm: Algorithm | str | None = None,
        particles: int | None = None,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: bool | str | Callable[[dict[str, Any]], int] = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: int | np.random.RandomState | None = None,
        error_score: float | str = np.nan,
        return_train_score: bool = False,
    ) -> None:
        self.param_distributions = param_distributions
        self.n_iter = n_iter
        self.algorithm = algorithm
        self.particles = particles
        self.random_state = random_state
        super().__init__(
            estimator=estimator,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            error_score=error_score,
            return_train_score=return_train_score,
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = get_tags(self.estimator).target_tags.multi_output
        return tags

    def _format_results(
        self, candidate_params: Any, n_splits: int, out: Any, more_results: Any = None
    ) -> dict[str, Any]:
        """The bare records. `_run_search` formats them once, with those of the failed batches."""
        return {"fits": out}

    def _run_search(self, evaluate_candidates: Any, *, callback_ctx: Any = None) -> None:
        if self.algorithm is not None and (given := as_algorithm(self.algorithm)).keeper.several:
            raise ValueError(
                f"algorithm = {given.name!r} takes several objectives, and a search follows one "
                "score; leave algorithm out, or pass one such as 'pso'"
            )
        rng = check_random_state(self.random_state)
        candidates, context = Candidates(self.param_distributions, rng), None
        if callback_ctx is not None:
            context = callback_ctx.subcontext(task_name="search", max_subtasks=None)
            context.call_on_fit_task_begin(estimator=self)
        fits = Fits(self, evaluate_candidates, context)
        if (everything := candidates.listed(self.n_iter)) is not None:
            fits.run(everything)
        else:
            self._explore(candidates, fits, rng)
        records, tried = fits.finished(), len(fits.candidates)
        if tried < self.n_iter:
            checks.warn(
                f"n_iter = {self.n_iter}, but the search found only {tried} different candidates "
                "and has tried them all; lower n_iter, or widen param_distributions"
            )
        # `fit` holds this very dict, and takes no other.
        fits.results.clear()
        fits.results.update(super()._format_results(fits.candidates, fits.n_splits, records))
        if context is not None:
            context.call_on_fit_task_end(estimator=self)

    def _explore(self, candidates: Candidates, fits: Fits, rng: np.random.RandomState) -> None:
        workers = effective_n_jobs(self.n_jobs)
        batch = min(math.ceil(workers / (fits.n_splits or workers)), self.n_iter)
        seed, idle = int(rng.randint(2**31 - 1)), 0
        search = Search(candidates.space, self.algorithm, self.particles, self.n_iter, seed, batch)
        while True:
            asked = search.ask() if idle < _MOST_IDLE else []
            points = asked or _untried(candidates, fits, batch, rng)
            settings = [candidates.at(point) for point in points]
            if new := fits.new_among(settings)[: self.n_iter - len(fits.candidates)]:
                fits.run(new)
            # The last scores go untold, since the next proposal might have to be compiled.
            if not points or len(fits.candidates) == self.n_iter:
                return
            losses = [fits.loss(setting) for setting in settings]
            if asked:
                search.optimizer.tell(losses)
            else:
                for point, loss in zip(points, losses, strict=True):
                    search.optimizer.add(point, loss)
            idle = 0 if new else idle + 1


def _untried(
    candidates: Candidates, fits: Fits, most: int, rng: np.random.RandomState
) -> list[Any]:
    """Random points whose candidates are new."""
    seed = int(rng.randint(2**31 - 1))
    draws = Optimizer(candidates.space, "pso", seed=seed, particles=_DRAWS, iterations=0).ask()
    new = (point for point in draws if fits.new_among([candidates.at(point)]))
    return list(itertools.islice(new, most))

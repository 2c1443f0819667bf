"""Cross-validation in many small batches, with the outcome that one large batch would have.

`BaseSearchCV` splits the data anew for each batch, and gives up on a batch whose fits all fail.
"""

import collections
import re
import time
import warnings
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import check_cv

from ._sklearn_space import identity

_ALL_FAILED = re.compile(r"\s*All the (\d+) fits failed.*?about the failures:\n(.*)", re.DOTALL)


class _SameSplits:
    """A splitter that repeats the first splits of another."""

    def __init__(self, cv: Any) -> None:
        self._cv = cv
        self._splits: list[Any] | None = None

    def split(self, *args: Any, **kwargs: Any) -> Iterator[Any]:
        if self._splits is None:
            self._splits = list(self._cv.split(*args, **kwargs))
        return iter(self._splits)


def _expected_splits(search: Any) -> int:
    """Before scikit-learn 1.9, `n_splits_` is set only at the end of `fit`."""
    try:
        return check_cv(search.cv).get_n_splits()
    except (TypeError, ValueError):  # The splitter must see the data first.
        return 0


class Fits:
    """The candidates that a search has tried, each of them once.

    Args:
        search: The search that is being fitted. Its `_format_results` must return `{"fits": out}`.
        evaluate: scikit-learn's `evaluate_candidates`.
        context: That of the search's callbacks, from scikit-learn 1.9; otherwise None.

    Attributes:
        n_splits: The fits of a candidate. It may be 0 until the first has been tried.
        candidates: In the order in which they were tried.
        results: The last dict that `evaluate` returned, which `fit` goes on to read.
    """

    def __init__(self, search: Any, evaluate: Callable[..., Any], context: Any) -> None:
        self._search, self._evaluate, self._context = search, evaluate, context
        # A number of folds, or a list of them, gives the same splits anyway.
        self._cv = _SameSplits(search.cv) if hasattr(search.cv, "split") else None
        self.n_splits: int = _expected_splits(search) if context is None else search.n_splits_
        self.candidates: list[dict[str, Any]] = []
        self.results: dict[str, Any] = {}
        self._fits: dict[Hashable, list[dict[str, Any]]] = {}
        self._errors: collections.Counter[str] = collections.Counter()
        self._metrics: list[str] | None = None

    def new_among(self, candidates: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Those that have not been tried, without repeats."""
        distinct = {identity(candidate): candidate for candidate in candidates}
        return [candidate for key, candidate in distinct.items() if key not in self._fits]

    def run(self, candidates: list[dict[str, Any]]) -> None:
        """Cross-validate some new candidates."""
        options = {}
        if self._context is not None:
            options["callback_ctx"] = self._context.subcontext(
                task_name="batch",
                max_subtasks=len(candidates) * self.n_splits,
                sequential_subtasks=False,
            ).call_on_fit_task_begin(estimator=self._search)
        fits = self._fitted(candidates, options)
        self.n_splits = len(fits) // len(candidates)
        for i, candidate in enumerate(candidates):
            self._fits[identity(candidate)] = fits[i * self.n_splits : (i + 1) * self.n_splits]
        self.candidates += candidates
        if self._context is not None:
            options["callback_ctx"].call_on_fit_task_end(estimator=self._search)

    def _fitted(self, candidates: list[Any], options: Any) -> list[dict[str, Any]]:
        start, before = time.perf_counter(), len(self.results.get("fits", ()))
        try:
            self.results = self._evaluate(candidates, self._cv, **options)
        except ValueError as error:
            # Under "raise", such a message is from a search inside the estimator.
            if self._search.error_score == "raise" or not (failed := _ALL_FAILED.match(str(error))):
                raise
            count, reason = int(failed[1]), failed[2]
            self._errors[reason] += count
            seconds = (time.perf_counter() - start) / count
            return [{"fit_error": reason, "fit_time": seconds, "score_time": 0.0}] * count
        fits = self.results["fits"][before:]
        if isinstance(scores := fits[0]["test_scores"], dict):
            self._search._check_refit_for_multimetric(scores)
            self._metrics = list(scores)
        return fits

    def loss(self, candidate: dict[str, Any]) -> float | None:
        """Minus a tried candidate's mean score; None if a fit failed, whatever `error_score` is."""
        fits, refit = self._fits[identity(candidate)], self._search.refit
        if any(fit["fit_error"] is not None for fit in fits):
            return None
        scores = [fit["test_scores"] for fit in fits]
        if self._metrics is not None:
            metric = refit if isinstance(refit, str) else self._metrics[0]
            scores = [own[metric] if isinstance(own, dict) else own for own in scores]
        return -float(np.mean(scores))

    def finished(self) -> list[dict[str, Any]]:
        """The record of every fit, by candidate and split. It reports the batches that failed."""
        fits = [fit for own in self._fits.values() for fit in own]
        score = self._search.error_score
        if self._errors:
            details = (
                "You can debug them by setting error_score='raise'.\n\nBelow are more details "
                "about the failures:\n" + "".join(text for text, _ in self._errors.most_common(5))
            )
            if not self.results:
                raise ValueError(
                    f"\nAll the {len(fits)} fits failed.\nIt is very likely that your model is "
                    f"misconfigured. {details}"
                )
            warnings.warn(
                f"\n{self._errors.total()} fits failed out of a total of {len(fits)}, and their "
                f"scores are set to {score}. {details}",
                FitFailedWarning,
                stacklevel=2,
            )
        scores = score if self._metrics is None else dict.fromkeys(self._metrics, score)
        blank = {key: scores if key.endswith("_scores") else 0 for key in self.results["fits"][0]}
        return [blank | fit for fit in fits]

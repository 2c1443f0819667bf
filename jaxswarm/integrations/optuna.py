"""A sampler for Optuna."""

import copy
import os
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

try:
    from optuna.distributions import BaseDistribution
    from optuna.samplers import BaseSampler, TPESampler
    from optuna.samplers._base import _process_constraints_after_trial
    from optuna.study import Study
    from optuna.trial import FrozenTrial, TrialState
except ImportError as error:
    raise ImportError(
        f'SwarmSampler needs Optuna ({error}); run pip install "jaxswarm[optuna]"'
    ) from error

from .._base import checks
from .._model import Algorithm
from ._optuna_space import Parameters, is_searchable
from ._optuna_trials import Driver, Record
from ._search import Search, as_algorithm

__all__ = ["SwarmSampler"]

_MOST_STUDIES = 16  # An older one is rebuilt from its trials, if it comes back.


class SwarmSampler(BaseSampler):
    """Search the parameters that all of a study's complete trials share, with a swarm.

    It learns from every finished trial, whoever sampled it. Failed and pruned trials rank last.
    Constraints come from `Trial.set_constraint` or from `constraints_func`.

    The `independent_sampler` takes the rest: the first trial, parameters that are conditional or
    change their range, what an enqueued trial leaves open, and a discrete space once all of it has
    been tried.

    Args:
        algorithm: An `Algorithm` or the name of a variant. The default is `surrogate_pso`, which
            compiles for some seconds after its first 10 trials; `auto` if `n_trials` is above 500;
            and `smpso` for several objectives.
        n_trials: The trials that you expect to run. It is no limit. It picks the default
            algorithm, makes a model smaller and quicker, and paces a swarm's schedules, which
            otherwise plan for 1000.
        particles: The size of the swarm, or of the first sample of `surrogate_pso`.
        seed: With a seed, a sequential study is repeatable.
        independent_sampler: The default is a univariate `TPESampler` with the same seed.
        constraints_func: From a complete or pruned trial to numbers that should be at most 0.

    Examples:
        >>> import optuna
        >>> from jaxswarm.integrations.optuna import SwarmSampler
        >>> study = optuna.create_study(sampler=SwarmSampler(seed=0))
        >>> study.optimize(lambda trial: (trial.suggest_float("x", -5, 5) - 2) ** 2, n_trials=10)
        >>> abs(study.best_params["x"] - 2) < 2
        True
    """

    def __init__(
        self,
        algorithm: Algorithm | str | None = None,
        *,
        n_trials: int | None = None,
        particles: int | None = None,
        seed: int | None = None,
        independent_sampler: BaseSampler | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
    ) -> None:
        if not isinstance(independent_sampler, BaseSampler | None):
            raise TypeError(
                f"independent_sampler = {independent_sampler!r} is not a sampler; pass one such as "
                "optuna.samplers.RandomSampler(), or None"
            )
        if constraints_func is not None and not callable(constraints_func):
            raise TypeError(
                f"constraints_func = {constraints_func!r} is not a function; pass one from a trial "
                "to a list of numbers, or None"
            )
        if seed is not None and not (isinstance(seed, int | np.integer) and 0 <= seed < 2**32):
            raise ValueError(f"seed = {seed!r} is not a seed; pass an int in [0, 2**32), or None")
        self._algorithm = algorithm
        self._takes_several = None if algorithm is None else as_algorithm(algorithm).keeper.several
        self._n_trials = None if n_trials is None else checks.count("n_trials", n_trials)
        self._particles = None if particles is None else checks.count("particles", particles)
        self._entropy: Any = np.random.SeedSequence(seed).entropy
        self._independent_sampler = independent_sampler or TPESampler(seed=seed, multivariate=False)
        self._constraints_func = constraints_func
        self._records: dict[str, Record] = {}
        self._lock = threading.RLock()
        self._process: int | None = os.getpid()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:  # Another thread could change them while they are being pickled.
            records = copy.deepcopy(self._records)
        return vars(self) | {"_records": records, "_lock": None, "_process": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def reseed_rng(self) -> None:
        """Draw a new seed, so that copies of this sampler suggest different points."""
        with self._lock:
            self._independent_sampler.reseed_rng()
            self._entropy = np.random.SeedSequence().entropy
            # Threads call this before every trial. They share one search, so it can go on.
            if self._process != os.getpid():
                self._records, self._process = {}, os.getpid()

    def _record(self, study: Study) -> Record:
        # Under a `HyperbandPruner`, the public `get_trials` shows only one bracket.
        trials = study._get_trials(deepcopy=False)
        record = self._records.pop(study.study_name, None)
        if record is None or not record.is_of(study.directions, trials):
            record = Record(study.directions)
        self._records[study.study_name] = record
        if len(self._records) > _MOST_STUDIES:
            del self._records[next(iter(self._records))]
        record.update(trials)
        return record

    def _check_objectives(self, count: int) -> None:
        if self._takes_several not in (None, count > 1):
            name = as_algorithm(self._algorithm).name
            takes, other = (
                ("one objective", "smpso") if count > 1 else ("several objectives", "pso")
            )
            raise ValueError(
                f"algorithm = {name!r} takes {takes}, and the study has {count}; leave algorithm "
                f"out, or pass one such as {other!r}"
            )

    def _driver(self, distributions: dict[str, Any], record: Record, number: int) -> Driver:
        algorithm, particles = self._algorithm, self._particles
        if algorithm is None and len(record.signs) > 1:
            # The paper's 100 particles would spend a short study on their random start.
            algorithm = "smpso"
            particles = particles or min(max((self._n_trials or 0) // 50, 20), 100)
        # With the trial's number in it, workers that were given one seed still differ.
        seed = int(np.random.default_rng([self._entropy, number]).integers(2**31))
        parameters = Parameters(distributions)
        search = Search(parameters.space, algorithm, particles, self._n_trials, seed)
        return Driver(parameters, set(record.constraints), search)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        """The distributions that every complete trial has, if they hold several values."""
        self._check_objectives(len(study.directions))
        with self._lock:
            return dict(sorted((self._record(study).shared or {}).items()))

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        """The swarm's next point."""
        self._check_objectives(len(study.directions))
        distributions = {name: own for name, own in search_space.items() if is_searchable(own)}
        fixed = trial.system_attrs.get("fixed_params", {})
        if not distributions or distributions.keys() & fixed.keys():
            return {}
        with self._lock:
            record = self._record(study)
            driver, record.driver = record.driver, None
            if driver is None or not driver.suits(distributions, record):
                driver = self._driver(distributions, record, trial.number)
            values = driver.sample(record, trial.number)
            # After an interruption it may have heard only half the news, and so is not kept.
            record.driver = driver
            return values

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """The value that `independent_sampler` gives."""
        self._check_objectives(len(study.directions))
        sampler = self._independent_sampler
        return sampler.sample_independent(study, trial, param_name, param_distribution)

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        """Pass the call on to `independent_sampler`."""
        self._independent_sampler.before_trial(study, trial)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        """Store the trial's constraints, and pass the call on to `independent_sampler`."""
        if self._constraints_func is not None:
            _process_constraints_after_trial(self._constraints_func, study, trial, state)
        self._independent_sampler.after_trial(study, trial, state, values)

"""The algorithm that `minimize` runs on a noisy objective."""

from .._base.pytree import with_fields
from .._model import Algorithm, Config, Keeper
from .._model.closing import closing_of
from ..parts import CovarianceSearch, PortfolioSearch
from ..parts.noise.averaging import AveragingSearch
from ..parts.noise.confirmation import Confirm, Unconfirmed
from ..parts.noise.resampling import Resample

_SEARCHES = CovarianceSearch, PortfolioSearch


def guarded(config: Config, batch: int | None = None, exactly: bool = False) -> Config:
    """The config with phases that resample, and that confirm the result in batches of some size.

    The size is raised to the usual one, unless it is wanted `exactly`. Nothing changes if a point
    has no one mean, or if the algorithm keeps more than a best point.
    """
    problem, algorithm = config.problem, config.algorithm
    steady = not (problem.dynamic or problem.relative)
    if not problem.noisy or not steady or type(algorithm.keeper) is not Keeper:
        return config
    # Basins cannot be told apart by noisy values, so `auto` keeps its plainer restarts.
    phases = list((algorithm._earlier() or algorithm).phases)
    searches = [i for i, phase in enumerate(phases) if type(phase) in _SEARCHES]
    if len(searches) == 1:
        search = phases[searches[0]]
        assert isinstance(search, CovarianceSearch)
        phases[searches[0]] = AveragingSearch(search.reach, search.correlated_up_to)
    if not any(phase._models for phase in phases):
        phases.append(Resample(8 if searches else 4))
    # The points of a vectorized call share a key, and so may share their noise.
    least = 1 if exactly else Confirm.batch
    phases.append(Confirm(1 if problem.vectorized else max(batch or 0, least)))
    changed = with_fields(algorithm, phases=tuple(phases), keeper=Unconfirmed(), _plain=algorithm)
    return with_fields(config, algorithm=changed)


def unguarded(algorithm: Algorithm) -> tuple[Algorithm, int | None]:
    """The algorithm that `guarded` was given, and its batch; None if it changed nothing."""
    closing = closing_of(algorithm)
    return (
        (vars(algorithm)["_plain"], closing.batch)
        if isinstance(closing, Confirm)
        else (algorithm, None)
    )

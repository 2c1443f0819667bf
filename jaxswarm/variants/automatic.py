"""The default of `minimize`."""

from typing import Any, Unpack

from .._model import Algorithm
from .._model.revisions import REVISIONS, Revision
from ..parts import (
    CoordinateSearch,
    CovarianceSearch,
    Move,
    Occasional,
    PortfolioSearch,
    Reflect,
    RestingLearning,
    UniformStart,
)
from ..parts.local.covariance_search import Search
from ..parts.local.portfolio_search import WideSpread
from .options import BoxOptions
from .registry import variant


@variant("hybrid", "this library; CMA-ES after Hansen 2016", "own design")
def auto(
    *,
    reach: float = 0.2,
    swarm_share: float | None = None,
    probe_share: float = 0.05,
    **shared: Unpack[BoxOptions],
) -> Algorithm:
    """A covariance-adapting search with a portfolio of restarts, and probes along each coordinate.

    The search runs in every iteration. The probes run now and then, and more often while they
    improve the best point faster than it does. So does a swarm, if one is asked for.

    Args:
        reach: The search's first standard deviation, as a share of the box's width. Lower it to
            stay near a good `x0`.
        swarm_share: The least share of the iterations in which a swarm moves. By default there is
            none, unless it is given a `boundary`.
        probe_share: The least share of the iterations in which the coordinates are probed.
    """
    probes = Occasional(CoordinateSearch(), probe_share, "probe_account", least_gain=WideSpread())
    swarm = () if swarm_share is None else (_swarm(swarm_share),)
    return Algorithm(UniformStart(), (PortfolioSearch(reach), probes, *swarm))


def _swarm(share: float) -> Occasional:
    return Occasional(Move(RestingLearning(), 0.2, Reflect()), share, "swarm_account")


def _first_release(phases: tuple[Any, ...]) -> tuple[Any, ...] | None:
    """The phases that `auto` had in 0.1.0, for the same options."""
    names = [getattr(phase, "name", None) for phase in phases]
    if type(phases[0]) is not PortfolioSearch or names[1:2] != ["probe_account"]:
        return None
    search, probes, *rest = phases
    swarm = () if "swarm_account" in names else (_swarm(0.08),)
    search = CovarianceSearch(search.reach, search.correlated_up_to)
    return search, probes.replace(least_gain=None), *swarm, *rest


REVISIONS.append(Revision(_first_release, lambda memory: type(memory.get("search")) is Search))

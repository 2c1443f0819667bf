"""The default of `minimize`."""

from collections.abc import Mapping
from typing import Any, Unpack

from .._base.pytree import nodes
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
from ..parts.local.portfolio_search import Run, WideSpread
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


def _with_swarm(phases: tuple[Any, ...]) -> tuple[Any, ...] | None:
    """If these are the phases of `auto`, the same with the swarm that it had in 0.1.0."""
    probes = [i for i, phase in enumerate(phases) if any(nodes(phase, WideSpread))]
    if not probes or not any(isinstance(phase, CovarianceSearch) for phase in phases):
        return None
    if any(getattr(phase, "name", None) == "swarm_account" for phase in phases):
        return phases
    return *phases[: probes[0] + 1], _swarm(0.08), *phases[probes[0] + 1 :]


def _first_release(phase: Any) -> Any:
    """One of those phases, as it was in 0.1.0."""
    if type(phase) is PortfolioSearch:
        return CovarianceSearch(phase.reach, phase.correlated_up_to)
    return phase.replace(least_gain=None) if isinstance(phase, Occasional) else phase


def _is_earlier(memory: Mapping[str, Any]) -> bool:
    return "swarm_account" in memory and not any(isinstance(one, Run) for one in memory.values())


REVISIONS.append(Revision(_with_swarm, _first_release, _is_earlier))

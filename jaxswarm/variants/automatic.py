"""The default of `minimize`."""

from typing import Unpack

from .._model import Algorithm
from ..parts import (
    CoordinateSearch,
    CovarianceSearch,
    Move,
    Occasional,
    Reflect,
    RestingLearning,
    UniformStart,
)
from .options import BoxOptions
from .registry import variant


@variant("hybrid", "this library; CMA-ES with a swarm after Liang et al. 2006", "own design")
def auto(
    *,
    reach: float = 0.2,
    swarm_share: float = 0.08,
    probe_share: float = 0.05,
    **shared: Unpack[BoxOptions],
) -> Algorithm:
    """A covariance-adapting search with restarts, beside a swarm and probes along each coordinate.

    The search runs in every iteration. The other two run now and then, and more often while they
    improve the best point faster than it does.

    Args:
        reach: The search's first standard deviation, as a share of the box's width. Lower it to
            stay near a good `x0`.
        swarm_share: The least share of the iterations in which the swarm moves.
        probe_share: The least share of the iterations in which the coordinates are probed.
    """
    return Algorithm(
        UniformStart(),
        (
            CovarianceSearch(reach),
            Occasional(CoordinateSearch(), probe_share, "probe_account"),
            Occasional(Move(RestingLearning(), 0.2, Reflect()), swarm_share, "swarm_account"),
        ),
    )

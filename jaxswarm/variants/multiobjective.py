"""Swarms for several objectives. Each returns an archive of points that none other dominates."""

from typing import Unpack

from .._base import checks
from .._model import Algorithm
from ..parts import (
    Archive,
    Canonical,
    Coefficient,
    CrowdingArchive,
    DynamicNeighbourhood,
    FadingMutation,
    GridArchive,
    GridRoulette,
    NoKick,
    ParetoMove,
    PolynomialMutation,
    RandomInertia,
    Rebound,
    SpeedConstrained,
    UniformStart,
)
from .options import ParetoOptions
from .registry import variant


def _archive(archive: int | Archive, default: Archive) -> Archive:
    """The archive given, or the variant's usual one with that many slots."""
    if isinstance(archive, Archive):
        return archive
    return default.replace(size=checks.count("archive", archive))


@variant("multi-objective", "Hu and Eberhart 2002", "recalled")
def dynamic_neighbourhood_pso(
    *,
    w: Coefficient = RandomInertia(0.5, 1.0),
    c1: Coefficient = 1.494,
    c2: Coefficient = 1.494,
    vmax: Coefficient | None = 0.2,
    neighbours: int = 2,
    archive: int | Archive = 100,
    **shared: Unpack[ParetoOptions],
) -> Algorithm:
    """Follow the best in the last objective among the particles nearest in the others.

    The paper has two objectives and returns the personal bests. The archive (a size, or a part)
    and the rule for more objectives are our own additions.
    """
    move = ParetoMove(Canonical(w, c1, c2, DynamicNeighbourhood(neighbours)), vmax)
    return Algorithm(UniformStart(), (move,), keeper=_archive(archive, CrowdingArchive()))


@variant("multi-objective", "Coello Coello, Pulido and Lechuga 2004")
def mopso(
    *,
    w: Coefficient = 0.4,
    c1: Coefficient = 1.0,
    c2: Coefficient = 1.0,
    vmax: Coefficient | None = None,
    divisions: int = 30,
    mutation_rate: float = 0.5,
    archive: int | Archive = 100,
    **shared: Unpack[ParetoOptions],
) -> Algorithm:
    """Follow leaders from the sparse cells of a grid over the archive, under a fading mutation.

    `archive` is a size, or a part. The velocity and the rules for leaders and personal bests were
    checked against other implementations; the mutation and the pruning are recalled.
    """
    move = ParetoMove(
        Canonical(w, c1, c2, GridRoulette(divisions)),
        vmax,
        boundary=Rebound(-1.0),
        kick=NoKick(),
        mutation=FadingMutation(mutation_rate),
        renewal=0.5,
    )
    keeper = _archive(archive, GridArchive(divisions=divisions))
    return Algorithm(UniformStart(), (move,), particles=100, keeper=keeper)


@variant("multi-objective", "Nebro, Durillo, García-Nieto, Coello Coello, Luna and Alba 2009")
def smpso(
    *,
    w: Coefficient = 0.1,
    c_low: float = 1.5,
    c_high: float = 2.5,
    vmax: Coefficient | None = 0.5,
    mutation_index: float = 20.0,
    archive: int | Archive = 100,
    **shared: Unpack[ParetoOptions],
) -> Algorithm:
    """A speed-constrained swarm that follows uncrowded leaders, with polynomial mutation.

    c1 and c2 are drawn from U(c_low, c_high). `archive` is a size, or a part.
    """
    move = ParetoMove(
        SpeedConstrained(w, c_low, c_high),
        vmax,
        boundary=Rebound(-1.0),
        kick=NoKick(),
        mutation=PolynomialMutation(index=mutation_index),
        renewal=1.0,
    )
    keeper = _archive(archive, CrowdingArchive())
    return Algorithm(UniformStart(), (move,), particles=100, keeper=keeper)

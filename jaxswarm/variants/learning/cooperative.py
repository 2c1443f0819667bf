"""van den Bergh and Engelbrecht 2004."""

from typing import Unpack

from ..._model import Algorithm
from ...parts import Canonical, Coefficient, Cooperation, Exchange, Linear, Move, UniformStart
from ..options import SynchronousOptions
from ..registry import variant

_CITATION = "van den Bergh and Engelbrecht 2004"


@variant("hybrid", _CITATION)
def cpso_s(
    *,
    w: Coefficient = Linear(0.9, 0.4),
    c1: Coefficient = 1.49,
    c2: Coefficient = 1.49,
    vmax: Coefficient | None = 1.0,
    groups: int | None = None,
    **shared: Unpack[SynchronousOptions],
) -> Algorithm:
    """A small swarm for each group of coordinates, scored in turn within the best point.

    An iteration costs K N evaluations. It excels where the coordinates are independent.

    Args:
        groups: K; None gives each coordinate its own swarm. The paper also uses 6.
    """
    move = Move(Canonical(w, c1, c2), vmax)
    return Algorithm(UniformStart(), (Cooperation(move, groups),), particles=10)


@variant("hybrid", _CITATION)
def cpso_h(
    *,
    w: Coefficient = Linear(0.9, 0.4),
    c1: Coefficient = 1.49,
    c2: Coefficient = 1.49,
    vmax: Coefficient | None = 1.0,
    groups: int | None = None,
    **shared: Unpack[SynchronousOptions],
) -> Algorithm:
    """`cpso_s` beside a swarm over all coordinates; the two trade their bests.

    An iteration costs (K + 1) N evaluations.

    Args:
        groups: K; None gives each coordinate its own swarm. The paper also uses 6.
    """
    move = Move(Canonical(w, c1, c2), vmax)
    return Algorithm(UniformStart(), (Cooperation(move, groups), Exchange(move)), particles=10)

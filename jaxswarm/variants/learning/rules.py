"""Learning rules that replace the standard step."""

from typing import Unpack

from ..._model import Algorithm
from ...parts import (
    BareBones,
    Coefficient,
    Competition,
    ComprehensiveLearning,
    Linear,
    Move,
    NoKick,
    Pursuit,
    Quantum,
    Skip,
    UniformStart,
)
from ..options import AllOptions, BoxOptions, NoTopologyOptions
from ..registry import variant


@variant("learning", "Liang, Qin, Suganthan and Baskar 2006")
def clpso(
    *,
    w: Coefficient = Linear(0.9, 0.4),
    c: Coefficient = 1.49445,
    vmax: Coefficient | None = 0.2,
    gap: float = 7,
    **shared: Unpack[NoTopologyOptions],
) -> Algorithm:
    """Comprehensive learning: each coordinate follows a different particle's best.

    It follows the paper, from which the authors' released code differs.

    Args:
        gap: A particle chooses whom to follow again after this many steps without improvement.
    """
    return Algorithm(UniformStart(), (Move(ComprehensiveLearning(w, c, gap), vmax, Skip()),))


@variant("learning", "Kennedy 2003")
def bare_bones(*, keep: float = 0.0, **shared: Unpack[AllOptions]) -> Algorithm:
    """No velocity: each coordinate is drawn from a Gaussian between p and the leader.

    Args:
        keep: The probability that a coordinate takes the value of p instead. The paper tries 0.5.
    """
    return Algorithm(UniformStart(), (Move(BareBones(keep), vmax=None, kick=NoKick()),))


@variant("learning", "Sun, Feng and Xu 2004; Sun, Xu and Feng 2004")
def qpso(*, beta: Coefficient = Linear(1.0, 0.5), **shared: Unpack[AllOptions]) -> Algorithm:
    """Quantum-behaved PSO: no velocity, and a Laplace draw around a point between p and g.

    Args:
        beta: The contraction-expansion coefficient, which scales the draw.
    """
    return Algorithm(UniformStart(), (Move(Quantum(beta), vmax=None, kick=NoKick()),))


@variant("learning", "Cheng and Jin 2015")
def cso(
    *, phi: Coefficient = 0.0, vmax: Coefficient | None = None, **shared: Unpack[BoxOptions]
) -> Algorithm:
    """The competitive swarm: in random pairs, the loser learns from the winner.

    It follows no bests, and an iteration costs N / 2 evaluations.

    Args:
        phi: The pull towards the mean position. Up to 100 dimensions 0 suits; at 500, try 0.1
            with 250 particles.
    """
    move = Move(Pursuit(phi), vmax, kick=NoKick())
    return Algorithm(UniformStart(), (Competition(move),), particles=100)

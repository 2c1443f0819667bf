"""Swarms that cannot come to rest short of an optimum."""

from typing import Unpack

from ..._model import Algorithm
from ...parts import (
    Canonical,
    Coefficient,
    GuaranteedConvergence,
    Move,
    NoKick,
    Rebirth,
    UniformStart,
)
from ..classic import standard
from ..options import AllOptions, SynchronousOptions
from ..registry import variant


@variant("convergence", "van den Bergh and Engelbrecht 2002")
def gcpso(
    *,
    w: Coefficient = 0.7298,
    c1: Coefficient = 1.49618,
    c2: Coefficient = 1.49618,
    vmax: Coefficient | None = 0.5,
    rho: float = 1.0,
    successes: float = 15,
    failures: float = 5,
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """The best particle searches at random around the leader, so even a tiny swarm converges.

    Args:
        rho: The first radius of that search, in the units of the widest coordinate.
        successes: The radius doubles once more than this many iterations in a row have improved.
        failures: It halves once more than this many in a row have not.
    """
    rule = GuaranteedConvergence(w, c1, c2, rho=rho, successes=successes, failures=failures)
    return standard(rule, vmax)


@variant("convergence", "Zeng and Cui 2004", "recalled")
def stochastic_pso(
    *,
    c1: Coefficient = 1.8,
    c2: Coefficient = 1.8,
    vmax: Coefficient | None = None,
    **shared: Unpack[SynchronousOptions],
) -> Algorithm:
    """No inertia; a particle that has stopped on the leader starts again from a random point."""
    move = Move(Canonical(0.0, c1, c2), vmax, kick=NoKick(), operators=(Rebirth(),))
    return Algorithm(UniformStart(), (move,))

"""Xu, Qiu and Liu 2012."""

from typing import Literal, Unpack

from .._model import Algorithm
from ..parts import (
    Canonical,
    Coefficient,
    ElitistLearning,
    EvolutionaryInertia,
    Linear,
    Move,
    PiecewiseLogisticKick,
    PiecewiseLogisticStart,
)
from .options import AllOptions
from .registry import variant


@variant("four papers", "Xu, Qiu and Liu 2012")
def acpso(
    *,
    c1: Coefficient = 2.0,
    c2: Coefficient = 2.0,
    vmax: Coefficient | None = 0.2,
    sigma: Coefficient = Linear(1.0, 0.1),
    spread: Literal["swarm", "box"] = "swarm",
    overwrite: bool = False,
    worst_learns: bool = False,
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """A chaotic start, an inertia weight that follows the swarm's state, and elitist learning.

    The paper gives no c1, c2 or Vmax, and no rule for accepting the elitist point: as in APSO,
    which it cites, a better point becomes the leader and a worse one moves the worst particle.

    Args:
        sigma: The standard deviation of the elitist step.
        spread: The step's scale: the spread of the "swarm", as printed, or the "box", as in APSO.
        overwrite: The elitist point replaces g whether or not it is better, as eq. 14 has it.
        worst_learns: A worse elitist point may also become the worst particle's personal best.
    """
    return Algorithm(
        start=PiecewiseLogisticStart(),
        phases=(
            Move(Canonical(EvolutionaryInertia(), c1, c2), vmax, kick=PiecewiseLogisticKick()),
            ElitistLearning(sigma, spread, overwrite, worst_learns),
        ),
    )

"""Coefficients that follow the budget."""

from typing import Unpack

from ..._model import Algorithm
from ...parts import Canonical, Coefficient, Linear, Power, VelocityMutation, VelocityRestart
from ..classic import standard
from ..options import AllOptions
from ..registry import variant

_TVAC = "Ratnaweera, Halgamuge and Watson 2004"


@variant("parameter control", "Chatterjee and Siarry 2006")
def nonlinear_pso(
    *,
    w: Coefficient = Power(0.9, 0.4, 1.2),
    c1: Coefficient = 2.0,
    c2: Coefficient = 2.0,
    vmax: Coefficient | None = 0.2,
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """An inertia weight that falls as a power of the budget left.

    `w = 0.4 + 0.5 (1 - progress)^1.2`. The two ends are those of `ldw_pso`, not the paper's.
    """
    return standard(Canonical(w, c1, c2), vmax)


@variant("parameter control", "Suganthan 1999", "recalled")
def sync_tvac_pso(
    *,
    w: Coefficient = Linear(0.9, 0.4),
    c1: Coefficient = Linear(3.0, 0.25),
    c2: Coefficient = Linear(3.0, 0.25),
    vmax: Coefficient | None = 0.2,
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """Both acceleration coefficients fall together over the budget."""
    return standard(Canonical(w, c1, c2), vmax)


@variant("parameter control", _TVAC)
def tvac_pso(
    *,
    w: Coefficient = Linear(0.9, 0.4),
    c1: Coefficient = Linear(2.5, 0.5),
    c2: Coefficient = Linear(0.5, 2.5),
    vmax: Coefficient | None = 0.5,
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """The pull moves from each particle's own best to the leader over the budget."""
    return standard(Canonical(w, c1, c2), vmax)


@variant("parameter control", _TVAC, "recalled")
def mpso_tvac(
    *,
    w: Coefficient = Linear(0.9, 0.4),
    c1: Coefficient = Linear(2.5, 0.5),
    c2: Coefficient = Linear(0.5, 2.5),
    vmax: Coefficient | None = 0.5,
    probability: float = 0.4,
    step: Coefficient = Linear(1.0, 0.1),
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """`tvac_pso` with a mutation of one component of one velocity when the leader stalls.

    Args:
        probability: The chance of a mutation after an iteration that found nothing better.
        step: The largest mutation, as a fraction of Vmax, or of half the box if there is none.
    """
    reach = 0.5 if vmax is None else vmax
    return standard(VelocityMutation(Canonical(w, c1, c2), reach, step, probability), vmax)


@variant("parameter control", _TVAC)
def hpso_tvac(
    *,
    w: Coefficient = 0.0,
    c1: Coefficient = Linear(2.5, 0.5),
    c2: Coefficient = Linear(0.5, 2.5),
    vmax: Coefficient | None = 0.5,
    step: Coefficient = Linear(1.0, 0.1),
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """No inertia; a component of the velocity that has come to rest is drawn again.

    Args:
        w: The published rule has none. With inertia, components seldom come to rest.
        step: The largest new component, as a fraction of Vmax, or of half the box if there is none.
    """
    reach = 0.5 if vmax is None else vmax
    return standard(VelocityRestart(Canonical(w, c1, c2), reach, step), vmax)

"""Coefficients that follow the swarm."""

from typing import Unpack

from ..._model import Algorithm
from ...parts import (
    Canonical,
    ClusterState,
    Coefficient,
    FactorState,
    FuzzyInertia,
    Linear,
    Move,
    StateAcceleration,
    StateInertia,
    StateLearning,
    UniformStart,
)
from ..classic import standard
from ..options import AllOptions
from ..registry import variant


@variant("parameter control", "Shi and Eberhart 2001")
def fuzzy_pso(
    *,
    c1: Coefficient = 2.0,
    c2: Coefficient = 2.0,
    vmax: Coefficient | None = 0.2,
    f_lo: float = 0.0,
    f_hi: float | None = None,
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """An inertia weight that fuzzy rules lower as the best value nears a known minimum.

    The input sets and the rule table are the published ones. The output sets are recalled, and the
    centroid defuzzification is our choice.

    Args:
        f_lo: The known or estimated minimum. When maximising, pass minus the maximum.
        f_hi: A value that is unacceptable, signed likewise; None is the best value at the start.
    """
    return standard(Canonical(FuzzyInertia(0.9, f_lo, f_hi), c1, c2), vmax)


@variant("parameter control", "Zhan and Zhang 2008; Zhan, Zhang, Li and Chung 2009")
def apso(
    *,
    c1: Coefficient = 2.0,
    c2: Coefficient = 2.0,
    vmax: Coefficient | None = 0.2,
    sigma: Coefficient = Linear(1.0, 0.1),
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """The swarm's spread around its leader steers w, c1 and c2, with elitist learning.

    Args:
        c1: Its first value. It then stays from 1.5 to 2.5, as does c2.
        sigma: The standard deviation of the elitist step, as a fraction of the box's width.
    """
    rule = StateAcceleration(StateInertia(), c1, c2, estimator=FactorState())
    return Algorithm(UniformStart(), (Move(rule, vmax), StateLearning(sigma)), particles=20)


@variant("parameter control", "After Zhan, Xiao, Zhang and Chen 2007", "own design")
def clustering_pso(
    *,
    w: Coefficient = Linear(0.9, 0.4),
    c1: Coefficient = 2.0,
    c2: Coefficient = 2.0,
    vmax: Coefficient | None = 0.2,
    clusters: int = 3,
    nudge: float = 0.05,
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """`ldw_pso`, with c1 and c2 steered by the clusters of the best and the worst particle.

    This is our own rule after the paper's abstract, not the authors' algorithm. After each move,
    K-means splits the swarm. If only the worst particle's cluster is large, c1 rises and c2 falls;
    if only the best's is, they do so by half; if both are, both rise by half; and if neither is, c1
    falls and c2 rises. They are limited as in `apso`.

    Args:
        clusters: K. A cluster is large if it holds at least 1/K of the swarm.
        nudge: A whole change in c1 or c2.
    """
    estimator = ClusterState(clusters)
    return standard(
        StateAcceleration(w, c1, c2, estimator=estimator, least=nudge, most=nudge), vmax
    )

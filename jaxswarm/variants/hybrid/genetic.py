"""The standard step with one of a genetic algorithm's operators."""

from typing import Literal, Unpack

from ..._base import checks
from ..._model import Algorithm
from ...parts import (
    Breeding,
    Canonical,
    Coefficient,
    CrowdMutation,
    HeuristicMutation,
    Linear,
    Move,
    Operator,
    ProportionalSelection,
    Rule,
    Selection,
    Subpopulations,
    TournamentSelection,
    UniformStart,
)
from ..options import SynchronousOptions
from ..registry import variant

_SELECTIONS = {"tournament": TournamentSelection, "proportional": ProportionalSelection}


def _with_operator(rule: Rule, vmax: Coefficient | None, operator: Operator) -> Algorithm:
    return Algorithm(UniformStart(), (Move(rule, vmax, operators=(operator,)),))


@variant("hybrid", "Angeline 1998", "recalled")
def selection_pso(
    *,
    w: Coefficient = Linear(0.9, 0.4),
    c1: Coefficient = 2.0,
    c2: Coefficient = 2.0,
    vmax: Coefficient | None = 0.2,
    selection: Literal["tournament", "proportional"] | Selection = "tournament",
    **shared: Unpack[SynchronousOptions],
) -> Algorithm:
    """After each move the better particles' x and v are copied over the worse ones'.

    Args:
        selection: The paper's "tournament"; "proportional" to fitness, as Huang's survey (2009)
            describes it; or a `Selection` part.
    """
    if not isinstance(selection, Selection):
        selection = _SELECTIONS[checks.one_of("selection", selection, _SELECTIONS)]()
    return _with_operator(Canonical(w, c1, c2), vmax, selection)


@variant("hybrid", "After the description in Huang 2009", "own design")
def mutation_pso(
    *,
    w: Coefficient = 0.7298,
    c1: Coefficient = 1.49618,
    c2: Coefficient = 1.49618,
    vmax: Coefficient | None = 0.5,
    radius: float = 0.01,
    probability: float = 0.1,
    share: float = 0.0,
    **shared: Unpack[SynchronousOptions],
) -> Algorithm:
    """`pso` in which particles close to the leader have a coordinate drawn anew.

    This is our own rule after the survey's description. The operator of the paper that the survey
    credits is `mpso_tvac`. Only particles whose p is in the worse half mutate, and they keep it.

    Args:
        radius: The root mean square of `(x - g) / range` below which a particle crowds.
        probability: The chance that such a particle mutates.
        share: The chance that each other coordinate is also drawn anew. At 1, the survey's form,
            the new point is rarely good in many dimensions, and the particle just flies back.
    """
    return _with_operator(Canonical(w, c1, c2), vmax, CrowdMutation(radius, probability, share))


@variant("hybrid", "After Zhong et al. 2008", "own design")
def heuristic_mutation_pso(
    *,
    w: Coefficient = 0.7298,
    c1: Coefficient = 1.49618,
    c2: Coefficient = 1.49618,
    vmax: Coefficient | None = 0.5,
    patience: float = 7,
    sigma: Coefficient = Linear(0.5, 0.01),
    **shared: Unpack[SynchronousOptions],
) -> Algorithm:
    """`pso` in which a stalled particle goes back to its best and changes one coordinate.

    This is our own rule, not the authors' algorithm. Half of the time the coordinate becomes the
    leader's plus the difference between two random personal bests, and otherwise it takes a
    Gaussian step. The mutation replaces the particle's move, so it costs no evaluation.

    Args:
        patience: The iterations without a better p after which a particle mutates.
        sigma: The Gaussian step's standard deviation, as a fraction of the box's width.
    """
    return _with_operator(Canonical(w, c1, c2), vmax, HeuristicMutation(patience, sigma))


@variant("hybrid", "Lovbjerg, Rasmussen and Krink 2001", "recalled")
def breeding_pso(
    *,
    w: Coefficient = Linear(0.7, 0.4),
    c1: Coefficient = 2.0,
    c2: Coefficient = 2.0,
    vmax: Coefficient | None = 0.2,
    probability: float = 0.2,
    subpopulations: int = 2,
    within: float = 0.6,
    **shared: Unpack[SynchronousOptions],
) -> Algorithm:
    """Subpopulations with their own leaders, in which random pairs are replaced by children.

    Args:
        probability: The chance that a particle is marked to breed in an iteration.
        within: The chance that its mate is from its own subpopulation.
    """
    rule = Canonical(w, c1, c2, Subpopulations(subpopulations))
    return _with_operator(rule, vmax, Breeding(probability, subpopulations, within))

"""Swarms of permutations."""

from typing import Literal, Unpack

from ..._model import Algorithm
from ...parts import (
    Canonical,
    Coefficient,
    EdgeSets,
    Imitation,
    Jump,
    LocalSearch,
    OrderCrossover,
    OrderEncoding,
    RandomInertia,
    RandomOrders,
    Rearrangement,
    Ring,
    Swaps,
)
from ..options import DiscreteOptions
from ..registry import variant
from .named_parts import named_part


def _permutation_swarm(jump: Jump, particles: int) -> Algorithm:
    return Algorithm(RandomOrders(), (jump,), particles, encoding=OrderEncoding())


@variant("discrete", "Hu, Eberhart and Shi 2003", "recalled", "permutation")
def permutation_pso(
    *,
    w: Coefficient = RandomInertia(0.5, 1.0),
    c1: Coefficient = 1.494,
    c2: Coefficient = 1.494,
    vmax: Coefficient = 1.0,
    local_search: Literal["2-opt", "or-opt", "insertion", "tabu"] | LocalSearch | None = None,
    **shared: Unpack[DiscreteOptions],
) -> Algorithm:
    """The velocity at an index is the chance of swapping in the best neighbour's item there."""
    rule = Swaps(Canonical(w, c1, c2, Ring(1)), vmax)
    return _permutation_swarm(Jump(rule, named_part("local_search", local_search)), 40)


@variant("discrete", "Zhong, Zhang and Chen 2007", "recalled", "tour")
def c3dpso(
    *,
    w: Coefficient = 0.6,
    c1: Coefficient = 1.5,
    c2: Coefficient = 2.0,
    c3: Coefficient = 2.0,
    local_search: Literal["2-opt", "or-opt"] | LocalSearch | None = None,
    **shared: Unpack[DiscreteOptions],
) -> Algorithm:
    """A tour is rebuilt from the bests' edges, then from its own, then from near cities."""
    return _permutation_swarm(
        Jump(EdgeSets(w, c1, c2, c3), named_part("local_search", local_search)), 30
    )


@variant("discrete", "after Gao, Zhou and Gao 2005", "own design", "permutation")
def general_pso(
    *,
    c1: Coefficient = 0.5,
    c2: Coefficient = 0.7,
    c3: Coefficient = 0.3,
    crossover: Literal["order", "path"] | OrderCrossover = "order",
    mutation: Literal["reversal", "mixed", "double_bridge"] | Rearrangement = "reversal",
    local_search: Literal["2-opt", "or-opt", "insertion", "tabu"] | LocalSearch | None = None,
    greedy: bool = False,
    particles: int = 40,
    **shared: Unpack[DiscreteOptions],
) -> Algorithm:
    """Crossovers with the bests and a random move take the place of the velocity.

    The rule is our own, made to fit the cited authors' description; it is not their algorithm.

    Args:
        c1: The probability of crossing with the particle's own best.
        c2: The probability of crossing with the leader.
        c3: The probability of the random move.
        crossover: "order", or "path" for tours.
        mutation: "reversal", "mixed" or "double_bridge".
        local_search: "2-opt" or "or-opt" for a tour, "insertion" for a flow shop, or "tabu" for a
            job shop.
        greedy: A particle stays where it was if the new point is worse.
        particles: The default size of the swarm.
    """
    rule = Imitation(
        c1, c2, c3, named_part("crossover", crossover), named_part("mutation", mutation)
    )
    return _permutation_swarm(
        Jump(rule, named_part("local_search", local_search), greedy), particles
    )

"""The standard step with a second phase that may accept a worse point, to leave a local optimum."""

from typing import Unpack

from ..._model import Algorithm
from ...parts import (
    Annealing,
    Canonical,
    Challenge,
    Coefficient,
    Delegated,
    Geometric,
    Move,
    UniformStart,
)
from ..options import AllOptions
from ..registry import variant


@variant("hybrid", "After Zhang and Lin 2008 and Chen et al. 2013", "own design")
def lifespan_pso(
    *,
    w: Coefficient = 0.4,
    c1: Coefficient = 2.0,
    c2: Coefficient = 2.0,
    vmax: Coefficient | None = 0.5,
    lifespan: float = 60,
    trial: int = 2,
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """A leader that ages while it finds nothing better, and is then challenged by its mutant.

    This is our own rule, not the authors' algorithm. An iteration ages the leader by 0 if the best
    point improved, by 1 if only a p or the leader did, and otherwise by 2. The challenger has about
    two coordinates drawn anew. It stays if any p improves in its trial, or else that is undone.

    Args:
        lifespan: The age at which a leader is challenged.
        trial: The most iterations that a challenger leads on trial.
    """
    move = Move(Delegated(w, c1, c2), vmax)
    return Algorithm(UniformStart(), (move, Challenge(lifespan, trial)))


@variant("hybrid", "After Gao and Xie 2004", "own design")
def annealing_pso(
    *,
    w: Coefficient = 0.7298,
    c1: Coefficient = 1.49618,
    c2: Coefficient = 1.49618,
    vmax: Coefficient | None = 0.5,
    crossover: float = 0.1,
    mutation: float = 0.3,
    sigma: Coefficient = 0.1,
    temperature: Coefficient = Geometric(1e-2, 1e-8),
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """`pso`, then crossover and Gaussian mutation that are accepted as in simulated annealing.

    This is our own rule, not the authors' algorithm. After each move some particles get a candidate
    y, which costs one evaluation and replaces x with chance `exp((f(x) - f(y)) / T)`.

    Args:
        crossover: The chance that a random pair's candidates are its children, as in breeding.
        mutation: The chance that a candidate takes a Gaussian step in one coordinate.
        sigma: That step's standard deviation, as a fraction of the box's width.
        temperature: T, in standard deviations of the values at the start.
    """
    move = Move(Canonical(w, c1, c2), vmax)
    return Algorithm(UniformStart(), (move, Annealing(crossover, mutation, sigma, temperature)))

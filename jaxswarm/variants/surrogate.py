"""The default on the host when evaluations are few."""

from typing import Unpack

from .._model import Algorithm
from ..parts import LatinHypercubeStart, SurrogateSearch
from .options import StartOption
from .registry import variant


@variant("surrogate", "this library; trust region after Eriksson et al. 2019", "own design")
def surrogate_pso(*, batch: int = 1, memory: int = 320, **shared: Unpack[StartOption]) -> Algorithm:
    """Bayesian optimisation: a swarm searches a Gaussian process for the points to evaluate.

    It suits a few hundred evaluations of an expensive objective, since each iteration takes
    milliseconds. `particles` is the size of the first sample.

    Args:
        batch: The points to evaluate in an iteration. One is the most economical.
        memory: The most points that the model holds. Its time grows as the cube of this.
    """
    return Algorithm(LatinHypercubeStart(), (SurrogateSearch(batch, memory),), particles=10)

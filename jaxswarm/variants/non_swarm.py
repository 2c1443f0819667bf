"""Two optimisers that are not swarms, to measure swarms against on the same engine."""

from typing import Unpack

from .._model import Algorithm
from ..parts import Coefficient, DifferentialGeneration, UniformSampling, UniformStart
from .options import BoxOptions, StartOption
from .registry import variant


@variant("yardstick", "Uniform sampling", origin="recalled")
def random_search(**shared: Unpack[StartOption]) -> Algorithm:
    """Independent uniform points: a baseline that any optimiser should beat."""
    return Algorithm(UniformStart(), (UniformSampling(),))


@variant("yardstick", "Storn and Price 1997", origin="recalled")
def differential_evolution(
    *, f: Coefficient = 0.5, cr: Coefficient = 0.9, **shared: Unpack[BoxOptions]
) -> Algorithm:
    """DE/rand/1/bin, with `particles` members. A coordinate that leaves the box is drawn again."""
    return Algorithm(UniformStart(), (DifferentialGeneration(f, cr),))

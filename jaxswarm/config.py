"""The public description of a run."""

from . import variants
from .algorithm import Algorithm
from .plan import Plan


class Config(Plan):
    """A problem, an algorithm and the limits of a run. It is a pytree.

    Another coefficient, bound, target, patience, `x0` or `args` of the same shape never compiles
    again. Sizes, budgets and structure are static.

    Args:
        problem: What to optimise.
        algorithm: An `Algorithm`, or the name of a variant.
        particles: The size of the swarm; None is the variant's default.
        iterations: The most iterations. With no budget given, 1000.
        evaluations: The most evaluations. It is never exceeded.
        trials: The number of independent trials; None is one, with no batch axis.
        target: Stop at a feasible point whose value is this good.
        patience: Stop after this many iterations without improvement.
        x0: A point, or several, to put in the starting swarm.
        history: None, "best" for the best so far, or "swarm" for the particles too.
        record: `{name: fn(state)}`, more series for the history.
        every: Record every so many iterations.
        mesh: Devices to share the trials among; with no `trials`, each round's evaluations.
        generator: "counter" for the fused generator, or "jax" for `jax.random`.
    """

    __init__ = Plan.__init__

    @staticmethod
    def _resolve(algorithm: Algorithm | str) -> Algorithm | str:
        return variants.get(algorithm) if isinstance(algorithm, str) else algorithm

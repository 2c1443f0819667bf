"""The standard step, with the usual choices of inertia."""

from typing import Unpack

from .._model import Algorithm
from ..parts import (
    Canonical,
    Coefficient,
    Constricted,
    Linear,
    Move,
    RandomInertia,
    Rule,
    UniformStart,
)
from .options import AllOptions
from .registry import variant


def standard(rule: Rule, vmax: Coefficient | None) -> Algorithm:
    """A uniform start and one move in each iteration."""
    return Algorithm(UniformStart(), (Move(rule, vmax),))


@variant("classic", "Shi and Eberhart 1998; constants of Clerc and Kennedy 2002")
def pso(
    *,
    w: Coefficient = 0.7298,
    c1: Coefficient = 1.49618,
    c2: Coefficient = 1.49618,
    vmax: Coefficient | None = 0.5,
    per_dimension: bool = True,
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """The standard swarm: `v = w v + c1 r1 (p - x) + c2 r2 (g - x)`.

    With `per_dimension=False`, r1 and r2 are one scalar for each particle.

    It has the textbook swarm's faults. A few particles can all stop on a wall beside the optimum
    and stay there, which `boundary="reflect"` prevents. It also stalls along an equality
    constraint, where `auto` does better.

    Examples:
        >>> import jaxswarm as js
        >>> algorithm = js.variants.pso(w=0.6, topology="ring")
        >>> result = js.run(0, js.Config(js.problems.sphere(2), algorithm, iterations=200))
        >>> bool(result.value < 1e-6)
        True
    """
    return standard(Canonical(w, c1, c2, per_dimension=per_dimension), vmax)


@variant("classic", "Kennedy and Eberhart 1995")
def original(
    *,
    c1: Coefficient = 2.0,
    c2: Coefficient = 2.0,
    vmax: Coefficient = 0.2,
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """The first swarm, with no inertia weight. Only Vmax bounds it, and it never contracts."""
    if vmax is None:
        raise ValueError("vmax is None, but nothing else bounds this swarm; pass a number")
    return standard(Canonical(1.0, c1, c2), vmax)


@variant("classic", "Shi and Eberhart 1998, 1999")
def ldw_pso(
    *,
    w: Coefficient = Linear(0.9, 0.4),
    c1: Coefficient = 2.0,
    c2: Coefficient = 2.0,
    vmax: Coefficient | None = 0.2,
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """An inertia weight that falls linearly over the budget."""
    return standard(Canonical(w, c1, c2), vmax)


@variant("classic", "Eberhart and Shi 2001")
def random_pso(
    *,
    w: Coefficient = RandomInertia(0.5, 1.0),
    c1: Coefficient = 1.494,
    c2: Coefficient = 1.494,
    vmax: Coefficient | None = 0.2,
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """A random inertia weight for each particle in each iteration."""
    return standard(Canonical(w, c1, c2), vmax)


@variant("classic", "Clerc and Kennedy 2002")
def constriction_pso(
    *,
    c1: Coefficient = 2.05,
    c2: Coefficient = 2.05,
    kappa: float = 1.0,
    vmax: Coefficient | None = 0.5,
    **shared: Unpack[AllOptions],
) -> Algorithm:
    """The whole update times a constriction factor, which needs c1 + c2 above 4."""
    return standard(Constricted(c1=c1, c2=c2, kappa=kappa), vmax)

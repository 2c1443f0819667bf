"""What one simulation gives."""

from typing import Any, NamedTuple


class Evaluation(NamedTuple):
    """What an objective returns if it works out constraints too.

    They count together with those of the problem's own `inequalities` and `equalities`.

    Attributes:
        value: What the objective would otherwise return.
        inequalities: A number or a pytree of arrays that should be at most 0.
        equalities: Likewise, that should be 0.

    Examples:
        >>> import jaxswarm as js
        >>> def beam(depth):
        ...     stress = 8 / depth**2
        ...     return js.Evaluation(depth, inequalities=stress - 2)
        >>> round(float(js.minimize(beam, js.Real(1, 5), algorithm="pso").x), 2)
        2.0
    """

    value: Any
    inequalities: Any = None
    equalities: Any = None

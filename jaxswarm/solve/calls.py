"""The calls that evaluate a point or a batch in plain Python, and reading what they return."""

from typing import Any

import jax
import numpy as np

from .._model import Evaluation, Problem, conversions
from .._model.problem import FUNCTIONS, given_args, listed
from . import feedback, seeds
from .workers.task import Call

Limits = tuple[Any, Any]
"""What a point's inequalities and equalities gave, each joined; None where there are none."""

_NO_LIMITS = None, None


class Functions:
    """A problem's objective and constraints. A `size` is that of a batch, or None for one point.

    Attributes:
        all: Every function, the objective first, and their `args`.
        constrained: Whether there are any but the objective.
    """

    def __init__(self, problem: Problem, several: bool) -> None:
        groups = listed(problem.inequalities), listed(problem.equalities)
        self.all = [problem.objective, *groups[0], *groups[1]], given_args(problem)
        self.constrained, self._split, self._several = any(groups), len(groups[0]), several
        self._noise = seeds.giver(problem.objective) if problem.noisy else None

    def of_objective(self, x: Any, when: dict[str, Any], key: Any) -> list[Call]:
        """The objective's call. `when` has any keyword that all the functions get."""
        return [(0, x, when if self._noise is None else when | self._noise(key))]

    def of_constraints(self, x: Any, when: dict[str, Any]) -> list[Call]:
        """Each gets its own arrays and containers, in case it works in place."""
        return [(i, jax.tree.map(_copy, x), when) for i in range(1, len(self.all[0]))]

    def limits(self, returned: list[Any], size: int | None) -> list[Limits]:
        """For each point, from what the constraints returned."""
        if not returned:
            return [_NO_LIMITS] * (size or 1)
        groups, joined = (returned[: self._split], returned[self._split :]), []
        for i, group in enumerate(groups, 1):
            columns = [self._column(i, entry, size) for entry in group]
            joined.append(
                list(map(feedback.joined, zip(*columns, strict=True))) or [None] * (size or 1)
            )
        return list(zip(*joined, strict=True))

    @property
    def failed_limits(self) -> Limits:
        """Those of a point whose constraints are not known, and so count as violated."""
        counts = self._split, len(self.all[0]) - 1 - self._split
        first, second = (feedback.Failed((count,)) if count else None for count in counts)
        return first, second

    def evaluations(
        self, returned: Any, limits: list[Limits], size: int | None
    ) -> list[Evaluation]:
        """For each point, from what the objective returned and from its constraints."""
        parts = returned if isinstance(returned, Evaluation) else Evaluation(returned)
        columns = [
            [None] * (size or 1) if i and entry is None else self._column(i, entry, size)
            for i, entry in enumerate(parts)
        ]
        return list(map(feedback.merged, map(Evaluation, *columns), limits))

    def _column(self, kind: int, returned: Any, size: int | None) -> list[Any]:
        name = feedback.NAMES[kind]
        if size is None:
            return [feedback.converted(name, returned, self._several)]
        return feedback.column(name, _by_point(FUNCTIONS[kind], returned, size), self._several)


def _copy(leaf: Any) -> Any:
    return leaf.copy() if isinstance(leaf, np.ndarray) else leaf


def _by_point(name: str, returned: Any, size: int) -> list[Any]:
    """What a vectorized function returned, as an entry for each point.

    A list stands for one array. So does a list of constraints, unless it holds arrays: then each of
    those runs over the points. The layout never depends on the size of the batch.
    """
    leaves, structure = jax.tree.flatten(returned, is_leaf=lambda leaf: leaf is None)
    arrays = [np.asanyarray(leaf) if hasattr(leaf, "__array__") else leaf for leaf in leaves]
    if isinstance(returned, list) and (name == "objective" or not any(map(np.ndim, arrays))):
        if len(returned) == size:
            return returned
        raise conversions.not_for_each(name, f"a list of {len(returned)}", size)
    if name == "objective" and not jax.tree_util.treedef_is_leaf(structure):
        raise conversions.not_for_each(name, f"a {type(returned).__name__}", size)
    for array in arrays:
        if np.shape(array)[:1] != (size,):
            raise conversions.not_for_each(name, f"shape {np.shape(array)}", size)
    return [jax.tree.unflatten(structure, [array[k] for array in arrays]) for k in range(size)]

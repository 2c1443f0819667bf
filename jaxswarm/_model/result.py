"""What a run returns."""

import collections
from typing import Any

import jax
import numpy as np
from jax import Array

from .._base import checks
from .._base.pytree import Node
from .history import History
from .state import State, Status

_REASONS = {
    Status.RUNNING: "still running",
    Status.ITERATIONS: "used all its iterations",
    Status.EVALUATIONS: "used all its evaluations",
    Status.TARGET: "reached the target",
    Status.PATIENCE: "stopped improving for `patience` iterations",
    Status.INVALID: "invalid input: check the bounds, the coefficients, x0 and the target",
    Status.CALLBACK: "stopped by the callback",
    Status.TIME: "used all its time",
    Status.INTERRUPTED: "interrupted",
}


class Result(Node):
    """The best that a run found. With `trials`, each array has that axis first.

    With several objectives, `x`, `value`, `feasible` and `violation` have an axis over the padded
    archive, `value` and `violation` are NaN in the padding, and `front()` leaves the padding out.

    Attributes:
        x: The best point, decoded and repaired.
        value: Its value, with the user's sign.
        feasible: Whether it meets every constraint.
        violation: Its summed excess over the constraints.
        iterations: The number completed.
        evaluations: The number used.
        status: Why the run stopped: a `Status`, as int32.
        success: The input was valid, and the point is finite, feasible and meets any target.
        state: The last state.
    """

    x: Any
    value: Any
    feasible: Any
    violation: Any
    iterations: Any
    evaluations: Any
    status: Any
    success: Any
    state: State

    @property
    def history(self) -> History | None:
        """The recorded series, or None if there are none."""
        return self.state.history

    @property
    def message(self) -> str:
        """Why the run stopped, and why it failed if it did. A batch counts each reason."""
        shape = np.shape(self.status)
        if not shape:
            return self._message(())
        counts = collections.Counter(self._host()._message(i) for i in np.ndindex(shape))
        return "; ".join(f"{n} of {counts.total()} trials: {m}" for m, n in counts.most_common())

    def _host(self) -> "Result":
        if isinstance(self.status, np.ndarray):
            return self
        fields = "value", "feasible", "violation", "status", "success"
        return self.replace(**{name: np.asarray(getattr(self, name)) for name in fields})

    def _message(self, trial: tuple[int, ...]) -> str:
        host = self._host()
        status = Status(int(host.status[trial]))
        if host.success[trial] or status == Status.INVALID:
            return _REASONS[status]
        if not np.isfinite(host.value[trial]).any():
            fault = "the best value is not finite: the objective gave NaN or an infinity"
        elif not host.feasible[trial].any():
            fault = "no feasible point was found; x is the one that violates the constraints least"
        else:
            fault = "the target was not reached"
        return f"{_REASONS[status]}, but {fault}"

    def front(self, trial: int | None = None) -> Any:
        """`(points, values)` of the archive without its padding, sorted by the first objective.

        For a batch it is a list with a pair for each trial, or the pair of the `trial` given.
        """
        if self.state.kept.filled is None:
            raise ValueError(
                "front() needs a multi-objective variant such as 'smpso'; use x and value"
            )
        arrays = jax.device_get((self.x, self.value, self.state.kept.filled))

        def unpad(x: Any, value: Any, filled: Any) -> Any:
            if filled.ndim > 1:
                each = range(len(filled))
                return [unpad(*_pick((x, value, filled), i)) for i in each]
            slots = np.flatnonzero(filled)
            return _pick((x, value), slots[np.argsort(value[slots, 0], kind="stable")])

        if trial is None:
            return unpad(*arrays)
        if arrays[2].ndim == 1:
            raise ValueError(f"trial = {trial}, but this result is one trial; call front()")
        trials = len(arrays[2])
        index = checks.count("trial", trial, -trials)
        if index >= trials:
            raise ValueError(f"trial = {trial} is not among the {trials}; pass 0 to {trials - 1}")
        return unpad(*_pick(arrays, index))

    def __repr__(self) -> str:
        if checks.is_traced(self) or not isinstance(self.status, Array | np.ndarray | np.generic):
            return f"Result(value={self.value!r}, status={self.status!r})"
        rows: dict[str, Any] = {"message": self.message, "success": self.success}
        rows |= {"value": self.value, "x": self.x}
        if np.any(np.asarray(self.violation) > 0):
            rows["violation"] = self.violation
        rows |= {"iterations": self.iterations, "evaluations": self.evaluations}
        with np.printoptions(threshold=24, edgeitems=3, linewidth=86):
            lines = [f"{name:>12}: {_text(value)}" for name, value in rows.items()]
        return "\n".join(["Result", *(line.replace("\n", "\n" + " " * 14) for line in lines)])


def _pick(tree: Any, index: Any) -> Any:
    return jax.tree.map(lambda array: array[index], tree)


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "(" + ", ".join(map(_text, value)) + ")"
    return str(np.asarray(value) if isinstance(value, Array) else value)

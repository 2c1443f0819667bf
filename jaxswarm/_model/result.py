"""What a run returns."""

import collections
from typing import TYPE_CHECKING, Any

import jax
import numpy as np
from jax import Array

from .._base import checks
from .._base.pytree import Node, added
from .history import History
from .state import State, Status

if TYPE_CHECKING:
    import pandas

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
    Status.EXHAUSTED: "found no new point to evaluate",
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
        standard_error: Under `minimize(noisy=True)`, `value` is the mean of fresh samples at `x`,
            and this is its error. It is NaN if the search was stopped before it took them, and
            None where `value` is no mean.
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
    standard_error: Any = added(default=None)

    @property
    def history(self) -> History | None:
        """The recorded series, or None if there are none."""
        return self.state.history

    @property
    def message(self) -> str:
        """Why the run stopped, and why it failed if it did. A batch counts each reason."""
        shape = np.shape(self.status)
        counts = collections.Counter(self._host()._message(i) for i in np.ndindex(shape))
        each = (f"{n} of {counts.total()} trials: {m}" for m, n in counts.most_common())
        remarks = [*(each if shape else counts)]
        if self.standard_error is not None and np.isnan(self.standard_error).any():
            remarks.append("too few fresh samples confirm the value, so it may be lucky")
        if (log := vars(self).get("_log")) is not None and log.failures:
            remarks.append(log.failures)
        return "; ".join(remarks)

    def to_frame(self) -> "pandas.DataFrame":
        """Every evaluation of a search on the host, in the order in which they ended.

        The columns are `trial` for a batch; the point, as in `x.rate` or `x[0]`; `value`; any
        `inequalities[i]` and `equalities[i]`; `start`, in UTC, and `seconds`; and `failure`, which
        says what went wrong, and is missing if nothing did.
        """
        if (log := vars(self).get("_log")) is None:
            raise ValueError(
                "to_frame() needs the result that minimize(..., host=True) or an Optimizer gave; "
                "a compiled search keeps only its history"
            )
        return log.frame()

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
        rows["value"] = self.value
        if self.standard_error is not None:
            rows["std. error"] = self.standard_error
        rows["x"] = self.x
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

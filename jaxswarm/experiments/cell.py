"""The trials of one algorithm on one problem: what a study is made of."""

import dataclasses
from collections.abc import Iterable
from typing import Any

import numpy as np


@dataclasses.dataclass(frozen=True, eq=False)
class Cell:
    """Plain data, so that a study opens without its objectives.

    Attributes:
        algorithm: The algorithm's label.
        problem: The problem's label.
        axes: The cell's place in a sweep.
        settings: What it was run with, as JSON values. Outside results have few of them.
        arrays: One row for each trial. `trial`, `value`, `feasible`, `violation`, `evaluations`
            and `iterations` are always there; a run adds `status`, `x`, `history.*`, `record.*`
            and, with several objectives, `front`.
        reference_front: (K, M), the problem's true front, if it is known.
    """

    algorithm: str
    problem: str
    axes: dict[str, Any]
    settings: dict[str, Any]
    arrays: dict[str, np.ndarray]
    reference_front: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.arrays.get("trial", ()))

    def __getitem__(self, name: str) -> np.ndarray:
        return self.arrays[name]

    def __repr__(self) -> str:
        return f"Cell({self.entrant!r} on {self.problem!r}, {len(self)} trials)"

    def replace(self, **changes: Any) -> "Cell":
        """A copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    @property
    def entrant(self) -> str:
        """What competes on the problem: the algorithm, with the axes that leave the problem be."""
        fixed = {"algorithm", "problem", *self.settings.get("problem_axes", ())}
        return qualified(self.algorithm, {k: v for k, v in self.axes.items() if k not in fixed})

    @property
    def maximize(self) -> bool:
        """Whether a larger `value` is better."""
        return bool(self.settings.get("maximize"))

    @property
    def optimum(self) -> float | None:
        """The best `value` that there is, if it is known."""
        return self.settings.get("optimum")

    @property
    def failed(self) -> np.ndarray:
        """The trials that ended with NaN or the worst infinity."""
        if "front" in self.arrays:  # An infeasible trial's empty front is infinitely far away.
            return np.isnan(self["value"])
        return ~(self.signed(self["value"]) < np.inf)

    @property
    def infeasible(self) -> np.ndarray:
        """The trials that ended with a number, but outside the constraints."""
        return ~self["feasible"] & ~self.failed

    @property
    def trouble(self) -> str:
        """Such as "2 infeasible, 1 failed"; empty if every trial has a feasible value."""
        counts = {"infeasible": self.infeasible.sum(), "failed": self.failed.sum()}
        return ", ".join(f"{count} {name}" for name, count in counts.items() if count)

    @property
    def loss(self) -> np.ndarray:
        """Each trial's value as a minimisation; +inf if it failed or is infeasible."""
        return np.where(self.failed | self.infeasible, np.inf, self.signed(self["value"]))

    @property
    def loss_curves(self) -> np.ndarray:
        """(trials, points): `loss` along the history."""
        loss = self.signed(self["history.value"])
        usable = (loss < np.inf) & (self.arrays.get("history.violation", 0) <= 0)
        return np.where(usable, loss, np.inf)

    def signed(self, value: Any) -> np.ndarray:
        """A value with the user's sign as a loss, and the reverse, in float64."""
        value = np.asarray(value, float)
        return 0 - value if self.maximize else value

    def shown(self, loss: Any, errors: bool) -> np.ndarray:
        """A loss as its distance from the optimum if asked for and known, or else as a value.

        The trials could do no better than the float nearest to the optimum, so that has error 0.
        """
        if errors and self.optimum is not None:
            return loss - self.signed(precision_of(self)(self.optimum))
        return self.signed(loss)

    def quantity(self, errors: bool) -> str:
        """The name of what `shown` gives."""
        if errors and self.optimum is not None:
            return "error"
        return self.settings.get("indicator", "value")


def precision_of(cell: Cell) -> type[np.floating]:
    """The float type that a cell's values were worked out in.

    Outside results may have been widened since. They are taken for float32 if that holds them all,
    and one is the optimum as float32 rounds it.
    """
    value = cell["value"]
    if value.dtype == np.float32:
        return np.float32
    if "precision" in cell.settings or not cell.optimum:
        return np.float64
    with np.errstate(over="ignore"):
        fits = np.array_equal(value.astype(np.float32), value, equal_nan=True)
        rounded = float(np.float32(cell.optimum))
    return np.float32 if fits and rounded != cell.optimum and rounded in value else np.float64


def qualified(name: str, details: dict[str, Any]) -> str:
    """`name(key=value, ...)`, or the name alone."""
    return f"{name}({', '.join(f'{k}={text(v)}' for k, v in details.items())})" if details else name


def text(value: Any) -> str:
    """A value in a label, without the noise that rounding leaves in a float's last digits."""
    if not isinstance(value, float):
        return str(value)
    return f"{value:.7g}" if value == float(np.float32(min(abs(value), 1e38))) else f"{value:.12g}"


def by_problem(cells: Iterable[Cell]) -> dict[str, list[Cell]]:
    """The cells of each problem, in their order."""
    groups: dict[str, list[Cell]] = {}
    for cell in cells:
        groups.setdefault(cell.problem, []).append(cell)
    return groups


def entrants(cells: Iterable[Cell]) -> list[str]:
    """Each entrant once, in their order."""
    return list(dict.fromkeys(cell.entrant for cell in cells))


def axis_names(cells: Iterable[Cell]) -> list[str]:
    """Each axis once, in their order."""
    return list(dict.fromkeys(name for cell in cells for name in cell.axes))

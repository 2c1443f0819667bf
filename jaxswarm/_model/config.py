"""A problem, an algorithm and the limits of a run, checked against each other."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, Self

import jax

from .. import spaces
from .._base import checks
from .._base.pytree import Node, nodes, static, with_fields
from .._base.random import GENERATORS
from . import history, precision, reduction
from .algorithm import Algorithm, Part
from .context import Setting
from .history import Series
from .meters import Meter
from .problem import Problem
from .recipes import as_algorithm
from .reevaluation import adapted

DEFAULT_ITERATIONS = 1000


class InitialPoints(Node):
    """The points of `x0` in the space's box, (D, K)."""

    coordinates: Any


class Config(Node):
    """A problem, an algorithm and the limits of a run. It is a pytree.

    Another coefficient, bound, target, patience, `x0` or `args` of the same shape never compiles
    again. Sizes, budgets and structure are static.

    Args:
        problem: What to optimise.
        algorithm: An `Algorithm`, or the name of a variant.
        particles: The size of the swarm; None is the variant's default.
        iterations: The most iterations. With no budget given, 1000.
        evaluations: The most evaluations. It is never exceeded. For a relative objective it is
            rounded down to whole batches.
        trials: The number of independent trials; None is one, with no batch axis.
        target: Stop at a feasible point whose value is this good.
        patience: Stop after this many iterations without improvement.
        x0: A point, or several, to put in the starting swarm.
        history: None, "best" for the best so far, or "swarm" for the particles too. "full" is
            "best", of which a study keeps every row and not only 128.
        record: `{name: fn(state)}`, more series for the history.
        every: Record every so many iterations.
        mesh: Devices to share the trials among; with no `trials`, each round's evaluations.
        generator: "counter" for the fused generator, or "jax" for `jax.random`.
    """

    problem: Problem
    algorithm: Algorithm
    particles: int
    iterations: int | None
    evaluations: int | None
    trials: int | None
    target: Any
    patience: Any
    x0: InitialPoints | None
    history: str | None
    record: tuple[Series, ...]
    every: int
    mesh: jax.sharding.Mesh | None = static()
    generator: str

    def __init__(
        self,
        problem: Problem,
        algorithm: Algorithm | str,
        *,
        particles: int | None = None,
        iterations: int | None = None,
        evaluations: int | None = None,
        trials: int | None = None,
        target: Any = None,
        patience: Any = None,
        x0: Any = None,
        history: str | None = "best",
        record: Mapping[str, Callable[[Any], Any] | Meter] | None = None,
        every: int = 1,
        mesh: jax.sharding.Mesh | None = None,
        generator: str = "counter",
    ) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(
                f"problem = {problem!r} is not a Problem; pass Problem(objective, space)"
            )
        algorithm = as_algorithm(algorithm)
        if iterations is None and evaluations is None:
            iterations = DEFAULT_ITERATIONS
        algorithm = algorithm._sized(problem.dim)
        self._set(_has_usual_size=particles is None)
        if particles is None:
            particles = algorithm.particles_for(problem.dim)
        if x0 is not None and not isinstance(x0, InitialPoints):
            x0 = InitialPoints(spaces.encode(problem.space, x0))
        self._set(
            problem=problem,
            algorithm=algorithm,
            particles=checks.count("particles", particles),
            iterations=_optional_count("iterations", iterations, minimum=0),
            evaluations=_optional_count("evaluations", evaluations),
            trials=_optional_count("trials", trials),
            target=None if target is None else checks.real("target", target),
            patience=_patience(patience),
            x0=x0,
            history=checks.one_of("history", history, (None, "best", "full", "swarm")),
            record=_series(record),
            every=checks.count("every", every),
            mesh=mesh,
            generator=checks.one_of("generator", generator, GENERATORS),
        )
        if problem.relative and self.evaluations is not None:
            self._set(_budget=evaluations, evaluations=self._in_whole_batches(self.evaluations))
        self._check()

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed, checked as a new one would be."""
        budget = vars(self).get("_budget", self.evaluations)  # As it was before any rounding.
        # A size that was not given follows the dimension, if either algorithm's does.
        both = self.algorithm, as_algorithm(changes.get("algorithm", self.algorithm))
        follows = vars(self).get("_has_usual_size") and any(one._sizing for one in both)
        size = {"particles": None} if follows else {}
        changed = super().replace(**{"evaluations": budget} | size | changes)
        kept = self.x0 is not None and "x0" not in changes
        if kept and not spaces.share_coordinates(self.problem.space, changed.problem.space):
            raise ValueError("x0 was given for another kind of space; pass it anew, or x0=None")
        return changed

    def _as_released(self, memory: Mapping[str, Any] | None = None) -> Self:
        """With its recipe as a release had it, if that differs and made `memory`, if given."""
        earlier = self.algorithm._earlier(memory)
        return self if earlier is None else with_fields(self, algorithm=earlier)

    def _in_whole_batches(self, budget: int) -> int:
        """Points that the budget cut from a batch would still be the others' opponents."""
        first, each = self.algorithm.start.cost(self.setting), math.ceil(self._cost)
        if budget < first:
            raise ValueError(
                f"evaluations = {budget} is less than the first batch of a relative objective; "
                f"pass {first} or more"
            )
        return budget - (budget - first) % each

    def _check(self) -> None:
        for member in spaces.members(self.problem.space):
            member.check_precision()
        precision.check("args", self.problem.args)
        setting = self.setting
        for part in nodes(with_phases(self).algorithm, Part):
            try:
                part.check(setting)
            except ValueError as error:
                raise ValueError(f"{self.algorithm.name}: {error}") from None
        if (shrinks := self.algorithm.reduction) is not None:
            for part in nodes(self.algorithm.phases, Part):
                try:
                    part.check(dataclasses.replace(setting, particles=shrinks.last))
                except ValueError as error:
                    name = f"{self.algorithm.name} shrinks to last = {shrinks.last}"
                    raise ValueError(f"{name}, but {error}") from None
        if self.x0 is not None:
            dim, points = self.x0.coordinates.shape
            if dim != setting.dim:
                raise ValueError(
                    f"x0 has {dim} coordinates and the space {setting.dim}; pass it anew"
                )
            for name, limit in (("particles", self.particles), ("evaluations", self.evaluations)):
                if limit is not None and points > limit:
                    raise ValueError(f"x0 has {points} points but {name} = {limit}; raise {name}")
        if self.target is not None and self.algorithm.keeper.several:
            raise ValueError(f"target needs one objective, and {self.algorithm.name} has several")
        if self.mesh is not None and not isinstance(self.mesh, jax.sharding.Mesh):
            raise TypeError(f"mesh = {self.mesh!r} is not a jax.sharding.Mesh")
        if self.evaluations is None and self.length * self._cost > checks.LARGEST_COUNT:
            raise ValueError(
                f"iterations = {self.iterations} with {self.particles} particles makes more than "
                f"{checks.LARGEST_COUNT} evaluations, the most that a trial counts; lower either"
            )

    @property
    def setting(self) -> Setting:
        """What parts may know before the run starts."""
        problem = self.problem
        budgets = self.iterations, self.evaluations
        return Setting(problem.space, problem.dim, self.particles, *budgets, problem.noisy)

    @property
    def _cost(self) -> float:
        algorithm, setting = with_phases(self).algorithm, self.setting

        def cost(particles: int) -> float:
            sized = dataclasses.replace(setting, particles=particles)
            return sum(phase.cost(sized) for phase in algorithm.phases) or 1

        if algorithm.reduction is None:
            return cost(self.particles)
        return reduction.mean_cost(algorithm.reduction, self.particles, cost)

    @property
    def length(self) -> int:
        """The iterations given, or else those that the evaluations last at the phases' `cost`."""
        if self.iterations is not None:
            return self.iterations
        assert self.evaluations is not None
        # The mean cost of a swarm that shrinks is over the whole budget.
        first = 0 if self.algorithm.reduction else self.algorithm.start.cost(self.setting)
        left = self.evaluations - first
        return min(max(math.ceil(left / self._cost), 0), checks.LARGEST_COUNT - self.every)

    @property
    def rows(self) -> int:
        """The length of the history."""
        return history.slot(self.length, self.every) + 1


def with_phases(config: Config) -> Config:
    """The config with the phases that are run: its algorithm's, and any that its problem needs."""
    return with_fields(config, algorithm=adapted(config.algorithm, config.problem))


def _optional_count(name: str, value: Any, minimum: int = 1) -> int | None:
    return None if value is None else checks.count(name, value, minimum)


def _patience(value: Any) -> Any:
    if value is None:
        return None
    return checks.real(
        "patience", value if checks.is_traced(value) else checks.count("patience", value)
    )


def _series(record: Any) -> tuple[Series, ...]:
    if isinstance(record, tuple) and all(isinstance(series, Series) for series in record):
        return record
    record = {} if record is None else record
    if not isinstance(record, Mapping) or not all(
        callable(series) or isinstance(series, Meter) for series in record.values()
    ):
        raise TypeError(f"record = {record!r} is not a dict of functions; pass {{name: fn(state)}}")
    return tuple(Series(str(name), function) for name, function in record.items())

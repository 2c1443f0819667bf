"""The contract between the engine and a variant: parts, phases and the `Algorithm` of them.

No part calls the objective. A phase proposes points; the engine evaluates them, counts them and
keeps the best; the phase accepts their scores. So `run` and ask/tell are the same algorithm.
"""

import dataclasses
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .. import lanes, spaces
from .._base import checks, copies, type_hints
from .._base.pytree import Node, added, nodes, static, with_fields
from ..ranking import Score
from . import ownership
from .context import Context, Setting
from .revisions import REVISIONS
from .swarm import Kept, Swarm, keep_better

P = TypeVar("P", bound="Part")
Requirements = Iterator[tuple[Any, str]]


class Part(Node):
    """A frozen piece of an algorithm. Subclass it, annotate its fields and override some hooks.

    Fields annotated `int`, `bool` or `str` are structure. Other numbers are traced, so changing
    one does not compile again. The engine calls the hooks of every part, however deeply it is
    nested, inner parts first.

    Each part of an algorithm owns the entries of `swarm.memory` that its `init` creates. Under any
    other name it finds the entry of the nearest part that creates one.
    """

    _reports: ClassVar[tuple[str, ...]] = ()  # Entries that are only shown, and so have no owner.

    def __post_init__(self) -> None:
        owner = type(self).__name__
        for field in dataclasses.fields(self):
            name, value = f"{owner}: {field.name}", getattr(self, field.name)
            self._set(**{field.name: _normalise(name, value, field, field.name in self._static)})
        for holds, message in self.requirements():
            if not checks.is_traced(holds) and not np.all(holds):
                raise ValueError(f"{owner}: {message}")

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, checked as a new one would be."""
        changed = super().replace(**changes)
        ownership.inherit(changed, self)
        return changed

    def requirements(self) -> Requirements:
        """Yield `(holds, message)` for each condition on the fields.

        A concrete failure raises when the part is made; a traced one gives `Status.INVALID`.
        """
        yield from ()

    def check(self, setting: Setting) -> None:
        """Raise a ValueError if the part cannot work with this space or swarm size."""

    def init(self, swarm: Swarm, ctx: Context) -> Swarm:
        """Called once, when the start has been evaluated. Add the part's memory here."""
        return swarm

    def prepare(self, swarm: Swarm, ctx: Context) -> Swarm:
        """Called in each iteration before the phase that holds the part."""
        return swarm

    def observe(self, swarm: Swarm, ctx: Context) -> Swarm:
        """Called in each iteration after the phase that holds the part."""
        return swarm


def _normalise(name: str, value: Any, field: "dataclasses.Field[Any]", is_static: bool) -> Any:
    kinds = type_hints.kinds(field)
    if value is None and ("None" in kinds or field.default is None):
        return None
    if isinstance(value, list) and not all(isinstance(v, numbers.Real) for v in value):
        value = tuple(value)
    if is_static:
        if kinds - {"None"} == {"int"}:
            # `Optional[int]` has always taken negative numbers, and `int | None` never.
            signed = "Optional" in str(field.type)
            return checks.count(name, value, minimum=-checks.LARGEST_COUNT if signed else 0)
        return checks.flag(name, value) if kinds - {"None"} == {"bool"} else value
    if isinstance(field.type, type) and issubclass(field.type, Part):
        if not isinstance(value, field.type):
            raise TypeError(
                f"{name} = {value!r} is not a {field.type.__name__}; see jaxswarm.parts"
            )
    elif value is None or isinstance(value, numbers.Number | str | list) or _is_floats(value):
        value = checks.reals(name, value)
        if not checks.is_traced(value) and not np.isfinite(value).all():
            raise ValueError(f"{name} = {value} is not finite; pass a finite number")
    return copies.copied(value, frozen=Part) if type(value) in (np.ndarray, dict, tuple) else value


def _is_floats(value: Any) -> bool:
    """Whether `value` is a float array, or a scalar array of any type."""
    is_array = isinstance(value, np.ndarray | Array)
    return is_array and (value.ndim == 0 or jnp.issubdtype(value.dtype, jnp.floating))


def need_particles(owner: Part, setting: Setting, minimum: int) -> None:
    """The usual body of `Part.check`: refuse a swarm that is too small."""
    if setting.particles < minimum:
        raise ValueError(
            f"particles = {setting.particles} is too few: {type(owner).__name__} needs at "
            f"least {minimum}"
        )


class Proposal(Node):
    """Points that a phase wants evaluated.

    Attributes:
        points: (D, K). K is any fixed number.
        active: (K,), which of them count; None means all. By the time that the phase accepts,
            it is a mask, cut to the budget, and the other points have a score that beats nothing.
        carry: Anything that `accept` needs from `propose`.
        afresh: A flag. If it holds, the run forgets its best point and keeps the best of these.
    """

    points: Array
    active: Any = None
    carry: Any = None
    afresh: Any = added(default=None)


class Phase(Part):
    """One stage of an iteration: zero or more rounds of proposing and accepting."""

    # How it gets on under ask and tell when a round ends before all its values have come. By
    # default it accepts those that have, and each late one is offered as a personal best.
    _models: ClassVar[bool] = False  # It reads `ctx._pending`, and `_take_in` does all the rest.
    _pools: ClassVar[bool] = False  # It accepts only whole batches, which `_adopt` makes up.
    _waits: ClassVar[bool] = False  # Its rounds never end before all their values have come.

    def cost(self, setting: Setting) -> float:
        """The evaluations that an iteration is sure to spend here. It sizes the history."""
        return setting.particles

    def rounds(self, swarm: Swarm, ctx: Context) -> Any:
        """How many rounds to make in this iteration; a flag means one or none.

        It is asked again after each round, so a phase can stop early. Rounds that no trial wants
        are skipped; on an accelerator, a few cheap ones are worked out and masked instead.
        """
        return 1

    def propose(self, swarm: Swarm, ctx: Context) -> Proposal:
        """The points of this round."""
        raise NotImplementedError(f"{type(self).__name__} must define propose(swarm, ctx)")

    def accept(self, swarm: Swarm, proposal: Proposal, score: Score, ctx: Context) -> Swarm:
        """The swarm after this round. By default the N particles move to the N points."""
        return swarm.settle(proposal.points, score)

    def _take_in(
        self, swarm: Swarm, points: Array, score: Score, active: Array, ctx: Context
    ) -> Swarm:
        """The swarm after evaluations that belong to no open round: late, or made elsewhere."""
        return swarm

    def _adopt(self, swarm: Swarm, points: Array, ctx: Context) -> Proposal:
        """Points of earlier rounds, as if it had just proposed them."""
        raise NotImplementedError


class Start(Part):
    """Where a swarm begins."""

    def cost(self, setting: Setting) -> int:
        """K, the number of points drawn."""
        return setting.particles

    def points(self, ctx: Context) -> Array:
        """(D, K) points. The engine writes `x0` over the first ones."""
        raise NotImplementedError(f"{type(self).__name__} must define points(ctx)")

    def choose(self, points: Array, score: Score, ctx: Context) -> tuple[Array, Score]:
        """The N of them that become particles."""
        return points, score


class Encoding(Part):
    """How a position stands for a point. This one is the space's own flat box."""

    def decode(self, space: Any, position: Array) -> Any:
        """The point for one (D,) position."""
        return spaces.decode(space, position)

    def from_box(self, space: Any, coordinates: Array) -> Array:
        """The (D,) position for a point given in the space's box, as `x0` is."""
        return coordinates


class Keeper(Part):
    """What a run returns. This one keeps the single best point."""

    several: ClassVar[bool] = False
    """Whether the objective returns a vector."""

    def empty(self, points: Array, score: Score, ctx: Context) -> Kept:
        """What is kept before the evaluated start is offered."""
        return Kept(*lanes.take((points, score), 0))

    def offer(
        self, kept: Kept, points: Array, score: Score, active: Array, ctx: Context
    ) -> tuple[Kept, Array]:
        """What is kept after seeing (D, K) points, and whether that is an improvement."""
        best, improved = keep_better(points, score, kept.position, kept.score)
        return Kept(*best), improved

    def summary(self, kept: Kept) -> Score:
        """One score for the history."""
        return kept.score


class Shrinkage(Part):
    """What the engine knows of `parts.Reduction`."""

    last: int = 4

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls._static, cls._dynamic = tuple(field.name for field in dataclasses.fields(cls)), ()

    def requirements(self) -> Requirements:
        yield self.last >= 1, f"last = {self.last} leaves no particle; pass at least 1"

    def check(self, setting: Setting) -> None:
        if setting.particles < self.last:
            raise ValueError(
                f"particles = {setting.particles} is below the swarm's last size, {self.last}; "
                "raise the one or lower the other"
            )

    def size(self, first: int, progress: Any) -> Any:
        """The size for each share of the budget used. It is rounded, and never rises again."""
        return first + (self.last - first) * progress

    def _admit(self, phases: tuple[Any, ...]) -> None:
        """Raise a ValueError if a part would take the particles that have left for living ones."""


class Algorithm(Part):
    """A variant: a start, and the phases that make an iteration.

    Attributes:
        start: Where the swarm begins.
        phases: Run in order in each iteration.
        particles: The default size of the swarm, or a function that gives it for a dimension.
        name: A label for tables and plots.
        encoding: How a position stands for a point.
        keeper: What the run returns: the best point, or an archive.
        shared: Names in `swarm.memory` that are one entry for all the parts that create them.
        reduction: A `parts.Reduction`, for a swarm that shrinks.
    """

    start: Start
    phases: tuple[Phase, ...]
    particles: int | Callable[[int], int] = static(default=40)
    name: str = "custom"
    encoding: Encoding = Encoding()
    keeper: Keeper = Keeper()
    shared: Sequence[str] | None = dataclasses.field(
        default=None, kw_only=True, metadata={"static": True, "added": True}
    )
    reduction: Shrinkage | None = added(default=None)

    def __post_init__(self) -> None:
        if not isinstance(self.reduction, Shrinkage | None):
            raise TypeError(f"Algorithm: reduction = {self.reduction!r}; pass a parts.Reduction")
        names = [self.shared] if isinstance(self.shared, str) else self.shared or ()
        if not isinstance(names, Iterable) or not all(isinstance(name, str) for name in names):
            raise TypeError(f"Algorithm: shared = {self.shared!r}; pass a list of entries' names")
        self._set(shared=tuple(sorted(names)) or None)
        if isinstance(self.phases, Phase):
            self._set(phases=(self.phases,))
        if not callable(self.particles):
            self._set(particles=checks.count("Algorithm: particles", self.particles, minimum=0))
        super().__post_init__()
        phases = self.phases if isinstance(self.phases, tuple) else ()
        if not phases or not all(isinstance(phase, Phase) for phase in phases):
            raise TypeError(f"Algorithm: phases = {self.phases!r} is not a tuple of Phase parts")
        if self.reduction is not None:
            if self.keeper.several:
                raise ValueError("a reduction ranks particles by one objective; leave it out")
            self.reduction._admit(phases)

    @property
    def _sizing(self) -> Callable[[int], int] | None:
        """The function for `particles`, even after a config has put its value there."""
        return self.particles if callable(self.particles) else vars(self).get("_resolved")

    def particles_for(self, dim: int) -> int:
        """The default size of the swarm in so many dimensions."""
        if self._sizing is None:
            return cast(int, self.particles)
        return checks.count(f"{self.name}: particles({dim})", self._sizing(dim))

    def _sized(self, dim: int) -> Self:
        """With a number for `particles`, since a function must not enter a config's structure."""
        if self._sizing is None:
            return self
        return with_fields(self, particles=self.particles_for(dim), _resolved=self._sizing)

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, checked as a new one would be."""
        changed = super().replace(**changes)
        if "particles" not in changes and "_resolved" in vars(self):
            changed._set(_resolved=self._sizing)
        return changed

    def _earlier(self, memory: Mapping[str, Any] | None = None) -> Self | None:
        """The same recipe as a release had it, if that differs and made `memory`, if given."""
        for restore, undo, is_earlier in REVISIONS:
            if (memory is None or is_earlier(memory)) and (phases := restore(self.phases)):
                return with_fields(self, phases=tuple(map(undo, phases)))
        return None

    def _with_dropped(self, kind: type[Part]) -> Self:
        """With the phases that its recipe has dropped, for a program that sets a part of them."""
        for revision in REVISIONS:
            phases = revision.restore(self.phases) or ()
            if any(nodes([p for p in phases if all(p is not own for own in self.phases)], kind)):
                return self.replace(phases=phases)
        return self

    def swap(self, kind: type[P], new: Part | Callable[[P], Part]) -> Self:
        """The algorithm with each outermost part of a kind replaced by `new`, or `new(old)`."""
        whole = self._with_dropped(kind)
        if not any(nodes(whole._flatten()[0], kind)):
            raise ValueError(f"{self.name} has no {kind.__name__} part to replace")

        def visit(node: Any) -> Any:
            if isinstance(node, kind):
                return new if isinstance(new, Part) else new(node)
            return rebuild(node) if isinstance(node, Part) else node

        def rebuild(part: Any) -> Any:
            inner = {name: getattr(part, name) for name in part._dynamic}
            return part.replace(**jax.tree.map(visit, inner, is_leaf=lambda n: isinstance(n, Part)))

        return rebuild(whole)

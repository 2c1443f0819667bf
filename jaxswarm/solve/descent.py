"""A descent along gradients from one point. Lengths are in widths of the box.

An optax transformation gives each direction, and a projected line search of our own gives its
length. A point that strays from the constraints is brought back before it is judged.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from .. import lanes, ranking
from .._base.pytree import Node
from ..ranking import Score
from . import sliding
from .sliding import Contact, Tangents

_FIRST_STEP = 1e-3  # The search is already near a minimum, so a fresh direction starts short.
_STRETCH = 4
_STILL_STEEP = 0.9  # Wolfe's curvature condition, without which L-BFGS loses its memory.
_MOST_SHRINKS, _MOST_CORRECTIONS = 30, 5


class Sample(Node):
    """An evaluated point. The last three fields are None without constraints.

    Attributes:
        gradient: Of its value, or of its violation if it is infeasible. It has no component that a
            wall, a constraint or a NaN blocks.
        way_back: A step towards the constraints that it breaks, or that its line was to follow.
        astray: Whether that step is needed.
    """

    position: Array
    score: Score
    gradient: Array
    contact: Any = None
    way_back: Any = None
    astray: Any = None

    @property
    def merit(self) -> Array:
        """What is descended: its value, or its violation if it is infeasible."""
        if self.score.violation is None:
            return self.score.value
        return jnp.where(ranking.feasible(self.score), self.score.value, self.score.violation)


class Descent(Node):
    """A line search.

    Attributes:
        base: The best point of the descent.
        direction: The line.
        step: How far along it the next point is.
        point: That point.
        corrections: How often it has been moved back towards the constraints.
        memory: The optax state.
        origin: Where the memory began.
        unit: The size of the gradient there. Dividing by it keeps squares from overflowing.
        fresh: Whether the direction owes nothing to the memory.
        stretching: Whether the line has already led to a better point.
        shrinks: How often the step has been cut on this line.
        used: The evaluations made.
        running: Whether there is any hope left.
    """

    base: Sample
    direction: Array
    step: Array
    point: Array
    corrections: Array
    memory: Any
    origin: Array
    unit: Array
    fresh: Array
    stretching: Array
    shrinks: Array
    used: Array
    running: Array

    def slope(self, gradient: Array) -> Array:
        """A gradient's component along the line, in units."""
        return (gradient / self.unit * self.direction).sum()


class Descender:
    """The rules of a descent in a box, whose `width` is 0 for the coordinates that stay."""

    def __init__(
        self, measure: Callable[[Array], Score], method: Any, low: Array, high: Array, width: Array
    ) -> None:
        self._measure, self._method = measure, method
        self._low, self._high, self._width = low, high, width

    def begin(self, position: Array, score: Score) -> Descent:
        """A descent whose first point is `position`. Until that is evaluated, it has `score`."""
        zeros, one, zero = jnp.zeros(position.shape), jnp.ones(()), jnp.int32(0)
        base, no = Sample(position, score, zeros), jnp.zeros((), bool)
        if score.constraints is not None:
            contact = Contact.none(len(score.constraints), len(position))
            base = Sample(position, score, zeros, contact, zeros, no)
        memory, hopeful = self._method.init(zeros), jnp.isfinite(score.value)
        return Descent(
            base, zeros, one, position, zero, memory, zeros, one, no, no, zero, zero, hopeful
        )

    def sample(self, descent: Descent) -> Sample:
        """The descent's next point, evaluated."""
        point = descent.point
        try:
            score, linear = jax.linearize(lambda x: lanes.take(self._measure(x[:, None]), 0), point)
            if score.constraints is not None:
                return self._constrained(descent, score, linear)
            (gradient,) = jax.linear_transpose(linear, point)(Score(jnp.ones_like(score.value)))
        except (ValueError, NotImplementedError) as error:
            raise TypeError(
                f"polish needs jax.grad of the problem, which failed ({error}); pass polish=False"
            ) from error
        return Sample(point, score, -self._inward(point, -gradient * self._width))

    def _constrained(self, descent: Descent, score: Score, linear: Callable[..., Any]) -> Sample:
        assert score.constraints is not None
        point, binding, count = descent.point, descent.base.contact.binding, len(score.constraints)
        rows, feasible = sliding.nearest(score.constraints, binding), ranking.feasible(score)
        # Transposed apart, so that a constraint's row makes no pass through the objective.
        of_merit = jax.linear_transpose(lambda x: (linear(x).value, linear(x).violation), point)
        of_rows = jax.linear_transpose(lambda x: linear(x).constraints, point)
        slope = of_merit((feasible.astype(float), (~feasible).astype(float)))[0] * self._width
        seeds = (rows[:, None] == jnp.arange(count)).astype(float)
        slopes = jax.vmap(of_rows)(seeds)[0] * self._width
        sizes = abs(point) / jnp.where(self._width > 0, self._width, 1)
        walls = point <= self._low, point >= self._high
        planes = Tangents.of(rows, score.constraints[rows], slopes, sizes, *walls)
        gradient = jnp.where(jnp.isfinite(slope), slope, 0)
        loose = -self._inward(point, -gradient), Contact.none(count, len(point))
        gradient, contact = lanes.select(feasible, planes.resisting(gradient, count), loose)
        return Sample(
            point, score, gradient, contact, *planes.way_back(binding, descent.corrections)
        )

    def after(self, old: Descent, sample: Sample) -> Descent:
        """The descent after its next point."""
        new = self._judged(old, sample)
        point = self._along(new.base.position, new.direction, new.step)
        new = new.replace(point=point, corrections=jnp.int32(0))
        if sample.astray is not None:
            point = self._along(sample.position, sample.way_back, 1)
            again = sample.astray & ranking.feasible(old.base.score) & (old.used > 0)
            again &= (old.corrections < _MOST_CORRECTIONS) & jnp.isfinite(sample.way_back).all()
            new = lanes.select(
                again, old.replace(point=point, corrections=old.corrections + 1), new
            )
        return new.replace(used=old.used + 1)

    def _judged(self, old: Descent, sample: Sample) -> Descent:
        base, first = old.base, old.used == 0
        wins = ranking.better(sample.score, base.score)
        crossed = ranking.feasible(sample.score) != ranking.feasible(base.score)
        now = lanes.select(wins | first, old.replace(base=sample), old)
        changed = crossed  # What has been learnt then holds no more.
        if base.contact is not None:
            changed |= (sample.contact.binding != base.contact.binding).any()

        steep = old.slope(sample.gradient) < _STILL_STEEP * old.slope(base.gradient)
        stretch = wins & ~first & ~changed & steep & (old.shrinks == 0)
        shrink = ~wins & ~first & ~old.stretching
        shorter, stuck = self._shortened(now, jnp.where(crossed, jnp.nan, sample.merit))
        stuck &= shrink

        turned = self._turned(now, forget=first | stuck | (wins & changed))
        if base.contact is not None:
            turned = lanes.select(stuck, turned, self._towards_feasible(turned))
        turned = turned.replace(running=turned.running & ~(stuck & old.fresh))
        longer = now.replace(step=_STRETCH * now.step, stretching=wins)
        return lanes.select(stretch, longer, lanes.select(shrink & ~stuck, shorter, turned))

    def _along(self, position: Array, direction: Array, step: Any) -> Array:
        moved = lanes.clip(position + step * direction * self._width, self._low, self._high)
        return jnp.where(self._width > 0, moved, position)

    def _inward(self, position: Array, move: Array) -> Array:
        """A move without the components that are not finite or that press on a wall."""
        blocked = jnp.where(move < 0, position <= self._low, position >= self._high)
        return jnp.where(jnp.isfinite(move) & ~blocked & (self._width > 0), move, 0)

    def _shortened(self, old: Descent, merit: Array) -> tuple[Descent, Array]:
        """The line with its step cut after a failure, and whether it is now too short to matter."""
        base = old.base
        fall = -old.slope(base.gradient) * old.step
        vertex = fall / (2 * ((merit - base.merit) / old.unit + fall))  # Of the fitted parabola.
        factor = jnp.where(jnp.isfinite(merit), lanes.clip(vertex, 0.05, 0.5), 0.3)
        new = old.replace(step=factor * old.step, shrinks=old.shrinks + 1)
        unseen = factor * fall < jnp.finfo(fall.dtype).eps / 4 * abs(base.merit / old.unit)
        unmoved = (self._along(base.position, new.direction, new.step) == base.position).all()
        return new, unseen | unmoved | (new.shrinks > _MOST_SHRINKS)

    def _towards_feasible(self, old: Descent) -> Descent:
        """From an infeasible point, a line along Newton's step, if that descends."""
        new = old.replace(direction=old.base.way_back, step=jnp.ones(()), fresh=jnp.zeros((), bool))
        helps = ~ranking.feasible(old.base.score) & (new.slope(old.base.gradient) < 0)
        return lanes.select(helps, new, old)

    def _turned(self, old: Descent, forget: Array) -> Descent:
        """A new line from the best point. It is the steepest one if optax's does not descend."""
        position, gradient, contact = old.base.position, old.base.gradient, old.base.contact
        empty, size = self._method.init(jnp.zeros(position.shape)), abs(gradient).max()
        new = lanes.select(forget, old.replace(memory=empty, origin=position, unit=size), old)
        offset = (position - new.origin) / jnp.where(self._width > 0, self._width, 1)
        try:
            direction, memory = self._method.update(gradient / new.unit, new.memory, offset)
        except TypeError as error:
            raise TypeError(
                f"polish has its own line search, and this optimiser wants more than gradients "
                f"({error}); pass polish=True for L-BFGS"
            ) from error
        direction = direction if contact is None else contact.along(direction)
        new = new.replace(direction=self._inward(position, direction), memory=memory)
        descends = new.slope(gradient) < 0
        new = lanes.select(descends, new, new.replace(direction=-gradient / size, memory=empty))
        fresh = forget | ~descends
        return new.replace(
            step=jnp.where(fresh, _FIRST_STEP, 1.0).astype(float),
            fresh=fresh,
            stretching=jnp.zeros((), bool),
            shrinks=jnp.int32(0),
            running=size > 0,
        )

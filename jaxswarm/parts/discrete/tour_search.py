"""2-opt and or-opt over lists of near neighbours."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ... import loops
from ..._model import Context, Requirements, Setting, Swarm
from ...spaces.instances import Tour
from .edges import A_TOUR
from .encodings import single_space
from .jump import LocalSearch
from .permutation_operators import cyclic_neighbours, inverse

_STEPS_PER_CITY = 100  # A safeguard: every move shortens the tour, so a descent ends by itself.


class TourSearch(LocalSearch):
    """Descend by 2-opt and or-opt moves that join a city to one of its near neighbours.

    Only cities whose edges have changed are looked at, so the cost follows the size of the jump.
    One look compares `4 * longest * neighbours` moves, each from up to six distances. With
    asymmetric distances nothing is reversed.

    Attributes:
        neighbours: How many near cities are tried, at most 16.
        longest: The longest run of cities that or-opt moves; 0 leaves 2-opt alone.
    """

    neighbours: int = 8
    longest: int = 3

    def requirements(self) -> Requirements:
        yield 1 <= self.neighbours <= 16, "neighbours must be from 1 to 16"

    def check(self, setting: Setting) -> None:
        if not single_space(setting, Tour, A_TOUR).symmetric and self.longest == 0:
            raise ValueError("2-opt alone needs symmetric distances; raise longest")

    def __call__(self, points: Array, swarm: Swarm, ctx: Context) -> tuple[Array, dict[str, Any]]:
        space = single_space(ctx, Tour)
        (before, after), (left, right) = map(cyclic_neighbours, (points, swarm.position))
        same = ((before == left) & (after == right)) | ((before == right) & (after == left))
        # After the first iteration, the old position is itself the end of a descent.
        awake = ~same | (ctx.iteration == 0)
        examine = jax.vmap(lambda *state: self._examine(space, *state))
        tours, _, _ = loops.repeat_while(
            lambda i, state: state[2].any() & (i < _STEPS_PER_CITY * ctx.dim),
            lambda _, state: examine(*state),
            (points.T, inverse(points).T, awake.T),
        )
        return tours.T, {}

    def _move_table(self, space: Tour) -> np.ndarray:
        """Rows of direction, run length (0 for 2-opt), reversal and neighbour, for each move."""
        runs = [(length, 0) for length in range(1, self.longest + 1)]
        if space.symmetric:
            runs += [(length, 1) for length in range(self.longest + 1) if length != 1]
        near = range(min(self.neighbours, space.neighbours.shape[1]))
        return np.array([(s, *run, k) for s in (1, -1) for run in runs for k in near], np.int32).T

    def _examine(self, space: Tour, tour: Array, place: Array, awake: Array) -> Any:
        """Make the best move at one awake city, or put the city to sleep.

        Offsets count from that city, in either direction. A move takes the run at the offsets
        below `length` and puts it after offset `end`; 2-opt reverses it where it is.
        """
        n, cities = space.n, jnp.arange(space.n, dtype=jnp.int32)
        first = jnp.where(awake, cities, 0).max()
        origin = place[first]
        direction, run, flip, near = self._move_table(space)
        flip, in_place = flip == 1, run == 0

        def at(offset: Any) -> Array:
            return _get(tour, _wrap(origin + direction * offset, n))

        def distance(a: Array, b: Array) -> Array:
            index = a * n + b if space.symmetric else jnp.where(direction > 0, a * n + b, b * n + a)
            return _get(space.distances.ravel(), index).astype(float)

        offset = _wrap(direction * (_get(place, space.neighbours[first][near]) - origin), n)
        length, end = jnp.where(in_place, offset, np.minimum(run, n)), offset - flip
        before, last, after, right = at(-1), at(length - 1), at(length), at(end + 1)
        left = jnp.where(in_place, before, at(end))
        head, tail = jnp.where(flip, last, first), jnp.where(flip, first, last)
        # The gap that 2-opt closes is the one that it opens, and may be far longer than the rest.
        opened, closed = (
            jnp.where(in_place, 0, distance(*gap)) for gap in ((left, right), (before, after))
        )
        removed = distance(before, first) + distance(last, after) + opened
        gain = removed - (distance(left, head) + distance(tail, right) + closed)
        legal = (in_place | (end >= length)) & (end <= n - 2) & awake[first]
        gain = jnp.where(legal & (gain > 4 * jnp.finfo(gain.dtype).eps * abs(removed)), gain, 0)

        table = jnp.stack([direction, length, end, flip, before, last, after, left, right])
        best = lax.argmax(gain, 0, jnp.int32)
        move, found = table[:, best], gain[best] > 0
        touched = (cities == move[4:, None]).any(0) | (cities == first)
        awake = jnp.where(found, awake | touched, awake & (cities != first))
        moved = _moved(tour, place, origin, *move[:4])
        return jnp.where(found, moved[0], tour), jnp.where(found, moved[1], place), awake


def _moved(
    tour: Array,
    place: Array,
    origin: Array,
    direction: Array,
    length: Array,
    end: Array,
    flip: Array,
) -> tuple[Array, Array]:
    """The tour and each city's place after a move, with no scatter."""
    n, passed = len(tour), end + 1 - length
    new = _wrap(direction * (jnp.arange(n, dtype=jnp.int32) - origin), n)
    source = jnp.where(new < passed, new + length, jnp.where(flip, end - new, new - passed))
    old = _wrap(direction * (place - origin), n)
    target = jnp.where(old < length, jnp.where(flip, end - old, old + passed), old - length)
    source, target = jnp.where(new > end, new, source), jnp.where(old > end, old, target)
    return _get(tour, _wrap(origin + direction * source, n)), _wrap(origin + direction * target, n)


def _wrap(index: Array, n: int) -> Array:
    """`index % n` for an index from -n to 2 n - 1."""
    return jnp.where(index < 0, index + n, jnp.where(index >= n, index - n, index))


def _get(array: Array, index: Array) -> Array:
    return array.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)

"""How far to unroll, when to mask and how often to ask the host.

The rules are our own design, and their numbers were set from a compiler's counts for an H100, not
from times. They choose among programs that agree to rounding.
"""

from . import form
from .cost import READBACK, Cost

PERIOD = 4
"""The iterations of a block after which its kernels repeat."""

_LONGEST = 20  # Iterations in a block.
_FEWEST_BLOCKS = 5  # A short run does not repay the compiling of a long block.
_MOST_ROUNDS = 20  # Of a phase, in a block of its own.
_LAUNCHES = 105  # A block adds about ten of its own, so it gains little beyond this many.
_EQUATIONS = 6400  # The most to unroll, which bounds the time to compile.
_SWARM_OPERATIONS = 400  # For each coordinate. An iteration with more has an expensive objective.
_READBACKS = 30  # The work between two read-backs is worth this many of them.


def block(each: Cost, coordinates: int, length: int) -> int:
    """How many iterations to unroll, for a swarm of so many coordinates and a run of a length."""
    if each.effects:
        return 1
    most = min(_LONGEST, _LAUNCHES / max(each.launches, 1), _EQUATIONS / each.size)
    if each.time(form.width()) - each.launches > 2 * READBACK:
        # Launches no longer matter. A short block still saves passes over the swarm.
        cheap = each.operations <= _SWARM_OPERATIONS * coordinates
        most = min(most, PERIOD if cheap else 1)
    return _whole_periods(min(most, length, max(length / _FEWEST_BLOCKS, PERIOD)))


def _whole_periods(most: float) -> int:
    return int(most // PERIOD * PERIOD if most > PERIOD else max(most, 1))


def blocks_per_readback(each: Cost, coordinates: int, length: int) -> tuple[int, int]:
    """For a run that may stop early: the iterations in a block, and the blocks for each read-back.

    Up to that many iterations are made in vain at the end, so an expensive one is checked at once.
    """
    wanted = min(_READBACKS * READBACK / max(each.time(form.width()), 1), _LONGEST, length)
    if each.effects or wanted < 2:
        return 1, 1
    size = _whole_periods(min(block(each, coordinates, length), wanted))
    return size, int(wanted // size)


def masks(each: Cost, times: float = 1) -> bool:
    """Whether doing some work under a mask costs less than asking whether any trial wants it.

    The wider the batch, the less often the answer is no.
    """
    trials = form.width()
    return not each.effects and times * each.time(trials) <= min(2 + trials, 10) * READBACK


def unroll() -> int:
    """The `unroll` for a part's own loop of known length and cheap passes."""
    return 5 if form.width() else 1


def rounds_in_a_block(each: Cost, rounds: int) -> int:
    """How many of a phase's rounds to unroll. It divides their number."""
    most = min(_MOST_ROUNDS, _EQUATIONS * 2 // 3 // max(each.size, 1)) if masks(each) else 1
    return max(size for size in range(1, max(most, 1) + 1) if rounds % size == 0)

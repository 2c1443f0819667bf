"""Friedman's test, from the distribution of rank sums when each problem's ranks are shuffled."""

import math

import numpy as np
from scipy import stats

from .permutation import rounded

_MOST_WORK = 3_000_000  # Ranks added up for the exact distribution.
_SHUFFLES = 20_000
_MANY_PROBLEMS = 500  # With more, the chi-squared curve is closer than the shuffles come.


def p_value(ranks: np.ndarray) -> float:
    """The p-value for "all entrants rank alike", from their ranks, (problems, entrants).

    It is exact for a few entrants, or where most of them tie; for two it is the sign test.
    Otherwise it comes from seeded shuffles, or from the chi-squared curve beyond their reach.
    """
    rows = np.rint(2 * ranks).astype(np.int64) - ranks.shape[1] - 1  # Whole, and centred.
    rows = rows[rows.any(1)]
    if not len(rows):
        return 1.0
    if rows.shape[1] == 2:
        fewer = min((rows > 0).sum(0))
        return min(2 * sum(math.comb(len(rows), k) for k in range(fewer + 1)) / 2 ** len(rows), 1.0)
    seen = int((rows.sum(0) ** 2).sum())
    rows = np.array(sorted(np.sort(rows).tolist()))
    if (exact := _counted(rows, seen)) is not None:
        return exact
    freedom = rows.shape[1] - 1
    curve = float(stats.chi2.sf(freedom * seen / (rows**2).sum(), freedom))
    if len(rows) > _MANY_PROBLEMS:
        return curve
    hits = _shuffled(rows, seen)
    return (hits + 1) / (_SHUFFLES + 1) if hits else min(curve, 1 / (_SHUFFLES + 1))


def _counted(rows: np.ndarray, seen: int) -> float | None:
    """The chance that the sums' squares reach `seen`, or None if it is too much work.

    Which entrant has which sum does not matter, so the sums are kept sorted.
    """
    sums, chances, work = rows[:1], np.ones(1), 0
    for row in rows[1:]:
        values, counts = np.unique(row, return_counts=True)
        ways = math.factorial(len(row)) // math.prod(map(math.factorial, counts))
        if (work := work + sums.size * ways) > _MOST_WORK:
            return None
        every = np.sort(sums[:, None] + _orders(values, counts)).reshape(-1, len(row))
        order = np.lexsort(every.T)
        every = every[order]
        starts = np.flatnonzero(np.append(True, (every[1:] != every[:-1]).any(1)))
        sums, chances = every[starts], np.add.reduceat(chances[order // ways] / ways, starts)
    return rounded(chances[(sums**2).sum(1) >= seen].sum())


def _orders(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Each distinct order of some values, of which there are so many each."""
    orders, left = np.zeros((1, 0), values.dtype), counts[None]
    for _ in range(counts.sum()):
        order, chosen = np.nonzero(left)
        orders = np.column_stack([orders[order], values[chosen]])
        left = left[order] - (np.arange(len(values)) == chosen[:, None])
    return orders


def _shuffled(rows: np.ndarray, seen: int) -> int:
    """How many shuffles give sums whose squares reach `seen`."""
    draws = np.random.RandomState(0)  # Unlike a Generator's, its numbers never change.
    hits, batch = 0, _SHUFFLES // 10
    for _ in range(10):
        orders = draws.random_sample((batch, rows.shape[1])).argsort(1)
        sums = rows[0] + sum(row[orders[draws.permutation(batch)]] for row in rows[1:])
        hits += int(((sums**2).sum(1) >= seen).sum())
    return hits

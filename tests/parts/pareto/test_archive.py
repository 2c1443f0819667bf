import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from jaxswarm._base.random import Generator
from jaxswarm.parts import CrowdingArchive, GridArchive, MarginArchive, Score
from jaxswarm.parts.pareto import archive
from tests.harness import make_context, random_swarm

SIZE, OFFERED, ROUNDS = 6, 10, 3
KEEPERS = [kind(size=SIZE) for kind in (CrowdingArchive, GridArchive, MarginArchive)]
CONTEXT = dataclasses.replace(make_context(random_swarm()), rng=Generator(jnp.uint32([1, 2])))
AWKWARD = st.sampled_from([np.nan, np.inf, -np.inf, 3e38, -3e38, 1e-30, 0, 1, 2, 3, 4, 5])


@jax.jit
def offer(keeper, kept, points, score, active):
    return keeper.offer(kept, points, score, active, CONTEXT)


@st.composite
def batches(draw):
    """Points near a plane, so that many are non-dominated, with awkward values among them."""
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    shape = ROUNDS, OFFERED
    first, second, lag = rng.integers(0, [[[6]], [[6]], [[2]]], (3, *shape))
    value = np.stack([first, second, 10 - first - second + lag], 1).astype(np.float32)
    odd = rng.random(value.shape) < draw(st.sampled_from([0, 0.1, 1]))
    value[odd] = draw(arrays(np.float32, int(odd.sum()), elements=AWKWARD.map(np.float32)))
    violation = rng.choice(draw(st.sampled_from([[0], [0, 0, 1], [1, 2], [np.inf]])), shape)
    return value, violation.astype(np.float32), rng.random(shape) < 0.9


def dominates(a, b):
    """Of two (violation, *values)."""
    if a[0] != b[0]:
        return a[0] < b[0]
    return a != b and all(x <= y for x, y in zip(a, b, strict=True))


def rows(value, violation):
    return [tuple(row) for row in np.c_[violation, value.T].tolist()]


@pytest.mark.parametrize("keeper", KEEPERS, ids=lambda keeper: type(keeper).__name__)
@given(batches())
def test_it_holds_what_nothing_dominates_and_drops_only_on_overflow(keeper, batch):
    labels = np.arange(ROUNDS * OFFERED, dtype=np.float32).reshape(ROUNDS, 1, OFFERED)
    kept = keeper.empty(labels[0], Score(batch[0][0], batch[1][0], several=True), CONTEXT)
    held = {}
    for points, value, violation, active in zip(labels, *batch, strict=True):
        pool = dict(held)
        for label, row, on in zip(points[0], rows(value, violation), active, strict=True):
            if on and all(v < np.inf for v in row[1:]):
                pool.setdefault(row, label)
        best = {a: label for a, label in pool.items() if not any(dominates(b, a) for b in pool)}

        score = Score(value, violation, several=True)
        kept, improved = jax.device_get(offer(keeper, kept, points, score, active))
        count = min(len(best), SIZE)
        assert kept.filled.tolist() == [True] * count + [False] * (SIZE - count)
        members = rows(kept.score.value, kept.score.violation)[:count]
        before, held = held, dict(zip(members, kept.position[0], strict=False))
        assert len(held) == count
        assert held.items() <= best.items()
        assert improved == bool(held.keys() - before.keys())
        assert np.isin(kept.position, labels).all()
        assert (kept.score.value[:, count:] == np.inf).all()
        if count:
            summary = keeper.summary(kept)
            assert (summary.violation, *summary.value) == tuple(np.min(members, 0))


@pytest.mark.parametrize("size", [9, 600])
def test_places_put_members_first_and_break_ties_by_index(size):
    rng = np.random.default_rng(0)
    keys, members = rng.choice([-np.inf, 0, 1, np.inf], size), rng.random(size) < 0.7
    order = np.lexsort((np.where(members, keys, 0), ~members))
    np.testing.assert_array_equal(jax.jit(archive.ranks_among)(keys, members), np.argsort(order))


def test_an_archive_needs_a_slot():
    with pytest.raises(ValueError, match="size = 0"):
        CrowdingArchive(size=0)

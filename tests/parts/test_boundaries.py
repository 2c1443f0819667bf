import dataclasses
import functools

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from jaxswarm import Real, parts, spaces
from jaxswarm._base.random import Generator
from tests.harness import make_context, random_swarm

SWARM = random_swarm()
X = np.tile(np.float32([3, 10, 12, -13, 35, -55]), (3, 1))
V = np.full_like(X, 4)
RULES = [
    parts.Clamp(),
    parts.Rebound(),
    parts.Reflect(),
    parts.Wrap(),
    parts.Redraw(),
    parts.Skip(),
]


@pytest.mark.parametrize(
    ("rule", "position", "velocity"),
    [
        (parts.Clamp(), [3, 10, 10, -10, 10, -10], [4, 0, 0, 0, 0, 0]),
        (parts.Rebound(), [3, 10, 10, -10, 10, -10], [4, 4, -2, -2, -2, -2]),
        (parts.Reflect(), [3, 10, 8, -7, -5, -5], [4, 4, -4, -4, 4, -4]),
        (parts.Wrap(), [3, 10, -8, 7, -5, 5], V[0]),
        (parts.Skip(), X[0], V[0]),
    ],
)
def test_worked_examples_in_a_box_of_ten(rule, position, velocity):
    x, v, inside = rule(X, V, make_context(SWARM))
    np.testing.assert_allclose(x[0], position, atol=1e-5)
    np.testing.assert_array_equal(v[0], velocity)
    assert inside.tolist() == [True] * 2 + [False] * 4 if rule.skips else inside is None


def test_redraw_lands_in_its_share_next_to_the_wall_that_was_crossed():
    ctx = make_context(SWARM)
    x, v, _ = parts.Redraw(0.25)(X, V, ctx)
    expected = np.where(abs(X) <= 10, X, np.sign(X) * (10 - 5 * ctx.rng.draws[0]))
    np.testing.assert_allclose(x, expected, rtol=1e-6)
    np.testing.assert_array_equal(v, V)
    with pytest.raises(ValueError, match="share = 1.5"):
        parts.Redraw(1.5)


@jax.jit
def bounded(rule, x, v, space):
    rng, box = Generator(np.uint32([1, 2]) + jax.numpy.uint32(0)), spaces.box_of(space)
    return rule(x, v, dataclasses.replace(make_context(SWARM), rng=rng, box=box))


numbers = functools.partial(st.floats, width=32, allow_subnormal=False)
scales = st.sampled_from([1e-30, 1.0, 1e30])


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: type(rule).__name__)
@given(
    scale=scales,
    low=arrays(np.float32, 3, elements=st.integers(-9, 9)),
    width=arrays(np.float32, 3, elements=st.integers(0, 9)),
    near=arrays(np.float32, X.shape, elements=st.integers(-300, 300).map(lambda n: n / 8)),
    wild=arrays(np.float32, X.shape, elements=numbers()),
)
def test_any_flight_ends_finite_and_legal(rule, scale, low, width, near, wild):
    low, high = low * np.float32(scale), (low + width) * np.float32(scale)
    space, low, high = Real(low, high), low[:, None], high[:, None]
    for x, v in ((near * np.float32(scale),) * 2, (wild, wild)):
        position, velocity, active = jax.device_get(bounded(rule, x, v, space))
        assert np.isfinite(position).all()
        assert np.isfinite(velocity).all()
        legal = ((low <= position) & (position <= high)).all(0)
        assert legal.all() if active is None else np.array_equal(active, legal)
        inside = (low <= x) & (x <= high)
        np.testing.assert_array_equal(position[inside], x[inside])
        clear = (low < x) & (x < high)
        np.testing.assert_array_equal(velocity[clear], v[clear])

"""Stepped and logarithmic variables."""

from decimal import Decimal

import jax
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import spaces


@jax.jit
def decoded(space, coordinates):
    return space.decode(coordinates)


def across(space, count):
    """The values at evenly spread coordinates, from wall to wall."""
    low, high = space.limits()
    return np.asarray(decoded(space, low + (high - low) * (np.arange(count) + 0.5) / count))


@pytest.mark.parametrize("precision", [np.float32, np.float64])
@pytest.mark.parametrize(
    ("low", "high", "step", "count"),
    [
        ("0", "1", "0.1", 11),
        ("-1", "1", "0.1", 21),
        ("0.1", "0.7", "0.2", 4),
        ("-0.35", "100.3", "0.05", 2014),
        ("1000", "1001", "0.001", 1001),
        ("-3e-9", "-1e-9", "1e-10", 21),
        ("0", "1", "0.3", 4),
        ("2", "3", "5", 1),
        ("2", "2", "1", 1),
    ],
)
def test_each_step_is_the_nearest_float_and_as_likely_as_the_rest(
    low, high, step, count, precision
):
    expected = precision([float(Decimal(low) + k * Decimal(step)) for k in range(count)])
    with jax.enable_x64(precision is np.float64):
        space = js.Real(float(low), float(high), step=float(step))
        space.check_precision()
        values, counts = np.unique(across(space, 4 * count), return_counts=True)
    np.testing.assert_array_equal(values, expected, strict=True)
    assert (counts == 4).all()
    np.testing.assert_array_equal(space.encode(values), space.limits()[0] + 0.5 + np.arange(count))


@pytest.mark.parametrize("step", [1 / 3, 1 / 7, np.float32(0.1)])
def test_a_step_that_is_no_decimal_still_reaches_both_ends(step, x64):
    assert decoded(js.Real(0, 1, step=step), np.array([-np.inf, np.inf])).tolist() == [0, 1]


def test_integer_steps_stop_at_the_last_that_fits():
    values, counts = np.unique(across(js.Integer(-4, 9, step=4), 40), return_counts=True)
    assert (values.tolist(), counts.tolist(), values.dtype) == ([-4, 0, 4, 8], [10] * 4, np.int32)


def test_a_log_integer_owns_the_logarithms_around_it():
    shares = np.bincount(across(js.Integer(1, 9, log=True), 10_000))[1:] / 10_000
    edges = np.log(np.arange(0.5, 10))
    np.testing.assert_allclose(shares, np.diff(edges) / np.ptp(edges), atol=2e-4)


@pytest.mark.parametrize("high", [1, 1000, 3_000_001, 2**22 - 1])
def test_float32_reaches_every_log_integer_that_it_accepts(high):
    space, values = js.Integer(1, high, log=True), np.arange(1, high + 1)
    space.check_precision()
    assert (np.asarray(decoded(space, space.encode(values))) == values).all()


def test_each_coordinate_has_its_own_step_and_start():
    space = js.Real(0, [1, 10], step=[0.25, 2], start=([0.3, 4], [0.75, 4]))
    first, last = space.start_limits()
    assert decoded(space, np.stack([first + 0.01, last - 0.01])).tolist() == [[0.5, 4], [0.75, 4]]
    assert space.replace(high=20, start=None).limits()[1].tolist() == [80.5, 10.5]


def test_traced_bounds_and_steps_give_the_same_values():
    @jax.jit
    def ends(high, step, whole):
        both = js.Real(0.1, high, step=step), js.Integer(1, 10, step=whole)
        return [(space.limits()[1], space.decode(np.inf)) for space in both]

    np.testing.assert_allclose(ends(0.7, 0.1, 4), [(6.5, 0.7), (2.5, 9)], 1e-6)
    assert np.isnan(np.array(ends(0.7, -0.1, 1.5))[:, 0]).all()  # A run then reports INVALID.


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: js.Real(0, 1, step=0), "step = 0.0 is not positive"),
        (lambda: js.Real(0, 1, 2, step=[1, np.nan]), r"step\[1\] = nan"),
        (lambda: js.Real(0, 1, step=[1, 2]), "shape="),
        (lambda: js.Real(0, 1, step=True), "not a size"),
        (lambda: js.Real(1, 2, step=0.5, log=True), "cannot go with log"),
        (lambda: js.Real(0, 1, step=0.5, start=(0.1, 0.2)), "none of the steps"),
        (lambda: js.Real(0, 1, step=1e-8).check_precision(), "step = 1e-08.*jax_enable_x64"),
        (lambda: js.Integer(0, 9, step=1.5), "step = 1.5 is not whole"),
        (lambda: js.Integer(0, 9, step=-1), "not positive"),
        (lambda: js.Integer(0, 9, log=True), "pass 1 or more"),
        (lambda: js.Integer(1, 9, log=True, step=2), "cannot go with log"),
        (lambda: js.Integer(1, 2**22, log=True).check_precision(), "jax_enable_x64"),
        (lambda: spaces.encode(js.Real(0, 1, step=0.25), 0.3), "x0 .* the nearest is 0.25"),
        (lambda: spaces.encode(js.Real(0, 1, step=0.3), 1), "the nearest is 0.9"),
        (lambda: spaces.encode(js.Integer(1, 9, step=2), 4), "multiple of 2"),
    ],
)
def test_what_is_refused(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


def test_x0_does_not_pass_silently_to_another_grid():
    config = js.Config(js.Problem(abs, js.Real(0, 1, step=0.25)), "pso", x0=0.5)
    assert config.replace(iterations=3).x0.coordinates == 2
    with pytest.raises(ValueError, match="pass it anew"):
        config.replace(problem=js.Problem(abs, js.Real(0, 1, step=0.1)))

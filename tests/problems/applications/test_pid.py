import jax
import numpy as np
import pytest

from benchmarks.application_models import pid_criterion
from jaxswarm.problems import pid_tuning

CHECKS = {(0.657, 0.5389, 0.2458): 0.058630, (0.668, 0.57, 0.255): 0.057681}
criterion = jax.jit(lambda problem, gains: jax.vmap(problem.objective)(gains))


def gains(scale, seed=0):
    return np.random.default_rng(seed).random((8, 3)) * scale


def test_known_gains_and_the_edges_of_the_box():
    unstable, no_integral, idle = (1.5, 1, 0), (1.5, 0, 0.3), (0, 0, 0)
    points = np.array([*CHECKS, unstable, no_integral, idle, *gains([1.5, 1, 1])[:3]])
    values = criterion(pid_tuning(), points)
    np.testing.assert_allclose(values[:2], list(CHECKS.values()), atol=2e-6)
    assert values[2] == values[4] == 1000 > values[3]
    np.testing.assert_allclose(values, [pid_criterion(p) for p in points], atol=1e-5)


@pytest.mark.slow
def test_float32_never_takes_a_swing_just_outside_the_band_for_settled():
    inside, outside = np.array([[0.657, 0.5389, 0.2458], [0.657, 0.5385, 0.2458]])
    assert pid_criterion(inside) < 0.06 < 0.2 < pid_criterion(outside)
    for _ in range(14):
        middle = ((inside + outside) / 2).astype(np.float32).astype(float)
        inside, outside = (middle, outside) if pid_criterion(middle) < 0.06 else (inside, middle)
    beyond = outside - np.arange(8)[:, None] * [0, 6e-8, 0]
    assert (criterion(pid_tuning(), beyond) > 0.2).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plant", "horizon", "scale"),
    [
        (([1], [1, 3, 3, 1]), 30, [6, 2, 2]),
        (([2], [1e4, 1.01e6, 1.001e4, 1]), 6e4, [3, 1e-3, 10]),
        (([-0.5e-3, 1], [1e-9, 3e-6, 3e-3, 1]), 0.03, [2, 800, 1e-3]),
        (([1, 2], [1, 1, 0]), 10, [8, 2, 1]),
    ],
    ids=["lags", "slow and stiff", "fast with a right zero", "direct feedthrough"],
)
def test_other_plants_agree_with_scipy(plant, horizon, scale):
    points = gains(scale)
    expected = [pid_criterion(p, plant, ([1], [1]), horizon, beta=0.7) for p in points]
    assert min(expected) < horizon + 1
    values = criterion(pid_tuning(plant, horizon=horizon, beta=0.7), points)
    np.testing.assert_allclose(values, expected, rtol=1e-5, atol=horizon / 5000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"plant": [1, 2, 3]}, "not a pair"),
        ({"plant": ([1, 1], [0, 1, 1])}, "more poles than zeros"),
        ({"plant": (0, [1, 1])}, "numerator is zero"),
        ({"plant": (1, [1, np.nan])}, r"denominator\[1\] = nan"),
        ({"sensor": ([1, 1], 1)}, "improper"),
        ({"bounds": [(0, 1)]}, "for Kp, Ki and Kd"),
        ({"horizon": 0}, "horizon = 0.0 is not positive"),
        ({"samples": 1}, "samples = 1"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pid_tuning(**options)

from decimal import Decimal, localcontext

import jax
import numpy as np
import pytest

from jaxswarm._base.trigonometry import sin_pi, sin_pi_squared

PI = Decimal("3.14159265358979323846264338327950288419716939937510")


def exact(x):
    """sin(pi x) to 40 digits. NumPy's loses the digits that it takes to round pi x."""
    with localcontext(prec=50):
        whole = round(float(x))
        term = total = angle = PI * (Decimal(float(x)) - whole)
        for k in range(2, 44, 2):
            term *= -angle * angle / (k * (k + 1))
            total += term
        return float(total) * (-1) ** (whole % 2)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_within_a_few_ulps(dtype):
    rng = np.random.default_rng(0)
    scales = rng.choice([-1, 1], 1000) * 10 ** rng.uniform(-15, 18, 1000)
    near_zeros = rng.integers(-9, 9, 500) + rng.normal(0, 1e-5, 500)
    x = np.concatenate([rng.uniform(-6, 6, 2000), scales, near_zeros, np.arange(-9, 9) / 2])
    x = x.astype(dtype)
    expected = np.array([exact(each) for each in x])
    with jax.enable_x64(dtype == np.float64):
        sine, square = jax.device_get(jax.jit(lambda x: (sin_pi(x), sin_pi_squared(x)))(x))
    assert sine.dtype == square.dtype == dtype
    np.testing.assert_array_max_ulp(sine, expected.astype(dtype), 3)
    np.testing.assert_array_max_ulp(square, (expected**2).astype(dtype), 7)

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxswarm._base import trigonometry
from jaxswarm._compile.cpu.objective import vectorised
from jaxswarm._compile.cpu.one_kernel import fits_one_kernel
from jaxswarm._compile.tracing.traced import Traced
from tests.processes import python


@pytest.mark.slow
def test_tuned_programs_agree_with_untuned_ones():
    assert python("-m", "tests.compile.cpu.differential").strip() == "agreed"


@pytest.mark.parametrize(
    "function",
    [
        jnp.sort,
        lambda x: x @ x,
        lambda x: x.at[x.astype(int)].set(1),
        lambda x: jnp.outer(x, x).sum(),
    ],
)
def test_what_needs_the_runtime_is_kept_out_of_one_kernel_even_inside_a_loop(function):
    def looped(x):
        return jax.lax.map(function, x)

    assert not fits_one_kernel(Traced(looped, jnp.ones((2, 64))))
    assert fits_one_kernel(Traced(lambda x: jax.lax.map(jnp.cumsum, x), jnp.ones((2, 64))))


@pytest.mark.parametrize(
    ("ours", "exact"), [(trigonometry.sine, np.sin), (trigonometry.cosine, np.cos)]
)
def test_sine_and_cosine_are_within_3_ulps(ours, exact):
    rng = np.random.default_rng(0)
    near_zeros = np.arange(-3800, 3800) * np.pi / 2
    sizes = rng.choice([-1, 1], 200_000) * 10 ** rng.uniform(-30, 3.77, 200_000)
    x = np.concatenate([rng.uniform(-50, 50, 200_000), near_zeros, sizes]).astype(np.float32)
    expected = exact(x.astype(np.float64))
    ulps = np.abs(jax.jit(ours)(x) - expected) / np.spacing(np.abs(expected).astype(np.float32))
    assert ulps.max() <= 3
    assert np.isnan(ours(jnp.array([np.nan, np.inf]))).all()


def test_a_rewritten_function_keeps_its_value_and_gradient():
    def f(x):
        return (jnp.cos(x) * x + jnp.sin(x)).sum(1).sum()

    x = np.random.default_rng(0).uniform(-9, 9, (8, 16)).astype(np.float32)
    tuned = jax.jit(jax.value_and_grad(lambda x: vectorised(f, x)))
    assert "inlineable" in tuned.lower(x).as_text()
    for found, expected in zip(tuned(x), jax.value_and_grad(f)(x), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-5)


def test_a_far_angle_goes_to_the_library():
    x = np.ones((2, 8, 16), np.float32)
    x[1, 3, 4] = 1e9
    found = jax.jit(jax.vmap(lambda x: vectorised(jnp.cos, x)))(x)
    np.testing.assert_allclose(found, np.cos(x), rtol=1e-6)

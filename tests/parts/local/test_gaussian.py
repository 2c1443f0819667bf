import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxswarm.parts.local.gaussian import Gaussian, rank_weights

DIM, SIZE = 4, 8


@jax.jit
def generation(gaussian, z, ranks):
    return gaussian.add_batch(z, ranks).adapt(SIZE)


def evolve(value, generations, correlated=True):
    """The distribution after some generations on `value(points, rng)`."""
    rng, gaussian = (
        np.random.default_rng(0),
        Gaussian.around(jnp.ones(DIM), jnp.ones(DIM), correlated),
    )
    for _ in range(generations):
        half = rng.standard_normal((DIM, SIZE // 2)).astype(np.float32)
        z = np.concatenate([half, -half], 1)
        ranks = np.argsort(np.argsort(value(np.asarray(gaussian.points(z)), rng)))
        gaussian = generation(gaussian, z, ranks)
    return gaussian


def test_weights_fall_with_the_log_of_the_rank():
    raw = np.log(2.5 / np.array([1, 2, 3, 4]))
    np.testing.assert_allclose(
        rank_weights(4), [*raw[:2] / raw[:2].sum(), *-raw[2:] / raw[2:].sum()]
    )


def test_the_mean_moves_to_the_average_of_each_batch_s_better_half():
    z = np.random.default_rng(0).standard_normal((2, DIM, SIZE)).astype(np.float32)
    start = Gaussian.around(jnp.ones(DIM), jnp.full(DIM, 0.5), True)
    after = generation(start.add_batch(z[0], np.arange(SIZE)), z[1], np.arange(SIZE)[::-1])
    good = rank_weights(SIZE).clip(0)
    np.testing.assert_allclose(after.mean, 1 + 0.5 * (z[0] @ good + z[1] @ good[::-1]) / 2, 1e-5)


def test_the_covariance_becomes_the_inverse_of_the_hessian():
    rotation = np.linalg.qr(np.random.default_rng(1).standard_normal((DIM, DIM)))[0]
    matrix = np.logspace(0, 4, DIM)[:, None] * rotation
    gaussian = evolve(lambda x, _: ((matrix @ x) ** 2).sum(0), 200)
    assert np.linalg.cond(matrix @ (gaussian.scale[:, None] * gaussian.root)) < 6
    np.testing.assert_allclose(np.linalg.norm(gaussian.root, axis=1), 1, 1e-5)
    np.testing.assert_allclose(gaussian.inverse @ gaussian.root, np.eye(DIM), atol=0.01)


def test_independent_scales_learn_the_axes():
    axes = np.logspace(0, 4, DIM)
    gaussian = evolve(lambda x, _: ((axes[:, None] * x) ** 2).sum(0), 100, correlated=False)
    assert np.ptp(np.log(axes * gaussian.scale)) < np.log(6)


def test_random_ranks_do_not_collapse_the_scale():
    scale = evolve(lambda _, rng: rng.random(SIZE), 100).scale
    assert abs(np.log(scale).mean()) < 3


@pytest.mark.parametrize("correlated", [True, False])
def test_a_mirror_turns_the_trend_and_the_correlations(correlated):
    gaussian, sign = evolve(lambda x, _: x.sum(0), 3, correlated), np.array([1, -1, 1, -1])
    seen = gaussian.mirrored(sign * gaussian.mean, sign < 0)
    before, after = (g.points(g.pace[:, None])[:, 0] for g in (gaussian, seen))
    np.testing.assert_allclose(after, sign * before, 1e-5)
    np.testing.assert_array_equal(seen.trend, sign * gaussian.trend)


def test_a_lazy_distribution_learns_its_correlations_from_two_generations_at_once():
    z = np.random.default_rng(0).normal(size=(10, 10)).astype(np.float32)
    lazy, eager = (Gaussian.around(jnp.zeros(10), jnp.ones(10), True, flag) for flag in (1, 0))

    def changes(gaussian):
        for _ in range(2):
            gaussian = gaussian.add_batch(z, jnp.arange(10)).adapt(10)
            yield gaussian.root - np.eye(10)

    (first, both), (_, expected) = changes(lazy), changes(eager)
    assert not first.any()
    np.testing.assert_allclose(both, expected, atol=0.3 * abs(expected).max())

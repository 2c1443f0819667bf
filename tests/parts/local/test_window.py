import jax.numpy as jnp
import numpy as np

from jaxswarm.parts import Score
from jaxswarm.parts.local.gaussian import rank_weights
from jaxswarm.parts.local.window import Window

VALUES = np.random.default_rng(0).normal(size=(10, 6)).astype(np.float32)


def weighed(batches):
    window = Window.empty(6)
    for earlier, values in enumerate(batches):
        weights, window = window.weigh(Score(jnp.asarray(values)), jnp.asarray(float(earlier)))
    return weights, window


def test_a_batch_is_ranked_among_the_last_eight_of_its_generation():
    for count in 1, 3, 10:
        seen = VALUES[:count][-8:]
        expected = len(seen) * rank_weights(seen.size)[seen.ravel().argsort().argsort()[-6:]]
        np.testing.assert_allclose(weighed(VALUES[:count])[0], expected, 1e-5)


def test_a_new_generation_forgets_the_last():
    weights, window = weighed(VALUES)[1].weigh(Score(jnp.arange(6.0) + 9), jnp.zeros(()))
    np.testing.assert_allclose(weights, rank_weights(6), 1e-5)
    np.testing.assert_allclose(window.squares, (rank_weights(6).clip(0) ** 2).sum(), 1e-5)


def test_ties_share_the_middle_and_nan_comes_last():
    weights = weighed([np.zeros(6), [np.nan, 0, 0, 0, 0, 0]])[0]
    np.testing.assert_allclose(weights, 2 * rank_weights(12)[[11, 3, 4, 5, 6, 7]], 1e-5)


def test_large_batches_need_none():
    assert Window.empty(100) is None

"""The Gaussian process and its acquisition, against NumPy, SciPy and scikit-learn."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import jaxswarm as js
from jaxswarm import spaces
from jaxswarm.parts import Score
from jaxswarm.parts.surrogate.acquisition import Acquisition, log_improvement
from jaxswarm.parts.surrogate.process import Fit, Kernel, Posterior
from jaxswarm.parts.surrogate.samples import Samples
from jaxswarm.solve import labelling
from jaxswarm.spaces.features import features

pytestmark = pytest.mark.usefixtures("x64")

RNG = np.random.default_rng(0)
POINTS, NEW = RNG.random((2, 12)) - 0.5, RNG.random((2, 5)) - 0.5
VALUES = np.sin(5 * POINTS[0]) + POINTS[1]
KERNEL = Kernel(np.log([0.3, 0.8]), np.full(2, -np.inf), np.log(0.01))


@jax.jit
def posterior(rows, known):
    return Posterior.given(KERNEL, POINTS, rows, known, (VALUES * known)[None], False)


def test_it_predicts_as_scikit_learn_does_and_ignores_empty_slots():
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    rows = np.arange(12) < 9
    seen = jax.jit(Posterior.at)(posterior(rows, rows), NEW)
    kernel = kernels.Matern([0.3, 0.8], nu=2.5) + 1.0
    other = GaussianProcessRegressor(kernel, alpha=0.01, optimizer=None).fit(
        POINTS.T[:9], VALUES[:9]
    )
    mean, deviation = other.predict(NEW.T, return_std=True)
    np.testing.assert_allclose(seen.means[0], mean, 1e-5)
    np.testing.assert_allclose(seen.variance, deviation**2, 1e-5)


def test_a_pending_point_takes_the_variance_away_and_leaves_the_mean():
    known, at = np.arange(12) < 9, jax.jit(Posterior.at)
    before, after = (at(posterior(rows, known), POINTS[:, -5:]) for rows in (known, known | True))
    np.testing.assert_allclose(after.means, before.means)
    assert (after.variance[2:] < 1e-6).all()
    assert (before.variance[2:] > 1e-3).all()


def test_a_batch_has_no_point_twice_and_none_that_is_known():
    rows = np.ones(12, bool)
    acquisition = Acquisition(posterior(rows, rows), VALUES.min(), jnp.zeros(0), rows, ~rows, False)
    candidates = jnp.concatenate([POINTS, NEW, NEW], 1)
    chosen, merits = jax.jit(lambda a: a.choose(candidates, 0, 5))(acquisition)
    np.testing.assert_allclose(merits[0], jax.jit(Acquisition.merit)(acquisition, NEW).max())
    assert sorted((chosen - 12) % 5) == [0, 1, 2, 3, 4]
    assert chosen.min() >= 12


def test_the_merit_is_the_augmented_expected_improvement():
    rows, best = np.ones(12, bool), VALUES.max()
    model = posterior(rows, rows)
    seen = jax.jit(Posterior.at)(model, NEW)
    deviation = model.deviations[0] * np.sqrt(seen.variance)
    z = (best - seen.means[0]) / deviation
    plain = deviation * (stats.norm.pdf(z) + z * stats.norm.cdf(z))
    exact = plain * (1 - np.sqrt(0.01 / (seen.variance + 0.01)))
    acquisition = Acquisition(model, best, jnp.zeros(0), rows, ~rows, False)
    merit = jax.jit(Acquisition.merit)(acquisition, NEW)
    np.testing.assert_allclose(merit, np.log(exact), atol=0.01)


def test_the_expected_improvement_far_into_its_tail():
    z = np.linspace(-25, 5, 301)
    exact = np.log(stats.norm.pdf(z) + z * stats.norm.cdf(z))
    np.testing.assert_allclose(jax.jit(log_improvement)(z), exact, atol=0.01)


def test_the_fit_finds_the_coordinate_that_matters_and_the_warp():
    points = RNG.random((3, 40)) - 0.5
    samples = Samples(points, Score(np.exp(4 * np.sin(8 * points[0]))), np.ones(40, bool))

    @jax.jit
    def fitted():
        rows, values, slopes, _ = samples.targets()
        step = lambda _, fit: fit.improved(points, rows, values, slopes, False)  # noqa: E731
        return jax.lax.fori_loop(0, 30, step, Fit.initial(3, 1, False))

    fit = fitted()
    assert (fit.kernel.lengths[1:] > fit.kernel.lengths[0] + 2).all()
    assert fit.warp[0] == 3


def test_positions_of_one_point_have_the_same_features_on_the_host_too():
    kinds = js.Choice([("a", js.Real(0, 1)), ("b", js.Integer(1, 9, log=True))])
    space = spaces.as_space([kinds, js.Integer(0, 4), js.Permutation(2)])
    positions = np.array([[0.8, 0.1, -0.2, 2.3, 0.1, 0.2], [1.3, 0.9, 0.3, 1.6, 0.6, 0.9]]).T
    other = positions.copy()
    other[0] = 0
    found = jax.jit(features)(space, np.concatenate([positions, other], 1))
    np.testing.assert_array_equal(found[:, 0], found[:, 1])
    assert (found[:, 2] != found[:, 3]).sum() == 1
    np.testing.assert_array_equal(
        jax.jit(features)(labelling.anonymous(space), other), found[:, 2:]
    )

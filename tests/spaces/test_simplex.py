import jax
import numpy as np
import pytest
from scipy import stats

import jaxswarm as js
from jaxswarm import spaces


@jax.jit
def decoded(space, coordinates):
    return space.decode(coordinates)


@pytest.mark.parametrize("n", [2, 3, 20])
def test_the_start_is_uniform_on_the_simplex(n):
    space = js.Simplex(n)
    shares = decoded(space, np.random.default_rng(0).uniform(*space.start_limits(), (20_000, n)))
    for share in np.asarray(shares).T:
        assert stats.kstest(share, stats.beta(1, n - 1).cdf).statistic < 0.015


@pytest.mark.parametrize("n", [1, 3])
def test_any_coordinates_give_shares(n):
    awkward = [np.nan, np.inf, -np.inf, -0.2, -0.1, 0, 1e-38, 0.3, 1]
    shares = np.asarray(
        decoded(js.Simplex(n, 500), np.random.default_rng(0).choice(awkward, (500, n)))
    )
    assert shares.min() >= 0
    np.testing.assert_allclose(shares.sum(-1), 1, 3e-7)


def test_corners_and_faces_are_exact_and_away_from_the_walls():
    space = js.Simplex(3)
    points = np.array([[-0.02, 0.37, -0.01], [-0.02, -0.03, -0.01], [0.4, -0.01, 0.4]])
    assert ((points > space.limits()[0]) & (points < space.limits()[1])).all()
    assert decoded(space, points).tolist() == [[0, 1, 0], [0, 0, 1], [0.5, 0, 0.5]]


def test_shares_encode_back():
    space, shares = js.Simplex(3), np.array([[1, 0, 0], [0.2, 0.3, 0.5], [1e-9, 0, 1]])
    np.testing.assert_allclose(decoded(space, spaces.encode(space, shares).T), shares, 1e-6)


@pytest.mark.parametrize(
    ("x0", "message"),
    [
        ([0.5, 0.6], "sum to 1.1"),
        ([1.5, -0.5], r"value\[1\] = -0.5"),
        ([1], "shape"),
        ([np.nan, 1], "nan"),
    ],
)
def test_other_values_are_refused(x0, message):
    with pytest.raises(ValueError, match=message):
        spaces.encode(js.Simplex(2), x0)

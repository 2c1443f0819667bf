import jax
import jax.numpy as jnp
import numpy as np

from jaxswarm.parts import Score
from jaxswarm.parts.local.lagrangian import Lagrangian, RobustLagrangian

X = np.array([-0.5, -0.3, -0.1, 0.1, 0.3, 0.9], np.float32)
penalise = jax.jit(Lagrangian.penalise)


def scored(value, constraint):
    return Score(value, np.maximum(constraint, 0), constraint[None])


def test_the_first_merit_is_the_value_plus_a_one_sided_square():
    merit, after = penalise(Lagrangian.initial(1), scored(-X, X), 1.0)
    g = X / abs(X - X.mean()).mean()
    expected = -g + 1.5 / 2 * np.maximum(g, 0) ** 2
    np.testing.assert_allclose(merit.value - merit.value[0], expected - expected[0], 1e-5)
    np.testing.assert_allclose(after.multipliers, 0.025 * 1.5 * g.mean(), 1e-5)


def test_units_do_not_matter():
    plain = scaled = Lagrangian.initial(1)
    for _ in range(3):
        merit, plain = penalise(plain, scored(-X, X), 1.0)
        same, scaled = penalise(scaled, scored(-1e20 * X, 1e-12 * X), 1.0)
    np.testing.assert_allclose(same.value, merit.value, 1e-3, 1e-4)
    np.testing.assert_allclose(scaled.multipliers, 1e32 * plain.multipliers, 1e-3)


def test_a_broken_constraint_stiffens_and_a_distant_one_is_forgotten():
    _, first = penalise(Lagrangian.initial(1), scored(-X, X + 9), 1.0)
    _, second = penalise(first, scored(-X, X + 9), 1.0)
    np.testing.assert_allclose(second.log_weights - first.log_weights, 0.3, 1e-4)
    assert second.multipliers == 0
    assert second.caution > first.caution > 0
    assert penalise(second, scored(-X, X - 9), 1.0)[1].log_weights == -jnp.inf


def test_a_point_with_no_value_ranks_last_and_harms_nothing():
    merit, after = penalise(Lagrangian.initial(1), scored(np.where(X < -0.4, np.nan, -X), X), 1.0)
    assert list(np.isfinite(merit.value)) == [False] + [True] * 5
    assert np.isfinite(jnp.concatenate([after.multipliers, after.log_weights])).all()


def test_the_robust_form_is_not_wound_up_by_a_huge_value_or_multiplier():
    wild = np.where(X > 0.5, np.float32(1e12), -X)
    assert penalise(Lagrangian.initial(1), scored(wild, X), 1.0)[1].multipliers > 1e6
    assert 0 < penalise(RobustLagrangian.initial(1), scored(wild, X), 1.0)[1].multipliers < 1
    wound = RobustLagrangian.initial(1).replace(multipliers=jnp.full(1, 1e3))
    np.testing.assert_allclose(penalise(wound, scored(-X, X), 1.0)[1].multipliers, 10, 0.01)

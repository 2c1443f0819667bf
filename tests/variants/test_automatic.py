"""What the default algorithm promises. Most cases share one compiled float32 program in 10-D."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm.problems.landscape import random_rotation

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("automatic")]

DIM = 10
CENTRE = np.linspace(-3.7, 3.1, DIM)
run = jax.jit(js.run)


def landscape(x, centre, matrix, ripple, factor, constant, cliff):
    """A quadratic, which `ripple` makes into Rastrigin's function. It is NaN below the cliff."""
    z = (matrix * (x - centre)).sum(1)
    value = factor * (z**2 + ripple * jnp.sin(jnp.pi * z) ** 2).sum() + constant
    return jnp.where(x[0] < cliff, jnp.nan, value)


def solve(low=-5.0, high=5.0, start=None, x0=None, seed=0, **changes):
    shape = {"centre": CENTRE, "matrix": np.eye(DIM), "ripple": 0.0}
    args = shape | {"factor": 1.0, "constant": 0.0, "cliff": -np.inf} | changes
    space = js.Real(low, high, DIM, start=start or (low, high))
    problem = js.Problem(landscape, space, args=tuple(args.values()))
    x0 = space.start[0] if x0 is None else x0
    return jax.device_get(run(jax.random.key(seed), js.Config(problem, "auto", x0=x0)))


def test_shifted_sphere_to_float_precision_long_before_the_end():
    result = solve()
    np.testing.assert_allclose(result.x, CENTRE, rtol=0, atol=5e-7)
    assert result.history.value[100] < 1e-10
    assert 40_000 < result.evaluations < 50_000


def test_learns_a_rotated_valley():
    matrix = np.logspace(0, 4, DIM)[:, None] * random_rotation(1, DIM)
    np.testing.assert_allclose(solve(matrix=matrix).x, CENTRE, atol=0.01)


def test_probes_solve_a_separable_rugged_function():
    assert solve(ripple=20.0).value < 1e-8


@pytest.mark.parametrize("centre", [-0.3, 0.0, 0.99, 1.0, 2.0])
def test_optimum_on_near_or_beyond_a_corner(centre):
    result = solve(0.0, 1.0, centre=np.full(DIM, centre))
    np.testing.assert_allclose(result.x, np.clip(centre, 0, 1), atol=2e-6)


@pytest.mark.parametrize(
    "unit", [np.logspace(-6, 6, DIM), 1e30, 1e-30], ids=["mixed", "big", "tiny"]
)
def test_the_units_of_the_coordinates_do_not_matter(unit):
    result = solve(-5 * unit, 5 * unit, centre=CENTRE * unit, matrix=np.eye(DIM) / unit)
    np.testing.assert_allclose(result.x / unit, CENTRE, atol=1e-5)


@pytest.mark.parametrize(
    ("factor", "constant", "error"), [(1e30, 0.0, 1e-6), (1e-30, 0.0, 1e-3), (1.0, 1e4, 0.03)]
)
def test_the_units_of_the_objective_do_not_matter(factor, constant, error):
    np.testing.assert_allclose(solve(factor=factor, constant=constant).x, CENTRE, atol=error)


def test_fixed_coordinates_keep_their_values():
    fixed = np.arange(DIM) % 3 == 0
    result = solve(np.where(fixed, CENTRE, -5), np.where(fixed, CENTRE, 5))
    np.testing.assert_array_equal(result.x[fixed], CENTRE[fixed].astype(np.float32))
    assert result.value < 1e-10


def test_leaves_a_start_that_is_all_nan():
    assert solve(start=(-5.0, -4.0), centre=np.full(DIM, 4.5), cliff=4.0).value < 1e-10


@pytest.mark.parametrize("changes", [{"factor": 0.0}, {"cliff": 9.0}], ids=["constant", "nan"])
def test_nothing_to_learn_leaves_the_search_finite(changes):
    state = solve(**changes).state
    assert np.isfinite(state.position).all()
    assert all(np.isfinite(a).all() for a in jax.tree.leaves(state.memory["search"].gaussian))


def test_a_good_x0_is_refined_at_once():
    history = solve(x0=CENTRE + 0.01).history
    assert history.value[25] < history.value[0] / 100


def test_a_thousand_coordinates_need_no_matrix():
    config = js.Config(js.problems.sphere(1000, shift=1), "auto", iterations=250)
    result = run(0, config)
    assert max(leaf.size for leaf in jax.tree.leaves(result.state)) == 1000 * 40
    assert result.value < result.history.value[0] / 10


def test_integers_and_constraints_together():
    problem = js.problems.pressure_vessel()
    target = problem.optimum * 1.001
    result = run(0, js.Config(problem, "auto", evaluations=50_000, target=target, trials=5))
    assert result.success.sum() >= 4
    assert (result.x["shell"][result.success] == 13).all()


def test_one_particle_and_one_noisy_coordinate():
    def noisy(x, key):
        return (x - 1) ** 2 + 1e-3 * jax.random.normal(key)

    problem = js.Problem(noisy, js.Real(-5, 5), noisy=True)
    result = run(0, js.Config(problem, "auto", particles=1, evaluations=501))
    assert result.evaluations == 501
    assert abs(result.x - 1) < 0.05


@pytest.mark.parametrize("options", [{"reach": 0}, {"swarm_share": 1.5}, {"probe_share": -1}])
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match=f"auto: .*{next(iter(options)).split('_')[0]}"):
        js.variants.auto(**options)


def test_wide_runs_solve_a_rotated_rugged_function_whose_optimum_is_near_the_walls():
    hard = {"matrix": random_rotation(1, DIM), "ripple": 20.0, "centre": 3.9 * np.sign(CENTRE)}
    assert sum(solve(seed=seed, **hard).value < 1e-6 for seed in range(10)) >= 5


def test_quick_runs_find_the_best_basin_under_curved_equalities():
    problem = js.problems.g13()
    config = js.Config(
        problem, "auto", evaluations=50_000, target=problem.optimum * 1.001, trials=20
    )
    assert run(0, config).success.sum() >= 16

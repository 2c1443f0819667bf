"""One move of each standard recipe and each baseline, against the formula in NumPy."""

import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxswarm as js
from jaxswarm import variants
from tests.harness import make_context, random_swarm, sphere
from tests.phases import arrays, enter

WIDTH = 20


def move(algorithm, change=lambda swarm: swarm):
    """The swarm a quarter of the way through a run, its next velocity, and the draws for it."""
    (phase,) = algorithm.phases
    swarm, ctx = enter(phase, random_swarm(), iteration=25)
    swarm = change(swarm)
    position, velocity = phase.fly(swarm, ctx)
    assert_allclose(position, swarm.position + velocity, atol=1e-6)
    return swarm, velocity, ctx.rng.draws


def check(velocity, expected, vmax):
    assert_allclose(velocity, np.clip(expected, -vmax * WIDTH, vmax * WIDTH), atol=1e-5)


@pytest.mark.parametrize(
    ("name", "options", "w", "c1", "c2", "vmax"),
    [
        ("pso", {}, 0.7298, 1.49618, 1.49618, 0.5),
        ("pso", {"w": 0.3, "c1": 1, "c2": 5, "vmax": None}, 0.3, 1, 5, np.inf),
        ("original", {}, 1, 2, 2, 0.2),
        ("ldw_pso", {}, 0.775, 2, 2, 0.2),
        # chi is 0.729844 at c1 + c2 = 4.1.
        ("constriction_pso", {}, 0.729844, 1.496180, 1.496180, 0.5),
        ("constriction_pso", {"c1": 3, "c2": 1.5, "kappa": 0.5}, 0.25, 0.75, 0.375, 0.5),
    ],
)
def test_standard_step(name, options, w, c1, c2, vmax):
    swarm, velocity, (r1, r2) = move(variants.get(name, **options))
    x, v, p, g = arrays(swarm)
    assert r1.shape == r2.shape == x.shape
    check(velocity, w * v + c1 * r1 * (p - x) + c2 * r2 * (g - x), vmax)


@pytest.mark.parametrize("name", ["pso", "psopc", "npso", "rfrpso"])
def test_scalar_draws_are_one_for_each_particle(name):
    _, _, draws = move(variants.get(name, per_dimension=False))
    assert {draw.shape for draw in draws} == {(6,)}


def test_random_pso_draws_a_weight_for_each_particle():
    (phase,) = variants.random_pso().phases
    swarm = random_swarm()
    ctx = make_context(swarm)
    swarm = phase.rule.w.prepare(swarm, ctx)
    _, velocity = phase.fly(swarm, ctx)
    (u, r1, r2), (x, v, p, g) = ctx.rng.draws, arrays(swarm)
    assert u.shape == (6,)
    check(velocity, (0.5 + u / 2) * v + 1.494 * (r1 * (p - x) + r2 * (g - x)), 0.2)


def test_psopc_is_pulled_towards_a_random_particle():
    swarm, velocity, (r1, r2, r3, u) = move(variants.psopc())
    x, v, p, g = arrays(swarm)
    crowd = x[:, (u * 6).astype(int)]
    check(velocity, 0.85 * v + 0.5 * (r1 * (p - x) + r2 * (g - x)) + 0.6 * r3 * (crowd - x), 0.2)


def test_rpso_follows_another_particles_best_and_a_random_velocity():
    swarm, velocity, (u, r1, r2, r3, noise) = move(variants.rpso())
    x, v, p, _ = arrays(swarm)
    peer, w = (np.arange(6) + 1 + (u * 5).astype(int)) % 6, 0.8
    pulls = r1 * (p - x) + w * r2 * (p[:, peer] - x) + w * r3 * 4 * (2 * noise - 1)
    check(velocity, w * v + 1.5 * pulls, 0.2)


def test_npso_flees_the_worst_points_seen():
    algorithm = variants.npso(vmax=None)
    first = np.asarray(random_swarm().position)
    second = first * [2, 0.5, 1.5, 0.5, 0.5, 1.1]

    def fly_on(swarm):
        swarm = swarm.settle(jnp.asarray(second), sphere(second))
        return algorithm.phases[0].rule.observe(swarm, make_context(swarm))

    swarm, velocity, (r1, r2) = move(algorithm, fly_on)
    x, v, _, _ = arrays(swarm)
    own = first * [2, 1, 1.5, 1, 1, 1.1]
    worst = own[:, [(own**2).sum(0).argmax()]]
    check(velocity, 0.8 * v + 2 * r1 * (x - own) + 2 * r2 * (x - worst), np.inf)


def test_rfrpso_is_pulled_towards_the_origin():
    swarm, velocity, (r1, r2, r3) = move(variants.rfrpso())
    x, v, p, g = arrays(swarm)
    check(velocity, 0.8 * v + 2 * r1 * (p - x) + 2 * r2 * (g - x) - 0.8 * r3 * (p + g), 0.2)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("original", {"vmax": None}, "nothing else bounds"),
        ("constriction_pso", {"c1": 2, "c2": 2}, "above 4"),
        ("acpso", {"spread": "wide"}, "'swarm' or 'box'"),
        ("fine_tuning_pso", {"period": 0}, "period"),
        ("psormp", {"w_min": 1}, "w_min"),
        ("psormp", {"reach": -1}, "reach"),
        ("chpso", {"elite": 0}, "elite"),
        ("chpso", {"stall": 0}, "stall"),
        ("chpso", {"radius": -1}, "radius"),
    ],
)
def test_bad_options_are_refused(name, options, message):
    with pytest.raises(ValueError, match=message):
        variants.get(name, **options)


@pytest.mark.slow
def test_the_textbook_faults_that_pso_owns_up_to():
    def values(problem, algorithm, **options):
        return js.run(0, js.Config(problem, algorithm, **options)).value

    near_wall = js.Problem(lambda x: (x - 0.99) ** 2, js.Real(-1, 1))
    few = {"particles": 5, "iterations": 100, "trials": 100}
    assert (values(near_wall, "pso", **few) > 9e-5).mean() > 0.3
    assert (values(near_wall, js.variants.pso(boundary="reflect"), **few) < 1e-6).all()

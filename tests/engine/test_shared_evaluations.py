"""One search whose evaluations are shared among the devices of a mesh."""

import collections

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

import jaxswarm as js

SPACE = js.Real(-2, 2, 3)


@pytest.fixture
def mesh():
    return jax.make_mesh((2,), ("points",))


@pytest.fixture(params=["", "accelerator"])
def each_form(request, monkeypatch):
    monkeypatch.setenv("JAXSWARM_FORM", request.param)


def noisy_bowl(x, centre, key):
    return ((x - centre) ** 2).sum() + jax.random.uniform(key)


def assert_same(shared, alone):
    chex.assert_trees_all_close(*jax.device_get((shared, alone)), rtol=1e-8, atol=1e-10)


@pytest.mark.slow
def test_each_device_evaluates_its_share(mesh, each_form):
    seen = collections.defaultdict(list)

    def watched(x):
        try:
            device = lax.axis_index("points")
        except NameError:
            device = -1
        jax.debug.callback(lambda d, x: seen[int(d)].append(tuple(x.tolist())), device, x)
        return (x**2).sum()

    config = js.Config(js.Problem(watched, SPACE), "pso", particles=6, iterations=4, mesh=mesh)
    result = jax.jit(js.run)(jax.random.key(0), config)
    jax.block_until_ready(result)
    jax.effects_barrier()
    assert result.evaluations == 30
    assert {device: len(points) for device, points in seen.items()} == {0: 15, 1: 15}
    assert not set(seen[0]) & set(seen[1])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["acpso", "smpso"])
def test_an_uneven_share_changes_nothing(mesh, each_form, x64, name):
    def objective(x, centre, key):
        one = noisy_bowl(x, centre, key)
        return jnp.stack([one, x.sum()]) if name == "smpso" else one

    options = {"args": (np.ones(3),), "noisy": True, "inequalities": lambda x, centre: x - 0.5}
    config = js.Config(js.Problem(objective, SPACE, **options), name, particles=7, evaluations=60)
    assert_same(js.run(3, config.replace(mesh=mesh)), js.run(3, config))


@pytest.mark.slow
def test_minimize_with_a_polish_on_a_mesh_of_two_axes(x64):
    grid = jax.make_mesh((1, 2), ("a", "b"))
    options = {"algorithm": "pso", "particles": 5, "iterations": 3, "polish": True}
    shared = js.minimize(js.problems.rosenbrock(2), mesh=grid, **options)
    assert shared.value < 1e-12
    alone = js.minimize(js.problems.rosenbrock(2), **options)
    assert shared.evaluations == alone.evaluations
    assert_same(shared.x, alone.x)


def test_steps_and_a_saved_state(mesh, tmp_path):
    config = js.Config(js.problems.sphere(3), "pso", particles=5, iterations=2, mesh=mesh)
    js.save(tmp_path / "state", js.step(js.init(0, config), config))
    state = js.step(js.load(tmp_path / "state", like=config), config)
    expected = js.run(0, config.replace(mesh=None)).state
    np.testing.assert_allclose(state.position, expected.position, 1e-5)


@pytest.mark.slow
def test_a_result_serves_the_next_search_on_the_mesh(mesh):
    options = {"algorithm": "pso", "particles": 4, "iterations": 2}
    first = js.minimize(jnp.sum, SPACE, mesh=mesh, **options)

    def second(centre, **more):
        return js.minimize(lambda x, c: abs(x - c).sum(), SPACE, args=(centre,), **options, **more)

    np.testing.assert_allclose(second(first.x, mesh=mesh).x, second(np.asarray(first.x)).x, 1e-5)

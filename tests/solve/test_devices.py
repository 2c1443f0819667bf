"""Float64 work stays on the first CPU. The second stands for an accelerator."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm._compile.tracing.programs import Programs

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("devices")]


@pytest.fixture
def accelerator(monkeypatch):
    """The default device. No compiled program of the test may leave an array on it."""
    cpu, other = jax.devices()
    used, call = set(), Programs.__call__

    def watched(*args, **keywords):
        returned = call(*args, **keywords)
        used.update(device for leaf in jax.tree.leaves(returned) for device in leaf.devices())
        return returned

    monkeypatch.setattr(Programs, "__call__", watched)
    with jax.default_device(other):
        yield other
    assert used == {cpu}


def committed(device):
    """Every input on the device, even an array that a recorded series closes over."""
    low, x0, key, w, scale = jax.device_put(
        (jnp.zeros(2), jnp.ones(2), jax.random.key(1), jnp.float32(0.5), jnp.ones(2)), device
    )
    record = {"scaled": lambda state: state.swarm.leader * scale}
    limits = {"particles": 3, "iterations": 2, "x0": x0, "seed": key, "record": record}
    return js.Real(low, 2), {"algorithm": js.variants.pso(w=w), "noisy": True, **limits}


def test_an_optimizer_and_a_loaded_one(accelerator, tmp_path):
    space, options = committed(accelerator)
    search = js.Optimizer(space, **options)
    while not search.done:
        search.save(tmp_path / "search.npz")
        search = js.Optimizer.load(tmp_path / "search.npz", record=options["record"])
        search.tell([jnp.sum(x) for x in search.ask()])
    assert search.result().value <= 2


def test_the_objective_keeps_the_users_device(accelerator):
    def objective(x, key):
        assert jnp.zeros(()).devices() == key.devices() == {accelerator}
        return x.sum() + jax.random.uniform(key)

    space, options = committed(accelerator)
    assert js.minimize(objective, space, host=True, trials=2, **options).success.all()


def test_a_mesh_that_the_user_has_set_is_left_out(accelerator):
    with jax.set_mesh(jax.sharding.Mesh(np.array([accelerator]), "all")):
        result = js.minimize(np.sum, js.Real(0, 1, 2), algorithm="pso", iterations=0, host=True)
    assert result.success

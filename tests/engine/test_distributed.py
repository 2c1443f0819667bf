"""Two processes on loopback stand in for two machines."""

import json
import socket
import subprocess
import sys

import jax
import numpy as np
import pytest

import jaxswarm as js
from tests.processes import environment

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("distributed")]

PROGRAM = """
import json, sys
import jax
from jax.experimental.multihost_utils import process_allgather
import jaxswarm as js

rank = int(sys.argv[2])
jax.distributed.initialize(sys.argv[1], 2, rank, coordinator_bind_address=sys.argv[1],
                           cluster_detection_method="deactivate", initialization_timeout=120)
mesh, key, found = jax.make_mesh((jax.device_count(),), ("all",)), jax.random.key(0), {}
config = js.Config(js.problems.sphere(3), "pso", iterations=3, trials=5, mesh=mesh)
found["trials"] = process_allgather(jax.jit(js.run)(key, config).value, tiled=True).tolist()

calls = []
def watched(x):
    jax.debug.callback(lambda _: calls.append(1), x)
    return (x**2).sum()

alone = config.replace(trials=None, problem=js.Problem(watched, config.problem.space))
found["run"] = float(jax.jit(js.run)(key, alone).value)
jax.effects_barrier()
found["calls"] = len(calls)

def search(**options):
    result = js.minimize(config.problem, algorithm="pso", iterations=10**6, history=None,
                         mesh=mesh, **options)
    return int(result.status), int(result.iterations), float(result.value)

# Only one process asks to stop, and only one runs out of time.
found["callback"] = search(callback=lambda result: rank == 1 and result.iterations == 3)
found["time"] = search(time_limit=1000 if rank else 0.5, progress=rank == 0)
print("RESULT", json.dumps(found))
"""


@pytest.fixture(scope="module")
def address():
    """A port for the coordinator. While it is bound here, the system gives it to no one else."""
    with socket.socket() as held:
        for option in (socket.SO_REUSEADDR, socket.SO_REUSEPORT):
            held.setsockopt(socket.SOL_SOCKET, option, 1)
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture(scope="module")
def found(address):
    """What each process found."""
    direct = {k: v for k, v in environment().items() if not k.lower().endswith("_proxy")}
    commands = [[sys.executable, "-c", PROGRAM, address, str(rank)] for rank in range(2)]
    workers = [subprocess.Popen(c, env=direct, stdout=subprocess.PIPE, text=True) for c in commands]
    try:
        outputs = [worker.communicate(timeout=240)[0] for worker in workers]
    finally:
        for worker in workers:
            worker.kill()
    return [json.loads(output.partition("RESULT")[2].splitlines()[0]) for output in outputs]


def expected(**options):
    config = js.Config(js.problems.sphere(3), "pso", iterations=3, **options)
    return js.run(jax.random.key(0), config).value


def test_trials_shard_over_two_processes(found):
    for own in found:
        np.testing.assert_allclose(own["trials"], expected(trials=5), rtol=1e-4)


def test_one_search_shares_its_evaluations(found):
    for own in found:
        np.testing.assert_allclose(own["run"], expected(), rtol=1e-4)
        assert own["calls"] == 4 * 20


def test_minimize_stops_everywhere_when_one_process_does(found):
    for own in found:
        assert own["callback"][:2] == [js.Status.CALLBACK, 3]
        np.testing.assert_allclose(own["callback"][2], expected(), rtol=1e-4)
    assert found[0]["time"] == found[1]["time"]
    assert found[0]["time"][0] == js.Status.TIME

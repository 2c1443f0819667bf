"""Prints a digest of the results of each entry point. Its argument is the number of cores to use.

It is a script because XLA counts the cores when it starts.
"""

import hashlib
import os
import sys

import jax
import jax.numpy as jnp
import numpy as np

import jaxswarm as js

os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(sys.argv[1])])
assert js.use_all_cores() == js.use_all_cores() == jax.device_count() == int(sys.argv[1])


def digest(result):
    arrays = result.x, result.value, result.evaluations, result.history.value
    return hashlib.sha256(b"".join(np.asarray(a).tobytes() for a in arrays)).hexdigest()[:12]


def rastrigin(x):
    return jnp.sum(x**2 - 10 * jnp.cos(2 * jnp.pi * x) + 10)


key, sizes = jax.random.key(0), {"trials": 23, "iterations": 300}
# A kernel for each trial, and chunks. In `minimize`, one kernel holds the loop over the trials.
for objective, iterations in ((rastrigin, 1500), (lambda x: rastrigin(jnp.sort(x)), 300)):
    problem = js.Problem(objective, js.Real(-5, 5, 30))
    config = js.Config(problem, "pso", **sizes | {"iterations": iterations})
    program = jax.jit(js.run).lower(key, config)
    assert ("manual_computation" in program.as_text()) == (jax.device_count() > 1)
    print(digest(js.run(key, config)), digest(program.compile()(key, config)))
print(digest(js.minimize(rastrigin, problem.space, algorithm="pso", seed=0, **sizes)))


@jax.jit
def chained(key):
    """Each search takes in what one before it has shared among the cores."""
    first = js.minimize(js.problems.g6(), algorithm="pso", seed=key, polish=True, **sizes)
    centre = first.x[0, 0]
    near = js.Problem(lambda x: ((x - (centre + 1)) ** 2).sum(), js.Real(0, 20, 2))
    return centre, js.run(key, js.Config(near, "pso", **sizes)).x


centre, x = chained(key)
np.testing.assert_allclose(centre, 14.095, atol=0.01)
np.testing.assert_allclose(x, centre + 1, atol=0.01)

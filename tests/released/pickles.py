"""What a user may have pickled: a result, a config, and every built-in algorithm and problem."""

import jax
import numpy as np

import jaxswarm as js
from tests.released import cases


def things():
    config = js.Config(js.problems.sphere(2), "pso", particles=4, iterations=3, x0=np.ones(2))
    found = {"config": config, "result": jax.device_get(js.run(0, config))}
    found |= {name: build() for name, (build, _) in cases.algorithms().items()}
    found |= {f"problem {name}": build() for name, build in cases.PROBLEMS.items()}
    found |= {"pid": js.problems.pid_tuning(samples=16), "status": js.Status.TARGET}
    return found

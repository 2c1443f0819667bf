"""The names, types and shapes in saved files, and the digests in a study. Nothing is compiled."""

import functools
import inspect

import jax
import jax.numpy as jnp
import numpy as np

import jaxswarm as js
from jaxswarm._base import leaves
from jaxswarm._engine import ask_tell
from jaxswarm.experiments.runner.fingerprints import Digests, settings_of
from jaxswarm.solve import description, feedback
from tests.released import cases


def _limits(x, *args):
    return jnp.zeros(2)


def _config(case, constrained=False):
    build, name = case
    problem = cases.PROBLEMS[name]()
    if constrained:
        problem = problem.replace(inequalities=_limits)
    return js.Config(problem, build(), particles=cases.PARTICLES, iterations=3)


def _arrays(prefix, shapes):
    named = leaves.named(prefix, leaves.zeros(shapes))
    return {name: f"{array.dtype}{list(array.shape)}" for name, array in named.items()}


def state(case, constrained):
    """The arrays of a saved `State`, in float32."""
    config = _config(case, constrained)
    return _arrays("state", jax.eval_shape(lambda: js.init(0, config)))


def optimizer(case, constrained):
    """The arrays of a saved `Optimizer`. A file holds the proposal of the phase that it is in."""
    with jax.enable_x64():
        config = _config(case)
        layout = (
            (2,) if config.algorithm.keeper.several else (),
            (2,) if constrained else None,
            None,
        )

        def launch(config):
            start = ask_tell.propose_start(config, jax.random.key(0))
            nothing = jax.tree.map(jnp.asarray, feedback.batched({}, layout, start.widest))
            return start.proposals[0], ask_tell.accept_start(config, start, nothing)

        first, at = jax.eval_shape(launch, config)
    found = _arrays("state", at.state.replace(history=None)) | _arrays("history", at.state.history)
    for phase, proposal in [("start", first), *enumerate(at.proposals)]:
        found |= _arrays(f"proposal of {phase}", proposal)
    return found


FORMS = {
    "state": functools.partial(state, constrained=False),
    "state-constrained": functools.partial(state, constrained=True),
    "optimizer": functools.partial(optimizer, constrained=False),
    "optimizer-constrained": functools.partial(optimizer, constrained=True),
}


def _differences(form):
    """The layout of `pso`, and for every other case what differs. None marks a missing array."""
    found = {name: form(case) for name, case in cases.algorithms().items()}
    base = found.pop("pso")
    return {"pso": base} | {
        name: {path: own.get(path) for path in base | own if own.get(path) != base.get(path)}
        for name, own in found.items()
    }


def expanded(record, name):
    """One case's whole layout, from a record of differences."""
    return {path: kind for path, kind in (record["pso"] | record[name]).items() if kind}


def _configs():
    yield from ((name, _config(case)) for name, case in cases.algorithms().items())
    for name in cases.PROBLEMS.keys() - {"several"}:
        yield f"pso on {name}", _config((js.variants.pso, name))


def fingerprints():
    """The digests by which a study knows its own cells, for each algorithm, problem and space."""
    digest, key, found = Digests(), jax.random.key(0), {}
    for name, config in _configs():
        settings = settings_of(key, config, None, digest)
        found[name] = [settings[name] for name in ("start", "data", "fingerprint")]
    found |= {f"space {name}": [digest(build())] for name, build in cases.SPACES.items()}
    return dict(sorted(found.items()))


class _Names(Digests):
    """Digests without the arrays' numbers, whose last bits may depend on the machine."""

    def _contents(self, value):
        return value.shape if hasattr(value, "dtype") else super()._contents(value)


def problem_fingerprints():
    """Digests of the class, field and function names in each built-in problem, and in a config."""
    found = {f"bbob {k}": js.problems.bbob(k, 4) for k in range(1, 25)}
    for name in js.problems.names():
        options = inspect.signature(js.problems.builder(name)).parameters
        if all(p.default is not p.empty for n, p in options.items() if n != "dim"):
            found[name] = js.problems.get(name, **({"dim": 4} if "dim" in options else {}))
    found["rotated"] = js.problems.sphere(4, shift=1, rotate=1)
    found["shifted"] = js.problems.shifted(js.problems.sphere(4), 1)
    found["fault_tolerance"] = js.problems.fault_tolerance(3)
    found["config"] = js.Config(found["sphere"], "pso", x0=np.zeros(4), target=0, patience=3)
    return {name: _Names()(thing) for name, thing in sorted(found.items())}


def classes():
    """The fields of each class that an optimizer's file names in its description."""
    found = {}

    def visit(item):
        if isinstance(item, dict) and "fields" in item:
            how = "class" if "class" in item else "foreign"
            found[f"{how} {item[how]}"] = list(item["fields"])
            item = item["fields"]
        for inner in item.values() if isinstance(item, dict) else item:
            if isinstance(inner, dict | list):
                visit(inner)

    things = [(config.algorithm, config.problem.space) for _, config in _configs()]
    visit(description.describe([*things, *(build() for build in cases.SPACES.values())], {}))
    return dict(sorted(found.items()))


RECORDS = {f"layout-{name}": functools.partial(_differences, form) for name, form in FORMS.items()}
RECORDS |= {"fingerprints": fingerprints, "classes": classes}
RECORDS |= {"problem-fingerprints": problem_fingerprints}

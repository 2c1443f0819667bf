"""The algorithms and problems whose saved form is recorded. Add to these, and change none."""

import functools

import numpy as np

import jaxswarm as js
from jaxswarm import parts, problems, variants
from tests.public_names import CHOICES

# The sizes differ from each other, so that a shape shows which axis is which.
PARTICLES, DIM = 12, 5

_RING = [(i, (i + 1) % 8) for i in range(8)]
_GRAPH = [*_RING, (0, 4), (1, 5), (2, 6), (3, 7)], np.arange(1, 13)
_TIMES = np.arange(1, 13).reshape(4, 3)

PROBLEMS = {
    "any": lambda: problems.sphere(DIM),
    "several": lambda: problems.zdt1(DIM),
    "binary": lambda: problems.knapsack([3, 1, 4, 1, 5], [2, 7, 1, 8, 2], 9),
    "permutation": lambda: problems.flow_shop(_TIMES),
    "job shop": lambda: problems.job_shop(_TIMES % 3, _TIMES),
    "tour": lambda: problems.travelling_salesman(abs(np.arange(7)[:, None] - np.arange(7))),
    "steiner": lambda: problems.steiner_tree(*_GRAPH, [0, 2, 5]),
    "multicast": lambda: problems.multicast(*_GRAPH, np.ones(12), 0, [2, 5], 4),
    "rastrigin": lambda: problems.rastrigin(DIM),
    "rosenbrock": lambda: problems.rosenbrock(DIM),
    "quartic": lambda: problems.quartic(DIM),
    "g6": problems.g6,
    "g11": problems.g11,
    "pressure_vessel": problems.pressure_vessel,
    "speed_reducer": problems.speed_reducer,
}

SPACES = {
    "Real": lambda: js.Real(-1, 2, 3),
    "Real(log)": lambda: js.Real(0.5, 8, log=True),
    "Integer": lambda: js.Integer(-3, 3, 2),
    "Binary": lambda: js.Binary(4),
    "Choice of numbers": lambda: js.Choice([1, 2, 4]),
    "Choice of labels": lambda: js.Choice(["a", "b"]),
    "Permutation": lambda: js.Permutation(4),
    "a pytree": lambda: {"a": js.Real(0, 1), "b": (js.Integer(0, 3), [js.Binary(2)])},
}


def _swapped(name, kind, part):
    return lambda: variants.get(name).swap(kind, part())


def _with_repair():
    base = variants.pso(start=parts.FeasibleStart())
    return base.replace(phases=(*base.phases, parts.Repair()))


def released_auto():
    """The recipe that carries on what 0.1.0 saved with `auto`."""
    return variants.auto()._earlier()


def algorithms():
    """For each case, what builds its algorithm, and the name of its problem."""
    found = {}
    for name in variants.names():
        entry = variants.entry(name)
        found[name] = entry.recipe, "several" if entry.multi_objective else entry.spaces
    found |= {"auto": (released_auto, "any"), "auto with a portfolio": (variants.auto, "any")}
    optional = [("pso", o, v, "any") for o in ("start", "boundary", "topology") for v in CHOICES[o]]
    optional += [(name, "asynchronous", True, "any") for name in ("pso", "clpso", "spso2011")]
    searched = "tour", "tour", "permutation", "job shop"
    optional += [
        ("general_pso", "local_search", search, problem)
        for search, problem in zip(CHOICES["local_search"], searched, strict=False)
    ]
    optional += [("binary_pso", "local_search", "fill", "binary")]
    for name, option, value, problem in optional:
        build = functools.partial(variants.get, name, **{option: value})
        found[f"{name}({option}={value})"] = build, problem
    for problem in ("binary", "permutation", "job shop", "tour", "multicast"):
        found[f"the default for {problem}"] = (
            lambda problem=problem: variants.default_for(PROBLEMS[problem]()),
            problem,
        )
    return found | {
        "Repair": (_with_repair, "g6"),
        "MarginArchive": (_swapped("smpso", parts.Archive, parts.MarginArchive), "several"),
        "ProportionalSelection": (
            _swapped("selection_pso", parts.Selection, parts.ProportionalSelection),
            "any",
        ),
    }

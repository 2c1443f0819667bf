"""All that is public, as lines of a record. `python -m tests.public_names --write` adds new ones.

A line is a name and a signature. A fact with no signature, such as a base class or a member of an
enum, is all name. No line ever changes: a signature that grows gets one more, such as `run #2`.
"""

import argparse
import contextlib
import dataclasses
import enum
import functools
import importlib.util
import inspect
import itertools
import json
import sys
from pathlib import Path
from unittest import mock

import jax
import numpy as np

import jaxswarm as js
from jaxswarm import cli

RECORD = Path(__file__).with_name("public_names.json")
MODULES = (
    "",
    "variants",
    "problems",
    "parts",
    "stability",
    "indicators",
    "ranking",
    "lanes",
    "loops",
    "experiments.plots",
)
OPERATORS = "__call__", "__len__", "__getitem__", "__iter__", "__contains__"

# A recorded signature shows neither the names that an option takes nor where None is accepted,
# so each of these is tried on each recipe.
CHOICES = {
    "start": ["uniform", "logistic", "piecewise_logistic", "latin_hypercube", "opposition"],
    "boundary": ["clamp", "reflect", "redraw", "wrap", "skip"],
    "topology": [
        *("star", "ring", "von_neumann", "wheel", "random_informants"),
        *("growing", "growing_ring", "nearest"),
    ],
    "local_search": ["2-opt", "or-opt", "insertion", "tabu", "fill"],
    "asynchronous": [False, True],
}

# `auto` stands for the best that the library can do, so its defaults may follow the evidence.
REVISED = {"variants.auto": {"*swarm_share=0.08": "*swarm_share=None"}}

_MARKS = {"POSITIONAL_ONLY": "/", "VAR_POSITIONAL": "...", "VAR_KEYWORD": "**", "KEYWORD_ONLY": "*"}
_PLAIN = int | float | str | None


def parameters(function):
    """Each parameter as text: its name, with `*` if it is keyword-only, and any default."""
    listed = []
    for p in inspect.signature(function).parameters.values():
        plain = isinstance(p.default, _PLAIN)
        default = "" if p.default is p.empty else f"={p.default!r}" if plain else "=<object>"
        listed.append(_MARKS.get(p.kind.name, "") + p.name + default)
    return listed


def ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith("jaxswarm")


def spelled(name, value):
    """Facts that pin a value down, and that a new field of its class leaves true."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        yield f"{name} is a {type(value).__name__}"
        for field in dataclasses.fields(value):
            if not field.name.startswith("_"):
                yield from spelled(f"{name}.{field.name}", getattr(value, field.name))
    elif isinstance(value, np.ndarray | np.generic):
        yield f"{name} = {value.tolist()!r}"
    elif isinstance(value, tuple | list) and not all(isinstance(v, _PLAIN) for v in value):
        yield f"{name} has {len(value)} items"
        for i, item in enumerate(value):
            yield from spelled(f"{name}[{i}]", item)
    elif isinstance(value, _PLAIN | tuple | list | dict):
        yield f"{name} = {value!r}"


def signature(name, function):
    yield name, parameters(function)
    for p in inspect.signature(function).parameters.values():
        if not isinstance(p.default, _PLAIN):
            yield from ((fact, []) for fact in spelled(f"{name}({p.name})", p.default))


def members(name, kind):
    """The fields, properties and methods of a class, inherited or not."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    yield from ((f"{name}.{f.name}", []) for f in fields if not f.name.startswith("_"))
    for attribute in dir(kind):
        if not attribute.startswith("_") or attribute in OPERATORS:
            member = inspect.getattr_static(kind, attribute)
            member = getattr(member, "__func__", member)
            if inspect.isfunction(member):
                yield from signature(f"{name}.{attribute}", member)
            else:
                yield f"{name}.{attribute}", []


def describe(name, thing):
    if isinstance(thing, enum.EnumMeta):
        yield from ((f"{name}.{member.name}={member.value}", []) for member in thing)
        return
    yield from signature(name, thing) if callable(thing) and ours(thing) else [(name, [])]
    if inspect.isclass(thing) and ours(thing):
        yield from members(name, thing)
        for base in thing.__mro__[1:]:
            if getattr(js.parts, base.__name__, None) is base and base is not js.parts.Node:
                yield f"{name} is a {base.__name__}", []


def exported():
    for path in MODULES:
        module = importlib.import_module(f"jaxswarm.{path}".rstrip("."))
        own = [n for n, v in vars(module).items() if getattr(v, "__module__", 0) == module.__name__]
        for name in getattr(module, "__all__", own):
            if not name.startswith("_"):
                yield from describe(f"{path}.{name}".lstrip("."), getattr(module, name))
    # What these inherit is their own libraries' to keep. The first release had neither.
    if importlib.util.find_spec("jaxswarm.integrations"):
        module = importlib.import_module("jaxswarm.integrations")
        for name in module.__all__:
            yield from signature(f"integrations.{name}", getattr(module, name))


def _context(generator):
    seen = []

    class Spy(js.parts.Phase):
        def init(self, swarm, ctx):
            seen.append(ctx)
            return swarm

    algorithm = js.Algorithm(js.parts.UniformStart(), (Spy(),))
    config = js.Config(js.problems.sphere(2), algorithm, iterations=1, generator=generator)
    jax.eval_shape(lambda: js.init(0, config))
    return seen[0]


@functools.cache
def handed_over():
    """The classes that no module exports and a program still meets, by where it meets them."""
    ctx, problems = _context("counter"), js.problems
    instances = {
        "tour": problems.travelling_salesman(np.ones((3, 3))),
        "tree": problems.steiner_tree([(0, 1)], [1], [0, 1]),
        "flow shop": problems.flow_shop([[1]]),
        "job shop": problems.job_shop([[0]], [[1]]),
        "knapsack": problems.knapsack([1], [1], 1),
    }
    met = {"ctx.rng": ctx.rng, "ctx.rng[jax]": _context("jax").rng, "ctx.box": ctx.box}
    met |= {"ctx.kept": ctx.kept, "Study.cell()": _study().cells[0]}
    for kind, problem in instances.items():
        met[f"ctx.space[{kind}]"] = problem.space
        if kind in ("tour", "tree", "job shop"):
            met[f"problems.solution({kind})"] = problems.solution(problem, np.arange(problem.dim))
    return {where: type(thing) for where, thing in met.items()}


def _study():
    return js.Study.load(Path(__file__).with_name("fixtures") / "study-1.npz")


def reached():
    for where, kind in handed_over().items():
        # A keeper makes a `Kept`, and a study is made of cells, so their constructors count.
        yield from (describe if where in ("ctx.kept", "Study.cell()") else members)(where, kind)
    yield from ((f"Study.{name}", []) for name in vars(_study()) if not name.startswith("_"))


def _accepts(function, *args, **options):
    try:
        function(*args, **options)
    except (TypeError, ValueError, argparse.ArgumentTypeError):
        return False
    return True


def recipes(names=None):
    for name in names or js.variants.names():
        build = functools.partial(js.variants.get, name)
        for option, values in CHOICES.items():
            taken = [value for value in (None, *values) if _accepts(build, **{option: value})]
            if taken:
                yield f"variants.{name}({option}) takes", [f"*{value}=yes" for value in taken]
    yield from ((f"problems.get({name!r})", []) for name in js.problems.names())


def _parser():
    """The parser that the command really uses."""
    stop = {"autospec": True, "side_effect": SystemExit}
    patch = mock.patch.object(argparse.ArgumentParser, "parse_args", **stop)
    with patch as parse, contextlib.suppress(SystemExit):
        cli.main([])
    return parse.call_args.args[0]


def command_line(command="jaxswarm", parser=None):
    positional, flags = [], []
    for action in (parser or _parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from command_line(f"{command} {name}", inner)
            continue
        facts = {"action": type(action).__name__.strip("_"), "nargs": action.nargs}
        facts |= {"const": action.const}
        facts |= {f"choice {choice}": "yes" for choice in sorted(action.choices or ())}
        facts |= {f"takes {t}": "yes" for t in ("3", "1e3", "-0.5", "a") if _takes(action, t)}
        for name in action.option_strings or [action.dest]:
            yield f"{command} {name}", [f"*{fact}={value}" for fact, value in facts.items()]
            listed = name if action.required else f"{name}={action.default}"
            flags.append(f"*{listed}") if action.option_strings else positional.append(listed)
    yield command, positional + sorted(flags)


def _takes(action, text):
    return action.nargs != 0 and not action.choices and _accepts(action.type or str, text)


def current():
    return dict(itertools.chain(exported(), reached(), recipes(), command_line()))


def compatible(old, new):
    """Whether every use of the old signature means the same under the new one."""
    if old[:1] == ["self"] and {"ctx", "setting"} & set(old):
        return new == old  # A hook: users override it, and theirs would lack a new argument.
    positional = [p for p in old if not p.startswith("*")]
    optional = all("=" in p or p.startswith(("**", "...")) for p in new if p not in old)
    in_order = [p for p in new if p in old] == old
    return new[: len(positional)] == positional and in_order and optional


def _name(key):
    return key.partition(" #")[0]


def breaks(recorded, now):
    """The recorded names that a program could no longer use in the same way."""
    return [
        key
        for key, old in recorded.items()
        if _name(key) not in now or not compatible(_revised(key, old), now[_name(key)])
    ]


def _revised(key, old):
    return [REVISED.get(_name(key), {}).get(parameter, parameter) for parameter in old]


def additions(recorded, now):
    """The lines that the record lacks."""
    known = {}
    for key, line in recorded.items():
        known.setdefault(_name(key), []).append(line)
    return {
        f"{name} #{len(known[name]) + 1}" if name in known else name: line
        for name, line in now.items()
        if line not in known.get(name, ())
    }


def write(now, path=RECORD):
    """Add to the record, unless something in it is broken."""
    recorded = json.loads(path.read_text())
    if broken := breaks(recorded, now):
        sys.exit(f"these would break users' programs: {broken}")
    names = recorded | additions(recorded, now)
    lines = (f"{json.dumps(name)}: {json.dumps(names[name])}" for name in sorted(names))
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__" and sys.argv[1:] == ["--write"]:
    write(current())

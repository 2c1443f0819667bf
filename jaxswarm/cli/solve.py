"""`jaxswarm solve`."""

import argparse
import json
import os
import sys
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from .. import problems, ranking, variants
from .._base import checks, files
from .._model import Status
from ..problems.combinatorial import readers
from ..problems.combinatorial.solutions import Route, Schedule, Tree
from ..solve import minimize

_STDOUT = Path("-")
_ENDLESS = 10**7  # Iterations, when only the time is limited.

_EPILOG = """\
It reads cities or a distance matrix as CSV or bare columns, and TSPLIB, STP, OR-Library Steiner,
job shop and Taillard files, gzipped or not, of up to 5,000 cities, 2,500 nodes or 10,000
operations. The output counts everything from 1.

examples:
  jaxswarm solve cities.csv
  jaxswarm solve table.txt --kind distances
  jaxswarm solve berlin52.tsp --plot tour.png
  jaxswarm solve b18.stp --json tree.json
  jaxswarm solve ft10 --time-limit 60
  jaxswarm solve eil51.tsp --variant c3dpso --local-search 2-opt
"""


def add_parser(commands: Any) -> None:
    """Add the subcommand."""
    parser = commands.add_parser(
        "solve",
        help="solve a tour, Steiner tree or shop from an instance file",
        description="Solve an instance file, and print the solution and its cost.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add, number = parser.add_argument, {"type": float, "metavar": "N"}
    add(
        "file",
        type=files.expanded,
        metavar="FILE",
        help="the instance; its content tells its format",
    )
    add("--instance", **number, help="which one, from 1, if the file holds several")
    add("--kind", choices=readers.KINDS, help="what a table holds, if it does not show it")
    add("--decimal", metavar="MARK", help="a table's decimal mark, . or , if it does not show it")
    add("--variant", "--algorithm", metavar="NAME", help="default: the best for the problem")
    add("--local-search", metavar="NAME", help="for --variant: 2-opt, or-opt, insertion or tabu")
    add("--particles", **number, help="the swarm's size (default: the variant's own)")
    add("--iterations", **number, help="the budget of a trial (default: 1000)")
    add("--evaluations", **number, help="a budget in evaluations")
    add("--time-limit", type=float, metavar="SECONDS", help="a budget in time, compiling included")
    add("--target", type=float, metavar="COST", help="stop at a solution this good")
    add("--trials", **number, help="keep the best of so many independent trials")
    add("--seed", type=int, default=0, metavar="N", help="the random seed (default: 0)")
    # A shell leaves the ~ in --json=~/tour.json.
    path = {"type": files.expanded, "nargs": "?", "metavar": "PATH"}
    add("--json", **path, const=_STDOUT, help="write JSON; with no PATH, print it in place of text")
    add("--plot", **path, const=Path("solution.png"), help="draw it (default: solution.png)")
    add("--quiet", action="store_true", help="show no progress")
    parser.set_defaults(handler=_solve)


def _solve(arguments: argparse.Namespace) -> int:
    _check_outputs(arguments)
    problem, assumed, cities = readers.reading(
        arguments.file, arguments.instance, arguments.kind, arguments.decimal
    )
    for assumption in assumed:
        print(f"jaxswarm: {arguments.file}: {assumption}", file=sys.stderr)
    if arguments.variant is not None:
        search = {"local_search": arguments.local_search} if arguments.local_search else {}
        algorithm = variants.get(arguments.variant, **search)
    elif arguments.local_search:
        raise ValueError("--local-search needs --variant; the default already has its own")
    else:
        algorithm = variants.default_for(problem)
    names = "particles", "iterations", "evaluations", "time_limit", "target", "trials"
    limits = {n: getattr(arguments, n) for n in names if getattr(arguments, n) is not None}
    if "time_limit" in limits and not limits.keys() & {"iterations", "evaluations"}:
        limits["iterations"] = _ENDLESS
    shown = sys.stderr.isatty() and not arguments.quiet
    result = minimize(
        problem, algorithm=algorithm, seed=arguments.seed, history=None, progress=shown, **limits
    )
    best = int(ranking.argbest(ranking.Score(result.value.reshape(-1))))
    found = problems.solution(problem, np.atleast_2d(result.x)[best])
    fields, lines = _DESCRIPTIONS[type(found)](found)
    if cities and cities != tuple(str(i + 1) for i in range(len(cities))):
        fields["names"] = [cities[city - 1] for city in fields["tour"]]
        lines.append(_listed("names", [", ".join(fields["names"])]))
    cost, evaluations = _plain(found.cost), int(np.sum(result.evaluations))
    title = f"{problem.name}: {fields['objective']} {cost}"
    report = {"name": problem.name, "cost": cost, "counted_from": 1, **fields}
    report |= {"variant": algorithm.name, "seed": arguments.seed, "evaluations": evaluations}
    if assumed:
        report["assumed"] = list(assumed)
    if arguments.json == _STDOUT:
        print(json.dumps(report))
    else:
        summary = f"{algorithm.name}, {evaluations} evaluations: {result.message}"
        print(title, *lines, summary, sep="\n")
        if arguments.json is not None:
            with files.writing(arguments.json, text=True) as file:
                file.write(json.dumps(report) + "\n")
    if arguments.plot is not None:
        _draw(found, title, arguments.plot)
    if np.any(np.asarray(result.status) == Status.INTERRUPTED):
        raise KeyboardInterrupt
    return 0


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse a file that could not be written, before the search."""
    taken = [arguments.file.resolve()]
    for option, path in (("--json", arguments.json), ("--plot", arguments.plot)):
        if path is None or (option, path) == ("--json", _STDOUT):
            continue
        if path.resolve() in taken:
            raise ValueError(f"{option} {path} would overwrite the instance or the other output")
        writable = os.access(path if path.exists() else path.parent, os.W_OK)
        if path.is_dir() or not path.parent.is_dir() or not writable:
            raise ValueError(f"{option} {path} cannot be written; name a file in a writable folder")
        taken.append(path.resolve())
    if arguments.plot is not None:
        checks.one_of("--plot format", arguments.plot.suffix[1:].lower(), ("png", "pdf", "svg"))


def _plain(number: Any) -> float:
    return int(number) if float(number).is_integer() else float(f"{number:.15g}")


def _listed(label: str, items: Any) -> str:
    text = f"{label}: {' '.join(map(str, items))}"
    return textwrap.fill(text, 100, subsequent_indent="  ", break_on_hyphens=False)


def _route(route: Route) -> tuple[dict[str, Any], list[str]]:
    cities = (route.cities + 1).tolist()
    return {"objective": "length", "tour": cities}, [_listed("tour", cities)]


def _tree(tree: Tree) -> tuple[dict[str, Any], list[str]]:
    edges = sorted((tree.edges + 1).tolist())
    return {"objective": "cost", "edges": edges}, [_listed("edges", (f"{u}-{v}" for u, v in edges))]


def _schedule(schedule: Schedule) -> tuple[dict[str, Any], list[str]]:
    operations = [
        {
            "job": at[0] + 1,
            "machine": int(schedule.machines[at]) + 1,
            "start": _plain(schedule.starts[at]),
            "end": _plain(schedule.ends[at]),
        }
        for at in np.ndindex(schedule.starts.shape)
    ]
    queues: dict[float, list[str]] = {}
    for op in sorted(operations, key=lambda op: (op["machine"], op["start"], op["end"])):
        queues.setdefault(op["machine"], []).append(f"{op['job']}[{op['start']}-{op['end']}]")
    lines = ["job[start-end], with jobs and machines counted from 1"]
    lines += [_listed(f"machine {machine}", queue) for machine, queue in queues.items()]
    return {"objective": "makespan", "operations": operations}, lines


_DESCRIPTIONS: dict[type, Any] = {Route: _route, Tree: _tree, Schedule: _schedule}


def _draw(found: Route | Tree | Schedule, title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((10, 6), dpi=120, layout="constrained")
    axes = figure.subplots()
    if isinstance(found, Route):
        found.plot(axes)
    else:
        found.plot(axes, first=1)
    axes.set_title(title, parse_math=False)
    path = path if path.suffix else path.with_suffix(".png")
    with files.writing(path) as file:
        figure.savefig(file, format=path.suffix[1:])

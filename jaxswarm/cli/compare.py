"""`jaxswarm compare`."""

import argparse
import ast
import contextlib
import hashlib
import inspect
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax

from .. import __version__, experiments, problems, variants
from .._base import files
from .._model import Problem
from ..experiments import ties
from ..problems.combinatorial import readers
from . import report

VARIANTS = "pso", "acpso", "fine_tuning_pso", "psormp", "chpso"
PROBLEMS = "sphere", "rosenbrock", "rastrigin"
DIM, TRIALS, FOLDER = 30, 100, "jaxswarm-results"

_EXAMPLES = """\
examples:
  jaxswarm compare
  jaxswarm compare --variants pso:w=0.6 pso:w=0.8,topology=ring --problems ackley --dim 10
  jaxswarm compare --variants pso rfrpso --problems sphere --centre-bias
  jaxswarm compare --iterations 500 --float64 --seed 7 --out results --json
"""


def add_parser(commands: Any) -> None:
    """Add the subcommand."""
    parser = commands.add_parser(
        "compare",
        help="compare variants on problems: a table, tests and plots",
        description="Run each variant on each problem, print a table, and write tables and plots.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    names = {"nargs": "+", "metavar": "NAME", "action": "extend"}
    add(
        "--variants",
        "--algorithms",
        **names,
        help=f"NAME or NAME:option=value,... (default: {' '.join(VARIANTS)})",
    )
    add(
        "--problems", **names, help=f"likewise, or an instance file (default: {' '.join(PROBLEMS)})"
    )
    number = {"type": _count, "metavar": "N"}
    add("--dim", **number, help=f"dimensions (default: the problem's own, or else {DIM})")
    add("--trials", **number, default=TRIALS, help="independent trials (default: %(default)s)")
    add("--particles", **number, help="the swarm's size (default: each variant's own)")
    add("--evaluations", **number, help="the budget of a trial (default: 40000)")
    add("--iterations", **number, help="a budget in iterations, whatever they cost")
    add(
        "--target",
        type=float,
        metavar="VALUE",
        help="stop a trial at a value this good, as in --target=-1e-3",
    )
    add("--seed", type=int, default=0, metavar="N", help="the random seed (default: 0)")
    add("--float64", action="store_true", help="compute in float64, not float32")
    add(
        "--tolerance",
        type=float,
        metavar="ERROR",
        help="errors up to this tie in tests and ranks (default: 1e-8; 0 compares all digits)",
    )
    add("--centre-bias", action="store_true", help="also move the optima, and flag who suffers")
    add(
        "--out",
        "--output",
        type=files.expanded,
        metavar="FOLDER",
        help=f"where to write (default: {FOLDER})",
    )
    add("--json", action="store_true", help="print JSON in place of the table")
    add("--quiet", action="store_true", help="show no progress")
    parser.set_defaults(handler=_compare)


def _count(text: str) -> int:
    try:
        if float(text).is_integer():
            return int(float(text))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")


def _compare(arguments: argparse.Namespace) -> None:
    ties.checked(arguments.tolerance)
    with jax.enable_x64(arguments.float64 or jax.enable_x64.value):
        recipes = [_parsed(text) for text in _split(arguments.variants or VARIANTS)]
        algorithms = [variants.get(name, **options) for name, options in recipes]
        chosen = [_problem(text, arguments.dim) for text in _split(arguments.problems or PROBLEMS)]
        with _output(arguments.out) as folder:
            checkpoint = None if folder is None else folder / _checkpoint_name(arguments)
            study = _study(arguments, algorithms, chosen, checkpoint)
            report.deliver(study, folder, arguments.json, arguments.tolerance)
            if checkpoint is not None:
                checkpoint.unlink(missing_ok=True)


def _study(
    arguments: argparse.Namespace, algorithms: list[Any], chosen: list[Problem], path: Path | None
) -> experiments.Study:
    sizes = "trials", "particles", "evaluations", "iterations", "target", "centre_bias"
    if not arguments.quiet:
        summary = f"{len(algorithms)} variant(s) on {len(chosen)} problem(s)"
        print(f"Comparing {summary}, {arguments.trials} trials each.", file=sys.stderr)
    try:
        return experiments.compare(
            arguments.seed,
            algorithms,
            chosen,
            path=path,
            progress=not arguments.quiet,
            **{name: getattr(arguments, name) for name in sizes},
        )
    except KeyboardInterrupt as stop:
        if path is not None and path.exists():
            stop.add_note("The saved trials are kept: repeat the command to resume.")
        raise
    except OSError as error:
        if (study := getattr(error, "study", None)) is None:
            raise
        return study  # Only its checkpoint failed: the table can still be printed.


@contextlib.contextmanager
def _output(chosen: Path | None) -> Iterator[Path | None]:
    """The output folder, for this command alone. A new one that stays empty is removed."""
    is_new, folder = not os.path.exists(chosen or FOLDER), _writable(chosen)
    if folder is None:
        yield None
        return
    refusal = f"another study is writing to {folder}; wait for it, or pass another with --out"
    try:
        with files.locked(folder / report.STUDY, refusal):
            yield folder
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def _split(words: Any) -> list[str]:
    """The words, where `a,b` is two of them unless it has options or is a file."""
    whole = (
        ([w] if ":" in w or os.path.exists(files.expanded(w)) else w.split(",")) for w in words
    )
    return [name for names in whole for name in names if name]


def _parsed(text: str) -> tuple[str, dict[str, Any]]:
    """`name:option=value,...` as a name and options."""
    name, _, listed = text.partition(":")
    options = {}
    for item in filter(None, re.split(r",(?![^()\[\]]*[)\]])", listed)):
        option, equals, value = item.partition("=")
        if not equals:
            raise ValueError(f"{item!r} in {text!r} is not option=value; write, say, pso:w=0.6")
        try:
            options[option] = ast.literal_eval(value)
        except (ValueError, SyntaxError):
            options[option] = {"true": True, "false": False, "none": None}.get(value, value)
    return name, options


def _problem(text: str, dim: int | None) -> Problem:
    name, known = text.partition(":")[0], problems.names()
    if name not in known and (os.path.isfile(text) or os.sep in text or Path(name).suffix):
        return _read(files.expanded(text))
    name, options = _parsed(text)
    parameter = inspect.signature(problems.builder(name)).parameters.get("dim")
    if parameter is not None and (dim is not None or parameter.default is parameter.empty):
        options.setdefault("dim", DIM if dim is None else dim)
    return problems.get(name, **options)


def _read(path: Path) -> Problem:
    try:
        problem, assumed, _ = readers.reading(path, None, None, None)
    except ValueError as error:
        raise ValueError(_without_flags(str(error))) from None
    for assumption in assumed:
        print(f"jaxswarm: {path}: {_without_flags(assumption)}", file=sys.stderr)
    return problem


def _without_flags(message: str) -> str:
    """A reader's message, which may offer choices that this command has no flags for."""
    plain = re.sub(r" \(--(kind|decimal) [^)]+\)", "", message)
    if plain == message and "choose one with instance" not in message:
        return message
    return f"{plain}. That choice is for `jaxswarm solve`, or for `problems.read` in Python"


def _writable(chosen: Path | None) -> Path | None:
    """The output folder, made and tried. Without one the command still prints its table."""
    folder = chosen or Path(FOLDER)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        fault = f"cannot write to {folder} ({error.strerror})"
        if chosen is not None:
            raise OSError(f"{fault}; pass another folder with --out") from None
        print(f"jaxswarm: {fault}, so no files are saved; choose one with --out", file=sys.stderr)
        return None
    return folder


def _checkpoint_name(arguments: argparse.Namespace) -> str:
    """A name of this command's own, so that it resumes itself and never meets another's file."""
    ignored = "handler", "out", "json", "quiet", "cache", "tolerance"
    settings = {name: value for name, value in vars(arguments).items() if name not in ignored}
    identity = repr((settings, __version__, jax.enable_x64.value))
    return f"unfinished-{hashlib.sha256(identity.encode()).hexdigest()[:8]}.npz"

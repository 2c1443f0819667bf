"""Instance files, recognised by their content."""

import os
import warnings
from pathlib import Path
from typing import Literal, NamedTuple

from ...._base import checks
from ...._model import Problem
from . import formats, numerals
from .instance import KINDS
from .text import FormatError, load


class Reading(NamedTuple):
    """A file's problem, what had to be assumed, and the names of its cities if it has any."""

    problem: Problem
    assumed: tuple[str, ...]
    names: tuple[str, ...]


def read(
    path: str | os.PathLike[str],
    *,
    instance: int | None = None,
    kind: Literal["cities", "distances", "flow_shop", "job_shop", "steiner"] | None = None,
    decimal: Literal[".", ","] | None = None,
) -> Problem:
    """A table of cities or distances, or a TSPLIB, Steiner or shop file, as a `Problem`.

    The file may be gzipped. The limits are 5,000 cities; 2,500 nodes and a million edges; 10,000
    operations; and 100 MB of text. The problem counts cities, nodes, jobs and machines from 0.
    Where the file leaves something open, a warning says what was assumed.

    Args:
        path: The file. Its format is recognised by its content, not its name.
        instance: Which one to read, from 1, if the file holds several.
        kind: What a table of numbers holds, if it does not show it: "cities", "distances",
            "flow_shop", "job_shop" or "steiner".
        decimal: The decimal mark in a table of cities or distances, "." or ",", if the table does
            not show it. The other mark then groups thousands.

    Raises:
        ValueError: The file is broken or too large, or holds another kind of problem. The message
            gives the line.
    """
    found = reading(path, instance, kind, decimal)
    for assumption in found.assumed:
        warnings.warn(f"{os.fspath(path)}: {assumption}", stacklevel=2)
    return found.problem


def reading(
    path: str | os.PathLike[str], instance: int | None, kind: str | None, decimal: str | None
) -> Reading:
    """What `read` finds, with nothing said yet."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path = {path!r} is not a path; pass the name of a file")
    number = 1 if instance is None else checks.count("instance", instance)
    if kind is not None:
        checks.one_of("kind", kind, KINDS)
    if decimal not in (None, *numerals.MARKS):
        raise ValueError(f"decimal = {decimal!r} is not a decimal mark; pass '.' or ','")
    name = Path(Path(path).name.removesuffix(".gz")).stem
    try:
        found = formats.instances(load(Path(os.path.expanduser(path))), kind, decimal)
    except FormatError as error:
        where = "" if error.line is None else f", line {error.line}"
        raise ValueError(f"{os.fspath(path)}{where}: {error}") from None
    if number > len(found) or (instance is None and len(found) > 1):
        raise ValueError(
            f"{os.fspath(path)} holds {len(found)} instance(s); choose one with instance, from "
            f"1 to {len(found)}"
        )
    build, assumed, names = found[number - 1]
    label = name if len(found) == 1 else f"{name}-{number}"
    return Reading(build() if "name" in build.keywords else build(name=label), assumed, names)

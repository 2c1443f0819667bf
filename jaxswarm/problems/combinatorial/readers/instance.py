"""What a parser finds in a file, and what it had to assume."""

import functools
from typing import NamedTuple

from ...._model import Problem

KINDS = "cities", "distances", "flow_shop", "job_shop", "steiner"

Builder = functools.partial[Problem]
"""A problem's builder with the file's data, not yet called."""


class Instance(NamedTuple):
    """One problem of a file.

    Attributes:
        build: Its builder.
        assumed: A sentence for each thing that the file left open.
        names: What the file calls its cities, if it names them.
    """

    build: Builder
    assumed: tuple[str, ...] = ()
    names: tuple[str, ...] = ()


def option(name: str, value: str) -> str:
    """An argument of `read`, with its flag on the command line."""
    return f"{name}={value!r} (--{name} {value})"

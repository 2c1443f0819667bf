"""From the keywords of `minimize` and `Optimizer` to a `Problem` and a `Config`."""

from collections.abc import Container, Mapping
from typing import Any

from .. import variants
from .._base import signatures
from .._model import Algorithm, Config, Problem

PROBLEM_KEYWORDS, CONFIG_KEYWORDS = signatures.keywords(Problem), signatures.keywords(Config)


def only(options: Mapping[str, Any], names: Container[str]) -> dict[str, Any]:
    """The options that have one of the names."""
    return {name: value for name, value in options.items() if name in names}


def default_evaluations(dim: int) -> int:
    """The budget of `auto` when none is given."""
    return min(max(5_000 * dim, 50_000), 1_000_000)


def configure(
    problem: Problem, algorithm: Algorithm | str | None, options: Mapping[str, Any]
) -> Config:
    """The config for a problem, with the default variant and budget where none is given."""
    if algorithm is None:
        algorithm = variants.default_for(problem)
    limits = only(options, CONFIG_KEYWORDS)
    has_budget = any(limits.get(name) is not None for name in ("iterations", "evaluations"))
    # An iteration of `auto` is one small generation, so Config's 1000 of them would be too few.
    if not has_budget and getattr(algorithm, "name", algorithm) == "auto":
        limits["evaluations"] = default_evaluations(problem.dim)
    return Config(problem, algorithm, **limits)

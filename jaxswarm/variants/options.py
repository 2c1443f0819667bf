"""The options that recipes share, and which of them apply to each kind of recipe.

`start`, `boundary` and `topology` each swap one kind of part, given as a part or by name.
`asynchronous=True` updates the bests after each particle. None leaves the recipe as it is.
"""

from typing import Any, Literal, TypedDict

from .. import parts
from .._base import checks
from .._base.pytree import nodes
from .._model import Algorithm, Part


class StartOption(TypedDict, total=False):
    """For a recipe whose points never leave the box."""

    start: (
        Literal["uniform", "logistic", "piecewise_logistic", "latin_hypercube", "opposition"]
        | parts.Start
        | None
    )


class BoxOptions(StartOption, total=False):
    """For a recipe that has a rule for the walls."""

    boundary: Literal["clamp", "reflect", "redraw", "wrap", "skip"] | parts.Boundary | None


class _TopologyOption(TypedDict, total=False):
    topology: (
        Literal["star", "ring", "von_neumann", "wheel", "random_informants"]
        | Literal["growing", "growing_ring", "nearest"]
        | parts.Topology
        | None
    )


class SynchronousOptions(BoxOptions, _TopologyOption):
    """For a recipe whose step needs the whole swarm at once."""


class NoTopologyOptions(BoxOptions, total=False):
    """For a recipe whose particles follow no neighbourhood's leader."""

    asynchronous: bool | None


class AllOptions(SynchronousOptions, NoTopologyOptions):
    """For a recipe with the standard step."""


class ParetoOptions(BoxOptions, total=False):
    """For a recipe with several objectives, which no named topology suits."""

    topology: parts.ParetoTopology | None


class DiscreteOptions(_TopologyOption, total=False):
    """For a recipe of bits or permutations, which no named start suits."""

    start: parts.Start | None


_STARTS: dict[str, type[Part]] = {
    "uniform": parts.UniformStart,
    "logistic": parts.LogisticStart,
    "piecewise_logistic": parts.PiecewiseLogisticStart,
    "latin_hypercube": parts.LatinHypercubeStart,
    "opposition": parts.OppositionStart,
}
_BOUNDARIES: dict[str, type[Part]] = {
    "clamp": parts.Clamp,
    "reflect": parts.Reflect,
    "redraw": parts.Redraw,
    "wrap": parts.Wrap,
    "skip": parts.Skip,
}
_TOPOLOGIES: dict[str, type[Part]] = {
    "star": parts.Star,
    "ring": parts.Ring,
    "von_neumann": parts.VonNeumann,
    "wheel": parts.Wheel,
    "random_informants": parts.RandomInformants,
    "growing": parts.Growing,
    "growing_ring": parts.GrowingRing,
    "nearest": parts.Nearest,
}

# Each option's kind of part, its names, and why a recipe may have no such part.
_SWAPS: dict[str, tuple[type[Part], dict[str, type[Part]], str]] = {
    "start": (parts.Start, _STARTS, "it has no start"),
    "boundary": (parts.Boundary, _BOUNDARIES, "it has no rule for the walls to replace"),
    "topology": (parts.Topology, _TOPOLOGIES, "it follows no neighbourhood's leader"),
}

OPTIONS = (*_SWAPS, "asynchronous")


def resolve(options: dict[str, Any]) -> dict[str, Any]:
    """The options with shared ones as parts or flags, and without those that are None."""
    given = {k: v for k, v in options.items() if v is not None or k not in OPTIONS}
    return {option: _resolved(option, value) for option, value in given.items()}


def _resolved(option: str, value: Any) -> Any:
    if option not in _SWAPS:
        return checks.flag(option, value) if option in OPTIONS else value
    kind, named, _ = _SWAPS[option]
    if isinstance(value, str):
        return named[checks.one_of(option, value, named)]()
    if isinstance(value, type) and issubclass(value, kind):
        raise TypeError(f"{option} = {value.__name__} is a class; pass {value.__name__}()")
    if not isinstance(value, kind):
        raise TypeError(
            f"{option} = {value!r} is neither a name nor a {kind.__name__} part; choose from "
            f"{', '.join(named)}"
        )
    return value


def apply(algorithm: Algorithm, options: dict[str, Any], spaces: str) -> Algorithm:
    """The algorithm with resolved shared options applied. `spaces` is as in the registry."""
    for option, (kind, named, reason) in _SWAPS.items():
        if option not in options:
            continue
        part = options[option]
        if not any(nodes(algorithm._with_dropped(kind), kind)):
            raise ValueError(f"{option} does not apply, since {reason}; leave it out")
        in_box = option != "topology" and any(type(p) in named.values() for p in nodes(part, kind))
        if in_box and spaces != "any":
            raise ValueError(
                f"{option} = {type(part).__name__} works in a box of real numbers, and this "
                f"variant keeps {spaces} positions; leave it out"
            )
        algorithm = algorithm.swap(kind, part)
    return _asynchronous(algorithm) if options.get("asynchronous") else algorithm


def _asynchronous(algorithm: Algorithm) -> Algorithm:
    refusal = "asynchronous=True does not apply, since {}; leave it out"
    if algorithm.keeper.several:
        raise ValueError(refusal.format("it has no single leader to update"))
    moves = [phase for phase in algorithm.phases if isinstance(phase, parts.Move)]
    if not moves or len(moves) < len(list(nodes(algorithm, parts.Move))):
        raise ValueError(refusal.format("its step is not a plain Move of every particle"))
    try:
        return algorithm.swap(parts.Move, parts.Asynchronous)
    except ValueError as error:
        raise ValueError(refusal.format(str(error).removeprefix("Asynchronous: "))) from None

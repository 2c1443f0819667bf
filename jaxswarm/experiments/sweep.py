"""`sweep`: a config for each point of a grid."""

import functools
import inspect
import itertools
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import jax
import numpy as np

from .._base import checks, random
from .._base.npz import PathLike
from .._base.pytree import nodes, with_fields
from .._compile.tracing import snapshots, user_code
from .._model import Algorithm, Config, Problem
from .._model.problem import with_current_args
from . import fronts, labels
from .cell import Cell, qualified, text
from .runner.blocks import Behaviour
from .runner.capture import Capture
from .runner.execution import run_study
from .runner.fingerprints import Digests
from .study import Study


def sweep(
    key: Any,
    build: Callable[..., Config],
    grid: Mapping[str, Any],
    *,
    path: PathLike | None = None,
    progress: bool | None = None,
) -> Study:
    """Run `build(**point)` for each point of the product of a grid, all with the same key.

    Configs that differ only in numbers (coefficients, bounds, targets, `args`) share one compiled
    program. Sizes, budgets and parts compile once for each value.

    Args:
        key: A JAX random key, or an integer seed.
        build: Takes one concrete value of each axis, by name, and returns a `Config`.
        grid: `{axis: values}`. The values are a list, an array, or a dict that gives labels.
        path: Save there as the trials finish, and resume from what is already there.
        progress: Show a progress bar; by default, in a terminal or a notebook.

    Examples:
        >>> import jaxswarm as js
        >>> def build(w):
        ...     algorithm = js.variants.pso(w=w)
        ...     return js.Config(js.problems.sphere(5), algorithm, iterations=50, trials=10)
        >>> study = js.sweep(0, build, {"w": [0.5, 1.0]})
        >>> study.summary().sort_values("median")["w"].tolist()
        [0.5, 1.0]
    """
    key = random.as_key(key)
    axes = _axes(build, grid)
    places = [dict(zip(axes, p, strict=True)) for p in itertools.product(*axes.values())]

    def config_at(place: dict[str, Any]) -> Config:
        try:
            config = build(**{name: axes[name][label] for name, label in place.items()})
        except Exception as error:
            error.add_note(f"It arose in {qualified('the cell', place)}.")
            raise
        if not isinstance(config, Config):
            raise TypeError(
                f"build returned a {type(config).__name__}; return Config(problem, algorithm, ...)"
            )
        return config

    originals, configs, behaviours = _built(config_at, places)
    return run_study(key, _cells(places, originals, configs), configs, path, progress, behaviours)


def _axes(build: Any, grid: Any) -> dict[str, dict[Any, Any]]:
    """The values of each axis by their labels."""
    if not callable(build):
        raise TypeError(f"build = {build!r} is not callable; pass a function that returns a Config")
    if not isinstance(grid, Mapping) or not all(isinstance(name, str) for name in grid):
        raise TypeError(f"grid = {grid!r} is not a dict of axes; pass, say, {{'w': [0.4, 0.7]}}")
    if not grid:
        raise ValueError("grid is empty; pass at least one axis, as in {'w': [0.4, 0.7]}")
    try:
        inspect.signature(build).bind(**grid)
    except TypeError as error:
        raise TypeError(
            f"build does not take the grid's axes {list(grid)} by name: {error}; give its "
            "parameters those names"
        ) from None
    return {name: _axis(name, values) for name, values in grid.items()}


def _axis(name: str, given: Any) -> dict[Any, Any]:
    ordered = isinstance(given, Iterable) and not isinstance(given, str | set | frozenset)
    if not ordered or getattr(given, "shape", None) == ():
        raise TypeError(f"grid[{name!r}] = {given!r} is not a list of values; pass [value, ...]")
    if isinstance(given, np.ndarray | jax.Array):
        given = given.tolist() if given.ndim == 1 else np.asarray(given)
    values = list(given.values() if isinstance(given, Mapping) else given)
    if not values:
        raise ValueError(f"grid[{name!r}] is empty; pass at least one value")
    if isinstance(given, Mapping):
        names = [labels.plain(label) for label in given]
    elif all(isinstance(value, Algorithm) for value in values):
        names = labels.of_algorithms(values)
    elif all(isinstance(value, Problem) for value in values):
        names = labels.of_problems(values)
    else:
        names = [labels.plain(value) for value in values]
    if all(isinstance(label, str) for label in names):
        names = labels.numbered(names)
    if min(len(set(names)), len(set(map(text, names)))) < len(names):
        raise ValueError(
            f"grid[{name!r}] repeats a value; drop the repeat, or pass a dict that gives labels"
        )
    return dict(zip(names, values, strict=True))


def _built(
    config_at: Callable[[dict[str, Any]], Config], places: list[dict[str, Any]]
) -> tuple[list[Config], list[Config], list[Behaviour]]:
    """Each cell's config as it was built, its captured form, and how its user's code behaved."""
    capture, originals, configs, behaviours = Capture(), [], [], []
    series: dict[Hashable, Any] = {}

    def restore(place: dict[str, Any], config: Config, expected: Hashable) -> None:
        """The user's parts can only be traced into a program later, so build the cell again."""
        if capture.behaviour(config) == expected:
            return
        config_at(place)
        # A part that calls Python differs in each trace, and so cannot be checked.
        if (found := capture.behaviour(config)) != expected and found == capture.behaviour(config):
            raise ValueError(
                f"a part, schedule or series of {qualified('the cell', place)} reads something "
                "that changes from call to call; give it the value as a field or an argument"
            )

    reads = []
    for place in places:
        originals.append(config_at(place))
        # `build` may have written to the arguments of a problem that it did not make.
        config = capture(
            with_fields(originals[-1], problem=with_current_args(originals[-1].problem))
        )
        found = capture.behaviour(config)
        reads.append(_read_late(originals[-1], config))
        # Series that are written inside `build` are new functions in each cell.
        names = tuple(one.name for one in config.record)
        config = with_fields(config, record=series.setdefault((found, names), config.record))
        configs.append(config)
        behaviours.append(Behaviour(found, functools.partial(restore, place, config, found)))
    for place, original, config, read in zip(places, originals, configs, reads, strict=True):
        if read is not None and read != _read_late(original, config):
            checks.warn(
                f"the problem of {qualified('the cell', place)} has a Python callback, which runs "
                "after every cell is built, and build has since changed something that it may "
                "read; give it the value in args="
            )
            break
    return originals, configs, behaviours


def _read_late(original: Config, captured: Config) -> Hashable | None:
    """The state of a problem's functions, if a callback reads from Python during the run."""
    opaque = any(one.program.opaque for one in nodes(captured.problem, snapshots.Snapshot))
    return user_code.readable_state(user_code.found_in(original.problem)) if opaque else None


def _cells(
    places: list[dict[str, Any]], originals: list[Config], configs: list[Config]
) -> list[Cell]:
    digest = Digests()
    problems = [digest(config.problem) for config in configs]
    moving = [name for name in places[0] if _changes(name, places, problems)]
    known: dict[str, Any] = {}
    cells = []
    for place, config in zip(places, originals, strict=True):
        name = labels.plain(config.problem)
        details = {k: place[k] for k in moving if k != "problem" and place[k] != name}
        problem = qualified(text(place.get("problem", name)), details)
        if problem not in known:
            known[problem] = fronts.known_front(config)
        algorithm = text(place.get("algorithm", config.algorithm.name))
        cells.append(Cell(algorithm, problem, place, {"problem_axes": moving}, {}, known[problem]))
    return cells


def _changes(axis: str, places: list[dict[str, Any]], outcomes: list[str]) -> bool:
    """Whether moving along one axis alone ever changes the outcome."""
    seen: dict[tuple[Any, ...], str] = {}
    others = (tuple(v for k, v in place.items() if k != axis) for place in places)
    return any(
        seen.setdefault(o, found) != found for o, found in zip(others, outcomes, strict=True)
    )

"""An `Optimizer`'s file. docs/file-formats.md gives the format; every release must read it."""

import contextlib
import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .. import spaces, variants
from .._base import leaves, random
from .._base.npz import PathLike
from .._engine import ask_tell
from .._engine.transitions import START
from .._model import Algorithm, Config, Problem, history
from .._model.config import InitialPoints
from .._model.recipes import as_algorithm
from . import description, feedback, float64, in_flight, noise
from .description import Arrays
from .shapes import Shapes
from .tracker import Tracker
from .trial import Trial, without_checks

KIND, FORMAT = "optimizer", 3
STOPS = "iterations", "evaluations", "target", "patience"

_PROBLEM = "equality_tolerance", "maximize", "noisy"
_ADDED_FLAGS = "dynamic", "relative"
_LIMITS = "particles", "iterations", "evaluations", "target", "patience", "history", "every"


def contents(tracker: Tracker, repairs: bool, in_full: bool) -> tuple[int, dict[str, Any], Arrays]:
    """A trial's format, fields and arrays. `in_full` if its points are known by their numbers."""
    trial, arrays = tracker.trial, Arrays()
    config, at = trial.config, trial.cursor
    algorithm, confirms = noise.unguarded(config.algorithm)
    options = variants.options_of(algorithm)
    flags = [name for name in _ADDED_FLAGS if getattr(config.problem, name)]
    fields = {
        "space": description.describe(config.problem.space, arrays),
        "variant": config.algorithm.name,
        "options": description.describe(options, arrays),
        "algorithm": description.describe(algorithm, arrays),
        "problem": {name: _plain(getattr(config.problem, name)) for name in (*_PROBLEM, *flags)},
        "limits": {name: _plain(getattr(config, name)) for name in (*_LIMITS, "generator")},
        "record": [series.name for series in config.record],
        "layout": dict(zip(feedback.NAMES, trial.layout, strict=True)) if trial.layout else None,
        "phase": int(at.phase),
        "round": int(at.round),
        "asked": bool(tracker.waiting),
        "repair": repairs,
    }
    if config.x0 is not None:
        arrays["x0"] = config.x0.coordinates
    arrays |= leaves.named("state", at.state.replace(history=None))
    arrays |= leaves.named("proposal", at.proposal)
    arrays |= leaves.named("history", trial.log.read(trial.rows))
    # Format 2 adds what a reader of format 1 would skip without a word, or not know.
    is_extended = repairs or flags or config.history == "full" or '"added": [' in json.dumps(fields)
    if not in_full and confirms is None and in_flight.is_plain(tracker):
        return 2 if is_extended else 1, fields, arrays
    fields["in_flight"], rounds = in_flight.saved(tracker)
    return FORMAT, fields | {"confirms": confirms}, arrays | rounds


def check_longer(owner: str, old: Config, new: Config) -> None:
    """Refuse a budget that is smaller than the one that a search has been planned for."""
    for name in "evaluations", "iterations":
        before, now = getattr(old, name), getattr(new, name)
        if before is not None and now is not None and now < before:
            raise ValueError(
                f"{owner} {name} = {before}, and {now} is fewer; pass at least as many"
            )


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def restored(
    path: PathLike,
    fields: Mapping[str, Any],
    arrays: Arrays,
    space: Any,
    algorithm: Any,
    record: Any,
    repairs: bool,
    shapes: Shapes,
    pending: int = 0,
) -> Tracker:
    """What `contents` gave. `space` to `record` stand in for what no file holds, or are None."""
    key = random.as_key(0)
    with naming(path), float64.on_cpu():
        problem = without_checks(_space(space, fields, arrays), **fields["problem"])
        algorithm = None if algorithm is None else as_algorithm(algorithm)._sized(problem.dim)
        config = Config(
            problem,
            algorithm_of(algorithm, fields, arrays),
            x0=InitialPoints(arrays["x0"]) if "x0" in arrays else None,
            record=record,
            **fields["limits"],
        )
        if sorted(series.name for series in config.record) != sorted(fields["record"]):
            raise ValueError(
                f"it records {fields['record']}; pass exactly those functions again, as record="
            )
        if repairs != fields.get("repair", False):
            wanted = "no repair; leave it out" if repairs else "a repair; pass it again, as repair="
            raise ValueError(f"it was made with {wanted}")
        if fields.get("confirms") is not None:
            config = noise.guarded(config, fields["confirms"], exactly=True)
        trial = Trial(config, key, pending)
        _restore(trial, fields, arrays)
        trial.hurry(False)
        tracker = Tracker(trial, shapes)
        if "in_flight" in fields:
            in_flight.restore(tracker, fields["in_flight"], arrays)
            return tracker
        if trial.layout is not None:
            shapes.note(feedback.failed(trial.layout))
        if fields["asked"]:
            tracker.take()
        return tracker


@contextlib.contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the path into an error from reading it."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise ValueError(f"cannot load {path}: {error}") from error
    except (LookupError, AttributeError) as error:
        raise ValueError(f"cannot load {path}: it is damaged ({error!r})") from error


def _space(given: Any, fields: Mapping[str, Any], arrays: Arrays) -> Any:
    if given is None:
        return _rebuilt("space", fields["space"], arrays)
    if description.difference(fields["space"], arrays, given) is None:
        return given
    space = given.space if isinstance(given, Problem) else spaces.as_space(given)
    return _recognised("space", space, fields["space"], arrays)


def algorithm_of(given: Any, fields: Mapping[str, Any], arrays: Arrays) -> Algorithm:
    """The saved algorithm. One that is given is checked against it."""
    if given is not None:
        algorithm = _as_saved(as_algorithm(given), fields["algorithm"], arrays)
        return _recognised("algorithm", algorithm, fields["algorithm"], arrays)
    if fields["options"] is None or fields["variant"] not in variants.names():
        raise ValueError(
            f"its algorithm, {fields['variant']!r}, is not a registered recipe's; pass it again, "
            "as algorithm="
        )
    algorithm = variants.get(fields["variant"], **_rebuilt("algorithm", fields["options"], arrays))
    return _as_saved(algorithm, fields["algorithm"], arrays)


def _as_saved(algorithm: Algorithm, described: Any, arrays: Arrays) -> Algorithm:
    """The algorithm, or its recipe in an earlier release if that is what was saved."""
    earlier = algorithm._earlier()
    if earlier is not None and description.difference(described, arrays, earlier) is None:
        return earlier
    return algorithm


def _rebuilt(name: str, described: Any, arrays: Arrays) -> Any:
    try:
        return description.rebuild(described, arrays)
    except description.ForeignError as error:
        raise ValueError(
            f"its {name} holds {error}, which a file cannot store; pass it again, as {name}="
        ) from None


def _recognised(name: str, given: Any, described: Any, arrays: Arrays) -> Any:
    if (where := description.difference(described, arrays, given)) is not None:
        raise ValueError(
            f"{name}{where} is not what was saved; pass the {name} that it was made with"
        )
    return given


def _restore(trial: Trial, fields: Mapping[str, Any], arrays: Arrays) -> None:
    """Move a new trial to the file's place."""
    at, phase = trial.cursor, fields["phase"]
    if phase != START:
        shapes = [fields["layout"][name] for name in feedback.NAMES]
        trial.layout = tuple(None if shape is None else tuple(shape) for shape in shapes)
        at = leaves.zeros(trial.shapes_after_start(trial.layout))
    state = leaves.restored("state", at.state.replace(history=None), arrays)
    proposals = list(at.proposals)
    proposals[phase] = leaves.restored("proposal", proposals[phase], arrays)
    state = state.replace(history=at.state.history)
    place = np.int32(phase), np.int32(fields["round"]), np.bool_(not state.done)
    trial.cursor = ask_tell.Cursor(state, *place, tuple(proposals))

    so_far = history.shapes(at.state.history, trial.rows)
    trial.log.write(0, leaves.restored("history", so_far, arrays))

"""The keywords of `minimize` that say how plain Python evaluates points, checked."""

import dataclasses
import math
from typing import Any

from .._base import checks
from .._model import Problem
from .workers import pool
from .workers.pool import Rules


@dataclasses.dataclass(frozen=True)
class HostOptions(Rules):
    """The rules for a pool, and the rest."""

    lockstep: bool
    cache: bool
    check_first: bool


def checked(
    problem: Problem,
    executor: Any,
    workers: Any,
    lockstep: Any,
    timeout: Any,
    on_error: Any,
    cache: Any,
    check_first: Any,
) -> HostOptions:
    """The options, if they suit each other and the problem."""
    executor = None if executor is None else pool.checked(executor)
    workers = None if workers is None else checks.count("workers", workers)
    if timeout is not None and not (timeout := float(checks.real("timeout", timeout))) > 0:
        raise ValueError(f"timeout = {timeout} is not positive; pass seconds, or None")
    if checks.flag("cache", cache):
        _refuse("cache=True", problem, ("noisy", "dynamic", "relative"), "a point has no one value")
    if not checks.flag("lockstep", lockstep):
        _refuse(
            "lockstep=False", problem, ("dynamic", "vectorized"), "a round's points go together"
        )
        workers = workers or getattr(executor, "_max_workers", None)
        if workers is None and executor is not None:
            raise ValueError(
                "lockstep=False needs to know how many points to keep in flight; pass workers="
            )
    if checks.flag("check_first", check_first):
        if problem.inequalities is None and problem.equalities is None:
            raise ValueError(
                "check_first=True has nothing to check; pass inequalities= or equalities="
            )
        _refuse("check_first=True", problem, ("relative",), "every point is the others' opponent")
    skip = checks.one_of("on_error", on_error, ("raise", "skip")) == "skip"
    timeout = None if timeout == math.inf else timeout
    in_step = bool(lockstep) or workers is None
    return HostOptions(executor, workers, timeout, skip, in_step, bool(cache), bool(check_first))


def _refuse(option: str, problem: Problem, kinds: tuple[str, ...], reason: str) -> None:
    for kind in filter(lambda kind: getattr(problem, kind), kinds):
        raise ValueError(f"{option} cannot go with {kind}=True, where {reason}; leave one out")

"""The result of a search on the host, with the user's own objects in its points."""

import jax
import numpy as np

from .._base.pytree import with_fields
from .._model import Result, Status
from . import history_log, labelling, repairing
from .evaluation_log import EvaluationLog, View
from .repairing import Repair
from .tracker import Tracker


def of(
    trackers: list[Tracker],
    trials: bool,
    repair: Repair | None,
    log: EvaluationLog,
    stop: Status | None = None,
) -> Result:
    """It has scalars for 0-D arrays, and its point is in the form that the objective gets."""
    each, trial = [tracker.result(stop) for tracker in trackers], trackers[0].trial
    result, space = (
        jax.tree.map(history_log.stacked, *each) if trials else each[0],
        trial.config.problem.space,
    )
    x = jax.tree.map(lambda array: array if array.ndim else array.item(), result.x)
    fields = {name: a[()] for name, a in vars(result).items() if isinstance(a, np.ndarray)}
    result = repairing.in_result(
        result.replace(**fields | {"x": labelling.labelled(space, x)}), repair
    )

    def points(positions: np.ndarray) -> object:
        return repairing.in_batch(trial.points(positions), positions.shape[1:], repair)

    return with_fields(result, _log=View(log, space, points, trials))

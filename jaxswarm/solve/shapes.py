"""How many values and constraints each of a search's evaluations has."""

import copy
import threading
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._model import Evaluation
from .feedback import NAMES, Failed, Layout

_noting = threading.Lock()


class Shapes:
    """The shapes that all of a search's evaluations have. Until one shows them, a guess."""

    def __init__(self) -> None:
        self.sample: Evaluation | None = None
        self.layout: Layout = (), None, None
        self.is_sure = False

    def note(self, evaluation: Evaluation) -> None:
        """Learn from an evaluation, or refuse one whose numbers differ from the others'."""
        if self.is_sure:
            _check(evaluation, self.layout)
            return
        with _noting:  # A pool's thread notes reports while the search notes points that it checks.
            pairs = zip(self.sample or evaluation, evaluation, strict=True)
            sample = Evaluation(*(max(pair, key=_evidence) for pair in pairs))
            layout = tuple(None if entry is None else entry.shape for entry in sample)
            _check(evaluation, layout)
            is_sure = not any(isinstance(entry, Failed) for entry in sample)
            vars(self).update(sample=sample, layout=layout, is_sure=is_sure)

    def note_all(self, evaluations: Iterable[Evaluation]) -> None:
        """`note` for several, or else for none."""
        trial = copy.copy(self)
        for evaluation in evaluations:
            trial.note(evaluation)
        vars(self).update(vars(trial))


def _evidence(entry: Any) -> float:
    return sum(entry.shape or (-1,)) if isinstance(entry, Failed) else np.inf


def _check(evaluation: Evaluation, layout: Layout) -> None:
    """Refuse an evaluation with more or fewer numbers than the others."""
    value, inequalities, equalities = evaluation
    if inequalities is None and equalities is None and layout == (value.shape, None, None):
        return
    for name, entry, shape in zip(NAMES, evaluation, layout, strict=True):
        own = None if entry is None else entry.shape
        if own != shape and not isinstance(entry, Failed):
            has, had = (f"no {name}" if s is None else f"{name} of shape {s}" for s in (own, shape))
            raise ValueError(
                f"one point has {has} and an earlier one {had}; give the same number for "
                "every point"
            )

"""A tracker's points in flight, and the answers that its trial has not seen, for a checkpoint."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import feedback
from .tracker import Answer, Kind, Round, Ticket, Tracker

_ANSWERS = "told", "late", "pooled"


def is_plain(tracker: Tracker) -> bool:
    """Whether its trial says it all, with whether the whole open round has been handed out."""
    round, whole = tracker.open, (0, len(tracker.open.lanes) if tracker.open else 0)
    in_order = round is None or (round.handed in whole and len(tracker.waiting) == round.handed)
    unseen = any(getattr(tracker, name) for name in _ANSWERS) or tracker.spare is not None
    sure = tracker.shapes.is_sure or not tracker.trial.started
    return (
        in_order and sure and not unseen and all(t.round is round for t in tracker.waiting.values())
    )


def saved(tracker: Tracker) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Its fields and arrays."""
    rounds: dict[Round, int] = {}

    def index(round: Round | None) -> int | None:
        return None if round is None else rounds.setdefault(round, len(rounds))

    def ticket(ticket: Ticket) -> list[Any]:
        return [ticket.number, index(ticket.round), ticket.lane]

    def answer(answer: Answer) -> list[Any]:
        return [ticket(answer.ticket), feedback.as_json(answer.evaluation), answer.free]

    sample = tracker.shapes.sample
    fields = {
        "open": index(tracker.open),
        "spare": index(tracker.spare),
        "waiting": list(map(ticket, tracker.waiting.values())),
        **{name: list(map(answer, getattr(tracker, name))) for name in _ANSWERS},
        "numbered": tracker.numbered,
        "streak": [tracker.streak, tracker.spared],
        "sample": None if sample is None else feedback.as_json(sample),
    }
    fields["rounds"] = [
        [int(r.kind), r.first, r.lanes, None if r.key is None else r.key.tolist(), r.handed]
        for r in rounds
    ]
    return fields, {f"rounds/{i}": round.positions for round, i in rounds.items()}


def restore(tracker: Tracker, fields: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    """Give a new tracker what `saved` gave."""
    rounds = [
        Round(
            Kind(kind),
            first,
            arrays[f"rounds/{i}"],
            lanes,
            key and np.array(key, np.uint32),
            handed,
        )
        for i, (kind, first, lanes, key, handed) in enumerate(fields["rounds"])
    ]

    def ticket(number: int, index: int, lane: int) -> Ticket:
        return Ticket(number, rounds[index], lane)

    for name in "open", "spare":
        setattr(tracker, name, None if fields[name] is None else rounds[fields[name]])
    for name in _ANSWERS:
        answers = [Answer(ticket(*t), feedback.from_json(e), free) for t, e, free in fields[name]]
        setattr(tracker, name, answers)
    tracker.waiting = {each[0]: ticket(*each) for each in fields["waiting"]}
    tracker.numbered, (tracker.streak, tracker.spared) = fields["numbered"], fields["streak"]
    if fields["sample"] is not None:
        tracker.shapes.note(feedback.from_json(fields["sample"]))

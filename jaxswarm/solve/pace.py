"""How far a search without lockstep must think ahead so that no worker waits for it."""

import math

_NEGLIGIBLE = 0.01  # Of the workers' time, that they may spend waiting for fresher points.
_FADE = 0.05


class Pace:
    """The time that an evaluation takes, and that the search takes to propose points."""

    def __init__(self, workers: int) -> None:
        self._workers, self._count = workers, 0
        self._evaluation, self._thought = 0.0, 0.0

    def evaluated(self, seconds: float) -> None:
        """Note an evaluation."""
        self._count += 1
        self._evaluation += max(_FADE, 1 / self._count) * (seconds - self._evaluation)

    def thought(self, seconds: float) -> None:
        """Note the time for which the search was busy. The longest lately counts."""
        self._thought = max(seconds, (1 - _FADE) * self._thought)

    @property
    def ahead(self) -> int:
        """The points to keep queued: twice those that end while the search thinks."""
        if not self._count:
            return 0
        share = self._thought / max(self._evaluation, 1e-6)
        return (
            0
            if share < _NEGLIGIBLE
            else min(math.ceil(2 * share * self._workers), 2 * self._workers)
        )

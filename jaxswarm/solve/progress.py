"""The progress bar. It counts towards whichever limit is nearest to ending the search."""

import math
from typing import NamedTuple

import numpy as np

from .._model import Config, Result

_CLOCK = "{l_bar}{bar}| {n:.1f}/{total:g} s [{elapsed}<{remaining}{postfix}]"


class _Limit(NamedTuple):
    unit: str
    used: float
    total: float


class Bar:
    """A bar on standard error, drawn as soon as it is made."""

    def __init__(self, config: Config, seconds: float) -> None:
        from tqdm import tqdm

        self._config, self._seconds = config, seconds
        self._evaluations = self._iterations = 0.0
        unit, _, total = self._nearest(0)
        self._bar = tqdm(total=total, unit=f" {unit}", desc=config.algorithm.name)

    def read(self, result: Result) -> None:
        """Take the counts, as means over the trials, and the best so far."""
        self._evaluations = float(np.mean(np.asarray(result.evaluations)))
        self._iterations = float(np.mean(np.asarray(result.iterations)))
        self._bar.set_postfix_str(_headline(self._config, result), refresh=False)

    def draw(self, elapsed: float, evaluations: int = 0) -> None:
        """Redraw it. `evaluations`, summed over the trials, may be ahead of the last result."""
        self._evaluations = max(self._evaluations, evaluations / (self._config.trials or 1))
        bar, limit = self._bar, self._nearest(elapsed)
        bar.unit, bar.n, bar.total = f" {limit.unit}", min(limit.used, limit.total), limit.total
        bar.bar_format = _CLOCK if limit.unit == "seconds" else None
        bar.refresh()

    def close(self) -> None:
        """Leave it as last drawn."""
        self._bar.close()

    def _nearest(self, elapsed: float) -> _Limit:
        config, limits = self._config, []
        if config.evaluations is not None:
            limits.append(_Limit("evaluations", int(self._evaluations), config.evaluations))
        if config.iterations is not None:
            limits.append(_Limit("iterations", int(self._iterations), config.iterations))
        if self._seconds < math.inf:
            limits.append(_Limit("seconds", elapsed, self._seconds))
        return max(limits, key=lambda limit: min(limit.used / limit.total, 1) if limit.total else 1)


def _headline(config: Config, result: Result) -> str:
    value, feasible = np.asarray(result.value), np.asarray(result.feasible)
    if config.algorithm.keeper.several:
        return f"front of {feasible.sum(-1).mean():.0f}"
    if not feasible.any():
        return f"violation {np.asarray(result.violation).min():.3g}"
    signed = config.problem.signed
    return f"best {signed(np.fmin.reduce(signed(value[feasible]))):.7g}"

"""Whether `js.tune` can find better shares for `auto`, on instances of our own."""

from typing import Any

import jax

import jaxswarm as js

from ..report import table
from .instances import fresh

_FUNCTIONS = 4, 15, 16, 19, 20, 21, 22
_RANGES = {
    "quick": js.Real(0.02, 2, log=True),
    "reach": js.Real(0.05, 0.4, log=True),
    "probe_share": js.Real(0.01, 0.2, log=True),
}
_SEARCH = js.parts.PortfolioSearch()


def recipe(
    quick: float = _SEARCH.quick, reach: float = _SEARCH.reach, probe_share: float = 0.05
) -> js.Algorithm:
    """`auto`, with the share of its quick restarts as an option."""
    search = js.parts.PortfolioSearch(reach, quick=quick)
    return js.variants.auto(probe_share=probe_share).swap(js.parts.PortfolioSearch, search)


def report(quick: bool) -> str:
    """The shares found on some of BBOB's rugged functions in 10-D, and how they do on others."""
    functions, count, budget = (_FUNCTIONS[:1], 1, 400) if quick else (_FUNCTIONS, 5, 50_000)
    training, held_out = (
        {f"f{k}, {i}": fresh("bbob", k, 10, i) for k in functions for i in range(at, at + count)}
        for at in (0, 50)
    )
    size: dict[str, Any] = (
        {"candidates": 8, "report_trials": 2} if quick else {"candidates": 200, "report_trials": 10}
    )
    with jax.enable_x64():
        tuned = js.tune(
            0, recipe, _RANGES, training, held_out, trials=1, evaluations=budget, **size
        )
    assert tuned.held_out is not None
    outcomes = tuned.held_out.tests()["outcome"].tolist()
    counts = " / ".join(str(outcomes.count(outcome)) for outcome in ("win", "tie", "loss"))
    row = [*(float(tuned.options[name]) for name in _RANGES), counts]
    return table([*(f"`{name}`" for name in _RANGES), "Held out: wins / ties / losses"], [row])

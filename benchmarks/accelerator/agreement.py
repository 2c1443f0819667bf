"""Whether the accelerator form finds what the CPU form does."""

import os
from typing import Any
from unittest import mock

import jax
import numpy as np
from scipy import stats

import jaxswarm as js

from ..report import table
from ..speed.contenders import Job

VARIANTS = "pso", "acpso", "fine_tuning_pso", "psormp", "chpso"
EARLY = 5
"""The iterations that are compared number by number. Later, rounding sends a swarm its own way."""

_TOLERANCE = 1e-4
_SHARE = 0.95  # Of the trials. In a few, rounding decides a close comparison sooner.
_LEVEL = 0.001


def _best_values(config: js.Config, device: Any, forced: bool) -> np.ndarray:
    form = {"JAXSWARM_FORM": "accelerator" if forced else ""}
    with mock.patch.dict(os.environ, form), jax.default_device(device):
        return np.asarray(js.run(0, config).history.value)  # type: ignore[union-attr]


def measure(job: Job, name: str) -> dict[str, Any]:
    """The same trials in both forms. With no accelerator, that form is forced on the CPU."""
    config, cpu, device = job.config(name), jax.devices("cpu")[0], jax.devices()[0]
    plain, tuned = _best_values(config, cpu, False), _best_values(config, device, device == cpu)
    return compared(plain, tuned)


def compared(plain: np.ndarray, tuned: np.ndarray) -> dict[str, Any]:
    """The figures for two histories of the best value, as trials x iterations."""
    gaps = np.abs(tuned / plain - 1)[:, : EARLY + 1].max(1)
    share = float((gaps <= _TOLERANCE).mean())
    p = float(stats.ks_2samp(plain[:, -1], tuned[:, -1], method="asymp").pvalue)
    return {
        "early_gap": float(np.median(gaps)),
        "early_share": share,
        "medians": [float(np.median(values[:, -1])) for values in (plain, tuned)],
        "p": p,
        "agrees": share >= _SHARE and p > _LEVEL,
    }


def as_table(rows: dict[str, dict[str, Any]]) -> str:
    """The rows in Markdown."""
    header = [
        "Variant",
        f"Median relative gap, {EARLY} iterations",
        f"Trials within {_TOLERANCE:g}",
        "Median final value, CPU form",
        "Accelerator form",
        "p",
    ]
    lines = (
        (f"`{name}`", r["early_gap"], f"{r['early_share']:.0%}", *r["medians"], r["p"])
        for name, r in rows.items()
    )
    return table(header, lines)

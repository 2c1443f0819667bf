"""Small budgets, unequal run times, failures and noise, beside Optuna and pycma."""

import argparse
import importlib.metadata
import importlib.util

from ..report import hardware, publish
from . import budgets, failures, noise, workers
from .tasks import TASKS

PARTS = "budgets", "overhead", "workers", "failures", "noise"
PAGE = "appendix/simulators.md"
TIMED = ["Branin, 2-D", "Support vectors, 6-D mixed", "Different powers (f14), 20-D"]
SEEDS, NOISY_SEEDS = 15, 40


def _budgets(quick: bool) -> str:
    if quick:
        return budgets.report(2, (20,), list(TASKS)[:1], ["TPESampler", "lq-CMA-ES"])
    if importlib.util.find_spec("torch") is None:
        raise SystemExit("Optuna's GPSampler needs PyTorch; pip install torch")
    versions = ", ".join(f"{p} {importlib.metadata.version(p)}" for p in ("optuna", "cma"))
    text = budgets.report(SEEDS, (50, 100, 300), list(TASKS), list(budgets.PEERS))
    return f"On {hardware()}, {versions}:\n\n{text}"


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--quick", action="store_true", help="a few small runs")
    parser.add_argument("--write", action="store_true", help=f"update docs/{PAGE}")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    if (quick := options.quick) and options.write:
        parser.error("--write needs the full runs; leave out --quick")
    makers = {
        "budgets": lambda: _budgets(quick),
        "overhead": lambda: f"On {hardware()}:\n\n" + budgets.overhead(20 if quick else 300, TIMED),
        "workers": lambda: f"On {hardware()}:\n\n" + workers.report(1 if quick else SEEDS, (8, 32)),
        "failures": lambda: failures.report(1 if quick else SEEDS),
        "noise": lambda: noise.report(*(3, (2000,)) if quick else (NOISY_SEEDS, (2000, 20_000))),
    }
    for part in options.parts or PARTS:
        publish(PAGE, f"simulators-{part}", makers[part](), options.write)


if __name__ == "__main__":
    main()

"""NIST's certified nonlinear least-squares fits, solved by `minimize` from wide boxes.

NIST gives two starting values for each parameter. The search is told only a box that reaches ten
times beyond them: either one that keeps their sign, or a harder one that spans both signs.

    python -m benchmarks.nist [--quick] [--write] [--data FOLDER]
"""

import argparse
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxswarm as js

from . import report

REACH, DIGITS, CERTIFIED_DIGITS, SEEDS = 10, 6, 11, 5


def _saturation(b: Array, x: Array) -> Array:
    return b[0] * (1 - jnp.exp(-b[1] * x))


def _peak(height: Array, centre: Array, width: Array, x: Array) -> Array:
    return height * jnp.exp(-(((x - centre) / width) ** 2))


MODELS: dict[str, Callable[[Any, Any], Array]] = {
    "Misra1a": _saturation,
    "Chwirut2": lambda b, x: jnp.exp(-b[0] * x) / (b[1] + b[2] * x),
    "Lanczos3": lambda b, x: (b[::2, None] * jnp.exp(-b[1::2, None] * x)).sum(0),
    "Gauss1": lambda b, x: (
        b[0] * jnp.exp(-b[1] * x) + _peak(b[2], b[3], b[4], x) + _peak(b[5], b[6], b[7], x)
    ),
    "MGH09": lambda b, x: b[0] * (x**2 + x * b[1]) / (x**2 + x * b[2] + b[3]),
    "Thurber": lambda b, x: (
        (b[0] + b[1] * x + b[2] * x**2 + b[3] * x**3) / (1 + b[4] * x + b[5] * x**2 + b[6] * x**3)
    ),
    "BoxBOD": _saturation,
    "Eckerle4": lambda b, x: b[0] / b[1] * jnp.exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
    "Rat43": lambda b, x: b[0] / (1 + jnp.exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Bennett5": lambda b, x: b[0] * (b[1] + x) ** (-1 / b[2]),
}


class Fit(NamedTuple):
    """One data set: (P, 2) starting values, the certified residual, and the observations."""

    starts: np.ndarray
    residual: float
    x: np.ndarray
    y: np.ndarray


def read(path: Path) -> Fit:
    """A file of NIST's Statistical Reference Datasets."""
    text = path.read_text()
    starts = re.findall(r"^\s*b\d+ =\s+(\S+)\s+(\S+)", text, re.MULTILINE)
    residual = text.partition("Residual Sum of Squares:")[2].split()[0]
    y, x = np.loadtxt(text.rpartition("Data:")[2].splitlines()[1:], unpack=True)
    return Fit(np.array(starts, float), float(residual), x, y)


def boxes(starts: np.ndarray) -> dict[str, js.Real]:
    """The two boxes around (P, 2) starting values."""
    ends = np.hstack([starts / REACH, starts * REACH])
    edge = abs(ends).max(1)
    return {"Same sign": js.Real(ends.min(1), ends.max(1)), "Both signs": js.Real(-edge, edge)}


def digits(name: str, fit: Fit, box: js.Real, seed: int) -> float:
    """How many digits of the certified residual one call of `minimize` reaches."""
    result = js.minimize(
        lambda b, x, y: ((MODELS[name](b, x) - y) ** 2).sum(),
        box,
        args=(fit.x, fit.y),
        polish=True,
        seed=seed,
    )
    return -math.log10(max(abs(float(result.value) / fit.residual - 1), 10.0**-CERTIFIED_DIGITS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="one fit and one seed")
    parser.add_argument("--write", action="store_true", help="put the table into the docs")
    parser.add_argument("--data", type=Path, default=report.DATA / "nist", help="NIST's .dat files")
    options = parser.parse_args()
    if not options.data.is_dir():
        parser.error(f"{options.data} is not a folder; pass the one with NIST's files as --data")
    jax.config.update("jax_enable_x64", True)

    seeds, rows, reached = range(1 if options.quick else SEEDS), [], []
    for name in list(MODELS)[: 1 if options.quick else None]:
        fit = read(options.data / f"{name}.dat")
        spaces = boxes(fit.starts)
        found = np.array([[digits(name, fit, box, s) for s in seeds] for box in spaces.values()])
        reached.append(found >= DIGITS)
        cells = [f"{(each >= DIGITS).sum()} of {len(seeds)}" for each in found]
        rows.append([name, len(fit.starts), *cells])
        print(*rows[-1], found.round(1).tolist(), sep="  ", flush=True)

    solved = [", ".join(map(str, by_seed)) for by_seed in np.sum(reached, 0)]
    rows.append([f"Fits of {len(reached)} solved by each seed", "", *solved])
    text = report.table(["Fit", "Parameters", *spaces], rows)
    report.publish("appendix/auto.md", "nist", text, options.write and not options.quick)


if __name__ == "__main__":
    main()

"""Sweep (w, c), and compare where the standard step diverges with Poli's boundary."""

import argparse
from typing import Any

import jax
import numpy as np

import jaxswarm as js
from jaxswarm import parts, stability

from .report import DOCS, publish, table

_WINDOW = 8  # Iterations averaged over, since the steps' size swings.


class SmallKick(parts.Kick):
    """N(0, 1). The usual kick fills the box, which here stands for no box."""

    def __call__(self, swarm: parts.Swarm, ctx: parts.Context, limit: jax.Array) -> jax.Array:
        return ctx.rng.normal(ctx.shape)


def _flat(x: jax.Array) -> float:
    return 0.0


def _mean_square_step(state: js.State) -> jax.Array:
    return (state.velocity**2).mean()


def stagnant(samples: int) -> js.Config:
    """The theory's own case: a particle whose best never moves. Each coordinate is a sample."""
    problem = js.Problem(_flat, js.Real(-1e15, 1e15, samples, start=(0, 0)))
    return js.Config(problem, "pso", particles=1, iterations=3 * _WINDOW)


def searching() -> js.Config:
    """A swarm at work, whose bests move."""
    problem = js.problems.sphere(30, bounds=(-1e15, 1e15), start=(-100, 100))
    return js.Config(problem, "pso", iterations=200)


def growth(config: js.Config, ws: np.ndarray, cs: np.ndarray) -> np.ndarray:
    """(len(cs), len(ws)): the mean square step in the last window over that in the second."""
    run, key = jax.jit(js.run), jax.random.key(0)

    def ratio(w: float, c: float) -> float:
        algorithm = js.variants.pso(w=w, c1=c, c2=c, vmax=None).swap(parts.Kick, SmallKick())
        result = run(key, config.replace(algorithm=algorithm, record={"step": _mean_square_step}))
        steps = np.asarray(result.history["step"][1:], float).reshape(-1, _WINDOW).mean(1)
        return steps[-1] / steps[1]

    return np.array([[ratio(w, c) for w in ws] for c in cs])


def _row(name: str, ratios: np.ndarray, ws: np.ndarray, cs: np.ndarray) -> list[Any]:
    stable, diverged = stability.poli(ws, cs[:, None], cs[:, None]), ratios > 1
    wrong = stable == diverged
    gap = abs(cs[:, None] - stability.limit(ws) / 2)[wrong].max(initial=0)
    counts = (f"{diverged[where].sum()} of {where.sum()}" for where in (stable, ~stable))
    return [name, *counts, f"{1 - wrong.mean():.1%}", f"{gap:.2f}"]


def _draw(maps: dict[str, np.ndarray], ws: np.ndarray, cs: np.ndarray) -> None:
    from matplotlib.figure import Figure

    figure = Figure((10, 4.2), layout="constrained")
    axes = figure.subplots(1, len(maps), sharey=True)
    for ax, (name, ratios), reach in zip(axes, maps.items(), (2, 10), strict=True):
        decades = np.log10(ratios.clip(1e-30))
        mesh = ax.pcolormesh(ws, cs, decades, cmap="RdBu_r", vmin=-reach, vmax=reach)
        figure.colorbar(mesh, label="log10 growth of the mean square step", extend="both")
        stability.plot(ax).set(title=name, xlabel="w", ylabel="c1 = c2")
    (DOCS / "images").mkdir(exist_ok=True)
    figure.savefig(DOCS / "images" / "stability.png", dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="a coarse grid")
    size.add_argument("--write", action="store_true", help="update docs/appendix/stability.md")
    options = parser.parse_args()
    step = 0.4 if options.quick else 0.1
    ws, cs = np.arange(-1.05, 1.1, step), np.arange(0.05, 3, step)
    cases = {"Bests held fixed": stagnant(20_000), "A swarm on Sphere": searching()}
    maps = {name: growth(config, ws, cs) for name, config in cases.items()}
    header = "Case", "Diverge inside", "Diverge outside", "Cells as predicted", "Farthest miss in c"
    rows = [_row(name, ratios, ws, cs) for name, ratios in maps.items()]
    publish("appendix/stability.md", "sweep", table(header, rows), options.write)
    if options.write:
        _draw(maps, ws, cs)


if __name__ == "__main__":
    main()

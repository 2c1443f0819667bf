"""`auto` on kinds of problem that had no part in its design, beside the differential evolutions."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxswarm as js

from ..report import table
from .release import recipes
from .suites import mean_ranks

_RIVALS, _TRIALS = ("lshade", "jso", "lsrtde"), 30


def _squared_distances(points: Array) -> Array:
    first, second = np.triu_indices(len(points), 1)
    return ((points[first] - points[second]) ** 2).sum(1)


def _cluster(atoms: Array) -> Array:
    """The Lennard-Jones energy."""
    attraction = _squared_distances(atoms) ** -3
    return (attraction * (attraction - 2)).sum()


def _packing(points: Array) -> Array:
    """Minus the least distance."""
    return -jnp.sqrt(_squared_distances(points).min())


def _sound(a: Array) -> Array:
    """The misfit of a frequency-modulated wave, as in the first problem of CEC 2011."""
    t = np.linspace(0, 2 * np.pi, 101)

    def wave(a: Array) -> Array:
        return a[0] * jnp.sin(a[1] * t + a[2] * jnp.sin(a[3] * t + a[4] * jnp.sin(a[5] * t)))

    return ((wave(a) - wave(jnp.array([1, 5, -1.5, 4.8, 2, 4.9]))) ** 2).sum()


def _network(weights: Array) -> Array:
    """The mean squared error of one tanh layer on x sin 3x."""
    x, (slopes, biases, outputs) = np.linspace(-2, 2, 32), weights
    return ((jnp.tanh(x[:, None] * slopes + biases) @ outputs - x * np.sin(3 * x)) ** 2).mean()


def _clustering() -> Callable[[Array], Array]:
    """The cost of k-means for 120 points in ten clouds."""
    rng = np.random.default_rng(0)
    points = rng.normal(rng.uniform(-5, 5, (10, 2)), 0.5, (12, 10, 2)).reshape(-1, 1, 2)
    return lambda centres: ((points - centres) ** 2).sum(2).min(1).sum()


def _hilbert(inverse: Array) -> Array:
    order = np.arange(len(inverse))
    return abs(1 / (order[:, None] + order + 1) @ inverse - np.eye(len(order))).sum()


def _michalewicz(x: Array) -> Array:
    return -(jnp.sin(x) * jnp.sin(np.arange(1, len(x) + 1) * x * x / np.pi) ** 20).sum()


def _rana(x: Array) -> Array:
    a, b = x[:-1], x[1:] + 1
    plus, minus = jnp.sqrt(abs(b + a)), jnp.sqrt(abs(b - a))
    return (a * jnp.cos(plus) * jnp.sin(minus) + b * jnp.sin(plus) * jnp.cos(minus)).sum()


def _cases() -> dict[str, tuple[js.Problem, int]]:
    """Each problem and its budget."""
    dispatch = js.problems.economic_dispatch(13)
    plain = dispatch.replace(space=dispatch.space.replace(plateau=np.zeros(13)))
    return {
        "A cluster of 13 atoms": (js.Problem(_cluster, js.Real(-2, 2, (13, 3))), 150_000),
        "12 points spread in a square": (js.Problem(_packing, js.Real(0, 1, (12, 2))), 100_000),
        "A network of 6 neurons": (js.Problem(_network, js.Real(-10, 10, (3, 6))), 50_000),
        "k-means, 8 centres": (js.Problem(_clustering(), js.Real(-7, 7, (8, 2))), 50_000),
        "Inverse of Hilbert's matrix": (
            js.Problem(_hilbert, js.Real(-16384, 16384, (4, 4))),
            10**5,
        ),
        "Michalewicz": (js.Problem(_michalewicz, js.Real(0, np.pi, 20)), 50_000),
        "Rana": (js.Problem(_rana, js.Real(-512, 512, 10)), 100_000),
        "A modulated sound": (js.Problem(_sound, js.Real(-6.4, 6.35, 6)), 100_000),
        "Dispatch without plateaus": (plain, 40_000),
    }


def report(quick: bool) -> str:
    """The mean value on each problem, and each contender's mean rank by those."""
    contenders = recipes() | {f"`{name}`": js.variants.get(name) for name in _RIVALS}
    rows, means = [], []
    with jax.enable_x64():
        for label, (problem, budget) in list(_cases().items())[: 1 if quick else None]:
            budget, trials = (1000, 2) if quick else (budget, _TRIALS)
            configs = (
                js.Config(problem, one, evaluations=budget, trials=trials, history=None)
                for one in contenders.values()
            )
            means.append([float(js.run(0, config).value.mean()) for config in configs])
            cells = (f"{round(mean, 8):.5g}" for mean in means[-1])
            rows.append([label, problem.dim, f"{budget:,}", *cells])
    rows.append(["Mean rank", "", "", *(f"{rank:.2f}" for rank in mean_ranks(np.array(means).T))])
    return table(["Problem", "D", "Evaluations", *contenders], rows)

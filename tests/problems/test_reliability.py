from fractions import Fraction
from math import comb

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from benchmarks.papers.printed import RATIOS, SPARES


def exact(n, m, r):
    """The cost and 1 - A, from the paper's sum in rational numbers."""
    odds = Fraction(r)
    down = float(1 - sum(comb(n + m, i) * odds**i for i in range(m + 1)) / (1 + odds) ** (n + m))
    return (n + m) * 15 * (0.01 / r) ** 0.1 + 120000 * down, down


@pytest.mark.parametrize(
    ("n", "m", "r"),
    [
        (1, 1, 0.00371),
        (20, 5, 0.02864),
        (26, 26, 1.0),
        (26, 26, 1e-6),
        (32, 1, 0.5),
        (200, 30, 0.07),
    ],
)
def test_is_accurate_in_float32(n, m, r):
    problem = js.problems.fault_tolerance(n)
    point = {"m": jnp.int32(m), "r": jnp.float32(r)}
    both = jax.jit(lambda *a: (problem.objective(*a), problem.inequalities(*a)))
    cost, shortfall = both(point, *problem.args)
    expected, down = exact(n, m, r)
    assert cost.dtype == np.float32
    assert cost == pytest.approx(expected, rel=1e-5 if down > 5e-4 else 1e-6)
    assert shortfall == pytest.approx(down - 5e-4, rel=1e-5)


def test_knows_its_optimum():
    assert js.problems.fault_tolerance(20).optimum == pytest.approx(exact(20, 5, 0.02864)[0], 1e-8)


@pytest.mark.slow
def test_one_program_gives_the_printed_table():
    traces = []
    run = jax.jit(lambda key, config: traces.append(1) or js.run(key, config))
    for n, (m, r) in enumerate(zip(SPARES, RATIOS, strict=True), 1):
        problem = js.problems.fault_tolerance(n)
        result = run(jax.random.key(n), js.Config(problem, "pso", iterations=100))
        assert result.x["m"] == m
        assert result.x["r"] == pytest.approx(r, rel=0.03)
        assert result.value == pytest.approx(problem.optimum, rel=1e-5)
    assert len(traces) == 1


def test_needs_a_controller():
    with pytest.raises(ValueError, match="n = 0"):
        js.problems.fault_tolerance(0)

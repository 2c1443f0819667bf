"""Some cells of the published tables, at their full budget but with fewer runs."""

import numpy as np
import pytest

from benchmarks.published.experiments import ZHAN, Cell, measure
from benchmarks.published.verdict import agrees


@pytest.mark.slow
@pytest.mark.parametrize("function", ["Sphere", "Rosenbrock", "Schwefel", "Rastrigin"])
def test_ldw_pso_agrees_with_the_gpso_column(function):
    (runs,) = measure([Cell(ZHAN, function, "GPSO")], runs=5).values()
    values = runs.values
    mean, deviation = ZHAN.figure(function, "GPSO")
    if function == "Sphere":
        assert np.log10(values).mean() == pytest.approx(np.log10(mean), abs=3)
    else:
        assert values.mean() == pytest.approx(mean, abs=2 * deviation)


@pytest.mark.slow
def test_clpso_solves_rastrigin_in_30_dimensions():
    (runs,) = measure([Cell(ZHAN, "Rastrigin", "CLPSO")], runs=3).values()
    assert np.median(runs.values) < 1e-2
    assert runs.reached.mean() == pytest.approx(44_000, rel=0.25)


@pytest.mark.parametrize(
    ("function", "measured", "printed", "expected"),
    [
        ("Rastrigin", 40, (26, 7.3), True),
        ("Rastrigin", 41, (26, 7.3), False),
        ("Rastrigin", 11, (26, 7.3), False),
        ("Rastrigin", 1e-3, (5e-10, 4e-10), True),
        ("Schwefel", 0, (1080, 259), False),
        ("Griewank", 1e-3, (1e-11, 2e-11), False),
        ("Sphere", 1e-20, (1e-30, 1e-30), True),
    ],
)
def test_the_verdict(function, measured, printed, expected):
    assert agrees(function, measured, *printed) is expected

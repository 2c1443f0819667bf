import jax
import numpy as np
import pytest

from benchmarks.default import instances, suites


def test_the_summary_counts_targets_ranks_and_outcomes():
    ours, theirs = np.full((2, 8), 0.0), np.array([[0.0] * 8, [1.1] * 8])
    rows = suites.summary({"a": ours, "b": theirs}).splitlines()[2:]
    assert rows == [
        "| a | 1.000 ± 0.000 | 1.25 ± 0.00 | 1.25 |  |",
        f"| b | {(56 + 15) / 112:.3f} ± 0.000 | 1.75 ± 0.00 | 1.75 | 1 / 1 / 0 |",
    ]


@pytest.mark.parametrize(("k", "instance"), [(7, 0), (7, 2), (10, 1)])
def test_a_fresh_instance_has_its_optimum_where_it_says(k, instance):
    problem, other = (instances.fresh("cec2022", k, 10, i) for i in (instance, instance + 1))
    at = problem.objective.optimum_at
    assert abs(at - other.objective.optimum_at).min() > 0
    with jax.enable_x64():
        assert jax.jit(problem.objective.__call__)(at) == pytest.approx(problem.optimum, abs=1e-6)

import numpy as np
import pytest

from benchmarks.simulators import tasks


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("Branin, 2-D", [np.pi, 2.275]),
        ("Hartmann, 6-D", [0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573]),
    ],
)
def test_the_regret_is_zero_at_the_known_optimum(name, optimum):
    task = tasks.TASKS[name](0)
    assert abs(task.regret(dict(zip(task.variables, optimum, strict=True)))) < 1e-9


def test_a_peer_makes_exactly_its_budget_in_the_mixed_space():
    values = tasks.peer("TPESampler", "Support vectors, 6-D mixed", 0, 12)
    assert len(values) == 12
    assert min(values) > 0.3

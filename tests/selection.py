"""Which cases of a test the quick selection has. conftest.py leaves out those marked `slow`."""

import pytest

VARIANTS = "pso", "acpso", "smpso", "binary_pso"
"""The plain rule, a conditional phase, several objectives, and a discrete space."""


def quick(cases, *chosen):
    """Parameters for `cases`, of which all but the chosen ones are slow."""
    cases = list(cases)
    assert all(case in cases for case in chosen), f"not all of {chosen} are among the cases"
    return [case if case in chosen else slow(case) for case in cases]


def slow(*values, **options):
    """A `pytest.param` that is slow."""
    return pytest.param(*values, marks=pytest.mark.slow, **options)

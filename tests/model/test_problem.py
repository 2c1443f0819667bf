import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxswarm as js
from jaxswarm._model import conversions

SPACE = js.Real(0, 1, 2)
score = jax.jit(js.Problem.score)
eighths = st.integers(-16, 16).map(lambda n: n / 8)


@given(eighths, eighths, eighths, eighths.map(abs))
def test_the_violation_is_the_summed_excess(value, inequality, equality, tolerance):
    task = js.Problem(abs, SPACE, equality_tolerance=tolerance, maximize=True)
    found = score(task, np.array([value]), np.array([[inequality]]), np.array([[equality]]))
    assert found.value.item() == -value
    assert found.violation.item() == max(inequality, 0) + max(abs(equality) - tolerance, 0)


def test_a_nan_constraint_is_violated():
    nan = np.array([[np.nan]])
    assert score(js.Problem(abs, SPACE), np.zeros(1), nan, nan).violation.item() == np.inf


@pytest.mark.parametrize("xp", [np, jnp])
class TestReturned:
    @pytest.mark.parametrize("returned", [1, True, [1.0], np.ones((1, 1)), np.int8(1)])
    def test_a_lone_number_is_a_scalar(self, returned, xp):
        value = conversions.as_value(returned, False, xp)
        assert (value.shape, value.dtype.kind, value.item()) == ((), "f", 1)

    @pytest.mark.parametrize(
        ("returned", "several", "message"),
        [
            ([1, 2], False, "smpso"),
            (None, False, "None"),
            ([1, None], True, "real number"),
            (1j, False, "complex"),
            ("1", False, "a str"),
            ({"loss": 1}, False, "a dict"),
            (1.0, True, "two or more"),
            (np.ones((2, 2)), True, "two or more"),
        ],
    )
    def test_anything_else_is_refused(self, returned, several, message, xp):
        with pytest.raises((TypeError, ValueError), match=message):
            conversions.as_value(returned, several, xp)

    def test_constraints_are_any_pytree_of_numbers_but_not_flags(self, xp):
        returned = {"a": 1, "b": [np.array([[2.0, 3.0]])]}
        assert conversions.as_constraints("equalities", returned, xp).tolist() == [1, 2, 3]
        with pytest.raises(TypeError, match="return a - b"):
            conversions.as_constraints("equalities", [1.0, np.True_], xp)


def test_a_list_of_constraints_is_one_function_and_a_lone_arg_is_a_tuple():
    task = js.Problem(abs, SPACE, args=[5], inequalities=[min, max], equalities=[])
    assert task.inequalities([1], *task.args) == [[1], [5]]
    assert task.equalities is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": 3}, "not callable"),
        ({"inequalities": {"type": "ineq", "fun": abs}}, "pass a function"),
        ({"equality_tolerance": -1}, "negative"),
        ({"maximize": "yes"}, "True or False"),
        ({"optimum": np.nan}, "NaN"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        js.Problem(**{"objective": abs, "space": SPACE} | options)

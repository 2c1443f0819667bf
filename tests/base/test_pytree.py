import copy
import dataclasses
import pickle
from typing import Annotated, Literal, Optional, Union

import jax
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import parts


def test_classes_with_the_same_fields_never_share_compiled_code():
    def make(k):
        class Scaled(parts.Part):
            x: float

            def value(self):
                return self.x * k

        return Scaled(1.0)

    value = jax.jit(lambda part: part.value())
    made = [make(k) for k in range(20)]
    assert len({jax.tree.structure(part) for part in made}) == 20
    assert [int(value(part)) for part in made] == list(range(20))


def test_rebuilding_from_placeholders_runs_no_validation():
    config = js.Config(js.problems.sphere(2), "acpso", x0=[1, 2], target=0)
    rebuilt = jax.tree.map(lambda _: object(), config)
    assert jax.tree.structure(rebuilt) == jax.tree.structure(config)


def test_equal_recipes_and_problems_have_equal_structure_and_float64_leaves():
    def config(w, edge, seed):
        problem = js.problems.ackley(3, bounds=(-edge, edge), shift=seed, rotate=seed)
        return js.Config(problem, js.variants.pso(w=w), target=w, patience=seed + 1)

    first, second = config(1, 5, 0), config(np.float32(0.9), 5.1, 1)
    assert jax.tree.structure(first) == jax.tree.structure(second)
    assert {leaf.dtype for leaf in jax.tree.leaves((first, second))} == {np.dtype(np.float64)}


def test_an_unhashable_objective_and_a_bound_method_work_as_structure():
    @dataclasses.dataclass
    class Model:
        data: np.ndarray

        def __call__(self, x):
            return x.sum()

    model, space = Model(np.zeros(3)), js.Real(0, 1, 2)
    made = [js.Problem(f, space) for f in (model, model, model.__call__, model.__call__)]
    assert len(set(map(jax.tree.structure, made))) == 2


def test_a_config_can_be_copied_and_sent_to_another_process():
    config = js.Config(js.problems.rastrigin(2, shift=1), "chpso", x0=[1, 2])
    for twin in (copy.deepcopy(config), pickle.loads(pickle.dumps(config))):
        assert jax.tree.structure(twin) == jax.tree.structure(config)


def test_parts_are_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        parts.Linear(1, 2).first = 3


@pytest.mark.parametrize(
    ("hint", "value"),
    [
        (Optional[int], 3),  # noqa: UP045
        (Optional[int], -1),  # noqa: UP045
        ("typing.Optional[int]", 3),
        (Union[None, int], 3),  # noqa: UP007
        ("None | int", None),
        (Annotated[int, "size"], 3),
        (bool | None, True),
        (Optional[str], "a"),  # noqa: UP045
        (Literal["a", "b"], "a"),
    ],
)
def test_each_spelling_of_a_structural_field_is_static(hint, value):
    kind = type("Mine", (js.parts.Part,), {"__annotations__": {"field": hint, "rate": int | float}})
    part = kind(value, 2)
    assert jax.tree.leaves(part) == [2.0]
    assert part.field is value

"""A paper's test functions, moved or not, as the data of one compiled program."""

import functools
from typing import Any

import numpy as np
from jax import Array, lax

import jaxswarm as js
from jaxswarm.parts import Node

_SHIFT = 1


class _OneOf(Node):
    landscapes: tuple[Any, ...]

    def __call__(self, x: Array, index: Array, **noise: Any) -> Array:
        return lax.switch(index, [functools.partial(f, **noise) for f in self.landscapes], x)


def member(problems: dict[str, js.Problem], name: str, moved: bool = False) -> js.Problem:
    """`problems[name]`, in a form that has the structure of all those that are as noisy as it."""
    own = js.problems.shifted(problems[name], _SHIFT) if moved else problems[name]
    alike = {k: p for k, p in {**problems, name: own}.items() if p.noisy == own.noisy}
    objective = _OneOf(tuple(map(_centred, alike.values())))
    return own.replace(objective=objective, args=(np.int32([*alike].index(name)),), name="suite")


def _centred(problem: js.Problem) -> Any:
    landscape: Any = problem.objective
    return landscape.replace(centre=np.broadcast_to(landscape.optimum_at, problem.dim))

"""The cells that miss, each run again with the one change that should explain it."""

import dataclasses
from typing import Any

import numpy as np

import jaxswarm as js

from .experiments import DIM, LIANG, ZHAN, Cell, Function


class PlaneRotated(Function):
    """Rotated by 2 D - 3 turns of up to 45 degrees, each in the plane of two axes.

    That leaves many coordinates near their own axis, which a uniformly drawn rotation does not.
    """

    def problem(self, walls: bool, seed: int) -> js.Problem:
        rng, matrix = np.random.RandomState(seed), np.eye(DIM)
        planes = [[0, i] for i in range(1, DIM)] + [[i, DIM - 1] for i in range(1, DIM - 1)]
        for plane in planes:
            angle = rng.uniform(-np.pi / 4, np.pi / 4)
            cosine, sine = np.cos(angle), np.sin(angle)
            matrix[:, plane] = matrix[:, plane] @ [[cosine, sine], [-sine, cosine]]
        problem: Any = super().problem(walls, seed)
        return problem.replace(objective=problem.objective.replace(rotation=matrix))


_TURNED = PlaneRotated(*dataclasses.astuple(ZHAN.functions["Rotated Rastrigin"]))
_SMALL = dataclasses.replace(LIANG.methods["CPSO-H"], particles=10)

RERUNS = [
    *(
        Cell(ZHAN, "Rotated Rastrigin", column, "plane rotations", function=_TURNED)
        for column in ("LPSO", "FIPS", "CLPSO")
    ),
    *(Cell(LIANG, row, "CPSO-H", "10 particles", method=_SMALL) for row in ("Schwefel", "Sphere")),
    *(Cell(paper, "Griewank", "FIPS", "twice the budget", budgets=2) for paper in (ZHAN, LIANG)),
]

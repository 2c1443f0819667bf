"""An awkward problem for each kind of variant: constrained, with data, and NaN in places."""

import jax.numpy as jnp

import jaxswarm as js

ILLEGAL = -(2.0**40)  # The value of a point outside the space: it would win, and so be noticed.


def mixed_space(edge):
    return {
        "real": js.Real(-edge, edge, 3),
        "rate": js.Real(1e-3, edge, log=True),
        "fixed": js.Real(0.5, 0.5),
        "whole": js.Integer(-3, 3),
    }


def _bowl(x, centre):
    edge = 3 + abs(centre)
    value = ((x["real"] - centre) ** 2).sum() + x["rate"] + x["fixed"] + x["whole"] ** 2
    legal = (abs(x["real"]) <= edge).all() & (x["rate"] <= edge) & (x["rate"] >= 1e-3)
    legal &= (x["fixed"] == 0.5) & (abs(x["whole"]) <= 3)
    return jnp.where(legal, jnp.where(x["real"][1] < -1, jnp.nan, value), ILLEGAL)


def _two_bowls(x, centre):
    return jnp.stack([_bowl(x, centre), _bowl(x, -centre)])


def _half_space(x, centre):
    return 0.5 - x["real"][0]


def problem_for(entry, version=0):
    """Two versions differ in their numbers alone: bounds, `args`."""
    if entry.spaces != "any":
        from tests.discrete_cases import discrete_problem

        return discrete_problem(entry.spaces, version)
    objective = _two_bowls if entry.multi_objective else _bowl
    space = mixed_space(4 + version)
    return js.Problem(objective, space, args=(1.0 + version,), inequalities=_half_space)


def algorithm_for(name):
    """The variant, except that a model is small and fitted seldom, which keeps a long run quick."""
    return js.variants.get(name, **{"batch": 9, "memory": 32} if name == "surrogate_pso" else {})

"""What a user's code reads is seen to change, or is said to be unknown."""

import functools
import os
import types
import weakref

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxswarm import parts
from jaxswarm._backend import jaxprs
from jaxswarm._compile.tracing import user_code

SETTINGS = {"scale": 1.0}


def scale():
    return SETTINGS["scale"]


class Mine(parts.Canonical):
    tilt: float = 0.0

    def __call__(self, swarm, ctx):
        return super().__call__(swarm, ctx) * jnp.sqrt(scale())


class Slotted:
    __slots__ = ("value",)


def test_a_part_changes_with_a_global_that_its_helper_reads(monkeypatch):
    before = user_code.readable_state([Mine])
    assert before is not None
    assert user_code.readable_state([Mine]) == before
    monkeypatch.setitem(SETTINGS, "scale", 2.0)
    assert user_code.readable_state([Mine]) not in (before, None)


@pytest.mark.parametrize("wrap", [lambda f: f, jax.jit, functools.partial])
def test_a_closure_changes_with_what_it_holds(wrap):
    array, items, slotted, module = np.zeros(2), [1, 2], Slotted(), types.ModuleType("mine")
    model = types.SimpleNamespace(a=1, b=2, inner=jnp.zeros(1))
    slotted.value = module.value = 0
    function = wrap(lambda x: (array, items, slotted, module, model))
    changes = [
        lambda: array.fill(1),
        items.reverse,
        lambda: setattr(slotted, "value", 1),
        lambda: setattr(module, "value", 1),
        lambda: vars(model).update(a=2, b=1),
        lambda: setattr(model, "inner", jnp.ones(1)),
    ]
    for change in changes:
        before = user_code.readable_state([function])
        assert before is not None
        assert user_code.readable_state([function]) == before
        change()
        assert user_code.readable_state([function]) != before


def test_what_cannot_be_looked_into_is_unknown():
    rng, many = np.random.default_rng(0), [[i] for i in range(20_000)]
    for function in (lambda: rng.random(), lambda: os.environ, lambda: open("a"), lambda: many):  # noqa: SIM115
        assert user_code.readable_state([function]) is None


class Dotted(dict):
    __getattr__ = dict.__getitem__


def test_no_object_on_the_way_to_an_array_stops_the_search():
    y, masked, gone = np.ones(2), np.ma.masked_all(2), weakref.proxy(set())
    held = Dotted(others=[masked, weakref.ref(masked), gone], rows=list(range(20_000)), y=[[y]])
    copies = jaxprs.arrays(jax.make_jaxpr(lambda: y)())
    assert all(found is y for found in user_code.originals(copies, [held]).values())
    assert len(user_code.originals(copies, [held])) == len(user_code.originals(copies, [y]))
    assert user_code.readable_state([held]) is None

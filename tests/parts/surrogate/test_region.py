"""Where the model is searched, and how its trust region changes."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm._base.random import Generator
from jaxswarm.parts.surrogate.region import Region
from tests.harness import make_context, make_swarm

SPACE = js.Real(-10, 10, 9), js.Choice(list("abcde"))
CTX = make_context(make_swarm(np.zeros((10, 4))), SPACE)
SMALL = Region(jnp.zeros(10).at[9].set(2), jnp.asarray(0.01), jnp.asarray(-20.0))


def scopes(region, has_values=True, has_feasible=True):
    def one(seed):
        return region.scope(
            jnp.bool(has_values),
            jnp.bool(has_feasible),
            dataclasses.replace(CTX, rng=Generator(seed)),
        )

    low, high, margin, trusted = jax.jit(jax.vmap(one))(
        jax.random.bits(jax.random.key(0), (4000, 2))
    )
    return np.asarray(low[..., 0]), np.asarray(high[..., 0]), np.asarray(margin), trusted


@pytest.mark.parametrize(("promise", "shares"), [(-3, [0.8, 0, 0.2]), (-20, [0.35, 0.325, 0.325])])
def test_a_spent_region_gives_up_most_of_its_turns(promise, shares):
    low, high, margin, trusted = scopes(SMALL.replace(promise=jnp.asarray(float(promise))))
    kinds = [np.isclose(margin, each) for each in (0, 0.05, 0.2)]
    np.testing.assert_allclose(np.mean(kinds, 1), shares, atol=0.03)
    np.testing.assert_array_equal(trusted, kinds[0])
    for kind, (least, most) in zip(kinds, [(0.2, 0.2), (1.25, 5), (4, 10)], strict=True):
        if kind.any():
            reach = high[kind, :9]
            np.testing.assert_allclose([reach.min(), reach.max()], [least, most], atol=0.05)
    assert (low[:, 9] == CTX.box.low[9]).all()  # No option is ever out of reach.
    assert (high[:, 9] == CTX.box.high[9]).all()


@pytest.mark.parametrize(
    ("step", "tried", "improved", "reach", "promise"),
    [
        (0.1, True, True, 0.013, -20),
        (0.1, True, False, 0.01 * 0.5 ** (1 / 13), -20),
        (0.1, False, False, 0.01, -20),
        (3.0, True, False, 0.01, -20),
        (3.0, True, True, 0.25, 0),
    ],
)
def test_only_its_own_points_resize_it_and_a_better_one_elsewhere_renews_it(
    step, tried, improved, reach, promise
):
    point = SMALL.centre.at[0].add(step)[:, None]
    after = SMALL.after(point, np.array([tried]), np.array([improved]), CTX)
    np.testing.assert_allclose([after.reach, after.promise], [reach, promise], 1e-5)


def test_a_tiny_region_opens_again():
    tiny, yes = SMALL.replace(reach=jnp.asarray(0.0041)), np.array([True])
    assert tiny.after(tiny.centre[:, None], yes, ~yes, CTX).reach == 0.25


@pytest.mark.parametrize(("has_values", "share"), [(False, 1), (True, 0.325)])
def test_the_edges_are_searched_until_a_point_works(has_values, share):
    low, high, _, _ = scopes(SMALL, has_values, has_feasible=False)
    whole = ((low[:, :9] == -10) & (high[:, :9] == 10)).all(1)
    np.testing.assert_allclose(whole.mean(), share, atol=0.03)

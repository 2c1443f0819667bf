"""Steps, logarithms, shares and conditional choices together, under each way to search."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import spaces

pytestmark = pytest.mark.xdist_group("mixed")

SHARES = np.array([0.7, 0, 0.3])
BEST = {"dose": 0.3, "batch": 24, "width": 37, "mix": SHARES, "model": {"power": 2, "gain": 2.5}}


def mixed(step=0.1, widest=1000, power=2):
    models = [{"power": 1, "gain": js.Real(0, 1)}, {"power": power, "gain": js.Real(2, 3)}]
    return {
        "dose": js.Real(-1, 1, step=step),
        "batch": js.Integer(8, 64, step=8),
        "width": js.Integer(1, widest, log=True),
        "mix": js.Simplex(3),
        "model": js.Choice(models),
    }


def cost(x):
    whole = abs(x["batch"] - 25) / 8 + abs(jnp.log(x["width"] / 37)) + (x["dose"] - 0.32) ** 2
    return whole + ((x["mix"] - SHARES) ** 2).sum() + x["mix"][1] + (x["model"]["gain"] - 2.5) ** 2


def solve(space, **options):
    return js.minimize(cost, space, algorithm="pso", evaluations=4000, polish=True, **options)


@pytest.mark.slow
def test_the_optimum_is_found_and_other_bounds_do_not_compile_again(no_compiling):
    x = solve(mixed()).x
    assert (x["dose"], x["batch"], x["width"]) == (np.float32(0.3), 24, 37)
    assert (x["model"]["power"], x["mix"][1]) == (2, 0)
    np.testing.assert_allclose(x["mix"], SHARES, atol=1e-3)
    np.testing.assert_allclose(x["model"]["gain"], 2.5, atol=1e-3)
    with no_compiling():
        x = solve(mixed(step=0.25, widest=20, power=3)).x
    assert (x["dose"], x["width"], x["model"]["power"]) == (0.25, 20, 3)


def test_only_continuous_coordinates_are_polished_and_the_rest_are_stepped():
    space = spaces.as_space(mixed())  # In order: batch, dose, mix, model and width.
    expected = [0, 0, 1, 1, 1, 0, 1, 1, 0]
    assert spaces.continuous(space).tolist() == expected
    assert (~spaces.box_of(space).stepped[:, 0]).tolist() == expected


@pytest.mark.slow
def test_a_saved_study_knows_its_steps(tmp_path):
    def study(space):
        limits = {"trials": 2, "iterations": 1, "x0": BEST, "path": tmp_path / "study.npz"}
        return js.compare(0, ["pso"], {"mixed": js.Problem(cost, space)}, progress=False, **limits)

    study(mixed())
    np.testing.assert_allclose(js.load(tmp_path / "study.npz").to_frame()["value"], 0.1254, 1e-5)
    with pytest.raises(ValueError, match="study.npz"):
        study(mixed(step=0.05))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["auto", "smpso"])
def test_variants_trace(name):
    several = js.variants.get(name).keeper.several
    problem = js.Problem(lambda x: jnp.full(2, cost(x)) if several else cost(x), mixed())
    result = jax.eval_shape(js.run, jax.random.key(0), js.Config(problem, name, x0=BEST))
    assert (result.x["width"].dtype, result.x["mix"].shape[-1]) == (np.int32, 3)

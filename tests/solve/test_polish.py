import re

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from jax.experimental.ode import odeint

import jaxswarm as js
from jaxswarm._model.swarm import Kept
from jaxswarm.solve import polish

pytestmark = pytest.mark.xdist_group("polish")

BUDGET = 1500


def valley(point, shape):
    """Rosenbrock's valley in any units, with a kink, a wall of NaN and a whole number."""
    a, b, c = point["x"] / shape["units"]
    value = 100 * (b - a**2) ** 2 + (1 - a) ** 2 + shape["kink"] * jnp.sqrt(abs(c))
    return shape["scale"] * jnp.where(
        a > shape["nan"], jnp.nan, value + (point["n"] - 2.4) ** 2 * (point["n"] != 2)
    )


def excess(point, shape):
    return point["x"][0] / shape["units"][0] - shape["limit"]


def problem(high=(2, 2, 0), units=(1, 1, 1), **changes):
    units = np.array(units, float)
    space = {"n": js.Integer(0, 5), "x": js.Real(units * [-2, -2, 0], units * high)}
    shape = {"units": units, "scale": 1.0, "kink": 0.0, "nan": 9.0, "limit": 9.0} | changes
    return js.Problem(valley, space, args=(shape,), inequalities=excess)


def descend(task, start, method=polish.Method()):
    """The state after a polish from a position. With no search before, it makes one descent."""
    config = js.Config(task, "pso", evaluations=BUDGET, history=None)
    return _descend(config, jnp.asarray(start, float), method)


@jax.jit
def _descend(config, start, method):
    polisher = polish.Polisher(config, method)
    score = js.lanes.take(polisher.measure(start[:, None]), 0)
    state = js.init(0, config).replace(kept=Kept(start, score), evaluations=jnp.int32(0))
    return polisher.segment(state, polisher.begin(state), 10**6)[0][0]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"units": (1e-6, 1e6, 1)},
        {"scale": 1e30},
        {"scale": 1e-25},
        {"kink": 1.0, "high": (2, 2, 1)},
    ],
    ids=["plain", "ranges differ by 1e12", "huge values", "tiny values", "a NaN gradient"],
)
def test_it_follows_a_curved_valley_to_its_end(changes):
    units = np.array(changes.get("units", (1, 1, 1)))
    state = descend(problem(**changes), [2.2, *(units * [-1.2, 1, 0])])
    np.testing.assert_allclose(state.kept.position[1:] / units, [1, 1, 0], atol=1e-3)
    assert state.evaluations < 200


def test_it_slides_along_a_wall_and_leaves_a_whole_number_alone():
    position = descend(problem(high=(0.5, 2, 0)), [4.2, -1.2, 1, 0]).kept.position
    assert (position[0], position[1]) == (np.float32(4.2), 0.5)
    assert position[2] == pytest.approx(0.25, abs=1e-3)


@pytest.mark.parametrize("barrier", ["nan", "limit"])
def test_it_stops_short_of_nan_and_of_infeasible_points(barrier):
    kept = descend(problem(**{barrier: 0.5}), [2, 0, 0, 0]).kept
    assert 0.49 < kept.position[1] <= 0.5
    assert kept.score.value < 0.3


def on_a_disc(x, radius):
    return jnp.stack([(x * x).sum() - radius**2, *(x[0] - 2 - np.arange(150.0))])


@pytest.mark.parametrize(
    ("limits", "start", "end"),
    [
        ({"inequalities": on_a_disc}, [-0.9, 0.1, 0], [-0.48, -0.64, -0.6]),
        ({"equalities": lambda x, r: (x * x).sum() - r**2}, [0.5, 0.1, 0], [-0.48, -0.64, -0.6]),
    ],
    ids=["one of many inequalities", "an equality, from outside"],
)
def test_it_slides_along_a_curved_constraint_and_a_wall(limits, start, end):
    space = js.Real([-1, -1, -0.6], 1)
    task = js.Problem(lambda x, r: x @ np.array([3.0, 4, 9]), space, args=(1.0,), **limits)
    state = descend(task, start)
    np.testing.assert_allclose(state.kept.position, end, atol=5e-3)
    assert state.kept.score.violation == 0
    assert state.evaluations < 300


def test_it_leaves_a_constraint_that_does_not_bind():
    kept = descend(problem(limit=1.5), [2, 1.5, 2, 0]).kept
    np.testing.assert_allclose(kept.position[1:], [1, 1, 0], atol=1e-3)


def test_it_starts_from_other_basins_within_a_tenth_of_the_evaluations():
    def wells(x):  # The deeper one is at -1.
        return ((x * x - 1) ** 2 + 0.3 * x).sum()

    @jax.jit
    def polished(used):
        x0 = np.array([[0.95], [-1.6]])
        config = js.Config(js.Problem(wells, js.Real(-2, 2, 1)), "pso", particles=2, x0=x0)
        state = js.init(0, config).replace(evaluations=used)
        polisher = polish.Polisher(config, polish.Method())
        return polisher.segment(state, polisher.begin(state), 10**6)[0][0]

    assert polished(9000).kept.position == pytest.approx(-1.0356, abs=1e-3)
    assert polished(2).kept.position == pytest.approx(0.9601, abs=1e-3)


def test_it_tries_small_values_inside_generous_bounds():
    def dip(x):  # Beside a bowl at 300, a narrow well at 5.
        return (1e-6 * (x - 300) ** 2 - jnp.exp(-(((x - 5) / 2) ** 2))).sum()

    task = js.Problem(dip, js.Real(-1000, 1000, 1))
    config = js.Config(task, "pso", particles=2, x0=np.array([[300.0], [301.0]]))
    polisher, state = polish.Polisher(config, polish.Method()), js.init(0, config)
    state = state.replace(evaluations=jnp.int32(2700))
    after = jax.jit(polisher.segment)(state, polisher.begin(state), 10**6)[0][0]
    assert after.kept.position == pytest.approx(5, abs=0.01)


def test_the_constraints_make_no_backward_pass_through_the_objective():
    data = np.linspace(0, 1, 977, dtype=np.float32)
    task = js.Problem(
        lambda x: jnp.sin(x.sum() * data).sum(),
        js.Real(0, 1, 2),
        inequalities=lambda x: x[0] * np.arange(13) - 99,
    )
    config = js.Config(task, "pso", evaluations=BUDGET, history=None)
    program = str(jax.make_jaxpr(_descend)(config, jnp.zeros(2), polish.Method()))
    shapes = [set(shape.split(",")) for shape in re.findall(r"f32\[([\d,]+)\]", program)]
    assert any("977" in shape for shape in shapes)
    assert not any("977" in shape and shape & {"13", "14"} for shape in shapes)


def test_an_infeasible_point_descends_on_its_violation():
    assert descend(problem(limit=0.5), [2, 1, 1, 0]).kept.score.violation == 0


def test_the_best_point_stays_if_nothing_is_better():
    state = descend(problem(), [2, 1, 1, 0])
    assert state.kept.position.tolist() == [2, 1, 1, 0]
    assert state.evaluations == 1


@pytest.mark.slow
def test_another_optimiser_may_give_the_directions():
    config = js.Config(problem(), "pso")
    state = descend(problem(), [2, 0, 0, 0], polish.method_for(optax.adam(1e-2), config))
    assert state.kept.score.value < 0.01
    with pytest.raises(TypeError, match="its own line search"):
        descend(problem(), [2, 0, 0, 0], polish.method_for(optax.lbfgs(), config))


@jax.custom_vjp
def _square(x):
    return x * x


_square.defvjp(lambda x: (x * x, x), lambda x, back: (2 * x * back,))


@pytest.mark.slow
@pytest.mark.parametrize("constrained", [False, True])
def test_it_takes_any_gradient_that_jax_grad_does(constrained):
    def norm(x):  # A roundabout sum of squares.
        x = jax.lax.scan(lambda y, _: (y + x / 4, None), 0 * x, length=4)[0]
        x = jax.lax.cond(x[0] > 9, jnp.sin, jax.checkpoint(lambda y: jnp.log(jnp.exp(y))), x)
        x = jnp.linalg.solve(jnp.eye(2) * (2 + x[0] ** 2), x) * (2 + x[0] ** 2)
        x = odeint(lambda y, t, rate: rate, 0 * x, jnp.arange(2.0), x)[1]
        return jax.lax.map(_square, x).sum()

    limit = (lambda x: norm(x) - 2) if constrained else None
    task = js.Problem(lambda x: norm(x - 1.5), js.Real(-2, 2, 2), inequalities=limit)
    position = descend(task, [0.1, -0.5]).kept.position
    np.testing.assert_allclose(position, 1 if constrained else 1.5, atol=5e-3)


def test_a_problem_with_no_gradient_is_refused():
    def looping(x):
        return jax.lax.while_loop(lambda v: v > 1, lambda v: v / 2, x.sum())

    with pytest.raises(TypeError, match="polish=False"):
        descend(js.Problem(looping, js.Real(0, 9, 2)), [1, 1])


def test_minimize_counts_the_polish_within_its_budget():
    calls = []

    def counted(x):
        jax.debug.callback(lambda x: calls.append(x), x)
        return 1e3 * (x[0] - x[1]) ** 2 + (x[0] - 0.3) ** 2

    restless = js.variants.original()  # It never settles, so any precision is the polish's.
    options = {"algorithm": restless, "particles": 5, "evaluations": 303, "polish": True}
    result = js.minimize(counted, js.Real(-1, 1, 2), **options)
    assert result.value < 1e-10 < result.history.value[50]
    assert result.history.value[-1] == result.value
    assert (result.evaluations, result.status) == (303, js.Status.EVALUATIONS)
    # The swarm's last round also computes the lanes that the budget cut off.
    assert 303 <= len(calls) < 303 + 5


def test_the_polish_offers_its_points_to_the_keeper_and_renews_no_patience():
    class Fussy(js.parts.Keeper):
        def offer(self, kept, points, score, active, ctx):
            score = score.replace(value=jnp.where(points[0] <= 0.5, score.value, jnp.inf))
            return super().offer(kept, points, score, active, ctx)

    task = js.Problem(lambda x: (x[0] - 1) ** 2, js.Real(0, 2, 1))
    config = js.Config(task, js.variants.pso().replace(keeper=Fussy()), history=None)
    state = _descend(config, jnp.zeros(1), polish.Method())
    assert 0.4 < state.kept.position[0] <= 0.5
    assert state.evaluations > 2
    assert state.improved_at == 0

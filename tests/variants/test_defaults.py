"""Which variant each kind of problem gets, and what the discrete ones refuse."""

import itertools

import jax
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import parts, problems, variants
from tests.discrete_cases import discrete_problem

TOUR, SHOP = discrete_problem("tour"), problems.flow_shop(np.ones((3, 2)))


def over(space):
    return js.Problem(lambda x: 0.0, space)


@pytest.mark.parametrize(
    ("problem", "name", "search"),
    [
        (TOUR, "general_pso", parts.TourSearch()),
        (SHOP, "general_pso", parts.Insertion()),
        (problems.job_shop([[0]], [[1]]), "general_pso", parts.TabuSearch()),
        (problems.knapsack([1], [1], 1), "binary_pso", parts.GreedyFill()),
        (discrete_problem("steiner"), "steiner_pso", None),
        (over({"order": js.Permutation(4)}), "general_pso", None),
        (over([js.Binary(3), js.Binary((2, 2))]), "binary_pso", None),
    ],
)
def test_a_discrete_problem_gets_its_own_variant(problem, name, search):
    algorithm = js.Config(problem, variants.default_for(problem)).algorithm
    assert algorithm.name == name
    assert type(algorithm.phases[0].local_search) is type(search)


@pytest.mark.parametrize("other", [js.Real(0, 1), js.Binary(2), js.Permutation(2)])
def test_a_mixed_space_gets_auto(other):
    assert variants.default_for(over([js.Permutation(3), other])).name == "auto"


@pytest.mark.parametrize(
    ("problem", "name", "options", "message"),
    [
        (problems.sphere(3), "binary_pso", {}, "binary_pso: it needs Binary .* space is Real"),
        (over(js.Binary(3)), "permutation_pso", {}, "one Permutation"),
        (over([js.Permutation(3)] * 2), "general_pso", {}, "one Permutation"),
        (over(js.Permutation(3)), "c3dpso", {}, "problems.travelling_salesman"),
        (problems.travelling_salesman([[0, 1], [2, 0]]), "c3dpso", {}, "symmetric"),
        (over(js.Binary(3)), "steiner_pso", {}, "problems.steiner_tree"),
        (SHOP, "general_pso", {"local_search": "2-opt"}, "the space is FlowShop"),
        (TOUR, "general_pso", {"local_search": "2opt"}, "did you mean '2-opt'"),
        (TOUR, "general_pso", {"c2": 2}, "c2 is a probability"),
        (TOUR, "general_pso", {"start": "uniform"}, "works in a box of real numbers"),
    ],
)
def test_a_misfit_is_refused(problem, name, options, message):
    with pytest.raises(ValueError, match=message):
        jax.eval_shape(js.init, 0, js.Config(problem, variants.get(name, **options)))


def test_x0_is_a_particle():
    x0 = [4, 2, 0, 1, 3, 8, 7, 5, 6]
    state = jax.jit(js.init)(jax.random.key(0), js.Config(TOUR, "general_pso", x0=x0))
    assert state.position[0].tolist() == x0


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        TOUR,
        SHOP,
        problems.job_shop([[0, 1], [1, 0]], np.ones((2, 2))),
        problems.knapsack([1, 2], [1, 2], 2),
        problems.multicast([(0, 1), (1, 2)], [1, 1], [1, 1], 0, [2], 2),
    ],
    ids=lambda problem: problem.name,
)
def test_each_local_search_traces_in_float64_under_shard_map(problem, x64):
    config, spec = js.Config(problem, variants.default_for(problem)), jax.P("trials")
    mesh = jax.sharding.Mesh(jax.devices(), ("trials",))
    run = jax.shard_map(
        jax.vmap(js.run, (0, None)), mesh=mesh, in_specs=(spec, jax.P()), out_specs=spec
    )
    value = jax.eval_shape(run, jax.random.split(jax.random.key(0), 4), config).value
    assert (value.shape, value.dtype) == ((4,), np.float64)


@pytest.mark.slow
def test_minimize_solves_a_flow_shop():
    problem = problems.flow_shop(np.random.default_rng(0).integers(1, 99, (6, 4)))
    best = min(problems.solution(problem, x).cost for x in itertools.permutations(range(6)))
    result = js.minimize(problem, iterations=5)
    assert result.value == best == problems.solution(problem, result.x).cost

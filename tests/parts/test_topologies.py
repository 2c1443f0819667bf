import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import parts
from jaxswarm._backend.jaxprs import cpu_equations as equations
from jaxswarm.parts import Score
from tests.harness import make_context, make_swarm, random_swarm

N = 12
SWARM = random_swarm(particles=N)
X = np.asarray(SWARM.position)
APART = np.linalg.norm(X[:, :, None] - X[:, None], axis=0)


def neighbourhoods(topology, swarm, ctx):
    table, linked = topology.neighbours(swarm, ctx)
    shape = len(table), ctx.particles
    table, linked = np.broadcast_to(table, shape), np.broadcast_to(linked is None or linked, shape)
    return [table[linked[:, i], i].tolist() for i in range(ctx.particles)]


def ring(k):
    return lambda i: {(i + step) % N for step in range(-k, k + 1)}


def torus(i):
    row, column = divmod(i, 4)
    return {i, (i + 4) % N, (i - 4) % N, 4 * row + (column + 1) % 4, 4 * row + (column - 1) % 4}


@pytest.mark.parametrize(
    ("topology", "iteration", "sees"),
    [
        (parts.Star(), 0, lambda i: range(N)),
        (parts.Ring(), 0, ring(1)),
        (parts.Ring(2), 0, ring(2)),
        (parts.Ring(50), 0, lambda i: range(N)),
        (parts.VonNeumann(), 0, torus),
        (parts.Wheel(), 0, lambda i: {0, i} if i else range(N)),
        (parts.Growing(), 0, lambda i: np.flatnonzero(APART[i] < 0.6 * APART.max())),
        (parts.Growing(), 5, lambda i: np.flatnonzero(APART[i] < 0.75 * APART.max())),
        (parts.Growing(), 11, lambda i: range(N)),
        (parts.GrowingRing(), 0, ring(1)),
        (parts.GrowingRing(), 50, ring(3)),
        (parts.GrowingRing(), 100, lambda i: range(N)),
        (parts.Nearest(3), 0, lambda i: np.argsort(APART[i])[:3]),
    ],
)
def test_each_particle_follows_the_best_that_it_sees(topology, iteration, sees):
    ctx, expected = make_context(SWARM, iteration=iteration), [sorted(sees(i)) for i in range(N)]
    assert neighbourhoods(topology, SWARM, ctx) == expected
    values = np.asarray(SWARM.personal_score.value)
    best = [min(seen, key=values.__getitem__) for seen in expected]
    leaders = np.broadcast_to(topology.leaders(SWARM, ctx), X.shape)
    np.testing.assert_array_equal(leaders, np.asarray(SWARM.personal_best)[:, best])


@pytest.mark.parametrize("size", [1, 2, 7])
def test_von_neumann_is_a_ring_when_the_size_has_no_factors(size):
    ctx = dataclasses.replace(make_context(SWARM), particles=size)
    expected = [sorted({(i + step) % size for step in (-1, 0, 1)}) for i in range(size)]
    assert neighbourhoods(parts.VonNeumann(), SWARM, ctx) == expected


def test_ties_go_to_the_lowest_index_and_nan_and_infeasible_points_lose():
    value = jnp.zeros(N).at[4].set(jnp.nan).at[8].set(-1)
    swarm = SWARM.replace(personal_score=Score(value, jnp.zeros(N).at[8].set(1)))
    best = parts.Ring().neighbours(swarm, make_context(swarm)).best(swarm)
    assert best.tolist() == [0, 0, 1, 2, 3, 5, 5, 6, 7, 9, 9, 0]


def test_informants_are_drawn_again_only_after_a_failure():
    topology, ctx = parts.RandomInformants(), make_context(SWARM)
    swarm = topology.init(SWARM, ctx)
    links = (ctx.rng.draws[0] < 1 - (11 / 12) ** 3) | np.eye(N, dtype=bool)
    assert neighbourhoods(topology, swarm, ctx) == [np.flatnonzero(c).tolist() for c in links.T]
    for improved_at, kept in ((5, True), (4, False)):
        later = make_context(swarm, iteration=5, improved_at=improved_at, seed=1)
        assert np.array_equal(topology.prepare(swarm, later).memory["informants"], links) == kept


@pytest.mark.parametrize("topology", [parts.Growing(), parts.Nearest(3)])
def test_a_particle_sees_itself_when_all_coincide(topology):
    swarm = make_swarm(np.ones_like(X))
    assert all(i in s for i, s in enumerate(neighbourhoods(topology, swarm, make_context(swarm))))


@pytest.mark.slow
@pytest.mark.parametrize(
    "algorithm",
    [js.variants.lbest_pso(), js.variants.fips(), js.variants.pso(topology="wheel")],
    ids=lambda algorithm: algorithm.name,
)
def test_sparse_topologies_build_no_square_matrix(algorithm):
    config = js.Config(js.problems.sphere(2), algorithm, particles=101, iterations=2)
    jaxpr = jax.make_jaxpr(js.run)(jax.random.key(0), config).jaxpr
    largest = max(variable.aval.size for e in equations(jaxpr) for variable in e.outvars)
    assert 2 * 101 <= largest <= 3 * 2 * 101


@pytest.mark.parametrize(
    "make", [lambda: parts.Ring(0), lambda: parts.Nearest(1), lambda: parts.RandomInformants(0)]
)
def test_an_empty_neighbourhood_is_refused(make):
    with pytest.raises(ValueError, match=": k "):
        make()

"""The generator. Limits are about five standard errors, or p-values of 1e-4, on fixed keys."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import jaxswarm as js
from jaxswarm import parts
from jaxswarm._base import random
from jaxswarm._base.random import Generator, JaxGenerator

TRIALS, ITERATIONS, DIM, PARTICLES = 24, 50, 30, 40


class Drawing(parts.Phase):
    """Shows the engine's own draws, as a move's r1 and r2 would be made."""

    def init(self, swarm, ctx):
        return swarm.remember(draws=jnp.stack([ctx.rng.uniform(ctx.shape) for _ in range(2)]))

    def propose(self, swarm, ctx):
        draws = jnp.stack([ctx.rng.uniform(ctx.shape) for _ in range(2)])
        return parts.Proposal(swarm.position, carry=draws)

    def accept(self, swarm, proposal, score, ctx):
        return swarm.remember(draws=proposal.carry)


def drawing(**options):
    algorithm = js.Algorithm(parts.UniformStart(), (Drawing(),))
    record = {"draws": lambda state: state.memory["draws"]}
    problem = js.problems.sphere(DIM)
    return js.Config(problem, algorithm, iterations=ITERATIONS - 1, record=record, **options)


@pytest.fixture(scope="module")
def draws():
    """(trial, iteration, call, coordinate, particle)."""
    return np.asarray(js.run(0, drawing(trials=TRIALS)).history["draws"], np.float64)


@pytest.mark.slow
def test_uniform_in_leading_and_trailing_bits(draws):
    assert draws.min() >= 0
    assert draws.max() < 1
    whole = (draws * 2**24).astype(np.int64).ravel()
    for bins in (whole >> 12, whole & 4095):
        assert 1e-4 < stats.chisquare(np.bincount(bins, minlength=4096)).pvalue < 1 - 1e-4


@pytest.mark.slow
@pytest.mark.parametrize(
    "axis", range(5), ids=["trial", "iteration", "call", "coordinate", "particle"]
)
def test_neighbours_along_each_axis_are_independent(draws, axis):
    along = np.moveaxis(draws, axis, 0)
    for lag in (lag for lag in (1, 2, 3, 8) if lag < len(along)):
        a, b = along[:-lag].ravel(), along[lag:].ravel()
        assert abs(np.corrcoef(a, b)[0, 1]) < 5 / np.sqrt(a.size)
        cells = np.bincount((a * 64).astype(int) * 64 + (b * 64).astype(int), minlength=4096)
        assert stats.chisquare(cells).pvalue > 1e-5


@pytest.mark.slow
def test_no_block_repeats(draws):
    whole = (draws * 2**24).astype(np.uint64).ravel()
    triples = (whole[:-2] << np.uint64(40)) ^ (whole[1:-1] << np.uint64(20)) ^ whole[2:]
    assert len(np.unique(triples)) == len(triples)


def test_streams_that_share_one_word_are_unrelated():
    """A 32-bit seed added to a counter would make these pairs identical."""
    words = np.random.default_rng(0).integers(2**32, size=(3, 200), dtype=np.uint32)
    block = jax.vmap(lambda a, b: random.hashed_bits((a, b), (4096,), 24))
    first = np.asarray(block(words[0], words[1]), float)
    for other in (block(words[0], words[2]), block(words[2], words[1])):
        z = 64 * stats.pearsonr(first, np.asarray(other, float), axis=1).statistic
        assert stats.kstest(z, "norm").pvalue > 1e-4


def test_small_seeds_and_both_key_words_matter():
    seeds = jnp.array([[hi, lo] for hi in range(40) for lo in range(40)], jnp.uint32)
    first = np.asarray(jax.vmap(lambda seed: Generator(seed).uniform((2,)))(seeds))
    assert len(np.unique(first, axis=0)) == len(seeds)
    assert stats.kstest(first[:, 0], "uniform").pvalue > 1e-4


@pytest.mark.slow
def test_a_trial_draws_the_same_alone_and_stepped(draws):
    key, config = jax.random.fold_in(jax.random.key(0), 5), drawing()
    np.testing.assert_array_equal(js.run(key, config).history["draws"], draws[5])
    np.testing.assert_array_equal(
        js.step(js.init(key, config), config).memory["draws"], draws[5, 1]
    )


def test_float64_draws_have_53_bits(x64):
    whole = (
        np.asarray(Generator(jnp.array([1, 2], jnp.uint32)).uniform((40_000,))) * 2**53
    ).astype(np.int64)
    ones = ((whole[:, None] >> np.arange(53)) & 1).mean(0)
    assert np.abs(ones - 0.5).max() < 5 * 0.5 / 200


@pytest.mark.parametrize("kind", [Generator, JaxGenerator])
def test_derived_distributions(kind):
    def draw(seed):
        rng = kind(seed)
        return (
            rng.normal((20_000,)),
            rng.index(7, (20_000,)),
            rng.others(5, (400,)),
            rng.permutation(3, (6000,)),
        )

    normal, index, others, orders = jax.device_get(jax.jit(draw)(jnp.array([0, 3], jnp.uint32)))
    assert stats.kstest(normal, "norm").pvalue > 1e-4
    assert stats.chisquare(np.bincount(index, minlength=7)).pvalue > 1e-4
    assert [sorted(set(column)) for column in others.T] == [
        [j for j in range(5) if j != i] for i in range(5)
    ]
    counts = np.unique(orders.T, axis=0, return_counts=True)[1]
    assert len(counts) == 6
    assert stats.chisquare(counts).pvalue > 1e-4


def test_normal_is_finite_at_the_ends_of_the_uniform():
    class Ends(Generator):
        def uniform(self, shape=()):
            return jnp.array([0, 1 - 2.0**-24])

    np.testing.assert_allclose(Ends(None).normal(), [-5.42, 5.42], atol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("function", ["sphere", "rastrigin"])
def test_final_results_match_jax_random_in_distribution(function):
    config = js.Config(js.problems.get(function, 8), "pso", particles=16, iterations=60, trials=300)
    ours, theirs = (js.run(1, config.replace(generator=g)).value for g in ("counter", "jax"))
    assert not np.array_equal(ours, theirs)
    assert stats.ks_2samp(ours, theirs).pvalue > 0.01


def test_what_a_seed_means_never_changes():
    """Published results and checkpoints depend on it. Worked out here with Python's integers."""

    def mix(h):
        h = (h ^ h >> 16) * 0x21F0AAAD % 2**32
        h = (h ^ h >> 15) * 0x735A2D97 % 2**32
        return h ^ h >> 15

    golden = 0x9E3779B9
    a, b = 5, mix((9 + golden) % 2**32) ^ 5
    for number in (3, 2**32 - 1):
        a = (mix(a ^ number * golden % 2**32) + b) % 2**32
        b = mix(a) ^ b
    expected = []
    for counter in range(4):
        h = (counter * golden + a) % 2**32
        h = ((h ^ h >> 16) * 0x21F0AAAD + b) % 2**32
        expected.append(((h ^ h >> 15) * 0x735A2D97 % 2**32 >> 8) / 2**24)
    assert Generator(jnp.array([5, 9], jnp.uint32), (3,)).uniform((4,)).tolist() == expected

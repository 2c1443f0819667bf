import dataclasses

import jax
import numpy as np

from jaxswarm import parts, variants
from jaxswarm._base.random import Generator
from tests.harness import make_context, random_swarm

SWARM, N = random_swarm(), 6
RULE = variants.clpso().phases[0].rule
CHANCES = 0.05 + 0.45 * (np.exp(10 * np.arange(N) / (N - 1)) - 1) / (np.exp(10) - 1)


def test_each_coordinate_follows_its_exemplar():
    exemplars = np.random.default_rng(0).integers(N, size=(3, N))
    ctx = make_context(SWARM, iteration=50)
    found = RULE(SWARM.remember(exemplars=exemplars), ctx)
    taught = np.take_along_axis(np.asarray(SWARM.personal_best), exemplars, 1)
    expected = 0.65 * SWARM.velocity + 1.49445 * ctx.rng.draws[0] * (taught - SWARM.position)
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_exemplars_have_the_papers_distribution():
    def draw(seed):
        return RULE.exemplars(SWARM, dataclasses.replace(make_context(SWARM), rng=Generator(seed)))

    seeds = np.arange(40_000, dtype=np.uint32).reshape(-1, 2)
    exemplars, values = np.asarray(jax.jit(jax.vmap(draw))(seeds)), SWARM.personal_score.value
    assert (exemplars != np.arange(N)).any(1).all()
    for i, chance in enumerate(CHANCES):
        others = [j for j in range(N) if j != i]
        winners = [min(a, b, key=values.tolist().__getitem__) for a in others for b in others]
        learns = chance + (1 - chance) ** 3 / 3
        expected = learns * np.bincount(winners, minlength=N) / len(winners)
        expected[i] = 1 - learns
        found = np.bincount(exemplars[..., i].ravel(), minlength=N) / exemplars[..., i].size
        np.testing.assert_allclose(found, expected, atol=0.006)


def test_exemplars_are_drawn_again_after_seven_failures_inside_the_box():
    before = np.asarray(SWARM.personal_score.value) + np.float32([1, 0, 0, 0, 0, 1])
    position = np.array(SWARM.position)
    position[0, 2] = 11
    swarm = SWARM.replace(position=position).remember(
        exemplars=np.full((3, N), -1),
        failures=np.int32([6, 6, 6, 5, 0, 3]),
        score_to_beat=parts.Score(before),
    )
    ctx = dataclasses.replace(make_context(SWARM), rng=Generator(jax.numpy.uint32([1, 2])))
    memory = jax.jit(lambda swarm: RULE.observe(swarm, ctx).memory)(swarm)
    assert memory["failures"].tolist() == [0, 0, 6, 6, 1, 0]
    assert np.flatnonzero(np.all(np.asarray(memory["exemplars"]) >= 0, 0)).tolist() == [1]
    np.testing.assert_array_equal(memory["score_to_beat"].value, SWARM.personal_score.value)

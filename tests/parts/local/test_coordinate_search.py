import dataclasses

import numpy as np

import jaxswarm as js
from jaxswarm._model.swarm import Kept
from jaxswarm.parts import CoordinateSearch
from tests.harness import make_context, make_swarm, sphere

PHASE, BASE = CoordinateSearch(), np.array([3.0, -4.0, 5.0])


def first_round(space=None):
    swarm = make_swarm(np.tile(BASE[:, None], 60))
    ctx = make_context(swarm, space)
    swarm = PHASE.init(swarm, ctx)
    return swarm, PHASE.propose(swarm, ctx), ctx


def test_coordinates_take_turns_and_steps_cover_all_lengths():
    steps = np.asarray(first_round()[1].points) - BASE[:, None]
    np.testing.assert_array_equal(steps != 0, np.arange(60) % 3 == np.arange(3)[:, None])
    own = steps[0, ::3]
    drawn = np.sign(own) * (np.cbrt(abs(own) / np.where(own > 0, 7, 13)) - 0.12) / 0.88
    assert np.diff(np.sort([-1, *drawn, 1])).max() < 0.2


def test_a_whole_number_always_changes():
    points = np.asarray(first_round(js.Integer(-9, 9, 3))[1].points)
    assert (np.round(points) != BASE[:, None]).any(0).all()


def test_the_next_round_joins_the_best_change_of_each_coordinate():
    swarm, proposal, ctx = first_round()
    points = np.asarray(proposal.points)
    best = points[:, (points**2).sum(0).argmin()]
    ctx = dataclasses.replace(ctx, kept=Kept(best, sphere(best)))
    swarm = PHASE.accept(swarm, proposal, sphere(points), ctx)
    np.testing.assert_array_equal(abs(PHASE.propose(swarm, ctx).points[:, 0]), abs(points).min(1))

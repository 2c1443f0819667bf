"""Searches that a release saved half-way, written as a user would. Add to these, and change none.

`record(path)` saves one, and returns the figures of the same search left to finish.
"""

import contextlib
import dataclasses
import json
from collections.abc import Callable
from unittest import mock

import jax
import jax.numpy as jnp
import numpy as np

import jaxswarm as js
from jaxswarm import parts, variants

SPACE = js.Real(-5, 5, 3)


def bowl(x):
    return ((x - 1) ** 2 * np.arange(1, 4)).sum()


class Momentum(parts.Canonical):
    """A user's rule, which adds a fading mean of the leader's steps."""

    fade: float = 0.5

    def init(self, swarm, ctx):
        drift = {"seen": swarm.leader, "mean": jnp.zeros(ctx.dim)}
        return super().init(swarm.remember(drift=drift), ctx)

    def observe(self, swarm, ctx):
        drift = swarm.memory["drift"]
        mean = self.fade * drift["mean"] + swarm.leader - drift["seen"]
        return super().observe(swarm.remember(drift={"seen": swarm.leader, "mean": mean}), ctx)

    def __call__(self, swarm, ctx):
        return super().__call__(swarm, ctx) + 0.1 * swarm.memory["drift"]["mean"][:, None]


def own_part():
    return js.Algorithm(parts.UniformStart(), (parts.Move(Momentum(), vmax=0.5),), name="own")


def two_inertias():
    return variants.pso(w=parts.RandomInertia(0.4, 0.6), c1=parts.RandomInertia(1.5, 2.5))


def two_learners():
    moves = (parts.Move(parts.ComprehensiveLearning(w=w), vmax=0.2) for w in (0.9, 0.4))
    return js.Algorithm(parts.UniformStart(), tuple(moves), name="two_learners")


def figures(result):
    return {"evaluations": int(result.evaluations), "value": float(result.value)}


@dataclasses.dataclass(frozen=True)
class Stepped:
    """A `State`, saved three iterations before its end."""

    algorithm: Callable
    iterations: int = 6

    def config(self):
        problem = js.Problem(bowl, SPACE)
        return js.Config(problem, self.algorithm(), particles=8, iterations=self.iterations)

    def record(self, path):
        config = self.config()
        state = js.init(0, config)
        for _ in range(self.iterations - 3):
            state = js.step(state, config)
        js.save(path, state)
        return {"saved": figures(js.result(state, config))} | self._finish(state, config)

    def resume(self, path):
        config = self.config()
        state = js.load(path, like=config)
        saved = {"evaluations": int(state.evaluations), "value": float(state.kept.score.value)}
        return {"saved": saved} | self._finish(state, config)

    def _finish(self, state, config):
        step = jax.jit(js.step)
        for _ in range(3):
            state = step(state, config)
        end = {"evaluations": int(state.evaluations), "value": float(state.kept.score.value)}
        return {"end": end, "done": bool(state.done), "last": state.position.tolist()}


@dataclasses.dataclass(frozen=True)
class Told:
    """An `Optimizer`, saved between `ask` and `tell` in a phase, once past half its budget."""

    algorithm: Callable
    evaluations: int = 64
    phase: int = 0
    in_file: bool = True  # Whether the file can rebuild the algorithm.

    def record(self, path):
        search = js.Optimizer(SPACE, self.algorithm(), particles=8, evaluations=self.evaluations)
        while True:
            points = search.ask()
            search.save(path)
            with np.load(path) as file:
                phase = json.loads(file["jaxswarm.json"].tobytes())["fields"]["phase"]
            if phase == self.phase and search.evaluations >= self.evaluations / 2:
                return self._finish(search)
            search.tell([bowl(x) for x in points])

    def resume(self, path):
        given = {} if self.in_file else {"algorithm": self.algorithm()}
        return self._finish(js.Optimizer.load(path, **given))

    @staticmethod
    def ask(search):
        return search.ask()

    def _finish(self, search):
        saved = figures(search.result())
        while not search.done:
            points = self.ask(search)
            search.tell([bowl(x) for x in points])
        end, last = figures(search.result()), np.array(points).tolist()
        return {"saved": saved, "end": end, "done": search.done, "last": last}


class Labelled(Told):
    """An `Optimizer` of 0.1.0, to which spaces in a `Choice` were labels."""

    def record(self, path):
        space = js.Choice([js.Real(0, 1), js.Real(2, 3)])
        search = js.Optimizer(space, self.algorithm(), particles=8, evaluations=self.evaluations)
        search.tell([bowl(x) for x in self.ask(search)])
        search.save(path)
        return self._finish(search)

    @staticmethod
    def ask(search):
        return [np.full(3, option.low) for option in search.ask()]


@dataclasses.dataclass(frozen=True)
class Compared:
    """A study, stopped by Ctrl-C when three trials have finished."""

    arguments: Callable

    def run(self, path=None):
        return js.compare(0, **self.arguments(), trials=4, particles=8, iterations=5, path=path)

    def record(self, path):
        press = mock.patch("tqdm.auto.tqdm.update", side_effect=[None, None, KeyboardInterrupt])
        with press, contextlib.suppress(KeyboardInterrupt):
            self.run(path)
        return {"jax": jax.__version__, "cells": self.columns(self.run())}

    @staticmethod
    def columns(study):
        kept = "trial", "evaluations", "value", "record.spread"
        return {
            f"{name} of {cell.algorithm} on {cell.problem}": cell[name].tolist()
            for cell in study.cells
            for name in kept
            if name in cell.arrays
        }


def _built_in():
    field = {"slow": variants.pso(w=0.5), "fast": variants.pso(w=0.8)}
    return {"algorithms": field, "problems": ["rastrigin", "g6"], "dim": 3}


def _auto():
    return {"algorithms": ["auto", "pso"], "problems": "g6"}


def swarming_auto():
    return variants.auto(swarm_share=0.5, boundary="wrap")


def _own_function():
    return {"algorithms": "pso", "problems": {"bowl": js.Problem(bowl, SPACE)}}


def _own_part():
    record = {"spread": lambda state: state.position.std()}
    return {"algorithms": own_part(), "problems": "sphere", "dim": 3, "record": record}


SEARCHES = {
    "state-auto": Stepped(variants.auto, iterations=14),
    "state-own-part": Stepped(own_part),
    "state-two-inertias": Stepped(two_inertias),
    "state-two-learners": Stepped(two_learners),
    "optimizer-auto": Told(variants.auto, evaluations=300, phase=1),  # Probing the coordinates.
    "optimizer-swarming-auto": Told(swarming_auto, evaluations=300, phase=2, in_file=False),
    "optimizer-own-part": Told(own_part, in_file=False),
    "optimizer-two-inertias": Told(two_inertias),
    "optimizer-two-learners": Told(two_learners, phase=1, in_file=False),
    "optimizer-spaces-as-labels": Labelled(variants.pso),
    "study-auto": Compared(_auto),
    "study-built-in": Compared(_built_in),
    "study-own-function": Compared(_own_function),
    "study-own-part": Compared(_own_part),
}

"""A gradient finish from the best point of a search, and then from other starts.

Each round evaluates one point, with its gradient. The engine counts it and keeps it if it is the
best, as for a phase. It is no iteration, so it does not renew the swarm's patience.
"""

from collections.abc import Hashable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .. import lanes, loops, ranking, spaces
from .._base.pytree import Node, nodes, static, with_fields
from .._compile.tracing import outlines, snapshots
from .._engine.loop import Engine
from .._model import Config, Proposal, State, Status
from ..parts.populations.differences import crossed
from .descent import Descender, Descent

MOST_EVALUATIONS = 5000
_MEMORY = 30  # Pairs kept by L-BFGS. The usual 10 crawl along the narrow valleys of curve fits.
_APART = 0.01  # Of the box's width. A start that is closer to an earlier one is left out.
_CYCLE = 8  # One start in so many is a personal best, and the rest change the best point.
_CHANGED = 0.5  # The share of its coordinates that are drawn anew.
_SMALLEST = 0.003  # The least of those draws, as a share of the way to a bound.
_CATCHING_UP = 20  # The checks in which a descent must be on course to reach the best point.
_PARTS = 10  # The polish has one of so many parts of the evaluations.


class Method(Node):
    """The two functions of an optax transformation. Without them it is L-BFGS.

    Attributes:
        gradient: What the problem's gradient computes. Functions with the same values may differ
            in that, and then need their own compiled polish.
    """

    init: Any = None
    update: Any = None
    gradient: Hashable = static(default=None)


def method_for(polish: Any, config: Config) -> Method | None:
    """What the `polish` argument asks for, or None if there is nothing to do."""
    if polish is None or isinstance(polish, bool | np.bool_):
        method = Method() if polish else None
    elif all(callable(getattr(polish, name, None)) for name in ("init", "update")):
        method = Method(polish.init, polish.update)
    else:
        raise TypeError(f"polish = {polish!r}; pass True, False or an optax optimiser")
    if method is not None and config.algorithm.keeper.several:
        raise ValueError(f"polish needs one objective, and {config.algorithm.name} has several")
    if method is not None and config.problem.noisy:
        raise ValueError("polish would follow the noise of a noisy objective; pass polish=False")
    if method is not None and (config.problem.dynamic or config.problem.relative):
        raise ValueError("polish needs values that stay as they are; pass polish=False")
    return method if spaces.continuous(config.problem.space).any() else None


def for_gradient(method: Method, config: Config) -> Method:
    """The method, marked with the gradient of a config's snapshots."""

    def merit(position: Array, config: Config) -> Array:
        score = Engine(config).measure(position)
        return score.value.sum() + (0 if score.violation is None else score.violation.sum())

    if not any(nodes(config.problem, snapshots.Snapshot)):
        return method
    position = jax.ShapeDtypeStruct((config.problem.dim, 1), jnp.result_type(float))
    try:
        taken = snapshots.snapshot(jax.grad(merit), position, with_fields(config, mesh=None))
    except (ValueError, NotImplementedError):  # The polish itself says what to do.
        return method
    arrays = outlines.hashable(taken.constants)
    return method.replace(gradient=(taken.program.version.identity, arrays))


def reserve(evaluations: int) -> int:
    """How much of a budget the swarm leaves until the polish has had its turn."""
    return min(evaluations // _PARTS, MOST_EVALUATIONS)


class Polish(Node):
    """The descents of one trial.

    Attributes:
        descent: The present one.
        untried: (N,), the personal bests that are still to be started from.
        starts: How many descents have ended.
        mark: The present descent's merit at its last check.
        used: The evaluations of all of them.
        allowance: After so many, only a descent that holds the best point goes on.
    """

    descent: Descent
    untried: Array
    starts: Array
    mark: Array
    used: Array
    allowance: Array


class Polisher(Engine):
    """The polish of one trial."""

    def __init__(self, config: Config, method: Method) -> None:
        super().__init__(config)
        if method.init is None:
            import optax

            method = Method(*optax.lbfgs(memory_size=_MEMORY, linesearch=None))
        low, high = self._box.low[:, 0], self._box.high[:, 0]
        self._real = spaces.continuous(config.problem.space)
        width = jnp.where(self._real, high - low, 0)
        self._descender = Descender(self.measure, method, low, high, width)

    def begin(self, state: State) -> Polish:
        """The first descent is from the best point."""
        descent = self._descender.begin(state.kept.position, state.kept.score)
        descent = descent.replace(running=descent.running & (state.status != int(Status.INVALID)))
        untried = jnp.isfinite(state.swarm.personal_score.value) & state.alive
        untried &= self._apart(state, state.kept.position)
        allowance = jnp.minimum(state.evaluations // (_PARTS - 1), MOST_EVALUATIONS)
        zero = jnp.int32(0)
        return Polish(descent, untried, zero, jnp.full((), jnp.inf, float), zero, allowance)

    def segment(self, state: State, polish: Polish, points: Array) -> tuple[Any, Array]:
        """The trial and its polish after at most so many points, and whether more are wanted."""
        bare, polish = loops.repeat_while(
            lambda i, carry: (i < points) & self._wants_more(*carry),
            lambda i, carry: self._round(*carry),
            (state.replace(history=None), polish),
        )
        state = self.record(self.with_status(bare).replace(history=state.history))
        return (state, polish), self._wants_more(state, polish)

    def _wants_more(self, state: State, polish: Polish) -> Array:
        wanted = polish.descent.running & (polish.used < MOST_EVALUATIONS)
        return self.and_budget_left(wanted, state)

    def _round(self, state: State, old: Polish) -> tuple[State, Polish]:
        sample, phase = self._descender.sample(old.descent), len(self.algorithm.phases)
        proposal = Proposal(sample.position[:, None], np.ones(1, bool))
        after, _, kept = self.tally(state, phase, old.used, proposal, lanes.widen(sample.score))
        refused = ranking.better(sample.score, state.kept.score) & ~kept  # By a user's keeper.
        score = lanes.select(refused, ranking.unevaluated(sample.score), sample.score)
        sample = sample.replace(score=score)
        after = after.replace(improved_at=state.improved_at)
        new = old.replace(descent=self._descender.after(old.descent, sample), used=old.used + 1)
        return after, self._moved_on(after, new)

    def _apart(self, state: State, point: Array) -> Array:
        """(N,): which personal bests are away from a point."""
        return (abs(state.swarm.personal_best - point[:, None]) > _APART * self._box.width).any(0)

    def _changed(self, state: State, round: Array) -> Array:
        """The best point with some real coordinates drawn anew, evenly by order of magnitude.

        Bounds on a parameter of unknown size are generous, so the search has seen few small values.
        """
        rng, best = self.generator(state, len(self.algorithm.phases), round), state.kept.position
        low, high = self._box.low[:, 0], self._box.high[:, 0]
        least, (side, size) = lanes.clip(jnp.zeros_like(low), low, high), rng.uniform((2, len(low)))
        bound = jnp.where(side * (high - low) < least - low, low, high)
        drawn = lanes.clip(least + (bound - least) * _SMALLEST**size, low, high)
        return jnp.where(crossed(_CHANGED, (len(low), 1), rng)[:, 0] & self._real, drawn, best)

    def _moved_on(self, state: State, polish: Polish) -> Polish:
        """With a descent from the next start, if the present one is over or will not catch up."""
        base, best, swarm = polish.descent.base, state.kept.score, state.swarm
        checked = polish.descent.used % (10 + 2 * self._setting.dim) == 0
        gap = base.merit - jnp.where(ranking.feasible(base.score), best.value, 0)
        slow = checked & (_CATCHING_UP * abs(polish.mark - base.merit) < gap)
        allowed = (polish.used < polish.allowance) & (self.status(state) != int(Status.TARGET))
        # The first descent is always finished, and a point on its way back is not yet judged.
        trails = ranking.better(best, base.score) & (polish.starts > 0)
        hopeless = trails & (slow | ~allowed) & (polish.descent.corrections == 0)

        def following(ended: Polish) -> Polish:
            untried = ended.untried & self._apart(state, base.position)
            point = lanes.take(swarm.personal_best, ranking.argbest(swarm.personal_score, untried))
            seen = (ended.starts % _CYCLE == 0) & untried.any()
            start = jnp.where(seen, point, self._changed(state, ended.used))
            return ended.replace(
                descent=self._descender.begin(start, best).replace(running=allowed),
                untried=untried & (~seen | self._apart(state, point)),
                starts=ended.starts + 1,
                mark=jnp.full_like(ended.mark, jnp.inf),
            )

        polish = polish.replace(mark=jnp.where(checked, base.merit, polish.mark))
        return loops.only_if(hopeless | ~polish.descent.running, following, polish)

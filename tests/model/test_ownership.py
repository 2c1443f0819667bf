"""Each part has its own state, and sharing is asked for."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxswarm as js
from jaxswarm import parts

SPHERE = js.problems.sphere(3)


def after(algorithm, iterations=3, **options):
    config = js.Config(SPHERE, algorithm, particles=6, iterations=iterations, **options)
    return js.run(0, config)


def of(*phases, **options):
    return js.Algorithm(parts.UniformStart(), phases, **options)


class Shown(parts.Canonical):
    """Remembers the coefficients that it would use."""

    def prepare(self, swarm, ctx):
        return super().prepare(swarm, ctx).remember(shown=self.coefficients(swarm, ctx)[:2])


@pytest.mark.slow
def test_two_random_weights_keep_their_own_ranges_unless_they_are_to_share():
    algorithm = of(parts.Move(Shown(parts.RandomInertia(0.4, 0.6), parts.RandomInertia(1.5, 2.5))))
    memory = after(algorithm).state.memory
    w, c1 = memory["shown"]
    assert 0.4 <= w.min() < w.max() <= 0.6
    assert 1.5 <= c1.min() < c1.max() <= 2.5
    np.testing.assert_array_equal([memory["random_inertia"], memory["random_inertia#2"]], [w, c1])
    np.testing.assert_array_equal(
        *after(algorithm.replace(shared="random_inertia")).state.memory["shown"]
    )


@pytest.mark.slow
def test_two_learning_rules_keep_their_own_exemplars_in_run_step_and_ask_tell(x64):
    rules = parts.ComprehensiveLearning(gap=1), parts.ComprehensiveLearning(gap=1e9)
    algorithm = of(*map(parts.Move, rules))
    config = js.Config(SPHERE, algorithm, particles=6, iterations=5)
    state = start = js.init(0, config)
    optimizer = js.Optimizer(SPHERE, algorithm, particles=6, iterations=5)
    while not state.done:
        state = js.step(state, config)
    while not optimizer.done:
        optimizer.tell([(x**2).sum() for x in optimizer.ask()])
    for end in (state, js.run(0, config).state, optimizer.result().state):
        np.testing.assert_array_equal(end.memory["exemplars#2"], start.memory["exemplars#2"])
        np.testing.assert_array_equal(end.memory["exemplars"], state.memory["exemplars"])
    assert (state.memory["exemplars"] != start.memory["exemplars"]).any()


class Idle(parts.Phase):
    def cost(self, setting):
        return 0

    def rounds(self, swarm, ctx):
        return 0


class Counter(Idle):
    by: float = 1.0

    def init(self, swarm, ctx):
        return swarm.remember(count=0.0)

    def observe(self, swarm, ctx):
        return swarm.remember(count=swarm.memory["count"] + self.by)


class Counting:
    """A mixin, which sets its entry without `remember`."""

    def init(self, swarm, ctx):
        return swarm.replace(memory={**swarm.memory, "count": jnp.zeros(())})

    def observe(self, swarm, ctx):
        return swarm.replace(memory={**swarm.memory, "count": swarm.memory["count"] + self.by})


class Mixed(Counting, Idle):
    by: float = 1.0


class Reader(Idle):
    def init(self, swarm, ctx):
        return swarm.remember(seen=0.0)

    def observe(self, swarm, ctx):
        return swarm.remember(seen=swarm.memory["count"])


class Cautious(Reader):
    """Creates the entry that it reads, in case nothing has yet."""

    def init(self, swarm, ctx):
        return super().init(swarm.remember(count=0.0), ctx)


def counts(*phases, **options):
    config = js.Config(SPHERE, of(*phases, **options), particles=2, iterations=2, history=None)
    return {name: float(value) for name, value in js.run(0, config).state.memory.items()}


@pytest.mark.slow
def test_users_parts_own_their_entries_and_a_reader_gets_the_last_one_before_it():
    one = Counter(1)
    found = counts(one, Reader(), Counter(10), Reader(), one)
    assert found == {"count": 2, "count#2": 20, "count#3": 2, "seen": 2, "seen#2": 20}
    assert counts(Mixed(1), Mixed(10)) == {"count": 2, "count#2": 20}
    assert counts(Counter(1), Counter(10), shared=["count"]) == {"count": 22}


@pytest.mark.slow
def test_unrelated_parts_that_create_one_name_are_told_what_was_assumed():
    with pytest.warns(UserWarning, match="Counter and Mixed both create 'count'.*its own"):
        assert counts(Counter(1), Mixed(10)) == {"count": 2, "count#2": 20}
    with pytest.warns(UserWarning, match="Cautious and Counter both create 'count'.*they share"):
        assert counts(Cautious(), Counter(1)) == {"count": 2, "seen": 1}


def shapes(algorithm):
    config = js.Config(SPHERE, algorithm, particles=6)
    state = jax.eval_shape(lambda: js.step(js.init(0, config), config))
    return {name: [a.shape for a in jax.tree.leaves(entry)] for name, entry in state.memory.items()}


@pytest.mark.slow
def test_twins_may_differ_in_shape():
    moves = (parts.Move(parts.Canonical(topology=parts.Subpopulations(n))) for n in (2, 3))
    found = shapes(of(*moves))
    assert (found["group_leaders"][0], found["group_leaders#2"][0]) == ((3, 2), (3, 3))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["apso", "auto", "chpso", "psormp"])
def test_a_recipes_phases_can_be_repeated(name):
    algorithm = js.variants.get(name)
    once, twice = shapes(algorithm), shapes(algorithm.replace(phases=algorithm.phases * 2))
    assert twice == once | {f"{key}#2": shape for key, shape in once.items() if key != "w"}


def test_a_shared_name_must_exist():
    with pytest.raises(ValueError, match="shared 'cuont'; did you mean 'count'"):
        counts(Counter(), shared=["cuont"])
    with pytest.raises(TypeError, match="shared = 3"):
        of(Counter(), shared=3)


def _add(self, swarm, ctx, times=1):
    return swarm.remember(count=swarm.memory["count"] + times * self.by)


def test_a_hook_of_any_kind_sees_its_parts_own_entries():
    class Static(Idle):
        by: float = 1.0
        init = staticmethod(lambda swarm, ctx: swarm.remember(count=0.0))
        prepare = functools.partialmethod(_add, times=2)

    Static.observe = _add  # As a class decorator would.
    assert counts(Static(1), Static(10)) == {"count": 6, "count#2": 60}


def test_a_mixins_method_keeps_its_place_in_the_order_of_classes():
    class Faster(Counting):
        def observe(self, swarm, ctx):
            return _add(self, swarm, ctx, times=3)

    counts(Mixed(1), Mixed(10))

    class Both(Mixed, Faster):
        pass

    assert counts(Both(1), Both(10)) == {"count": 6, "count#2": 60}


def test_a_class_from_a_notebook_can_be_sent_to_a_worker():
    cloudpickle = pytest.importorskip("cloudpickle")

    class Mine(Counter):
        def observe(self, swarm, ctx):
            return swarm

    cloudpickle.dumps(Mine())
    counts(Mine(), Mine())
    cloudpickle.dumps(Mine())

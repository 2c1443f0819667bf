"""Programs that were written for the swarm in the first release's `auto`."""

import jax
import pytest

import jaxswarm as js
from jaxswarm import parts, variants


def kinds(algorithm):
    return [type(getattr(phase, "phase", phase)).__name__ for phase in algorithm.phases]


def test_there_is_a_swarm_only_for_a_program_that_sets_it():
    assert kinds(variants.auto()) == ["PortfolioSearch", "CoordinateSearch"]
    assert variants.auto(swarm_share=0.3).phases[2].share == 0.3
    for own in variants.auto(boundary="wrap"), variants.auto().swap(parts.Boundary, parts.Wrap()):
        assert kinds(own) == ["PortfolioSearch", "CoordinateSearch", "Move"]
        assert (own.phases[2].share, type(own.phases[2].phase.boundary)) == (0.08, parts.Wrap)
    with pytest.raises(ValueError, match="no Topology"):
        variants.auto().swap(parts.Topology, parts.Ring())


def test_the_released_search_can_be_swapped_in():
    own = variants.auto().swap(parts.CovarianceSearch, parts.CovarianceSearch(0.1))
    config = js.Config(js.problems.sphere(2), own, iterations=2)
    assert "restarts" in vars(jax.eval_shape(js.run, 0, config).state.memory["search"])


def test_the_earlier_recipe_keeps_the_options_and_a_users_phases():
    own = variants.auto(reach=0.1, probe_share=0.2)
    earlier = own.replace(phases=(*own.phases, parts.UniformSampling()))._earlier()
    assert kinds(earlier) == ["CovarianceSearch", "CoordinateSearch", "Move", "UniformSampling"]
    assert (earlier.phases[0].reach, earlier.phases[1].share) == (0.1, 0.2)
    assert earlier._earlier() is None
    assert variants.pso()._earlier() is None


def test_a_swap_that_would_have_reached_the_swarm_brings_it_back():
    auto, inertia = variants.auto(), parts.linear(0.9, 0.4)
    scheduled = auto.swap(parts.Schedule, inertia)
    assert scheduled.phases[1].least_gain is not inertia
    assert scheduled.phases[2].phase.rule.w is inertia
    halved = auto.swap(parts.Occasional, lambda phase: phase.replace(share=0.5))
    assert [phase.share for phase in halved.phases[1:]] == [0.5, 0.5]
    assert len(auto.swap(parts.CoordinateSearch, lambda probes: probes).phases) == 2


def test_the_recipe_is_known_with_another_search_or_a_phase_before_it():
    auto = variants.auto()
    swapped = auto.swap(parts.CovarianceSearch, parts.CovarianceSearch(0.1))
    assert kinds(swapped._earlier()) == ["CovarianceSearch", "CoordinateSearch", "Move"]
    assert swapped._earlier().phases[0].reach == 0.1
    later = auto.replace(phases=(parts.UniformSampling(), *auto.phases))
    assert kinds(later.swap(parts.Boundary, parts.Wrap()))[2:] == ["CoordinateSearch", "Move"]


def test_the_probes_serve_without_the_search():
    pso = variants.pso()
    own = pso.replace(phases=(*pso.phases, variants.auto().phases[1]))
    state = jax.eval_shape(js.run, 0, js.Config(js.problems.sphere(2), own, iterations=2)).state
    assert "probes" in state.memory
    assert own._earlier() is None

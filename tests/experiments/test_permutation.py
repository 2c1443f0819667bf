"""P-values against brute force, and the false wins that they give."""

import itertools

import numpy as np
import pytest
from scipy import stats

from jaxswarm.experiments import friedman, permutation, statistics
from tests.experiments.samples import study_of


def all_signs(gaps):
    gaps = gaps[gaps != 0]
    ranks = stats.rankdata(abs(gaps))
    sums = np.array(list(itertools.product((-1, 1), repeat=len(gaps)))) @ ranks
    return np.mean(abs(sums) >= abs(np.sign(gaps) @ ranks))


def all_splits(a, b):
    ranks = stats.rankdata(np.concatenate([a, b]))
    sums = np.array(list(itertools.combinations(ranks, len(a)))).sum(1)
    less, greater = np.mean(sums <= ranks[: len(a)].sum()), np.mean(sums >= ranks[: len(a)].sum())
    return {"less": less, "greater": greater, "two-sided": min(2 * less, 2 * greater, 1)}


def all_orders(ranks):
    sums = np.array(list(itertools.product(*map(itertools.permutations, ranks)))).sum(1)
    return np.mean((sums**2).sum(1) >= (ranks.sum(0) ** 2).sum())


def p_of(a, b, paired):
    return study_of({("a", "f"): a, ("b", "f"): b}, paired).tests()["p"][0]


def test_26_ties_and_four_equal_gaps_are_no_win():
    study = study_of({("a", "f"): np.ones(30), ("b", "f"): [1] * 26 + [0] * 4}, paired=True)
    assert study.tests()[["ties", "p", "outcome"]].values.tolist() == [[26, 0.125, "tie"]]


@pytest.mark.parametrize("levels", [2, 3, 6, 1000])
def test_small_samples_match_enumeration(levels):
    rng = np.random.default_rng(levels)
    for _ in range(20):
        a, b = (rng.integers(levels, size=rng.integers(1, 8)) for _ in "ab")
        for alternative, p in all_splits(a, b).items():
            assert permutation.rank_sum(a, b, alternative) == pytest.approx(p, 1e-12)
        gaps = np.append(rng.integers(-levels // 2, levels, size=rng.integers(12)), 1)
        assert permutation.signed_rank(gaps) == pytest.approx(all_signs(gaps), 1e-12)


def test_large_samples_with_heavy_ties_are_exact():
    few = np.array([1.0, 1, 2, 2, 2, 3, -1, 5, 5])
    assert p_of(np.zeros(5000), np.pad(few, (0, 4991)), True) == pytest.approx(all_signs(few))
    signs = np.repeat([1.0, -1, 0], [1060, 940, 500])
    assert p_of(0 * signs, signs, True) == pytest.approx(stats.binomtest(1060, 2000).pvalue)
    for ones, more in ((0, 5), (400, 450)):
        a, b = (1.0 * (np.arange(1000) < count) for count in (ones, more))
        assert p_of(a, b, False) == pytest.approx(
            2 * stats.hypergeom.cdf(ones, 2000, ones + more, 1000)
        )


def test_a_p_value_on_the_level_is_not_below_it():
    assert permutation.rank_sum(np.arange(3), np.arange(3, 6), "less") == 0.05


@pytest.mark.parametrize("shift", [0.4, 1.5])
@pytest.mark.parametrize("floor", [-np.inf, 0])
@pytest.mark.parametrize("sizes", [(50, 50), (8, 90)])
def test_the_approximation_is_close_before_it_is_needed(sizes, floor, shift, monkeypatch):
    rng = np.random.default_rng(1)
    a, b = (
        np.maximum(rng.normal(m, size=n), floor) for m, n in zip((shift, 0), sizes, strict=True)
    )
    gaps = np.clip(rng.normal(shift / 2, size=120), -1, 1 if floor == 0 else 9)

    def both():
        return permutation.rank_sum(a, b), permutation.signed_rank(gaps)

    with monkeypatch.context() as patch:
        patch.setattr(permutation, "_approximated", None)
        exact = both()
    monkeypatch.setattr(permutation, "_MOST_VALUES", 0)
    np.testing.assert_allclose(both(), exact, 0.05)


def test_samples_that_do_not_overlap_have_a_tiny_p_value_at_any_size():
    low = np.arange(3000.0)
    assert permutation.rank_sum(low[:100], low[100:200]) == pytest.approx(2.2e-59, 0.3, 0)
    assert permutation.rank_sum(low, low + 1e4) == permutation.signed_rank(low) == 0
    assert permutation.rank_sum(low, low + 1e4, "greater") == permutation.rank_sum(low, low) == 1


def false_rate(trials, chance, paired):
    """The exact chance of a win or a loss between two samples that are 1 with a chance, or 0."""
    cell = study_of({("a", "f"): np.zeros(trials)}, paired).cells[0]
    rate, index, odd = 0.0, np.arange(trials), chance * (1 - chance)
    for i, j in itertools.product(range(trials + 1), repeat=2):
        if paired:  # So many pairs differ each way.
            weight = stats.multinomial.pmf([i, j, trials - i - j], trials, [odd, odd, 1 - 2 * odd])
        else:
            weight = stats.binom.pmf([i, j], trials, chance).prod()
        if weight > 1e-5:
            values = {"a": index < i, "b": index >= trials - j}
            cells = [
                cell.replace(algorithm=name, arrays=cell.arrays | {"value": 1.0 * value})
                for name, value in values.items()
            ]
            rate += weight * (statistics.duels(cells, None, 0.05, None)[0]["outcome"] != "tie")
    return rate


@pytest.mark.slow
@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize(("trials", "chance"), [(16, 0.5), (15, 0.2), (30, 0.1)])
def test_false_wins_stay_under_alpha(trials, chance, paired):
    assert 0 < false_rate(trials, chance, paired) <= 0.05


@pytest.mark.parametrize("shape", [(7, 2), (4, 3), (3, 4), (2, 5)])
def test_friedman_matches_enumeration(shape):
    rng = np.random.default_rng(0)
    for levels in (2, 3, 100):
        ranks = stats.rankdata(rng.integers(levels, size=shape) + (np.arange(shape[1]) > 0), axis=1)
        assert friedman.p_value(ranks) == pytest.approx(all_orders(ranks), 1e-12)


def test_friedman_where_nearly_all_tie():
    # One of ten is last on two problems. By chance the second is the first one time in ten.
    medians = np.zeros((12, 10))
    medians[:2, 0] = 1
    assert friedman.p_value(stats.rankdata(medians, axis=1)) == 0.1


def test_friedman_on_many_problems_and_entrants_follows_chi_squared():
    noise = np.random.default_rng(0).normal(size=(40, 8))
    for slope, within in ((0.07, 0.15), (1, 1e-9)):
        medians = noise + slope * np.arange(8)
        expected = stats.friedmanchisquare(*medians.T).pvalue
        assert friedman.p_value(stats.rankdata(medians, axis=1)) == pytest.approx(
            expected, within, 0
        )


@pytest.mark.parametrize("few", [[999.5], [30.5, 90.5]])
@pytest.mark.parametrize("alternative", ["less", "greater", "two-sided"])
def test_a_few_trials_against_many_are_exact(few, alternative):
    many = np.arange(5000.0 if len(few) == 1 else 400.0)
    for a, b in itertools.permutations([np.array(few), many]):
        exact = stats.mannwhitneyu(a, b, alternative=alternative, method="exact").pvalue
        assert permutation.rank_sum(a, b, alternative) == pytest.approx(exact, 1e-9)

"""The bounds on replications that both defaults use."""

import numpy as np
import pytest
from scipy import stats

from rsbench.procedures.parts import rare_events
from rsbench.procedures.parts.bounds import Moments, difference_bounds, mean_bounds, shared_skewness, unpaired_bounds
from tests.helpers import z_against


def symmetric(rng, count, sd=1.0):
    half = sd * rng.normal(size=count // 2)
    return np.concatenate([half, -half])


def test_without_skewness_they_are_students_and_welchs():
    rng = np.random.default_rng(0)
    first, second, longer = 1 + symmetric(rng, 12), symmetric(rng, 12), symmetric(rng, 30, sd=3)
    for ours, theirs in (
        (mean_bounds(first[None], 0.025), stats.ttest_1samp(first, 0)),
        (difference_bounds(first[None], second, 0.025), stats.ttest_rel(first, second)),
        (
            unpaired_bounds(Moments.of(first[None]), Moments.of(longer[None]), 0.025),
            stats.ttest_ind(first, longer, equal_var=False),
        ),
    ):
        assert (ours.lower[0], ours.upper[0]) == pytest.approx(tuple(theirs.confidence_interval(0.95)))


def test_a_quiet_system_is_not_put_behind_a_lognormal_one_as_t_tests_put_it():
    rng = np.random.default_rng(1)
    quiet, skewed = rng.normal(np.exp(0.5), 0.1, (1000, 30)), rng.lognormal(size=(1000, 30))
    held = [difference_bounds(one[None], other, 0.05).lower[0] <= 0 for one, other in zip(quiet, skewed, strict=True)]
    assert z_against(np.array(held), 0.95) > -2
    assert z_against(stats.ttest_rel(quiet, skewed, axis=1, alternative="greater").pvalue > 0.05, 0.95) < -8


@pytest.mark.parametrize("chance", [0.01, 0.04, 0.15, 0.5])
@pytest.mark.parametrize("anytime", [False, True])
def test_a_bound_on_the_chance_of_an_event_holds_by_the_binomial_law(chance, anytime):
    for count in (10, 30, 100, 400):
        rows = (np.arange(count) < np.arange(count + 1)[:, None]).astype(float)
        fails = mean_bounds(rows, 0.01, anytime=anytime, event=1.0).upper < chance
        assert stats.binom.pmf(np.arange(count + 1), count, chance) @ fails <= 0.015


def test_a_reference_that_later_turns_wild_widens_the_bounds_on_its_start():
    rng = np.random.default_rng(2)
    rival, leader = rng.normal(5, 1, (1, 10)), rng.normal(0, 1, 100)
    assert difference_bounds(rival, leader, 0.05).lower[0] > 0
    leader[50::10] += 150
    assert difference_bounds(rival, leader, 0.05).lower[0] < rival.mean() - leader.mean()


def test_systems_pool_their_skewness_unless_they_share_their_noise():
    rng = np.random.default_rng(3)
    assert np.mean([shared_skewness(rng.exponential(size=(8, 10))) > 0 for _ in range(50)]) > 0.9
    shared = [rng.normal(size=10) + 0.1 * rng.normal(size=(8, 10)) for _ in range(200)]
    assert np.mean([shared_skewness(rows, paired=True) != 0 for rows in shared]) < 0.14
    assert np.mean([shared_skewness(rows) != 0 for rows in shared]) > 0.35


@pytest.mark.parametrize(
    ("count", "confidence", "words"),
    [
        (100, 0.95, "3 times in 100"),
        (10, 0.95, "3 times in 10"),
        (30, 0.95, "once in 10"),
        (100, 0.99, "5 times in 100"),
    ],
)
def test_the_rarest_event_that_would_have_been_shown(count, confidence, words):
    assert rare_events.rarest_shown(count, confidence) == words


def test_one_outlier_in_each_of_two_like_systems_does_not_hide_a_plain_lead():
    rng = np.random.default_rng(11)
    better, worse = rng.normal(50, 1, 8), rng.normal(60, 1, 8)
    better[3] += 12
    worse[3] -= 9
    found = difference_bounds(worse[None], better, 0.05)
    plain = stats.ttest_rel(worse, better, alternative="greater").confidence_interval(0.95).low
    assert found.lower[0] == pytest.approx(plain)


def test_a_penalty_under_shared_noise_still_widens_the_bound_on_its_side():
    rng = np.random.default_rng(12)
    shared = rng.normal(0, 30, 30)
    quiet, penalised = shared + rng.normal(0, 1, 30), shared + rng.normal(0, 1, 30)
    penalised[4] += 25
    found = difference_bounds(penalised[None], quiet, 0.05)
    events_allowed = (found.upper[0] - found.means[0]) * 30 / 25 + 1
    assert events_allowed == pytest.approx(stats.gamma(2).ppf(0.95), rel=0.1)  # Poisson's bound after one event


def test_systems_whose_tails_point_opposite_ways_have_no_skewness_in_common():
    rng = np.random.default_rng(13)
    tails = rng.lognormal(size=(3, 200))
    assert shared_skewness(list(tails)) > 1
    assert shared_skewness([tails[0], tails[1], -tails[2]]) == 0

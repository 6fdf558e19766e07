"""The space, the surrogate and the exploration, apart from any model."""

import itertools

import numpy as np
import pytest

from rsbench.search.exploration import Exploration
from rsbench.search.likeness import PARTS, Likeness
from rsbench.search.shortlist import finalists
from rsbench.search.space import Space
from rsbench.search.surrogate import Results, Surrogate

MIXED = Space((20, 3, 50), (True, False, True))


def explored(space, mean, budget, noise=1.0, common=0.0, seed=0):
    """Each seed adds one shift to all designs, with standard deviation `common`."""
    rng = np.random.default_rng(seed)
    shifts, asked = rng.normal(0, common, budget), []

    def evaluate(designs, seeds):
        asked.extend(itertools.product(designs, seeds))
        values = mean(np.array(designs))[:, None] + shifts[seeds] + rng.normal(0, noise, (len(designs), len(seeds)))
        return values[..., None]

    exploration = Exploration(space, evaluate, budget, common > 0, rng)
    exploration.run()
    assert len(set(asked)) == len(asked) == exploration.spent <= budget
    return exploration


def test_neighbours_differ_in_one_setting():
    assert MIXED.neighbours((0, 1, 7)) == [(1, 1, 7), (0, 0, 7), (0, 2, 7), (0, 1, 6), (0, 1, 8)]
    assert MIXED.most_neighbours == 6
    assert Space((9, 9), (True, True), lambda design: sum(design) <= 8).neighbours((4, 4)) == [(3, 4), (4, 3)]


def test_a_sample_has_a_design_in_each_part_of_each_range():
    sample = np.array(Space((10**12, 100), (True, True)).sample(10, np.random.default_rng(0)))
    assert sorted(sample[:, 0] // 10**11) == sorted(sample[:, 1] // 10) == list(range(10))


def test_the_only_designs_that_exist_are_found():
    space = Space((100, 100), (True, True), lambda design: design in [(3, 97), (50, 1)])
    assert (space.size, space.sample(5, np.random.default_rng(0))) == (2, [(3, 97), (50, 1)])


def test_the_relevance_of_a_setting_climbs_the_likelihood():
    rng = np.random.default_rng(1)
    known, values = rng.integers(MIXED.counts, size=(25, 3)), rng.normal(0, 0.5, 25)

    def covariance(relevance):
        return Likeness(MIXED, known, relevance).parts(known, known).sum(axis=0) + np.eye(25)

    def log_likelihood(relevance):
        own = covariance(relevance)
        return -(np.linalg.slogdet(own)[1] + values @ np.linalg.solve(own, values)) / 2

    slopes = np.array([(log_likelihood(step) - log_likelihood(-step)) / 0.04 for step in 0.02 * np.eye(3)])
    likeness, inverse = Likeness(MIXED, known, np.zeros(3)), np.linalg.inv(covariance(np.zeros(3)))
    pull = np.outer(inverse @ values, inverse @ values) - inverse
    step = likeness.next_relevance(likeness.parts(known, known), [pull] * PARTS)
    assert step == pytest.approx((0.5 * slopes).clip(-0.7, 0.7), abs=1e-3)


def test_the_surrogate_sees_through_noise_and_through_the_luck_of_a_round():
    rng = np.random.default_rng(2)
    (known, untried), rounds = rng.integers(MIXED.counts, size=(2, 150, 3)), np.repeat(np.arange(10), 15)

    def truth(designs):
        return ((designs[:, 0] - 8) / 5) ** 2 + designs[:, 1]

    means = truth(known) + rng.normal(0, 1, 150) + rng.normal(0, 3, 10)[rounds]
    surrogate = Surrogate(MIXED, Results(known, rounds, np.ones(150), means), True, exact_up_to=1e3)
    assert (surrogate.means(untried) - truth(untried)).std() < 0.5
    assert surrogate.means(known) == pytest.approx(surrogate.fitted, abs=1e-4)
    assert surrogate.draws(known[:5], 4000, rng).mean(axis=0) == pytest.approx(surrogate.fitted[:5], abs=0.1)


@pytest.mark.parametrize("common", [0, 100])
def test_it_finds_the_bottom_of_a_noisy_bowl_in_six_settings(common):
    def mean(designs):
        return (((designs - 13) / 3) ** 2).sum(axis=1)

    best = explored(Space((30,) * 6, (True,) * 6), mean, 600, common=common).best[0]
    assert mean(np.array([best])) < 1  # as one design in a million has


def test_it_leaves_a_peak_for_a_higher_one():
    def mean(designs):
        return -(np.cos(np.pi * designs / 8) ** 4 * (4 + designs / 16)).sum(axis=1)

    assert explored(Space((60, 60), (True, True)), mean, 500, noise=0.3).best[0] == (56, 56)


def test_a_cliff_does_not_hide_the_best_design_at_its_foot():
    def mean(designs):
        return np.where(designs[:, 0] < 10, 1e9, designs[:, 0]) + np.abs(designs[:, 1] - 20)

    assert explored(Space((40, 40), (True, True)), mean, 400, noise=0.1).best[0] == (10, 20)


@pytest.mark.parametrize("counts", [(4,), (2, 2, 2), (1, 30), (10**15, 2)])
@pytest.mark.parametrize("budget", [8, 100])
def test_a_flat_surface_in_an_odd_space_is_no_trouble(counts, budget):
    space = Space(counts, (True,) * len(counts))
    shortlist = finalists(explored(space, lambda designs: np.zeros(len(designs)), budget, noise=0), 3)
    assert len(set(shortlist)) == len(shortlist) >= 2

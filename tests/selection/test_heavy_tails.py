"""A tail that is too heavy to judge is a doubt, where more of it could change the answer."""

import numpy as np
import pytest
from scipy import stats

import rsbench
from rsbench.stats.tail_weight import heavier_than

# The values at 200 evenly spread chances, of a law whose mean is barely finite, in a random order.
LOSSES = np.random.default_rng(0).permutation(stats.genpareto(0.9).ppf(np.linspace(0.002, 0.998, 200)))
STEADY = np.random.default_rng(1).normal(0, 0.1, 200)


def test_the_score_is_that_of_scipys_likelihoods():
    top = np.sort(LOSSES)[-44:]
    excesses = top[1:] - top[0]
    free, fixed = (stats.genpareto.fit(excesses, floc=0, **shape) for shape in ({}, {"f0": 0.4}))
    ratio = stats.genpareto.nnlf(fixed, excesses) - stats.genpareto.nnlf(free, excesses)
    assert heavier_than(LOSSES, 0.4) == pytest.approx(np.sqrt(2 * ratio), abs=0.02)


@pytest.mark.parametrize("independent", [True, False])
@pytest.mark.parametrize(
    ("goal", "steady", "codes"),
    [
        pytest.param("min", 20, ("heavy_tail",), id="a narrow winner's losses"),
        pytest.param("max", 20, ("heavy_tail",), id="a near rival's windfalls"),
        pytest.param("min", 500, (), id="a lead that no tail would close"),
        pytest.param("min", -5, (), id="a loser's losses"),
    ],
)
def test_a_heavy_tail_is_a_doubt_only_where_it_matters(goal, steady, codes, independent):
    answer = rsbench.select({"risky": LOSSES, "steady": steady + STEADY}, goal=goal, independent=independent)
    assert (answer.status, answer.doubt_codes) == ("selected", codes)


def test_a_penalty_of_one_size_and_ordinary_skewness_are_no_heavy_tails():
    rng = np.random.default_rng(2)
    penalised = [rng.normal(size=(200, 100)) + 50 * (np.arange(100) < events) for events in (1, 3, 10)]
    for samples in (*penalised, rng.lognormal(size=(300, 100))):
        assert np.mean([heavier_than(sample, 0.4) > 1.28 for sample in samples]) < 0.03


def test_a_live_model_whose_tail_keeps_the_answer_open_is_told_so():
    systems = {"risky": lambda rng: rng.pareto(1.1), "steady": lambda rng: rng.normal(8, 0.1)}  # means of 10 and 8
    answers = [rsbench.select(systems, goal="min", delta=2, budget=1200, seed=seed) for seed in range(12)]
    assert sum(answer.doubt_codes == ("heavy_tail",) for answer in answers) >= 6

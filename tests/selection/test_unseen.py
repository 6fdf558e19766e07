"""A system is not passed over for what it has had no time to show."""

import numpy as np
import pytest
from scipy import stats

import rsbench

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")


def test_a_rival_that_has_given_only_zeros_gets_the_long_look():
    systems = {f"steady {mean}": (lambda rng, mean=mean: rng.normal(mean, 0.1)) for mean in (1, 0.98, 0.96)}
    systems["lottery"] = lambda rng: 20.0 * (rng.random() < 0.1)
    answers = [rsbench.select(systems, goal="max", delta=0.25, seed=seed, budget=600) for seed in range(12)]
    wrong = sum(one.status == "selected" and one.best != "lottery" for one in answers)
    assert wrong <= stats.binom.ppf(0.99, 12, 0.05)
    assert min(one.systems[-1].observations for one in answers) > 10


def decaying(start, end, time):
    def run(rng):
        for first in range(0, 10**7, 1000):
            yield rng.normal(end + (start - end) * np.exp(-np.arange(first, first + 1000) / time))

    return run


@pytest.mark.parametrize(("time", "doubts"), [(8000, ("still_settling",)), (300, ())])
def test_a_run_that_is_still_improving_is_not_ruled_out_with_a_guarantee(time, doubts):
    answer = rsbench.select({"new": decaying(1.7, 0.7, time), "old": decaying(1, 1, 1)}, goal="min", delta=0.1)
    assert answer.doubt_codes == doubts
    assert doubts or answer.best == "new"

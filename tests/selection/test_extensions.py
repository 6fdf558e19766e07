"""What the papers only name: a first stage for each system, quantiles of a live run, and a baseline."""

import numpy as np
import pytest
from scipy import stats

import rsbench
from tests.helpers import replicate, z_against

SYSTEMS = {
    name: {"process": "normal", "mean": mean, "sd": sd} for name, mean, sd in (("a", 1, 1), ("b", 0, 3), ("c", 2, 0.5))
}


def test_each_system_may_have_a_first_stage_of_its_own():
    systems = [{"process": "normal"}, {"process": "ar1", "phi": 0.95, "mean": 0.3}]
    rows = replicate({"systems": systems, "delta": 0.3}, {"name": "batch-mcb", "batch_sizes": [1, 400]}, 500)
    assert z_against(rows.joint, 0.95) > -3
    answer = rsbench.select(SYSTEMS, goal="min", delta=50, procedure={"name": "batch-mcb", "batch_sizes": "1,20,3"})
    assert [system.observations for system in answer.systems] == [10, 200, 30]
    with pytest.raises(rsbench.InputError, match="one for each of the 3 systems"):
        rsbench.select(SYSTEMS, goal="min", delta=1, procedure={"name": "batch-mcb", "batch_sizes": [1, 2]})


@pytest.mark.parametrize("goal", ["min", "max"])
def test_selection_on_a_quantile_holds_where_the_means_rank_the_other_way(goal):
    gap, z = 0.15 if goal == "min" else -0.15, stats.norm.ppf(0.9)
    sd = 2 if goal == "min" else 0.5
    systems = {
        "best": {"process": "ar1", "phi": 0.6},
        "rival": {"process": "ar1", "phi": 0.6, "sd": sd, "mean": (1 - sd) * z + gap},
    }
    options = {"goal": goal, "delta": 0.15, "statistic": "p90", "procedure": {"name": "quantile-mcb", "n0": 1000}}
    answers = [rsbench.select(systems, seed=seed, **options) for seed in range(300)]
    assert z_against([answer.best == "best" for answer in answers], 0.95) > -3
    assert np.mean([answer.systems[0].mean for answer in answers]) == pytest.approx(z, abs=0.02)


def test_a_statistic_chooses_the_quantile_procedure_and_refuses_one_for_means():
    answer = rsbench.select(SYSTEMS, goal="min", delta=0.2, statistic="p95")
    assert (answer.procedure, answer.best, answer.statistic) == ("quantile-mcb", "a", "p95")
    with pytest.raises(rsbench.InputError, match="statistic: p95: kn compares means"):
        rsbench.select(SYSTEMS, goal="min", delta=0.2, statistic="p95", procedure="kn")


@pytest.mark.parametrize("procedure", [None, "rinott", {"name": "dudewicz-dalal", "batch_size": 2}], ids=str)
def test_the_differences_from_a_baseline_are_covered_together(procedure):
    covered = []
    for seed in range(300):
        records = dict(
            zip("abc", np.random.default_rng(seed).normal([[1], [0], [2]], [[1], [3], [0.5]], (3, 40)), strict=True)
        )
        options = {"goal": "max", "delta": 1, "confidence": 0.8, "baseline": "a", "procedure": procedure, "seed": seed}
        a, b, c = rsbench.select(SYSTEMS if procedure else records, **options).systems
        assert a.baseline_interval is None
        covered.append(
            b.baseline_interval[0] < -1 < b.baseline_interval[1] and c.baseline_interval[0] < 1 < c.baseline_interval[1]
        )
    assert -3 < z_against(covered, 0.8) < 7


def test_a_baseline_that_is_no_system_is_refused():
    with pytest.raises(rsbench.InputError, match="no system has this name"):
        rsbench.select(SYSTEMS, goal="min", delta=1, baseline="z")

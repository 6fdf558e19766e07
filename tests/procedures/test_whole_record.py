"""`whole-record` on replications: its power, its promise, ties and constraints."""

import numpy as np
import pytest
from scipy import stats

from rsbench.errors import InputError
from rsbench.procedures.base import Limit, Task
from rsbench.procedures.defaults.whole_record import WholeRecord
from rsbench.streams.samples import Sample
from tests.helpers import z_against


def judge(rows, delta=0.0, sign=1.0, limits=(), paired=True, independent=True, **measures):
    samples = []
    for system, row in enumerate(rows):
        labels = np.arange(len(row)) + (0.0 if paired else 1000.0 * system)
        own = {name: values[system] for name, values in measures.items()}
        samples.append(Sample(str(system), np.asarray(row, float), independent, labels, measures=own))
    return WholeRecord().judge(samples, Task(len(rows), delta, 0.95, limits=limits), sign)


@pytest.mark.parametrize(("k", "gap"), [(2, 0.8), (10, 2.0)])
def test_on_ten_normal_replications_it_decides_nearly_as_often_as_paired_t_tests(k, gap):
    records = np.random.default_rng(k).normal(size=(400, k, 10))
    records[:, 1:] += gap
    tests = stats.ttest_rel(records[:, 1:], records[:, :1], axis=2, alternative="greater")
    theirs = (tests.pvalue < 0.05 / (k - 1)).all(axis=1)
    ours = np.array([outcome.status == "selected" and outcome.best == 0 for outcome in map(judge, records)])
    lost = theirs * 1.0 - ours
    assert 0.3 < theirs.mean() < 0.7
    assert lost.mean() < 0.05 + 2 * stats.sem(lost)


@pytest.mark.parametrize(("k", "count"), [(2, 20), (6, 10)])
@pytest.mark.parametrize(("sign", "paired"), [(1, True), (-1, False)])
def test_a_quiet_best_is_kept_against_lognormal_rivals(k, count, sign, paired):
    rng = np.random.default_rng(count)
    records = rng.lognormal(size=(200, k, count))
    records[:, 0] = rng.normal(np.exp(0.5), 0.1, (200, count))
    kept = [judge(sign * record, sign=sign, paired=paired).could_be_best[0] for record in records]
    assert z_against(np.array(kept), 0.95) > -2


@pytest.mark.parametrize("independent", [True, False])
@pytest.mark.parametrize("delta", [0, 0.2])
def test_an_exact_tie_goes_to_the_first_listed(delta, independent):
    waits = 2 + np.random.default_rng(0).random(12)
    outcome = judge([2 * waits, waits, waits], delta, independent=independent)
    assert (outcome.status, outcome.best, outcome.tied) == ("selected", 1, (2,))


@pytest.mark.parametrize("independent", [True, False])
def test_designs_that_never_failed_tie_only_once_a_failure_could_not_add_up_to_delta(independent):
    rows = [np.zeros(40), np.zeros(40), np.arange(40) % 2]
    statuses = [judge(rows, delta, independent=independent).status for delta in (0, 0.05, 0.15)]
    assert statuses == ["needs_data", "needs_data", "selected"]


@pytest.mark.parametrize("limit", [Limit("wait", 1, 6, 0), Limit("slack", -1, -6, 0)])
def test_constraints_are_judged_from_the_other_measures(limit):
    noise = np.random.default_rng(1).normal(size=(4, 30))
    noise -= noise.mean(axis=1, keepdims=True)

    def cheapest(waits):
        rows = noise + np.array(waits)[:, None]
        return judge(np.repeat([[4], [5], [5], [6]], 30, axis=1), limits=(limit,), wait=rows, slack=-rows)

    plain = cheapest([9, 4, 3, 2])
    assert (plain.status, plain.best, plain.tied, plain.feasible) == ("selected", 1, (2,), (False, True, True, True))
    near = cheapest([5.9, 4, 9, 2])
    assert (near.status, near.feasible[0], near.could_be_best.tolist()) == ("needs_data", None, [1, 1, 0, 0])
    assert 300 < near.more_needed[0] < 1500
    assert cheapest([9, 9, 8, 8]).status == "infeasible"


def test_a_skewed_measure_that_meets_its_limit_is_seldom_said_to_break_it():
    costs, limit = np.repeat(np.arange(5.0)[:, None], 10, axis=1), Limit("output", -1, np.exp(0.5), 0)
    records = np.random.default_rng(3).lognormal(size=(200, 5, 10))
    kept = [judge(costs, limits=(limit,), output=rows).could_be_best[0] for rows in records]
    assert z_against(np.array(kept), 0.975) > -2


def test_a_limit_on_a_measure_that_the_record_lacks_is_named():
    with pytest.raises(InputError, match="system '0' has no measure 'cost'; its others are: wait"):
        judge(np.eye(3), limits=(Limit("cost", 1, 1, 0),), wait=np.eye(3))


@pytest.mark.parametrize("paired", [True, False])
def test_nothing_depends_on_the_unit_or_the_origin(paired):
    rng = np.random.default_rng(2)
    for rows in [rng.poisson([[0.1], [0.4], [1], [2]], (4, 20)), rng.lognormal([[0], [0.5], [2]], 1, (3, 20))]:
        plain = judge(rows, 0.2, paired=paired)
        for unit, origin in ((100, 0), (1e-3, 50), (-1e-90, 0)):
            other = judge(origin + unit * rows, 0.2 * abs(unit), np.sign(unit), paired=paired)
            assert (other.status, other.could_be_best.tolist()) == (plain.status, plain.could_be_best.tolist())
            assert np.sort(other.mean_intervals - origin) == pytest.approx(
                np.sort(unit * plain.mean_intervals), 1e-6, 0
            )


@pytest.mark.parametrize(("sign", "paired"), [(1, True), (-1, False)])
def test_a_penalty_that_one_rival_paid_is_allowed_for_in_the_rivals_that_were_spared(sign, paired):
    rng = np.random.default_rng(21)
    records = rng.normal(size=(200, 6, 20)) + 40 * (rng.random((200, 6, 20)) < 0.06)
    records[:, 0] = rng.normal(2.39, 0.5, (200, 20))  # the best, by a hair
    kept = [judge(sign * record, sign=sign, paired=paired).could_be_best[0] for record in records]
    spared = (records[:, 1:].max(axis=2) < 20).any(axis=1)
    assert spared.mean() > 0.7
    assert np.mean(kept) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 200)


def test_the_wild_results_of_a_far_worse_system_do_not_hold_up_the_choice_among_the_others():
    rng = np.random.default_rng(22)
    record = rng.normal([[0], [2], [2050]], size=(3, 20))
    record[2, 7] += 5000
    outcome = judge(record)
    assert (outcome.status, outcome.best) == ("selected", 0)


@pytest.mark.parametrize("count", [3, 5])
def test_a_record_too_short_to_show_its_skewness_keeps_a_quiet_best(count):
    rng = np.random.default_rng(count)
    records = rng.exponential(2.6, (500, 2, count))
    records[:, 0] = rng.normal(2.59, 0.1, (500, count))
    kept = [judge(record).could_be_best[0] for record in records]
    assert np.mean(kept) > 0.95 - 2 * np.sqrt(0.95 * 0.05 / 500)

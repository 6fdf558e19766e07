"""The intervals against Student's t, plain twins and their nominal rate."""

import numpy as np
import pytest
from scipy import stats

from rsbench.intervals.estimates import Study
from rsbench.intervals.of_outcome import estimates_of
from rsbench.intervals.replications import of_replications
from rsbench.intervals.runs import of_runs
from rsbench.intervals.stack import Stack
from rsbench.procedures.base import Outcome
from rsbench.streams.samples import Sample
from tests.helpers import replicate, z_against

SYMMETRIC = np.array([-3.0, -2, -1, -0.5, 0, 0, 0.5, 1, 2, 3])


def study(rows, leader=0, sign=1.0, paired=False, baseline=None, sequential=False, independent=True, **measures):
    samples = [
        Sample(
            str(place),
            np.asarray(row, float),
            independent,
            np.arange(len(row), dtype=float) if independent else None,
            measures={name: np.asarray(own[place], float) for name, own in measures.items()},
        )
        for place, row in enumerate(rows)
    ]
    counts = np.array([len(row) for row in rows])
    return Study(samples, counts, counts, "x", sign, 0.95, leader, sequential, paired, baseline)


def test_the_stack_agrees_with_one_system_at_a_time():
    rng = np.random.default_rng(1)
    rows = [rng.exponential(size=count) for count in (5, 30, 12)]
    others = [row + rng.normal(size=len(row)) for row in rows]
    others[1][3] = np.nan
    stack = Stack(study(rows, y=others).samples, paired=True)
    moments = stack.moments(stack.column("y"))
    assert moments.means == pytest.approx([np.nanmean(row) for row in others])
    assert moments.variances == pytest.approx([np.nanvar(row, ddof=1) for row in others])
    assert moments.skewness == pytest.approx([stats.skew(row, bias=False, nan_policy="omit") for row in others])
    twins = [np.corrcoef(x[~np.isnan(y)], y[~np.isnan(y)])[0, 1] for x, y in zip(rows, others, strict=True)]
    assert stack.correlations(stack.column(), stack.column("y")) == pytest.approx(twins)


def test_a_clear_winner_of_symmetric_output_has_students_intervals():
    near, far = SYMMETRIC, 50 + 2 * SYMMETRIC
    apart = of_replications(study([near, far], baseline=1))
    assert apart.own["x"].ends(0) == pytest.approx(stats.ttest_1samp(near, 0).confidence_interval())
    welch = stats.ttest_ind(near, far, equal_var=False).confidence_interval()
    assert apart.from_baseline["x"].ends(0) == pytest.approx(welch)
    paired = of_replications(study([near, far], baseline=1, paired=True))
    assert paired.from_baseline["x"].ends(0) == pytest.approx(stats.ttest_rel(near, far).confidence_interval())


def test_replications_are_paired_by_their_labels():
    values = np.random.default_rng(2).normal(size=12)
    labels = np.arange(12.0)
    samples = [Sample("a", values, True, labels), Sample("b", values[:1:-1] + 3, True, labels[:1:-1])]
    counts = np.array([12, 10])
    gaps = of_replications(Study(samples, counts, counts, "x", 1, 0.95, 0, False, True)).from_leader
    assert gaps.ends(1) == pytest.approx((3, 3))


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_the_winner_of_many_ties_is_covered_where_students_interval_fails(sign):
    rng = np.random.default_rng(3)
    ours, plain = [], []
    for _ in range(150):
        rows = rng.normal(size=(40, 20))
        best = int((sign * rows.mean(axis=1)).argmin())
        low, high = of_replications(study(rows, best, sign)).own["x"].ends(best)
        ours.append(low < 0 < high)
        plain.append(abs(rows[best].mean()) < 2.093 * stats.sem(rows[best]))
    assert z_against(ours, 0.95) > -3
    assert z_against(plain, 0.95) < -10


def test_a_skewed_wait_is_covered_and_never_negative():
    rng = np.random.default_rng(4)
    rows = rng.lognormal(0, 1, size=(2000, 10)) * np.arange(1, 2001)[:, None]
    own = of_replications(study(rows, leader=None)).own["x"]
    truth = np.exp(0.5) * np.arange(1, 2001)
    assert z_against((own.lower < truth) & (truth < own.upper), 0.95) > -3
    assert own.lower.min() > 0


def test_events_that_have_not_happened_are_allowed_for_and_a_fixed_cost_is_exact():
    rows = [SYMMETRIC, SYMMETRIC + 50]
    failed, lost, cost = [np.zeros(10), np.arange(10) < 3], [np.zeros(10), 4 * (np.arange(10) < 3)], [[0.1] * 10] * 2
    estimates = of_replications(study(rows, paired=True, baseline=1, failed=failed, lost=lost, cost=cost))
    assert estimates.own["failed"].ends(0) == pytest.approx(stats.binomtest(0, 10).proportion_ci())
    assert estimates.own["failed"].ends(1) == pytest.approx(stats.binomtest(3, 10).proportion_ci())
    assert estimates.own["lost"].ends(0)[1] > 0.25 * 4  # a chance of a quarter gives no event in 10 once in 18 times
    assert estimates.own["cost"].ends(0) == (0.1, 0.1)
    assert estimates.from_baseline["cost"].ends(0) == (0, 0)


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_the_unit_and_the_direction_do_not_matter(scale):
    rows = np.random.default_rng(5).exponential(size=(4, 15))
    options = {"leader": int(rows.mean(axis=1).argmin()), "paired": True, "sequential": True}
    own = of_replications(study(rows, **options)).own["x"]
    turned = of_replications(study(-scale * rows, sign=-1.0, **options)).own["x"]
    assert turned.lower / -scale == pytest.approx(own.upper)
    assert turned.upper / -scale == pytest.approx(own.lower)


def test_a_run_of_which_only_the_start_was_kept_has_the_interval_of_its_whole_length():
    rows = np.random.default_rng(6).normal(size=(2, 5000)) + np.array([[0], [9]])
    short = study(rows, independent=False)
    long = Study(short.samples, 4 * short.counts, 4 * short.counts, "x", 1, 0.95, 0, False, False)
    means = rows.mean(axis=1)
    widths = [np.diff(of_runs(one, means).own["x"].ends(0))[0] for one in (short, long)]
    assert widths[0] == pytest.approx(2 * widths[1])


def test_an_experiment_scores_the_intervals_after_a_race():
    problem = {"population": "normal", "draws": 1, "k": 5, "mix": "like", "lead": 0.01, "constrained": False}
    rows = replicate(problem, {"name": "auto"}, 60, intervals=True, confidence=0.8)
    for measure in ("mean_covered", "choice_covered", "gain_covered"):
        assert -3 < z_against(rows[measure], 0.8) < 3.8  # 60 of 60 would be 3.9
    assert 1 <= rows.choice_width.mean() < 1.6


def test_the_lead_over_the_luckiest_of_many_equal_rivals_is_covered():
    rng, covered = np.random.default_rng(7), []
    for _ in range(150):
        rows = rng.normal(size=(30, 20)) + 3 * (np.arange(30) > 0)[:, None]
        means = rows.mean(axis=1)
        gaps = estimates_of(study(rows), Outcome(0, means)).from_leader
        low, high = gaps.ends(1 + int(means[1:].argmin()))
        covered.append(low < 3 < high)
    assert z_against(covered, 0.95) > -3

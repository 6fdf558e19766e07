"""Scoring the intervals that `select` would give, against the true means."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.experiments.cells import Cell
from rsbench.intervals.estimates import Intervals, Study
from rsbench.intervals.of_outcome import estimates_of, study_of
from rsbench.procedures.base import Outcome
from rsbench.stats.quantiles import t_quantile
from rsbench.streams.samples import Sample

_COMPARED = ""  # the compared measure's name, which no other can have


def interval_scores(
    cell: Cell, outcome: Outcome, samples: Sequence[Sample], counts: Ints, replication: int
) -> dict[str, float]:
    """Whether each kind of interval holds its true value, and how wide two of them are against Student's t.

    The systems take turns, by `replication`, at being the one that is looked at whatever its fate. That one is also
    the baseline, unless it is the chosen one; then the next system is.
    """
    k, chosen, sign = cell.task.k, int(outcome.best), 1.0 if cell.goal == "min" else -1.0
    any_system = replication % k
    baseline = any_system if any_system != chosen else (any_system + 1) % k
    study = study_of(outcome, samples, counts, cell.task, sign, _COMPARED)
    study = replace(study, baseline=baseline, leader=chosen)
    estimates = estimates_of(study, outcome)
    assert estimates.from_leader is not None

    truth = np.array([system.true_mean for system in cell.systems], np.float64)
    own, gains = estimates.own[_COMPARED], estimates.from_baseline[_COMPARED]
    behind = np.where(np.arange(k) == chosen, np.inf, sign * estimates.from_leader.means)
    scores: dict[str, float] = {
        "mean_covered": _holds(own, truth, any_system),
        "choice_covered": _holds(own, truth, chosen),
        "gain_covered": _holds(gains, truth - truth[baseline], chosen),
        "lead_covered": _holds(estimates.from_leader, truth - truth[chosen], int(behind.argmin())),
    }
    for name in list(cell.systems[chosen].true_measures)[:1]:
        other = np.array([system.true_measures[name] for system in cell.systems])
        scores["other_covered"] = _holds(estimates.own[name], other, chosen)
        scores["other_gain_covered"] = _holds(estimates.from_baseline[name], other - other[baseline], chosen)
    if study.samples[chosen].independent:
        for name, intervals, width in (
            ("choice_width", own, _t_width(study.samples[chosen].values, study.confidence)),
            ("gain_width", gains, _t_gain(study, chosen, baseline)),
        ):
            if width > 0:
                scores[name] = float(intervals.upper[chosen] - intervals.lower[chosen]) / width
    return scores


def _holds(intervals: Intervals, truth: Floats, system: int) -> int:
    """An interval that is missing holds nothing."""
    rounding = 1e-9 * abs(truth[system])
    return int(intervals.lower[system] - rounding <= truth[system] <= intervals.upper[system] + rounding)


def _t_width(values: Floats, confidence: float) -> float:
    if len(values) < 2 or np.ptp(values) <= 1e-9 * abs(values[0]):
        return 0.0
    return 2 * t_quantile((1 + confidence) / 2, len(values) - 1) * float(values.std(ddof=1)) / math.sqrt(len(values))


def _t_gain(study: Study, chosen: int, baseline: int) -> float:
    """The width of the paired t interval or, without shared seeds, of one from the two separate ones."""
    ours, theirs = study.samples[chosen].values, study.samples[baseline].values
    if not study.paired:
        return math.hypot(_t_width(ours, study.confidence), _t_width(theirs, study.confidence))
    common = min(len(ours), len(theirs))
    return _t_width(ours[:common] - theirs[:common], study.confidence)

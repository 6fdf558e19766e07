"""From a procedure's outcome and the samples behind it to all the intervals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rsbench.arrays import Ints
from rsbench.intervals import luck
from rsbench.intervals.estimates import Estimates, Intervals, Study
from rsbench.intervals.replications import of_replications
from rsbench.intervals.runs import of_runs, of_two_stages
from rsbench.procedures.base import Outcome, Task
from rsbench.streams.samples import Sample


def study_of(outcome: Outcome, samples: Sequence[Sample], counts: Ints, task: Task, sign: float, measure: str) -> Study:
    """A study with no baseline, in which the outcome's best system leads.

    Parameters
    ----------
    samples, counts
        What is known of each system, and how many of its observations the procedure read.
    sign
        1 where the smallest mean is best, and −1 where the largest is.
    measure
        The name of the compared measure.
    """
    warmups = np.zeros(task.k, np.int64) if outcome.warmups is None else np.asarray(outcome.warmups)
    used = []
    for sample, count, warmup in zip(samples, counts.tolist(), warmups.tolist(), strict=True):
        if outcome.replications is not None and not sample.independent:  # the user has said that they are
            sample = replace(sample, independent=True)
        used.append(_first(sample, count).after(warmup))
    return Study(
        samples=used,
        counts=counts - warmups,
        judged=counts - warmups,
        measure=measure,
        sign=sign,
        confidence=task.confidence,
        leader=None if outcome.status == "infeasible" or outcome.front is not None else int(outcome.best),
        sequential=not outcome.samples,
        paired=task.crn or bool(outcome.samples),
        limits=task.limits,
        feasible=outcome.feasible,
    )


def _first(sample: Sample, count: int) -> Sample:
    labels, weights = (None if one is None else one[:count] for one in (sample.labels, sample.weights))
    measures = {name: values[:count] for name, values in sample.measures.items()}
    return replace(sample, values=sample.values[:count], labels=labels, weights=weights, measures=measures)


def estimates_of(study: Study, outcome: Outcome) -> Estimates:
    """Every measure's intervals, by the method that suits the samples."""
    means = np.asarray(outcome.means if outcome.plain_means is None else outcome.plain_means, np.float64)
    pairs = zip(study.samples, study.counts.tolist(), strict=True)
    if all(sample.independent and sample.percentile is None and len(sample.values) == count for sample, count in pairs):
        estimates = of_replications(study)
    else:
        estimates = of_runs(study, means)
    if outcome.precision is not None:
        exact = of_two_stages(study, means, outcome.precision)
        from_baseline = estimates.from_baseline | exact.from_baseline
        estimates = replace(exact, own=estimates.own | exact.own, from_baseline=from_baseline)
    if estimates.from_leader is not None:
        estimates = replace(estimates, from_leader=luck.with_lucky_runner_up(study, estimates.from_leader))
    return _with_one_gain(study, estimates)


def _with_one_gain(study: Study, estimates: Estimates) -> Estimates:
    """The difference between the leader and the baseline is found twice. It gets one interval, the leader's."""
    if estimates.from_leader is None or study.baseline is None:
        return estimates
    gain, lower, upper = (column[study.leader] for column in estimates.from_baseline[study.measure])
    columns = np.array(estimates.from_leader)
    columns[:, study.baseline] = 0.0 - np.array([gain, upper, lower])
    return replace(estimates, from_leader=Intervals(*columns))

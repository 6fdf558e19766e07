"""Intervals from runs in order of time, and for percentiles: one system at a time, from its batch means."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy import special

from rsbench.arrays import Floats
from rsbench.intervals import luck, shapes
from rsbench.intervals.estimates import Estimates, Intervals, Study
from rsbench.intervals.luck import Sides
from rsbench.procedures.base import Precision
from rsbench.procedures.parts.evidence import Evidence
from rsbench.stats.long_run import batched
from rsbench.streams.samples import Sample

_UNKNOWN = (math.nan, math.nan)


class _Bounds(Protocol):
    """How far below and above an estimate the truth may lie, each but for a chance of `tail`."""

    means: Floats

    def margins(self, system: int, tail: float) -> tuple[float, float]: ...

    def minus(self, system: int, other: int, tail: float) -> tuple[float, float, float]: ...

    def within_range(self, intervals: Intervals, tail: float) -> Intervals: ...


class _FromSamples:
    """Only the start of a very long run is kept. Its margins then shrink with the root of the whole run's length."""

    def __init__(self, samples: Sequence[Sample], counts: Sequence[int], means: Floats | None = None) -> None:
        self._evidence = [Evidence(sample) if len(sample.values) > 1 else None for sample in samples]
        self._kept = [min(1, len(sample.values) / max(1, count)) for sample, count in zip(samples, counts, strict=True)]
        estimates = [one.estimate if one else math.nan for one in self._evidence]
        self.means = np.array(estimates) if means is None else means

    def margins(self, system: int, tail: float) -> tuple[float, float]:
        evidence = self._evidence[system]
        below, above = evidence.margins(tail) if evidence else _UNKNOWN
        shrinking = math.sqrt(self._kept[system])
        return below * shrinking, above * shrinking

    def minus(self, system: int, other: int, tail: float) -> tuple[float, float, float]:
        ours, theirs = self._evidence[system], self._evidence[other]
        if ours and theirs and self._kept[system] == self._kept[other] == 1:
            return ours.minus(theirs, tail)
        (down, up), (their_down, their_up) = self.margins(system, tail), self.margins(other, tail)
        return self.means[system] - self.means[other], math.hypot(down, their_up), math.hypot(up, their_down)

    def within_range(self, intervals: Intervals, tail: float) -> Intervals:
        samples = [one.sample for one in self._evidence if one]
        if any(sample.percentile is not None for sample in samples):
            return intervals
        extremes = [end for sample in samples for end in (sample.values.min(), sample.values.max())]
        return shapes.within_range(intervals, np.array(extremes), tail)


class _FromProcedure:
    """A two-stage procedure's own standard errors, which are exact. A difference has Banerjee's bound."""

    def __init__(self, means: Floats, precision: Precision) -> None:
        self.means = means
        self._errors, self._df = precision

    def margins(self, system: int, tail: float) -> tuple[float, float]:
        margin = float(-special.stdtrit(self._df, tail) * self._errors[system])
        return margin, margin

    def minus(self, system: int, other: int, tail: float) -> tuple[float, float, float]:
        margin = math.hypot(self.margins(system, tail)[0], self.margins(other, tail)[0])
        return self.means[system] - self.means[other], margin, margin

    def within_range(self, intervals: Intervals, tail: float) -> Intervals:
        return intervals


def of_runs(study: Study, means: Floats) -> Estimates:
    """`means` are the procedure's own estimates of the compared measure."""
    counts = study.counts.tolist()
    measures: dict[str, _Bounds] = {study.measure: _FromSamples(study.samples, counts, means)}
    correlations = {study.measure: np.ones(study.k)}
    for name in dict.fromkeys(name for sample in study.samples for name in sample.measures if name != study.measure):
        samples = [_of_measure(sample, name) for sample in study.samples]
        measures[name] = _FromSamples(samples, [len(sample.values) for sample in samples])
        correlations[name] = np.array([_correlation(*pair) for pair in zip(study.samples, samples, strict=True)])
    return _estimates(study, measures, correlations)


def of_two_stages(study: Study, means: Floats, precision: Precision) -> Estimates:
    """For the compared measure alone. The second stage's length depends on no mean, so nothing stopped by luck."""
    measures: dict[str, _Bounds] = {study.measure: _FromProcedure(means, precision)}
    return _estimates(replace(study, sequential=False), measures, {study.measure: np.ones(study.k)})


def _of_measure(sample: Sample, name: str) -> Sample:
    """The mean of another measure, over the rows that have it."""
    values = sample.measures.get(name, np.full(len(sample.values), np.nan))
    known = np.isfinite(values)
    labels, weights = (None if one is None else one[known] for one in (sample.labels, sample.weights))
    return Sample(sample.name, values[known], sample.independent, labels, weights)


def _correlation(compared: Sample, other: Sample) -> float:
    if len(other.values) < 3:
        return 0.0
    count = min(32, len(other.values))
    ours, theirs = (batched(sample.values, sample.weights, count) for sample in (compared, other))
    ours, theirs = ours - ours.mean(), theirs - theirs.mean()
    scale = math.sqrt(ours @ ours) * math.sqrt(theirs @ theirs)
    return float(ours @ theirs / scale) if scale else 0.0


def _estimates(study: Study, measures: dict[str, _Bounds], correlations: dict[str, Floats]) -> Estimates:
    compared = measures[study.measure]
    amounts, looks_small = np.zeros(study.k), np.zeros(study.k)
    if study.leader is not None:
        amounts = luck.flattery(study, _close_rivals(study, compared, study.leader))
        amounts *= luck.dilution(study, study.counts)
        looks_small = np.where(np.arange(study.k) == study.leader, study.sign, -study.sign)
    added = {name: luck.shared_out(amounts, looks_small * correlations[name]) for name in measures}

    own = {name: _own(bounds, study.tail, added[name]) for name, bounds in measures.items()}
    from_leader = None
    if study.leader is not None:
        from_leader = _differences(compared, study.leader, study.tail, added[study.measure])
    if study.baseline is None:
        return Estimates(own, from_leader)
    from_baseline = {
        name: _differences(bounds, study.baseline, study.tail, added[name]) for name, bounds in measures.items()
    }
    jointly = _differences(compared, study.baseline, study.joint_tail, luck.for_joint(study, added[study.measure]))
    return Estimates(own, from_leader, from_baseline, jointly)


def _close_rivals(study: Study, bounds: _Bounds, leader: int) -> np.ndarray:
    """A margin at a tail of 16% is about one standard error."""
    gaps, below, above = np.array([bounds.minus(system, leader, 0.16) for system in range(study.k)]).T
    return luck.close_rivals(study, gaps, below if study.sign > 0 else above, np.full(study.k, 30.0))


def _own(bounds: _Bounds, tail: float, added: Sides) -> Intervals:
    tails = luck.tails(tail, added)
    below = [bounds.margins(system, one)[0] for system, one in enumerate(tails.below.tolist())]
    above = [bounds.margins(system, one)[1] for system, one in enumerate(tails.above.tolist())]
    return bounds.within_range(Intervals(bounds.means, bounds.means - below, bounds.means + above), tail)


def _differences(bounds: _Bounds, other: int, tail: float, added: Sides) -> Intervals:
    """A difference has the luck of whichever of its two systems has more."""
    tails = luck.tails(tail, Sides(np.maximum(added.below, added.above[other]), added.above.clip(added.below[other])))
    rows = []
    for system, (low_tail, high_tail) in enumerate(zip(tails.below.tolist(), tails.above.tolist(), strict=True)):
        difference, below, above = bounds.minus(system, other, low_tail)
        if high_tail != low_tail:
            above = bounds.minus(system, other, high_tail)[2]
        rows.append((difference, difference - below, difference + above))
    return Intervals(*np.array(rows).T)

"""`whole-record`: one look at all of the data.

1. Leave out a warm-up, if the start of a run is plainly atypical.
2. Under constraints, spend half of α on judging which systems are feasible.
3. Bound each difference of two means from below, at a level of α/(k − 1).
4. A system could be best unless it is infeasible, or a bound puts it behind a feasible one. This is subset selection.
5. Choose the feasible leader if every other system that could be best ties with it exactly, or cannot beat it by δ.

With probability 1 − α none of the best system's k − 1 bounds fails. Then it is in the subset, and a choice made in
step 5 is within δ of it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pydantic import Field

from rsbench.arrays import Flags, Floats, Ints
from rsbench.errors import BadValue, InputError
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import Claim, Outcome, Procedure, Task, Width, in_users_sign, require_first_stage
from rsbench.procedures.parts import feasibility
from rsbench.procedures.parts.comparisons import Comparisons, comparisons_of
from rsbench.procedures.parts.evidence import Evidence
from rsbench.procedures.parts.feasibility import BROKEN, MET, UNDECIDED
from rsbench.procedures.parts.rare_events import what_could_be_missed
from rsbench.stats.long_run import BATCHES, batched, mser
from rsbench.streams.base import Streams
from rsbench.streams.samples import Sample

_ATYPICAL = 4.0  # standard deviations by which a first batch must stand apart to begin a warm-up
_MOST_PAIRS = 20_000  # beyond this, each system is compared only with the leading ones, which keeps more of them
_SPARE = 1.25  # on an estimate of the data needed, since just enough would decide only half the time
_UNBOUNDED_GROWTH = 4.0  # the guess at it where a percentile has no bound yet


class WholeRecord(Procedure):
    """Looks once at all the data, and gives the subset that could be best. The default for recorded output."""

    name = "whole-record"
    basis = "This is approximate, and assumes that whatever matters happened many times in the record."
    needs_delta = False
    against_crn = ""
    returns_samples = True
    takes_constraints = True

    length: Count | None = Field(None, ge=2, description="The observations to take from each simulated system.")
    independent: bool = Field(False, description="The observations are independent replications.")
    width: Width = Field("absolute", description="Relative makes δ a fraction of the best mean.")

    @property
    def relative(self) -> bool:
        return self.width == "relative"

    @property
    def takes_whole_samples(self) -> bool:
        return self.length is None

    def claim(self, task: Task) -> Claim:
        return "good" if task.delta else "subset"

    def check(self, task: Task) -> None:
        if self.length is None:
            raise BadValue("length", "missing. Say how many observations to take from each simulated system")
        require_first_stage("length", self.length, self.max_run_length, held=task.k)

    def assumption(self, task: Task, outcome: Outcome) -> str:
        return what_could_be_missed(outcome, task.confidence)

    def run(self, streams: Streams, task: Task) -> Outcome:
        rows = streams.sign * streams.read_rows(range(task.k), self.length or 0)
        independent, labels = self.independent or task.independent, np.arange(rows.shape[1], dtype=np.float64)
        samples = []
        for system, name in enumerate(streams.names):
            measures = {limit.measure: streams.history(system, limit.measure) for limit in task.limits}
            samples.append(Sample(name, rows[system], independent, labels, measures=measures))
        return in_users_sign(self.judge(samples, task, streams.sign), streams.sign)  # `apply` turns it back

    def judge(self, samples: Sequence[Sample], task: Task, sign: float) -> Outcome:
        """The outcome in the user's own sign, which is −1 where largest is best."""
        if self.independent:
            samples = [_as_replications(sample) for sample in samples]
        if min(len(sample.values) for sample in samples) < 2:
            return _without_errors(samples)
        evidence, warmups = settled(samples)
        means = np.array([one.estimate for one in evidence])
        verdicts, growth_for_limits = _judge_limits(evidence, np.argsort(sign * means), task)
        order = np.lexsort((sign * means, -verdicts))  # the feasible first, and among them the best
        comparisons = comparisons_of(evidence, order)
        own = comparisons.own((1 - task.confidence) / 2)
        delta = task.delta
        if self.relative:
            delta *= max(0.0, own.lower[order[0]], -own.upper[order[0]])

        standings = _Standings.of(comparisons, order, verdicts, task, sign, delta)
        subset, decided = standings.verdict()
        wider_subset, still_decided = standings._replace(margins=2 * standings.margins).verdict()
        close = decided != still_decided or bool((subset != wider_subset).any() and not decided)
        more_needed = None
        if not decided:
            growth = max(standings.growth_needed(), growth_for_limits[subset].max(initial=1))
            counts = np.array([len(one.sample.values) for one in evidence])
            more_needed = np.ceil(counts * (_SPARE * min(1e6, growth) - 1)).astype(np.int64) * subset

        best, *tied = np.flatnonzero(standings.tied & (verdicts == verdicts.max())).tolist()
        return Outcome(
            best,
            means,
            warmups=warmups,
            could_be_best=subset,
            mean_intervals=np.column_stack([own.lower, own.upper]),
            more_needed=more_needed,
            feasible=feasibility.as_reported(verdicts) if task.limits else (),
            tied=tuple(tied) if decided else (),
            samples=tuple(samples),
            close=close,
            replications=_replications(samples),
        )


def _replications(samples: Sequence[Sample]) -> Ints | None:
    if all(sample.independent for sample in samples):
        return np.array([len(sample.values) for sample in samples])
    return None


def _as_replications(sample: Sample) -> Sample:
    if sample.independent:
        return sample
    return replace(sample, independent=True, labels=np.arange(len(sample.values), dtype=np.float64))


def _without_errors(samples: Sequence[Sample]) -> Outcome:
    """Nothing is known of the error of fewer than two values, so any system could be best."""
    counts = np.array([len(sample.values) for sample in samples])
    means = np.array([sample.estimate() if len(sample.values) else np.nan for sample in samples])
    return Outcome(0, means, could_be_best=np.ones(len(samples), np.bool_), more_needed=np.maximum(0, 5 - counts))


def settled(samples: Sequence[Sample]) -> tuple[list[Evidence], Ints]:
    """Each sample after its warm-up, and how long that was: at most a quarter of a run."""
    warmups = np.zeros(len(samples), np.int64)
    for system, sample in enumerate(samples):
        if not (sample.independent or sample.warmed_up or sample.weights is not None) and len(sample.values) >= BATCHES:
            batches = mser(batched(sample.values), BATCHES // 4, _ATYPICAL)
            if 1 < batches < BATCHES // 4:  # one batch alone may be a rare event, and a longer start is a level shift
                warmups[system] = -(-batches * len(sample.values) // BATCHES)
    return [Evidence(sample.after(count)) for sample, count in zip(samples, warmups.tolist(), strict=True)], warmups


def _judge_limits(evidence: Sequence[Evidence], leaders: Ints, task: Task) -> tuple[Ints, Floats]:
    """Each system's verdict on all the limits, and by how much its data must be multiplied to get one."""
    verdicts, growth = np.full(task.k, MET), np.zeros(task.k)
    for limit in task.limits:
        measures = [Evidence(_of_measure(one.sample, limit.measure)) for one in evidence]
        bounds = comparisons_of(measures, leaders).own(feasibility.tails(task)[1])
        verdicts = np.minimum(verdicts, feasibility.verdicts_on(limit, bounds))
        growth = np.maximum(growth, feasibility.growth_needed(limit, bounds))
    return verdicts, growth


def _of_measure(sample: Sample, measure: str) -> Sample:
    if measure not in sample.measures:
        known = ", ".join(sample.measures) or "none"
        raise InputError(f"constraints: system '{sample.name}' has no measure '{measure}'; its others are: {known}")
    return replace(sample, values=sample.measures[measure], percentile=None)


class _Standings(NamedTuple):
    """How far each system (a row) is behind each feasible leader (a column), and how much less that may truly be.

    `tied` flags the first leader and the systems that tie with it exactly.
    """

    gaps: Floats
    margins: Floats
    verdicts: Ints
    tied: Flags
    delta: float

    @classmethod
    def of(
        cls, comparisons: Comparisons, order: Ints, verdicts: Ints, task: Task, sign: float, delta: float
    ) -> "_Standings":
        leaders = order[verdicts[order] == MET][: max(2, _MOST_PAIRS // task.k)]
        gaps, margins = np.zeros((2, task.k, len(leaders)))
        rivals = order[verdicts[order] != BROKEN]
        for column, leader in enumerate(leaders.tolist()):
            rivals = rivals[1:]  # those behind it in the order
            if len(rivals):
                behind = comparisons.against(leader, rivals, feasibility.tails(task)[0])
                gaps[rivals, column] = sign * behind.means
                margins[rivals, column] = behind.means - behind.lower if sign > 0 else behind.upper - behind.means
        tied = np.arange(task.k) == order[0]
        if len(leaders):
            level = np.abs(gaps[:, 0]) <= 1e-9 * abs(comparisons.evidence[order[0]].estimate)
            for system in np.flatnonzero(level & ~tied & (verdicts != BROKEN)).tolist():
                tied[system] = comparisons.are_tied(system, order[0], delta, task.confidence)
        return cls(gaps, margins, verdicts, tied, delta)

    def verdict(self) -> tuple[Flags, bool]:
        """The systems that could be best, and whether that is a decision."""
        subset = (self.tied | (self.gaps <= self.margins).all(axis=1)) & (self.verdicts != BROKEN)
        return subset, not self._unsettled(subset).any()

    def _unsettled(self, subset: Flags) -> Flags:
        """The systems that may yet beat the leader by δ. While none is known to be feasible, any of them may."""
        if not self.gaps.size:
            return subset
        return np.asarray(subset & ~self.tied & (self.gaps[:, 0] - self.margins[:, 0] <= -self.delta))

    def growth_needed(self) -> float:
        """Margins shrink with the root of the data, until the last rival is ruled out or is within δ."""
        if not self.gaps.size:
            return 1.0
        waits_on_limits = (self.verdicts == UNDECIDED) & (self.gaps[:, 0] <= 0)
        rivals = self._unsettled(self.verdict()[0]) & ~waits_on_limits
        margins, to_settle = self.margins[rivals, 0], np.maximum(self.gaps[rivals, 0], 0) + self.delta
        growth = np.full(len(margins), _UNBOUNDED_GROWTH)
        bounded = np.isfinite(margins)
        growth[bounded] = (margins[bounded] / np.maximum(to_settle, 1e-3 * margins + 1e-300)[bounded]) ** 2
        return float(growth.max(initial=1))

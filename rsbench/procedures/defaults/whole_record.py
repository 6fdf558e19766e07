"""`whole-record`: one look at all of the data.

1. Leave out a warm-up, if the start of a run is plainly atypical.
2. Bound each difference of two means from below, at a level of α/(k − 1).
3. A system could be best unless a bound puts it behind another. This is subset selection.
4. Choose the leader if it alone could be best, or if no bound lets another beat it by δ.

With probability 1 − α none of the best system's k − 1 bounds fails. Then it is in the subset, and a choice made in
step 4 is within δ of it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pydantic import Field

from rsbench.arrays import Flags, Floats, Ints
from rsbench.errors import BadValue
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import Claim, Outcome, Procedure, Task, Width, in_users_sign, require_first_stage
from rsbench.procedures.parts.evidence import Evidence
from rsbench.stats.long_run import BATCHES, batched, mser
from rsbench.streams.base import Streams
from rsbench.streams.samples import Sample

_ATYPICAL = 4.0  # standard deviations by which a first batch must stand apart to begin a warm-up
_MOST_PAIRS = 20_000  # beyond this, each system is compared only with the leading ones, which keeps more of them
_SPARE = 1.25  # on an estimate of the data needed, since just enough would decide only half the time


class WholeRecord(Procedure):
    """Looks once at all the data, and gives the subset that could be best. The default for recorded output."""

    name = "whole-record"
    basis = "This is approximate, and assumes that whatever matters happened many times in the record."
    needs_delta = False
    against_crn = ""
    returns_samples = True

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

    def run(self, streams: Streams, task: Task) -> Outcome:
        rows = streams.sign * streams.read_rows(range(task.k), self.length or 0)
        independent, labels = self.independent or task.independent, np.arange(rows.shape[1], dtype=np.float64)
        samples = [Sample(name, row, independent, labels) for name, row in zip(streams.names, rows, strict=True)]
        return in_users_sign(self.judge(samples, task, streams.sign), streams.sign)  # `apply` turns it back

    def judge(self, samples: Sequence[Sample], task: Task, sign: float) -> Outcome:
        """The outcome in the user's own sign, which is −1 where largest is best."""
        if self.independent:
            samples = [_as_replications(sample) for sample in samples]
        if min(len(sample.values) for sample in samples) < 2:
            return _without_errors(samples)
        evidence, warmups = settled(samples)
        means = np.array([one.estimate for one in evidence])
        tail = (1 - task.confidence) / 2
        intervals = means[:, None] + np.array([one.margins(tail) for one in evidence]) * [-1, 1]
        best = int((sign * means).argmin())
        delta = task.delta * (max(0.0, intervals[best, 0], -intervals[best, 1]) if self.relative else 1)

        bounds = _Bounds.of(evidence, task, sign)
        subset, decided = bounds.verdict(delta)
        wider_subset, still_decided = bounds._replace(margins=2 * bounds.margins).verdict(delta)
        close = decided != still_decided or bool((subset != wider_subset).any() and not decided)

        counts = np.array([len(one.sample.values) for one in evidence])
        return Outcome(
            best,
            means,
            warmups=warmups,
            could_be_best=subset,
            mean_intervals=intervals,
            more_needed=None if decided else bounds.more_needed(counts, delta) * subset,
            samples=tuple(samples),
            close=close,
        )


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


class _Bounds(NamedTuple):
    """How far each system (a row) is behind each of the leaders (a column), and how much less that may truly be."""

    leaders: Ints
    gaps: Floats
    margins: Floats

    @classmethod
    def of(cls, evidence: Sequence[Evidence], task: Task, sign: float) -> "_Bounds":
        tail = (1 - task.confidence) / (task.k - 1)
        leaders = np.argsort([sign * one.estimate for one in evidence], kind="stable")[: max(2, _MOST_PAIRS // task.k)]
        gaps, margins = np.zeros((2, task.k, len(leaders)))
        for system, one in enumerate(evidence):
            for column, other in enumerate(leaders.tolist()):
                if other == system:
                    break  # those further on are behind it
                difference, below, above = one.minus(evidence[other], tail)
                gaps[system, column], margins[system, column] = sign * difference, below if sign > 0 else above
        return cls(leaders, gaps, margins)

    def verdict(self, delta: float) -> tuple[Flags, bool]:
        lower = self.gaps - self.margins
        subset = np.asarray((lower <= 0).all(axis=1))
        return subset, bool(subset.sum() == 1 or (delta > 0 and (lower[:, 0] > -delta).all()))

    def more_needed(self, counts: Ints, delta: float) -> Ints:
        """Margins shrink with the root of the data, until the last rival is ruled out or is within δ."""
        rivals = (self.margins[:, 0] > 0) & ((self.gaps - self.margins <= 0).all(axis=1) | (delta > 0))
        margins = self.margins[rivals, 0]
        with np.errstate(divide="ignore"):
            growth = np.where(np.isinf(margins), 4, (margins / (np.maximum(self.gaps[rivals, 0], 0) + delta)) ** 2)
        return np.asarray(np.ceil(counts * (_SPARE * min(1e6, growth.max(initial=1)) - 1)), np.int64)

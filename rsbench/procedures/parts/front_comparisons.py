"""Comparing designs on several goals: live replications that can be lengthened, or whole samples."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.procedures.base import Task
from rsbench.procedures.parts.bounds import Moments, difference_bounds
from rsbench.procedures.parts.comparisons import comparisons_of
from rsbench.procedures.parts.evidence import Evidence
from rsbench.procedures.parts.rare_events import are_same, shows_a_tie, smallest_step
from rsbench.streams.base import Streams
from rsbench.streams.samples import Sample

_HEAD = 50  # replications, from which the noise of a comparison is guessed


def tail_of(task: Task) -> float:
    """The chance of failure allowed to each bound: one for each goal and ordered pair. Limits get half of α."""
    alpha = (1 - task.confidence) / (2 if task.limits else 1)
    return alpha / (task.k * (task.k - 1) * len(task.goals))


class LiveComparisons:
    """Each design's replications so far, with smaller better on every goal.

    Two designs are compared on the replications that both have. Under shared seeds their other replications would
    only add noise. The bounds hold at every length at once, so a design may rest, and be taken up again.

    Attributes
    ----------
    values : list of ndarray
        For each design, a row for each goal.
    lengths : ndarray
        How many replications each design has.
    long_look : int
        The replications of a member against which a shorter comparison is checked, in case they are far wilder.
    """

    def __init__(self, streams: Streams, task: Task, first_stage: int, long_look: int) -> None:
        self.streams, self.task, self.long_look = streams, task, long_look
        self.values = [np.empty((len(task.goals), 0)) for _ in range(task.k)]
        self.lengths = np.zeros(task.k, np.int64)
        self._means: dict[int, Floats] = {}  # at each length that some design has had: a row for each design
        self._ranges = np.zeros(len(task.goals))  # each goal's widest range in one design
        self._heads = np.zeros((task.k, len(task.goals), _HEAD))
        self.lengthen(np.arange(task.k), first_stage)

    def lengthen(self, designs: Ints, length: int) -> None:
        """Bring each of the designs to `length` replications."""
        for old in np.unique(self.lengths[designs]).tolist():
            group = designs[self.lengths[designs] == old]
            rows = self.streams.read_rows(group, length - old)
            for design, row in zip(group.tolist(), rows, strict=True):
                first = np.concatenate([self.values[design][0], row])
                others = [goal.sign * self.streams.history(design, goal.measure) for goal in self.task.goals[1:]]
                self.values[design] = np.array([first, *others])
                self._heads[design, :, :length] = self.values[design][:, :_HEAD]
                self._ranges = np.maximum(self._ranges, np.ptp(self.values[design], axis=1))
        self.lengths[designs] = length

    def _means_at(self, length: int, designs: Ints) -> Floats:
        """The means of the designs' first replications. A fixed value stays exactly what it is."""
        if length not in self._means:
            self._means[length] = np.full((self.task.k, len(self.task.goals)), np.nan)
        means = self._means[length]
        for design in designs[np.isnan(means[designs, 0])].tolist():
            values = self.values[design][:, :length]
            means[design] = values[:, 0] + (values - values[:, :1]).mean(axis=1)
        return np.asarray(means[designs])

    def own_means(self) -> Floats:
        """Each design's means over all its replications."""
        return np.vstack([self._means_at(int(length), np.array([one])) for one, length in enumerate(self.lengths)])

    def gaps(self, design: int, others: Ints) -> Floats:
        shared = np.minimum(self.lengths[others], self.lengths[design])
        gaps = np.empty((len(others), len(self.task.goals)))
        for length in np.unique(shared).tolist():
            places = shared == length
            gaps[places] = self._means_at(length, np.array([design])) - self._means_at(length, others[places])
        return gaps

    def noise(self, design: int, others: Ints) -> Floats:
        length = self.lengths[others].min(initial=self.lengths[design])
        differences = self._heads[others, :, :length] - self._heads[design, :, :length]
        spread = (differences - differences[:, :, :1]).std(axis=2)
        return np.asarray(np.maximum(spread, 1e-3 * self._ranges) / np.sqrt(self.lengths[others])[:, None])

    def upper(self, design: int, others: Ints) -> Floats:
        shared = np.minimum(self.lengths[others], self.lengths[design])
        upper = self.gaps(design, others)  # which are exact for a goal that is fixed in every design
        for length in np.unique(shared).tolist():
            places = shared == length
            rows = np.array([self.values[other][:, :length] for other in others[places].tolist()])
            for goal in np.flatnonzero(self._ranges).tolist():
                own = self.values[design][goal, : max(length, self.long_look)]
                event = self._unseen_events(rows[:, goal], own, self._ranges[goal])
                bounds = difference_bounds(rows[:, goal], own, tail_of(self.task), anytime=True, event=event)
                tied = are_same(rows[:, goal], own[:length])
                if tied.any() and not shows_a_tie(own[:length], self.task.goals[goal].delta, self.task.confidence):
                    tied[:] = False
                upper[places, goal] = np.where(tied, 0, -bounds.lower)
        return upper

    @staticmethod
    def _unseen_events(rows: Floats, own: Floats, widest: float) -> Floats:
        """How large an event may be hidden in differences that are mostly equal.

        If either design's own values are mostly equal, it is as large as any that has been seen. Otherwise shared
        seeds have cancelled the noise, and it is one step of the values.
        """
        events = np.maximum(Moments.of(rows, widest).events, Moments.of(own[None], widest).events)
        return np.maximum(events, smallest_step(own))


def of_measure(samples: Sequence[Sample], task: Task, measure: str) -> list[Sample]:
    """The samples with this measure as their values. Those of the first goal are the samples themselves."""
    first = task.goals[0].measure
    if measure == first:
        return list(samples)
    return [
        replace(sample, values=sample.measures[measure], measures={first: sample.values, **sample.measures}, late=None)
        for sample in samples
    ]


class WholeComparisons:
    """Whole samples, which are looked at once. `evidence` has a list for each goal, with an item for each design."""

    def __init__(self, evidence: Sequence[Sequence[Evidence]], task: Task) -> None:
        self.task = task
        self._comparisons = [comparisons_of(own, np.arange(task.k)) for own in evidence]
        self._signs = np.array([goal.sign for goal in task.goals])
        self._means = np.array([[one.estimate for one in own] for own in evidence]).T * self._signs
        self._errors = np.array([[_rough_error(one.sample) for one in own] for own in evidence]).T

    def gaps(self, design: int, others: Ints) -> Floats:
        return np.asarray(self._means[design] - self._means[others])

    def noise(self, design: int, others: Ints) -> Floats:
        return np.asarray(np.hypot(self._errors[design], self._errors[others]))

    def upper(self, design: int, others: Ints) -> Floats:
        upper = self.gaps(design, others)  # which are exact for a goal that is fixed in every design
        for goal, comparisons in enumerate(self._comparisons):
            if not comparisons.ranges.any():
                continue
            level = np.flatnonzero(upper[:, goal] == 0)
            bounds = comparisons.against(design, others, tail_of(self.task))
            upper[:, goal] = -bounds.lower if self._signs[goal] > 0 else bounds.upper
            for row in level.tolist():
                if comparisons.are_tied(int(others[row]), design, self.task.goals[goal].delta, self.task.confidence):
                    upper[row, goal] = 0
        return upper


def _rough_error(sample: Sample) -> float:
    return float((sample.values - sample.values[0]).std()) / math.sqrt(len(sample.values))

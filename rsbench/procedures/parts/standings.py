"""Where each system stands in a race of replications: whether it is feasible, and how far behind the leader."""

from collections.abc import Iterator

import numpy as np

from rsbench.arrays import Flags, Floats, Ints
from rsbench.procedures.base import Task
from rsbench.procedures.parts import feasibility, rare_events
from rsbench.procedures.parts.bounds import Bounds, Shape, bounds_on_each, by_count, difference_bounds, shared_skewness
from rsbench.procedures.parts.drawn import Drawn
from rsbench.procedures.parts.feasibility import BROKEN, MET, UNDECIDED, LimitedMeasure


class Standings:
    """What is known of each system, as of when it was last judged.

    Attributes
    ----------
    patience : int
        The replications before a tie is believed, or a measure that has had one value throughout.
    delta : float
        δ as an amount. If `relative`, the task gives it as a fraction of the best mean.
    verdicts : ndarray
        MET, UNDECIDED or BROKEN, on all the limits together.
    gaps, margins : ndarray
        How far each system is behind the leader, and how much less that may truly be.
    same : ndarray
        It has given what the leader gave, in every replication that both have.
    out : ndarray
        It is infeasible, or behind a feasible system.
    settled : ndarray
        It is the leader, or is out, or ties with the leader, or cannot beat the leader by δ.
    """

    def __init__(self, data: Drawn, task: Task, relative: bool, patience: int) -> None:
        self.data, self.task, self.relative, self.patience = data, task, relative, patience
        self.everyone = np.arange(task.k)
        self.measures = [LimitedMeasure(limit, task, anytime=True) for limit in task.limits]
        self.leader, self.delta = 0, task.delta
        self.verdicts = np.full(task.k, MET)
        self.gaps, self.margins = np.zeros(task.k), np.zeros(task.k)
        self.same = np.zeros(task.k, np.bool_)
        self.out = np.zeros(task.k, np.bool_)
        self.settled = np.zeros(task.k, np.bool_)

    def judge(self, systems: Ints) -> None:
        """Bring the standing of these systems up to date, and choose the leader."""
        if self.measures:
            self.verdicts[systems] = np.min([self._verdicts(measure, systems) for measure in self.measures], axis=0)
        self._choose_leader()
        if self.leader not in systems:
            systems = self.everyone
        self.out[systems] = self.settled[systems] = self.verdicts[systems] == BROKEN
        self.same[systems] = False
        if self.verdicts[self.leader] == MET:
            rivals = systems[(systems != self.leader) & (self.verdicts[systems] != BROKEN)]
            self._compare_with_leader(rivals)
            self._compare_with_runner_up(rivals[~self.settled[rivals] & ~self.same[rivals]])
            self.settled[self.leader], self.gaps[self.leader] = True, 0
        self.data.streams.stopped[:] = self.out  # for showing progress; their sources stay open, as they may resume

    def _verdicts(self, measure: LimitedMeasure, systems: Ints) -> Ints:
        samples = [self.data.streams.history(system, measure.limit.measure) for system in systems.tolist()]
        verdicts = feasibility.verdicts_on(measure.limit, measure.bounds(systems, samples))
        if measure.has_one_value and self.data.counts.max() < self.patience:
            verdicts[:] = UNDECIDED
        return verdicts

    def _choose_leader(self) -> None:
        """Means are compared only over equal numbers of replications, since those may share their seeds."""
        most_feasible = self.verdicts == self.verdicts.max()
        candidates = most_feasible & (self.data.counts == self.data.counts[most_feasible].max())
        if self.data.ended[self.leader] and most_feasible[self.leader]:  # its record is shorter, but may be better
            with_leader = candidates | (self.everyone == self.leader)
            if self._best_of(with_leader) == self.leader:
                candidates = with_leader
        self.leader = self._best_of(candidates)
        if self.relative:
            own = self.own_bounds(np.array([self.leader]))
            self.delta = self.task.delta * max(0.0, own.lower[0], -own.upper[0])

    def _best_of(self, candidates: Flags) -> int:
        systems = np.flatnonzero(candidates)
        rows = self.data.rows(systems, int(self.data.counts[systems].min()))
        return int(systems[(rows - rows[0]).sum(axis=1).argmin()])

    def _compare_with_leader(self, rivals: Ints) -> None:
        for systems, rows, behind in self._differences(rivals, self.leader):
            same = rare_events.are_same(rows, self.data.values[self.leader][: rows.shape[1]])
            self.same[systems] = same
            self.gaps[systems], self.margins[systems] = behind.means * ~same, behind.means - behind.lower
            self.out[systems] = (behind.lower > 0) & ~same
            self.settled[systems] = behind.lower > -self.delta
            if same.any():
                self._judge_ties(systems[same], rows.shape[1])

    def _judge_ties(self, systems: Ints, count: int) -> None:
        """These systems have given just what the leader gave, in `count` replications."""
        if not self.data.ranges.any():  # every system's value has been fixed, as a cost may be
            self.settled[systems] = count >= self.patience
        elif count >= self.patience:
            values = self.data.values[self.leader][:count]
            self.settled[systems] |= rare_events.shows_a_tie(values, self.delta, self.task.confidence)

    def _compare_with_runner_up(self, rivals: Ints) -> None:
        """Under shared seeds, the system that a rival is most like may not be the leader."""
        if len(rivals) < 2:
            return
        for runner_up in self.ranking((self.verdicts == MET) & ~self.same)[:1].tolist():
            for systems, rows, behind in self._differences(rivals[rivals != runner_up], runner_up):
                same = rare_events.are_same(rows, self.data.values[runner_up][: rows.shape[1]])
                self.out[systems] = self.settled[systems] = (behind.lower > 0) & ~same

    def _differences(self, rivals: Ints, other: int) -> Iterator[tuple[Ints, Floats, Bounds]]:
        """In groups: some of the rivals, their replications that pair with the other's, and how far behind they are."""
        data, tail = self.data, feasibility.tails(self.task)[0]
        reference = data.values[other]
        shape = Shape(shared_skewness([reference]))
        for count, systems in by_count(rivals, np.minimum(data.counts[rivals], len(reference))):
            rows = data.rows(systems, count)
            event = rare_events.event_sizes(np.maximum(data.ranges[systems], data.ranges[other]), data.ranges)
            yield systems, rows, difference_bounds(rows, reference, tail, anytime=True, event=event, shape=shape)

    def ranking(self, eligible: Flags) -> Ints:
        """The eligible rivals: those with the most replications first, and among them the nearest."""
        rivals = np.flatnonzero(eligible & (self.everyone != self.leader))
        return rivals[np.lexsort((self.gaps[rivals], -self.data.counts[rivals]))]

    def own_bounds(self, systems: Ints) -> Bounds:
        """On each of the systems' own means."""
        samples = [self.data.values[system] for system in systems.tolist()]
        events = rare_events.event_sizes(self.data.ranges[systems], self.data.ranges)
        return bounds_on_each(samples, (1 - self.task.confidence) / 2, anytime=True, events=events)

    def winners(self) -> list[int]:
        """The leader and the feasible systems that tie with it, in the order in which they were listed."""
        return sorted([self.leader, *np.flatnonzero(self.same & (self.verdicts == MET)).tolist()])

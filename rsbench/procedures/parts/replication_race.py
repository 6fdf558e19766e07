"""A race among replication models, on paired differences, with bounds that hold at every look.

1. Take a first stage of every system. The leader has the best mean among the feasible systems with the most data.
2. A rival is settled once its bound shows that it does not beat the leader by δ, or that it is behind the runner-up.
   It then pauses. The leader and the unsettled rivals get about a seventh more replications at each look.
3. When none is left, judge every rival again, against the present leader, and resume those that are not settled.
4. When all are settled, look longer for rare events (see `_Race.long_looks`), and go back to step 3.

Unless one of the best system's k − 1 bounds fails, it could be best to the end, and the choice is within δ of it.
"""

from collections.abc import Iterator

import numpy as np

from rsbench.arrays import Flags, Floats, Ints
from rsbench.procedures.base import Outcome, Task
from rsbench.procedures.parts import feasibility, rare_events
from rsbench.procedures.parts.bounds import Bounds, bounds_on_each, by_count, difference_bounds, shared_skewness
from rsbench.procedures.parts.drawn import Drawn
from rsbench.procedures.parts.feasibility import BROKEN, MET, UNDECIDED, LimitedMeasure
from rsbench.streams.base import Streams

FIRST_STAGE = 10
BUDGET_EACH, BUDGET_EACH_WITH_DELTA = 200, 10_000  # the default budget is k times this
GROWTH = 0.15  # from look to look. Less saves few replications, and leaves workers idle
_HOPELESS = 6.0  # standard deviations behind, at which a rival gets no longer look until some windfall has been seen
_LONGEST, _LONG_ENOUGH = 5, 30  # so many samples are searched for wild results, if they have so many replications
_UNSEEN_WINDFALLS = 6.0  # that a short rival is allowed: the three that any sample may lack, at twice the size seen


def race(
    streams: Streams,
    task: Task,
    first_stage: int | None = None,
    budget: int | None = None,
    max_run_length: int = 1_000_000_000,
    relative: bool = False,
) -> Outcome:
    """Race the systems until one is chosen, or a limit is reached.

    Parameters
    ----------
    first_stage : int, optional
        The replications that every system gets. It stands in for the long look too.
    budget : int, optional
        The most replications in all. A small one shortens the long look, and does not prevent a decision.
    max_run_length : int
        The most replications of one system.
    relative : bool
        δ is a fraction of the best mean.
    """
    each = BUDGET_EACH_WITH_DELTA if task.delta else BUDGET_EACH
    total = budget or task.k * max(first_stage or FIRST_STAGE, each)
    data = Drawn(streams, total, max_run_length)
    first_look = data.begin(first_stage or FIRST_STAGE)
    contest = _Race(data, task, relative, first_stage)
    streams.expect(contest.forecast)
    decided = contest.run()

    note = ""
    if not decided:
        reached = "max_run_length"
        if data.counts.max() < max_run_length:
            reached = f"the budget of {total:,}" if budget else f"the default budget of {total:,}"
        advice = "raise it" if task.delta else "raise it, or give a δ"
        note = f"{reached} was reached before a decision; {advice}"
    streams.stop(np.flatnonzero(contest.out))
    own = contest.own_bounds(contest.everyone)
    best, *tied = contest.winners()
    return Outcome(
        best,
        own.means,
        capped=not decided,
        note=note,
        could_be_best=~contest.out,
        mean_intervals=np.column_stack([own.lower, own.upper]),
        feasible=feasibility.as_reported(contest.verdicts) if task.limits else (),
        first_look=first_look,
        tied=tuple(tied) if decided else (),
        replications=data.counts.copy(),
    )


class _Race:
    """Where each system stands. What is known of a paused one dates from when it was last judged."""

    def __init__(self, data: Drawn, task: Task, relative: bool, first_stage: int | None) -> None:
        self.data, self.task, self.relative = data, task, relative
        self.everyone = np.arange(task.k)
        self.measures = [LimitedMeasure(limit, task, anytime=True) for limit in task.limits]
        self.long_look = first_stage or rare_events.long_look(1 - task.confidence)
        self.wary_look = first_stage or rare_events.long_look((1 - task.confidence) / (task.k - 1))
        self.patience = self.long_look  # before a tie is believed, or a measure that has had one value throughout
        self.leader, self.delta = 0, task.delta
        self.verdicts = np.full(task.k, MET)
        self.gaps, self.margins = np.zeros(task.k), np.zeros(task.k)  # behind the leader, and how much less it may be
        self.same = np.zeros(task.k, np.bool_)  # as the leader, in every replication that both have
        self.out = np.zeros(task.k, np.bool_)  # infeasible, or behind a feasible system
        self.settled = np.zeros(task.k, np.bool_)

    def run(self) -> bool:
        """Race to the end; true if that is a decision."""
        systems, reviewed_at = self.everyone, 0
        while len(systems):
            self.judge(systems)
            longest = int(self.data.counts.max())
            if len(systems) < self.task.k and (self.settled.all() or longest >= 2 * reviewed_at):
                systems = self.everyone
                continue
            if len(systems) == self.task.k:
                reviewed_at = longest
            systems = self._lengthen()
        if not self.settled.all():  # there is no room for more
            self.patience = 0
            self.judge(self.everyone)
            self.data.require(self.next_counts())
        return bool(self.settled.all())

    def _lengthen(self) -> Ints:
        """Take the next replications, and give the systems that are then to be judged: none if there was no more."""
        if self.settled.all():
            wanted = np.minimum(self.long_looks(), 2 * self.data.counts)  # in steps, since the standings may change
        else:
            wanted = self.next_counts()
            self.data.require(wanted)
        grown = self.data.lengthen(wanted)
        if not grown.any():
            return self.everyone[:0]
        return np.flatnonzero(grown | ~self.settled | (self.everyone == self.leader))

    def next_counts(self) -> Ints:
        """A step more for each unsettled system. The leader keeps up with them."""
        counts = self.data.counts
        compared = np.minimum(counts, counts[self.leader])
        steps = np.maximum(2, np.ceil(GROWTH * compared)).astype(np.int64)
        catching_up = (compared < counts[self.leader]) & (self.gaps <= 0)
        wanted = np.where(catching_up, np.minimum(2 * compared, counts[self.leader]), compared + steps)
        wanted[self.settled] = 0
        wanted[self.leader] = wanted.max()
        return np.asarray(wanted)

    def long_looks(self) -> Ints:
        """The replications that each system must have had before the race ends, since a rare event may be hidden.

        A penalty matters only in the winner, which gets the long look. A windfall could be hidden in any rival: the
        runner-up gets the long look too, the third two thirds of it, the fourth a half, and so on. Once some system
        has shown a wild result, any of them may be hiding one, so they get more.
        """
        counts, leader = self.data.counts, self.leader
        if self.verdicts[leader] != MET:
            return counts
        windfall, penalty = self._wild_results()
        rivals = self._ranking(self.verdicts != BROKEN)
        wanted = np.zeros(self.task.k)
        wanted[rivals] = 2 * self.long_look / (2 + np.arange(len(rivals)))
        for system in rivals[1 : 2 * self.long_look].tolist():
            spread = max(self.data.values[system].std(), self.data.values[leader].std())
            if self.gaps[system] > _HOPELESS * spread:
                wanted[system] = 0
        if windfall:
            to_win = np.maximum(np.maximum(self.gaps[rivals], 0) + self.delta, windfall / self.long_look)
            wanted[rivals] = np.maximum(wanted[rivals], _UNSEEN_WINDFALLS * windfall / to_win)
        wanted[self.same & (self.verdicts == UNDECIDED)] = self.long_look  # it may be tied, if it is feasible
        wanted = np.minimum(wanted, self.long_look)

        listed_first = self.same & (self.everyone < leader)
        wanted[(self.verdicts == MET) & (listed_first | (self.gaps < 0))] = counts[leader]  # it may take the lead
        wanted[leader] = self.wary_look if penalty else self.long_look
        return np.ceil(wanted).astype(np.int64)

    def _wild_results(self) -> tuple[float, float]:
        """The largest windfall and the largest penalty in the longest samples; 0 where there has been none."""
        longest = np.argsort(-self.data.counts, kind="stable")[:_LONGEST]
        samples = [self.data.values[system] for system in longest if self.data.counts[system] >= _LONG_ENOUGH]
        windfall, penalty = np.max([(0.0, 0.0), *map(rare_events.wild_results, samples)], axis=0)
        return windfall, penalty

    def _ranking(self, eligible: Flags) -> Ints:
        """The eligible rivals: those with the most replications first, and among them the nearest."""
        rivals = np.flatnonzero(eligible & (self.everyone != self.leader))
        return rivals[np.lexsort((self.gaps[rivals], -self.data.counts[rivals]))]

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
        for runner_up in self._ranking((self.verdicts == MET) & ~self.same)[:1].tolist():
            for systems, rows, behind in self._differences(rivals[rivals != runner_up], runner_up):
                same = rare_events.are_same(rows, self.data.values[runner_up][: rows.shape[1]])
                self.out[systems] = self.settled[systems] = (behind.lower > 0) & ~same

    def _differences(self, rivals: Ints, other: int) -> Iterator[tuple[Ints, Floats, Bounds]]:
        """In groups: some of the rivals, their replications that pair with the other's, and how far behind they are."""
        data, tail = self.data, feasibility.tails(self.task)[0]
        reference = data.values[other]
        skewness = shared_skewness([reference])
        for count, systems in by_count(rivals, np.minimum(data.counts[rivals], len(reference))):
            rows = data.rows(systems, count)
            event = rare_events.event_sizes(np.maximum(data.ranges[systems], data.ranges[other]), data.ranges)
            yield systems, rows, difference_bounds(rows, reference, tail, anytime=True, event=event, skewness=skewness)

    def own_bounds(self, systems: Ints) -> Bounds:
        """On each of the systems' own means."""
        samples = [self.data.values[system] for system in systems.tolist()]
        events = rare_events.event_sizes(self.data.ranges[systems], self.data.ranges)
        return bounds_on_each(samples, (1 - self.task.confidence) / 2, anytime=True, events=events)

    def winners(self) -> list[int]:
        """The leader and the feasible systems that tie with it, in the order in which they were listed."""
        return sorted([self.leader, *np.flatnonzero(self.same & (self.verdicts == MET)).tolist()])

    def forecast(self) -> Floats:
        """Each system's final count, if margins shrink with the root of the data and the gaps stay as they are."""
        counts = self.data.counts
        to_settle = np.maximum(np.maximum(self.gaps, 0) + self.delta, 1e-3 * self.margins + 1e-300)
        needed = np.maximum(counts * (self.margins / to_settle) ** 2, self.next_counts())
        needed = np.minimum(needed, counts + self.data.room // max(1, int((~self.settled).sum())))
        needed[self.settled] = 0
        needed[self.leader] = needed.max()
        return np.asarray(np.clip(needed, counts, self.data.max_run_length))

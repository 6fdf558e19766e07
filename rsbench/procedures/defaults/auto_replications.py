"""`auto` for independent replications: a race on paired differences, with bounds that hold at every look.

1. Take ten replications of each system, and at each later look about a seventh more of each survivor.
2. Under constraints, bound each measure's mean. A system that surely breaks a limit goes, and only one that surely
   meets them all can beat another.
3. A system goes when the lower bound on its difference from one of the leaders is above zero.
4. Stop when one feasible system is left or, given δ, when no bound lets a survivor beat the leader by δ.

Unless one of the best system's k − 1 bounds fails, it survives, and a choice made in step 4 is within δ of it. The
bounds are valid for normal replications. They are widened towards a long tail, and where a value seldom varies.
"""

import math
from typing import NamedTuple

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.procedures.base import (
    EMPIRICAL,
    Claim,
    Outcome,
    Procedure,
    Task,
    Width,
    require_budget,
    require_first_stage,
)
from rsbench.stats.anytime import anytime_quantile
from rsbench.stats.long_run import MOST_SKEWNESS, TAIL_WEIGHT
from rsbench.streams.base import Streams

FIRST_STAGE = 10
BUDGET_EACH, BUDGET_EACH_WITH_DELTA = 200, 10_000  # the default budget is k times this
GROWTH = 0.15  # from look to look. Less saves few replications, and leaves workers idle
LEADERS = 3  # that each system is compared with; under shared seeds the one most like it may not be the first
# Past this skewness of a mean, the bound on the side of its tail widens with the square of the excess, at most so many
# times. So a skewed measure gets more replications; without it, one that has missed its tail beats a quiet best.
SKEWED, MOST_WIDENING = 0.12, 3.0
# A short sample of a skewed measure often looks symmetric and quiet, so a deciding bound is widened by 1 + this/n.
# Without it such a rival wins in the first few looks about twice as often as promised.
SHORT_SAMPLE = 10.0
PATIENCE = 100  # replications, before a measure that has been 0 or 1 throughout is believed to be so nearly always


class AutoReplications(Procedure):
    """What `auto` does on independent replications. `Auto` declares and checks the parameters."""

    basis = EMPIRICAL
    against_crn = ""
    needs_delta = False
    takes_constraints = True

    min_run_length: int | None = None
    budget: int | None = None
    width: Width | None = None

    @property
    def relative(self) -> bool:
        return self.width == "relative"

    def claim(self, task: Task) -> Claim:
        return "good" if task.delta else "subset"

    def check(self, task: Task) -> None:
        require_first_stage("max_run_length", 2, self.max_run_length)
        require_budget(self.budget, 2 * task.k, "a first look at 2 of each system")

    def assumption(self, task: Task, outcome: Outcome) -> str:
        return f"It assumes that no rare, extreme result is hidden from the first {outcome.first_look:,} replications."

    def run(self, streams: Streams, task: Task) -> Outcome:
        first_stage = self.min_run_length or FIRST_STAGE
        return race(streams, task, first_stage, self.budget, self.max_run_length, self.relative)


class _Bounds(NamedTuple):
    means: Floats
    lower: Floats
    upper: Floats


def _bounds(rows: Floats, tail: float, unseen: float, deciding: bool = True) -> _Bounds:
    """For the mean of each row, on each side but for a chance of `tail`.

    A row in which most values are the same has not shown its variance: it may be of rare events. It is taken to have
    had one more value, `unseen` away from the rest.
    """
    count, means = rows.shape[1], rows[:, 0] + (rows - rows[:, :1]).mean(axis=1)
    deviations = rows - means[:, None]
    squares = (deviations * deviations).sum(axis=1)
    skewness = (deviations**3).sum(axis=1) / np.maximum(squares, 1e-200) ** 1.5  # of the mean
    lumpy = (np.abs(rows - np.median(rows, axis=1, keepdims=True)) <= 1e-9 * unseen).sum(axis=1) > count / 2
    errors = np.sqrt((squares + lumpy * unseen**2) / (count - 1) / count)
    margins = np.where(errors > 0, min(anytime_quantile(tail, count), 1e100) * errors, 0)
    margins *= 1 + deciding * SHORT_SAMPLE / count
    tails = np.array([-skewness, skewness])
    widening = np.sqrt(1 + TAIL_WEIGHT * np.clip(tails, 0, MOST_SKEWNESS))
    below, above = widening * np.clip((tails * ~lumpy * deciding / SKEWED).clip(1) ** 2, 1, MOST_WIDENING)
    return _Bounds(means, means - margins * below, means + margins * above)


class _Measure:
    """The survivors' values of one measure, and how large an event may be that some of them have not had."""

    def __init__(self) -> None:
        self.unseen = 0.0
        self.varied = self.fixed = False

    def update(self, rows: Floats, sign: float) -> bool:
        """Whether anything can be said of it yet. One that is constant at other values than 0 and 1 is a fixed one."""
        self.varied |= bool(np.ptp(rows, axis=1).any())
        self.fixed |= not np.isin(sign * rows[:, 0], (0, 1)).all()
        self.unseen = max(self.unseen, float(np.ptp(rows, axis=1).max())) if self.varied else 0.0 if self.fixed else 1.0
        return self.varied or self.fixed or rows.shape[1] >= PATIENCE


class _Race:
    def __init__(self, streams: Streams, task: Task, relative: bool) -> None:
        self.streams, self.task, self.relative = streams, task, relative
        alpha = (1 - task.confidence) / (2 if task.limits else 1)
        self.pair_tail, self.limit_tail = alpha / (task.k - 1), alpha / (task.k * max(1, len(task.limits)))
        self.alive, self.rows = np.arange(task.k), np.empty((task.k, 0))
        self.objective, self.measures = _Measure(), [_Measure() for _ in task.limits]
        self.verdicts = np.zeros((task.k, len(task.limits)), np.int64)  # met 1, broken −1
        self.means, self.intervals = np.zeros(task.k), np.zeros((task.k, 2))
        self.best, self.growth = 0, 1.0

    def lengthen(self, more: int) -> None:
        self.rows = np.hstack([self.rows, self.streams.read_rows(self.alive, more)])

    def look(self) -> bool:
        """Eliminate what can be; true if the race is over."""
        known = self.objective.update(self.rows, self.streams.sign)
        own = _bounds(self.rows, (1 - self.task.confidence) / 2, self.objective.unseen, deciding=False)
        self.means[self.alive], self.intervals[self.alive] = own.means, np.column_stack([own.lower, own.upper])
        self._judge_limits()
        verdicts = self.verdicts[self.alive]
        feasible, gone = np.asarray((verdicts > 0).all(axis=1)), np.asarray((verdicts < 0).any(axis=1))
        leaders = [place for place in np.argsort(own.means, kind="stable").tolist() if feasible[place]][:LEADERS]
        self.best = int(self.alive[leaders[0] if leaders else np.where(gone, np.inf, own.means).argmin()])
        settled = False
        for place in reversed(leaders if known else []):
            behind = _bounds(self.rows - self.rows[place], self.pair_tail, self.objective.unseen)
            gone |= behind.lower > 0
            if place == leaders[0]:
                gone[place] = False
                size = max(0.0, own.lower[place], -own.upper[place]) if self.relative else 1
                settled = self._is_settled(behind, ~gone & (self.alive != self.best), self.task.delta * size)
        if gone.any():
            self.streams.stop(self.alive[gone])
            self.alive, self.rows = self.alive[~gone], self.rows[~gone]
        return settled or len(self.alive) <= bool(leaders)

    def _is_settled(self, behind: _Bounds, rivals: np.ndarray, delta: float) -> bool:
        margins, gaps = (behind.means - behind.lower)[rivals], np.maximum(behind.means[rivals], 0) + delta
        self.growth = float(((margins / np.maximum(gaps, 1e-3 * margins + 1e-300)) ** 2).max(initial=1))
        no_chance = not self.objective.varied and self.objective.fixed and (behind.means[rivals] >= 0).all()
        return bool(no_chance or (delta > 0 and (behind.lower[rivals] > -delta).all()))

    def _judge_limits(self) -> None:
        for number, (limit, measure) in enumerate(zip(self.task.limits, self.measures, strict=True)):
            rows = limit.sign * np.array(
                [self.streams.history(system, limit.measure) for system in self.alive.tolist()]
            )
            if measure.update(rows, limit.sign):
                means, lower, upper = (
                    one - limit.sign * limit.bound for one in _bounds(rows, self.limit_tail, measure.unseen)
                )
                verdicts = np.where(means <= 0, upper <= limit.tolerance, -1 * (lower >= -limit.tolerance))
                undecided = self.verdicts[self.alive, number] == 0
                self.verdicts[self.alive[undecided], number] = verdicts[undecided]

    def feasibility(self) -> tuple[bool | None, ...]:
        return tuple(False if own.min() < 0 else True if own.min() > 0 else None for own in self.verdicts if own.size)


def race(
    streams: Streams, task: Task, first_stage: int, budget: int | None, max_run_length: int, relative: bool
) -> Outcome:
    total = budget or task.k * max(first_stage, BUDGET_EACH_WITH_DELTA if task.delta else BUDGET_EACH)
    contest, more, over = _Race(streams, task, relative), min(first_stage, total // task.k, max_run_length), False
    first_look = 0

    def room() -> int:
        length = contest.rows.shape[1]
        return min(max_run_length - length, (total - int(streams.counts.sum())) // max(1, len(contest.alive)))

    def forecast() -> Ints:
        length = contest.rows.shape[1]
        return np.full(task.k, length + max(more, min(room(), math.ceil(length * (contest.growth - 1)))))

    streams.expect(forecast)
    while more and not over:
        contest.lengthen(max(2 - contest.rows.shape[1], 1, streams.available(contest.alive, more)))
        first_look, over = first_look or contest.rows.shape[1], contest.look()
        more = min(max(2, math.ceil(GROWTH * contest.rows.shape[1])), room())
    limit = (
        "max_run_length"
        if contest.rows.shape[1] == max_run_length
        else f"the {'default ' * (not budget)}budget of {total:,}"
    )
    return Outcome(
        contest.best,
        contest.means,
        capped=not over,
        note="" if over else f"{limit} was reached before a decision; raise it{', or give a δ' * (not task.delta)}",
        could_be_best=~streams.stopped,
        mean_intervals=contest.intervals,
        feasible=contest.feasibility(),
        first_look=first_look,
    )

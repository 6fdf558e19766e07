"""`auto` for long runs. Its guarantee is empirical; docs/auto.md has the evidence.

All survivors go to one length, and at each look:

1. Leave out a warm-up, if some run starts atypically.
2. Find how far each system is behind the leader, and a cautious variance of that gap (parts/run_gaps.py).
3. Decide nothing about a system whose run is still too short for that variance to be trusted.
4. Eliminate and stop by Frazier's Bayes-inspired indifference zone rule (parts/biz.py).

The first look is at `min_run_length`, since no method can allow for what has not yet happened. Nothing depends on the
unit or the origin of the observations.
"""

import math

import numpy as np

from rsbench import limits
from rsbench.arrays import Floats, Ints
from rsbench.procedures.base import EMPIRICAL, Outcome, Procedure, Task, leader, require_budget, require_first_stage
from rsbench.procedures.parts.biz import Contest
from rsbench.procedures.parts.run_gaps import RESOLUTION, Standings, running_away, seldom_varies, standings_of
from rsbench.stats.long_run import mser
from rsbench.streams.base import Streams

MIN_RUN_LENGTH = 10_000
SHORTEST = 10  # observations, from which a variance can be guessed at all
CAPACITY = 256  # batch means kept for each system; when they are full, neighbours merge
LOOKS = 8  # in each doubling of the run; fewer overshoot the decision, and more only take time
ATYPICAL = 4.0  # sds by which a first batch must stand apart to begin a warm-up, or queues lose ordinary excursions
PATIENCE = 4  # first looks, before a run that seldom varies is believed. Else a system wins before its first loss
RUNAWAY_AFTER = 4096  # observations, before which a queue that is only filling may look unstable


class AutoRuns(Procedure):
    """What `auto` does on long runs. `Auto` declares and checks the parameters."""

    basis = EMPIRICAL
    against_crn = ""

    min_run_length: int | None = None
    budget: int | None = None

    def least_run_length(self, task: Task) -> int:
        afforded = self.budget // task.k if self.budget else limits.RUN_LENGTH
        return min(self.min_run_length or MIN_RUN_LENGTH, self.max_run_length, afforded)

    def check(self, task: Task) -> None:
        require_first_stage("max_run_length", SHORTEST, self.max_run_length)
        require_budget(self.budget, SHORTEST * task.k, f"a first look at {SHORTEST} of each system")

    def assumption(self, task: Task, outcome: Outcome) -> str:
        length = f"{outcome.first_look:,} observations"
        return f"It assumes that whatever matters recurs many times within {length} (see min_run_length)."

    def run(self, streams: Streams, task: Task) -> Outcome:
        alive = np.arange(task.k)
        contest = Contest(task)
        first_look = max(SHORTEST, streams.available(alive, self.least_run_length(task)))
        streams.expect(lambda: np.full(task.k, first_look))
        runs = _Runs(streams, first_look)
        while True:
            standings = runs.look(alive, task)
            losers = contest.losers(standings)
            if losers.any():
                streams.stop(alive[losers])
                alive = alive[~losers]
            least_growth = 1.2 if standings.trusted.all() else 2
            growth = max(contest.growth_needed(standings), least_growth)
            streams.expect(lambda growth=growth: np.full(task.k, runs.length * growth))  # type: ignore[misc]
            afforded = math.inf
            if self.budget:
                afforded = runs.length + (self.budget - int(streams.counts.sum())) // len(alive)
            if len(alive) == 1 or not runs.grow(alive, int(min(self.max_run_length, afforded))):
                break
        capped = len(alive) > 1
        return Outcome(
            leader(runs.means, alive),
            runs.means,
            capped=capped,
            note="the budget was spent before a decision" if capped and afforded < self.max_run_length else "",
            batch_sizes=runs.last_sizes,
            warmups=runs.warmups,
            first_look=first_look,
        )


class _Runs:
    """The survivors' runs, all of one length, each as at most CAPACITY batch means."""

    def __init__(self, streams: Streams, length: int) -> None:
        self.streams = streams
        self.length = self.first_look = length
        self.batch_size = max(1, length // (CAPACITY // 2))
        self.batches = length // self.batch_size
        self.buffers = np.zeros((streams.k, CAPACITY))
        first_size = self.batch_size + length % self.batch_size  # so that the last batch ends with the run
        for system in range(streams.k):
            self.buffers[system, 0] = streams.read_batch_means(system, 1, first_size)[0]
            self.buffers[system, 1 : self.batches] = streams.read_batch_means(system, self.batches - 1, self.batch_size)
        self.dropped = 0  # batches of warm-up, the same for all
        self.means = np.zeros(streams.k)
        self.warmups = np.zeros(streams.k, np.int64)
        self.last_sizes = np.full(streams.k, self.batch_size)

    def grow(self, alive: Ints, max_run_length: int) -> bool:
        """Lengthen the runs to the next look; false at the limit."""
        if self.batches == CAPACITY:
            self._merge_neighbours(alive)
        step = math.ceil(self.batches * (2 ** (1 / LOOKS) - 1))
        step = min(step, CAPACITY - self.batches, (max_run_length - self.length) // self.batch_size)
        if not step:
            return False
        # A record's last look is at its end. After that, reading one more batch says that it has run out.
        step = max(1, self.streams.available(alive, step * self.batch_size) // self.batch_size)
        for system in alive.tolist():
            new = self.streams.read_batch_means(system, step, self.batch_size)
            self.buffers[system, self.batches : self.batches + step] = new
        self.batches += step
        self.length += step * self.batch_size
        return True

    def _merge_neighbours(self, alive: Ints) -> None:
        self.batches = CAPACITY // 2
        self.batch_size *= 2
        self.dropped = math.ceil(self.dropped / 2)
        self.buffers[:, : self.batches] = (self.buffers[:, ::2] + self.buffers[:, 1::2]) / 2
        self.last_sizes[alive] = self.batch_size

    def _can_go_on(self, alive: Ints) -> bool:
        """False at the end of a record, which is judged on what it holds."""
        return self.streams.available(alive, self.batch_size) == self.batch_size

    def look(self, alive: Ints, task: Task) -> Standings:
        """Extend the warm-up if need be, up to half of the run, and compare what follows it."""
        whole = (self.buffers[alive, : self.batches] - self.buffers[alive[0], 0]) / task.delta
        most_dropped = max(self.dropped, self.batches // 2)
        self.dropped = min(self.dropped + _warm_up(whole[:, self.dropped :]), most_dropped)
        self.warmups[alive] = self.dropped * self.batch_size
        self.means[alive] = self.buffers[alive, self.dropped : self.batches].mean(axis=1)

        settled = whole[:, self.dropped :]
        standings = standings_of(settled, task.crn)
        if self.length < PATIENCE * self.first_look:
            seldom = seldom_varies(settled, standings.leader, task.crn)
            if seldom.any() and self._can_go_on(alive):
                standings = standings._replace(trusted=standings.trusted & ~seldom)
        if self.length < RUNAWAY_AFTER or standings.trusted.all():
            return standings
        runaway = running_away(whole[:, self.batches // 4 :], standings.leader)
        return standings._replace(runaway=runaway & ~standings.trusted)


def _warm_up(batches: Floats) -> int:
    """The longest warm-up of any run. Only a run whose first batch is far from its second half is examined."""
    later = batches[:, batches.shape[1] // 2 :]
    apart = np.abs(batches[:, 0] - later.mean(axis=1)) > np.maximum(RESOLUTION, ATYPICAL * later.std(axis=1))
    return max((mser(run, len(run) // 2, ATYPICAL) for run in batches[apart]), default=0)

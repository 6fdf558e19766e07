"""`auto` for long runs. Its guarantee is empirical; docs/auto.md has the evidence.

All survivors go to one length, and at each look:

1. Leave out a warm-up, if some run starts atypically.
2. Estimate the variance of each system's mean from its own batch means, and be cautious where they are skewed.
3. Decide nothing about a system whose run is still too short for that estimate to be trusted.
4. Eliminate and stop by Frazier's Bayes-inspired indifference zone rule (BIZ), with each pair's own variance.

The first look is at `min_run_length`, since no method can allow for what has not yet happened. Nothing depends on the
unit or the origin of the observations.
"""

import math
from typing import NamedTuple

import numpy as np

from rsbench import limits
from rsbench.arrays import Flags, Floats, Ints
from rsbench.procedures.base import EMPIRICAL, Outcome, Procedure, Task, leader, require_budget, require_first_stage
from rsbench.procedures.parts.biz import Contest
from rsbench.stats.long_run import cosine_terms, mser
from rsbench.streams.base import Streams

MIN_RUN_LENGTH = 10_000
SHORTEST = 10  # observations, from which a variance can be guessed at all
CAPACITY = 256  # batch means kept for each system; when they are full, neighbours merge
LOOKS = 8  # in each doubling of the run; fewer overshoot the decision, and more only take time
RESOLUTION = 1e-6  # in units of δ. Finer differences are rounding errors, which would break a tie or fake a trend

# The tuned numbers, each with what breaks without it.
ATYPICAL = 4.0  # sds by which a first batch must stand apart to begin a warm-up, or queues lose ordinary excursions
TERMS = 32  # cosine terms in a variance. With fewer, some look catches it far too small
SLOW_TERMS = 12  # the slowest of them, as a second opinion: without it a slow drift hides under noise
SLOW_WEIGHT = 0.8  # on that opinion, which would otherwise raise every variance by chance, and cost a tenth more
OVERSHOOT = 0.93  # on each variance, as a look comes after a bound is crossed. Without it PCS is 0.98, at a cost
TRUSTED_AFTER = 12.0  # independent observations' worth. Without it a queue that starts empty is judged while it fills
THREAT_WEIGHT = 2.6  # on the variance, for each unit of skewness: a queue that looks good also looks quiet
MOST_SKEWNESS = 0.25  # of a mean that is trusted, or a machine wins before enough of its rare breakdowns have come
BORROWED = 1.5  # the most that a variance is raised towards its rivals'. Among like queues the quietest is the luckiest
RUNAWAY_AFTER, RUNAWAY_STEPS = 4096, 10  # observations, and its own steps behind: else an unstable loser never goes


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
            look = runs.look(alive, task)
            losers = contest.losers(look.gaps, look.errors, look.trusted, look.runaway, look.shared)
            if losers.any():
                streams.stop(alive[losers])
                alive = alive[~losers]
            least_growth = 1.2 if look.trusted.all() else 2
            growth = max(contest.growth_needed(look.gaps, look.errors), least_growth)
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


class _Look(NamedTuple):
    """What the survivors' runs show, in units of δ."""

    gaps: Floats  # behind the leader
    errors: Floats  # the variances of the means
    trusted: Flags
    runaway: Flags
    shared: Floats | None  # under common random numbers: cosine terms, from which come the variances of differences


class _Runs:
    """The survivors' runs, all of one length, each as at most CAPACITY batch means."""

    def __init__(self, streams: Streams, length: int) -> None:
        self.streams, self.length = streams, length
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
            self.batches, self.batch_size, self.dropped = CAPACITY // 2, 2 * self.batch_size, -(-self.dropped // 2)
            self.buffers[:, : self.batches] = (self.buffers[:, ::2] + self.buffers[:, 1::2]) / 2
            self.last_sizes[alive] = self.batch_size
        step = math.ceil(self.batches * (2 ** (1 / LOOKS) - 1))
        step = min(step, CAPACITY - self.batches, (max_run_length - self.length) // self.batch_size)
        if step:  # a record's last look is at its end; after that, reading on says that it has run out
            step = max(1, self.streams.available(alive, step * self.batch_size) // self.batch_size)
        for system in alive.tolist() if step else []:
            new = self.streams.read_batch_means(system, step, self.batch_size)
            self.buffers[system, self.batches : self.batches + step] = new
        self.batches, self.length = self.batches + step, self.length + step * self.batch_size
        return step > 0

    def look(self, alive: Ints, task: Task) -> _Look:
        whole = (self.buffers[alive, : self.batches] - self.buffers[alive[0], 0]) / task.delta
        self.dropped = min(self.dropped + _warm_up(whole[:, self.dropped :]), max(self.dropped, self.batches // 2))
        self.warmups[alive] = self.dropped * self.batch_size
        batches = whole[:, self.dropped :]
        means = batches.mean(axis=1)
        self.means[alive] = self.buffers[alive, self.dropped : self.batches].mean(axis=1)
        gaps = np.rint((means - means.min()) / RESOLUTION) * RESOLUTION
        errors, effective, skewness, terms = _own_errors(batches - means[:, None])

        # Only the tail that would overturn the standings matters: a leader's bad side, and a follower's good side.
        threat = np.maximum(0, np.where(gaps == 0, skewness, -skewness))
        errors = np.clip(errors.mean(), errors, np.where(errors > 0, BORROWED * errors, np.inf))
        errors *= OVERSHOOT + THREAT_WEIGHT * threat
        trusted = (effective >= TRUSTED_AFTER) & (threat <= MOST_SKEWNESS)
        runaway = np.zeros(len(alive), np.bool_)
        if self.length >= RUNAWAY_AFTER and not trusted.all():
            runaway = ~trusted & _run_away(whole[:, self.batches // 4 :], int(gaps.argmin()))
        return _Look(gaps, errors, trusted, runaway, terms if task.crn else None)


def _warm_up(batches: Floats) -> int:
    """The longest warm-up of any run. Only a run whose first batch is far from its second half is examined."""
    later = batches[:, batches.shape[1] // 2 :]
    apart = np.abs(batches[:, 0] - later.mean(axis=1)) > np.maximum(RESOLUTION, ATYPICAL * later.std(axis=1))
    return max((mser(run, len(run) // 2, ATYPICAL) for run in batches[apart]), default=0)


def _own_errors(deviations: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each run: the variance of its mean, its effective number of batches, its mean's skewness, and its terms.

    The faster cosine terms of a correlated run vary less than its mean does. Each is scaled up by as much as it
    would fall short in an AR(1) with the same lag-1 correlation.
    """
    count = deviations.shape[1]
    varies = np.abs(deviations).max(axis=1) > RESOLUTION
    squares = deviations * deviations
    variances = np.where(varies, squares.sum(axis=1) / count, 1)
    lag_one = np.einsum("ij,ij->i", deviations[:, 1:], deviations[:, :-1]) / (count * variances)
    phi = np.maximum(0, lag_one)[:, None]
    terms = cosine_terms(deviations, min(TERMS, max(SLOW_TERMS, count // 4)))
    frequencies = np.arange(1, terms.shape[1] + 1) * (math.pi / count)
    scaled = terms * terms * (1 + 2 * phi * (1 - np.cos(frequencies)) / (1 - phi) ** 2)
    errors = np.maximum(scaled.mean(axis=1), SLOW_WEIGHT * scaled[:, :SLOW_TERMS].mean(axis=1)) / count
    effective = variances / np.maximum(errors, variances / count)
    skewness = np.einsum("ij,ij->i", squares, deviations) / (count * variances**1.5 * np.sqrt(effective))
    return errors * varies, np.where(varies, effective, np.inf), skewness * varies, terms


def _run_away(batches: Floats, best: int) -> Flags:
    """An unstable queue is never trusted, but it is many of its own steps behind the leader, and falling further."""
    behind, half = batches - batches[best].max(), batches.shape[1] // 2
    far = behind.min(axis=1) > RUNAWAY_STEPS * np.abs(np.diff(batches[:, half:])).mean(axis=1)
    return np.asarray(far & (behind[:, half:].min(axis=1) > behind[:, :half].mean(axis=1)))

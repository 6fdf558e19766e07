"""`auto`: sequential selection that finds its own warm-up, first stage and batch size.

Its guarantee is empirical: docs/auto.md has the evidence, and the cases in which it fails. Nothing
here depends on the unit or the origin of the observations. The constants were tuned together.

The elimination rule is that of Frazier's Bayes-inspired indifference zone procedure (BIZ), with each
pair's own variance in place of a common one.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from rsbench.arrays import Flags, Floats, Ints
from rsbench.compiled import kernel
from rsbench.procedures.base import Outcome, Procedure, Task, leader, require_first_stage
from rsbench.stats.batch_analysis import analyse, warmup_batches
from rsbench.streams.base import Streams

FIRST_LOOK = 64  # observations
CAPACITY = 256  # batch means kept for each system
TRUSTED_AFTER = 25  # correlation times
PATIENCE = 4096  # observations, before a run is taken to be constant or to be running away
DOUBT = 2.0  # standard errors by which an estimate is raised towards the survivors' mean
OVERSHOOT = 0.94  # credit on the variances, because a look comes after the bound was crossed, not as it is
SKEW_MARGIN = 1.05
RESOLUTION = 1e-6  # in units of δ; finer differences are rounding errors
CLEAR_LOSS = 7.0  # standard errors


class Auto(Procedure):
    """Needs only the goal, δ and the confidence. The default for your own systems."""

    name = "auto"
    basis = "This guarantee is empirical: it held in simulation studies, and is not proved."

    def check(self, task: Task) -> None:
        require_first_stage("max_run_length", FIRST_LOOK, self.max_run_length)

    def run(self, streams: Streams, task: Task) -> Outcome:
        runs, contest = _Runs(streams), _Contest(task)
        alive, evidence = np.arange(task.k), None
        streams.expect(lambda: np.full(task.k, contest.forecast(evidence) if evidence else FIRST_LOOK))
        while len(alive) > 1 and runs.grow(alive, self.max_run_length):
            evidence = _assess(
                runs.buffers, runs.batches, runs.batch_size, runs.warmups, alive, runs.means, RESOLUTION * task.delta
            )
            losers = contest.losers(evidence)
            if losers.any():
                streams.stop(alive[losers])
                alive = alive[~losers]
        return Outcome(
            leader(runs.means, alive), runs.means, len(alive) > 1, batch_sizes=runs.last_sizes, warmups=runs.warmups
        )


class _Runs:
    """The survivors' runs, all of one length, each as at most CAPACITY batch means."""

    def __init__(self, streams: Streams) -> None:
        self.streams = streams
        self.buffers = np.zeros((streams.k, CAPACITY))
        self.batches, self.batch_size = 0, 1
        self.means = np.zeros(streams.k)  # after the warm-up
        self.warmups = np.zeros(streams.k, np.int64)
        self.last_sizes = np.ones(streams.k, np.int64)

    def grow(self, alive: Ints, max_run_length: int) -> bool:
        """Lengthen the runs by about a tenth, with eight looks to a doubling; false at the limit."""
        if self.batches == CAPACITY:
            self.batches, self.batch_size = CAPACITY // 2, 2 * self.batch_size
            self.buffers[:, : self.batches] = (self.buffers[:, ::2] + self.buffers[:, 1::2]) / 2
            self.last_sizes[alive] = self.batch_size
        step = 1 << (self.batches.bit_length() - 4) if self.batches else FIRST_LOOK
        step = min(step, max_run_length // self.batch_size - self.batches)
        for system in alive.tolist():
            new = self.streams.read_batch_means(system, step, self.batch_size)
            self.buffers[system, self.batches : self.batches + step] = new
        self.batches += step
        return step > 0


class _Evidence(NamedTuple):
    """What one look says about each survivor."""

    length: int
    means: Floats
    errors: Floats  # cautious estimates of the variances of the means
    maturity: Floats  # the run's length over the length from which it is trusted
    runaway: Flags


@kernel
def _assess(
    buffers: Floats, batches: int, batch_size: int, warmups: Ints, alive: Ints, means: Floats, resolution: float
) -> _Evidence:
    """Update the survivors' warm-ups and means, and estimate their errors."""
    k, count = len(means), len(alive)
    lengths, variances, times, doubts, skews, slowness = np.empty((6, count))
    for j, i in enumerate(alive):
        first = -(-warmups[i] // batch_size)  # a warm-up never shrinks, and never passes half the run
        first = max(first, min(first + warmup_batches(buffers[i, first:batches]), batches // 2))
        warmups[i], lengths[j] = first * batch_size, batches - first
        means[i], variances[j], times[j], error, skews[j], slowness[j] = analyse(buffers[i, first:batches], resolution)
        doubts[j] = math.exp(DOUBT * error)

    # A queue that looks good also looks quiet, so no system is believed to be quieter than the others
    # unless its own data insist. If all look quiet at once, only their skewness shows it.
    cautious = _raised(variances, doubts) * (OVERSHOOT + SKEW_MARGIN * abs(skews.mean()) / (k - 1))
    # Correlation that outlasts an AR(1)'s hints at a slow component, most of which is still unseen.
    hint = np.maximum(slowness / 2, max(1.0, slowness.mean() / (1.1 + 0.5 / math.sqrt(count))))
    cautious *= np.minimum(10.0, hint**2.5)

    length = batches * batch_size
    maturity = lengths / (TRUSTED_AFTER * _raised(times, doubts))
    if variances.max() == 0:
        maturity[:] = length / PATIENCE
    best = means[alive].argmin()
    runaway = np.zeros(count, np.bool_)
    if length >= PATIENCE and maturity[best] >= 3:
        worst_of_best = buffers[alive[best], batches // 4 : batches].max()
        for j, i in enumerate(alive):
            runaway[j] = maturity[j] < 1 and _runs_away(buffers[i, batches // 4 : batches], worst_of_best)
    return _Evidence(length, means[alive], cautious / lengths, maturity, runaway)


@kernel
def _raised(estimates: Floats, doubts: Floats) -> Floats:
    """Each estimate, raised towards their mean as far as its doubt allows. An estimate of 0 says nothing."""
    ceilings = np.where(estimates > 0, estimates * doubts, np.inf)
    raised: Floats = np.maximum(estimates, np.minimum(estimates.mean(), ceilings))
    return raised


@kernel
def _runs_away(means: Floats, worst_of_best: float) -> bool:
    """An unstable queue is never trusted, but it is many of its own steps behind and falling further."""
    half = len(means) // 2
    nearest, steps, earlier, later = math.inf, 0.0, 0.0, 0.0
    for t in range(half):
        nearest = min(nearest, means[t], means[half + t])
        steps += abs(means[half + t] - means[half + t - 1]) / half
        earlier, later = earlier + means[t] - worst_of_best, later + means[half + t] - worst_of_best
    return nearest - worst_of_best > 10 * steps and later > 1.3 * earlier


class _Contest:
    """BIZ's two thresholds: a system goes when its share q falls to c, and wins when q reaches P."""

    def __init__(self, task: Task) -> None:
        self.delta = task.delta
        self.winning_share = task.confidence
        self.losing_share = -math.expm1(math.log(task.confidence) / (task.k - 1))
        # Ties end here, at the precision with which a single stage would spend a twentieth of the error.
        self.final_error = 0.5 / float(special.ndtri(self.losing_share / 20)) ** 2

    def _in_deltas(self, evidence: _Evidence) -> tuple[Floats, Floats]:
        """Gaps and errors in units of δ. Rounding keeps a tie a tie in any unit."""
        gaps = (evidence.means - evidence.means.min()) / self.delta
        return np.rint(gaps / RESOLUTION) * RESOLUTION, evidence.errors / self.delta**2

    def losers(self, evidence: _Evidence) -> Flags:
        trusted = evidence.maturity >= 1
        gaps, errors = self._in_deltas(evidence)
        if not trusted[gaps.argmin()]:
            return np.zeros(len(gaps), np.bool_)
        losers, self.winning_share = _eliminate(
            gaps, errors, trusted, evidence.runaway, self.winning_share, self.losing_share, self.final_error
        )
        return losers

    def forecast(self, evidence: _Evidence) -> float:
        """The run length at which the last rival would go, if the estimates stayed as they are."""
        gaps, errors = self._in_deltas(evidence)
        best = gaps.argmin()
        odds = self.winning_share / (1 - self.winning_share) * (len(gaps) - 1)
        growth = math.log(odds) * (errors + errors[best]) / (2 * np.maximum(gaps, 1e-9))
        growth = min(np.delete(growth, best).max(), errors.max() / self.final_error)
        return float(evidence.length * max(1.2, growth, 1 / evidence.maturity.min()))


@kernel
def _eliminate(
    gaps: Floats,
    errors: Floats,
    trusted: Flags,
    runaway: Flags,
    winning_share: float,
    losing_share: float,
    final_error: float,
) -> tuple[Flags, float]:
    """The systems that go at this look, and the new winning share."""
    best, losers = gaps.argmin(), runaway.copy()
    shares = np.zeros(len(gaps))
    if errors.max() > 0:
        for i in range(len(gaps)):
            odds = 0.0  # summed likelihood ratios of "j leads i by δ" to "i leads j by δ"
            for j in range(len(gaps)):
                odds += math.exp(min(600.0, 2 * (gaps[i] - gaps[j]) / (errors[i] + errors[j])))
            shares[i] = 1 / odds
    spent = 0.0
    for i in np.argsort(shares, kind="mergesort"):
        clear_loser = gaps[i] + 1 > CLEAR_LOSS * math.sqrt(errors[i] + errors[best])
        if i != best and trusted[i] and (clear_loser or shares[i] / (1 - spent) <= losing_share):
            losers[i] = True
            spent += min(shares[i], losing_share)
    if trusted[~losers].all() and (shares[best] >= winning_share or errors[~losers].max() <= final_error):
        losers[:] = True
    losers[best] = False
    return losers, min(1 - losing_share, winning_share / (1 - spent))

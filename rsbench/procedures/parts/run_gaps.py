"""How far each run is behind the leader, and how uncertain that is. Everything is in units of δ.

A run that has missed its share of bad episodes looks both better and quieter than it is, so its own variance is too
small just when it matters. Two rules allow for that:

1. No system is taken to be quieter than the average of the survivors, since they may have met what it has missed.
2. A gap's standard error is widened by the two runs' skewness, on the side that would overturn the standings.
"""

import math
from typing import NamedTuple

import numpy as np

from rsbench.arrays import Flags, Floats
from rsbench.stats.long_run import cosine_terms

RESOLUTION = 1e-6  # finer differences are rounding errors, which would break a tie or fake a trend

# The tuned numbers, each with what breaks without it.
TERMS = 32  # cosine terms in a variance. With fewer, some look catches it far too small
SLOW_TERMS = 12  # the slowest of them, as a second opinion: without it a slow drift hides under noise
SLOW_WEIGHT = 0.8  # on that opinion, which would otherwise raise every variance by chance, and cost a tenth more
TRUSTED_AFTER = 12.0  # independent observations' worth. Without it a queue that starts empty is judged while it fills
# A standard error is multiplied by 1 + this × the skewness. A mean that rests on N like episodes has a skewness of
# 1/√N, so the error is doubled at 64 episodes. At 6, a quiet system loses to a bursty queue 7 times in 100.
WIDENING = 8.0
RUNAWAY_STEPS = 10  # of its own, by which an unstable run must be behind. Without the rule such a loser never goes


class Standings(NamedTuple):
    """Each array has a value for every survivor.

    Attributes
    ----------
    gaps : ndarray
        How far its mean is behind the leader's.
    errors : ndarray
        A cautious variance of that gap. It is above zero.
    trusted : ndarray
        Whether its run is long enough for the variance to be believed.
    runaway : ndarray
        Whether it is unstable, and plainly losing.
    """

    gaps: Floats
    errors: Floats
    trusted: Flags
    runaway: Flags

    @property
    def leader(self) -> int:
        return int(self.gaps.argmin())


class _Means(NamedTuple):
    """For the mean of each run: its variance, its skewness, and whether the run is long enough to show them."""

    errors: Floats
    skewness: Floats
    trusted: Flags


def standings_of(batches: Floats, crn: bool) -> Standings:
    """The standings of runs that are given as rows of batch means. With `crn` they share random numbers."""
    means = batches.mean(axis=1)
    gaps = np.rint((means - means.min()) / RESOLUTION) * RESOLUTION
    best = int(gaps.argmin())
    deviations = batches - means[:, None]
    own = _of_means(deviations)
    threats = _threats(own, best)
    if crn:
        paired = _of_means(deviations - deviations[best])
        errors = np.maximum(paired.errors, _average_paired_error(deviations))
        threats = np.maximum(threats, -paired.skewness)
        trusted = own.trusted & paired.trusted
    else:
        raised = np.maximum(own.errors, own.errors.mean())
        errors = raised + raised[best]
        trusted = own.trusted
    errors = np.maximum(errors * (1 + WIDENING * threats) ** 2, 1e-100)
    return Standings(gaps, errors, trusted, runaway=np.zeros(len(gaps), np.bool_))


def seldom_varies(batches: Floats, best: int, crn: bool) -> Flags:
    """The runs that are at one value in all but a few batches, as a count of rare losses is.

    With `crn`, the same goes for a run's difference from run `best`.
    """
    seldom = _is_mostly_one_value(batches)
    if crn:
        is_rival = np.arange(len(batches)) != best
        seldom |= is_rival & _is_mostly_one_value(batches - batches[best])
    return seldom


def _is_mostly_one_value(batches: Floats) -> Flags:
    medians = np.sort(batches, axis=1)[:, [batches.shape[1] // 2]]
    return np.asarray((np.abs(batches - medians) > RESOLUTION).sum(axis=1) < TRUSTED_AFTER)


def running_away(batches: Floats, best: int) -> Flags:
    """The runs that are many of their own steps behind run `best`, and falling further, as an unstable queue does."""
    behind = batches - batches[best].max()
    half = batches.shape[1] // 2
    steps = np.abs(np.diff(batches[:, half:])).mean(axis=1)
    far = behind.min(axis=1) > RUNAWAY_STEPS * steps
    falling = behind[:, half:].min(axis=1) > behind[:, :half].mean(axis=1)
    return np.asarray(far & falling)


def _threats(own: _Means, best: int) -> Floats:
    """For each gap, the skewness of the leader's bad tail and the follower's good one, weighted by their variances.

    The other two tails would only widen the gap. They are not set against these, since a run may not have shown them.
    The gap's true skewness weighs a quiet run less, which is rash, because the quiet one may only have been lucky.
    """
    weighted = own.skewness * own.errors
    against_the_gap = max(0.0, weighted[best]) + np.maximum(0, -weighted)
    return np.asarray(against_the_gap / np.maximum(own.errors + own.errors[best], 1e-100))


def _average_paired_error(deviations: Floats) -> float:
    """The variance of the difference between two means, averaged over all pairs of runs."""
    k = len(deviations)
    about_the_average = _of_means(deviations - deviations.mean(axis=0))
    return float(about_the_average.errors.mean()) * 2 * k / (k - 1)


def _of_means(deviations: Floats) -> _Means:
    """From each run's batch means, less their average.

    The variance is the mean square of the slowest cosine terms. The faster terms of a correlated run vary less than
    its mean does, so each is scaled up by as much as it would fall short in an AR(1) with the same lag-1 correlation.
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

    effective = variances / np.maximum(errors, variances / count)  # the independent batches that the run is worth
    skewness = np.einsum("ij,ij->i", squares, deviations) / (count * variances**1.5 * np.sqrt(effective))
    return _Means(errors * varies, skewness * varies, trusted=~varies | (effective >= TRUSTED_AFTER))

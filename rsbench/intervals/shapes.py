"""Student's t interval for a mean of replications, corrected for output that is not normal.

A short sample that has missed its share of a long tail looks both smaller and quieter than it is, so the plain interval
misses far too often on the side of the tail. That side is widened by the first term of the Cornish-Fisher expansion of
t: γ(2t² + 1)/(6√n), for a skewness of γ. The other side stays as it is.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from rsbench.arrays import Floats
from rsbench.intervals.estimates import Intervals
from rsbench.intervals.luck import Sides
from rsbench.intervals.stack import Moments, Stack, ratio

# The samples that miss are those that show least of their skewness, so what is seen is multiplied by 1 + this/√n.
UNSEEN_SKEWNESS = 4.0
HIDDEN_BY_SELECTION = 1.3  # more of it again, for each standard error of luck. Without it a skewed winner is missed
MOST_SKEWNESS = 1.0  # of a mean. More comes from an extreme value that has been seen, and is in the variance already
OWN_NOISE = 1.0  # standard errors of its own skewness, by which a system must differ from the others to be believed


class Shape(NamedTuple):
    """Of each system's estimated mean. `leans` is its skewness to each side, as a size."""

    means: Floats
    errors: Floats
    df: Floats
    leans: Sides

    def intervals(self, tails: Sides) -> Intervals:
        margins = []
        for tail, lean in zip(tails, self.leans, strict=True):
            t = -special.stdtrit(self.df, tail)
            margins.append(self.errors * (t + lean * (2 * t * t + 1) / 6))
        return Intervals(self.means, self.means - margins[0], self.means + margins[1])

    def flattered(self, amounts: Floats) -> "Shape":
        """A selection favours the samples that have missed their tail, and so hides still more of the skewness."""
        factors = 1 + HIDDEN_BY_SELECTION * amounts
        return self._replace(leans=Sides(self.leans.below * factors, self.leans.above * factors))

    def minus(self, system: int) -> "Shape":
        """Of the differences from one system, if all are independent. The degrees of freedom are Welch's."""
        errors = np.hypot(self.errors, self.errors[system])
        ours, theirs = (np.nan_to_num(ratio(part, errors)) for part in (self.errors, self.errors[system : system + 1]))
        df = np.nan_to_num(ratio(np.ones_like(errors), ours**4 / self.df + theirs**4 / self.df[system]), nan=1)
        skewness = self.leans.above - self.leans.below
        skewness = skewness * ours**3 - skewness[system] * theirs**3
        return Shape(self.means - self.means[system], errors, df, Sides(np.maximum(0, -skewness), skewness.clip(0)))

    def where(self, wanted: np.ndarray, other: "Shape") -> "Shape":
        """This shape for the wanted systems, and the other for the rest."""
        means, errors, df = (np.where(wanted, *pair) for pair in zip(self[:3], other[:3], strict=True))
        return Shape(means, errors, df, Sides(*np.where(wanted, self.leans, other.leans)))


def shape_of(stack: Stack, column: Floats, events: Floats) -> Shape:
    """`events` is, for each system, the size of an event that it may have missed if its values are constant.

    A sample in which most values are the same has not shown its variance. It is taken to have had one more event.
    """
    moments = stack.moments(column)
    smallest, largest = stack.extremes(column)
    events = np.where(moments.variances > 0, _typical_event(stack, column, moments), events)
    unseen = np.where((stack.repeats(column) > moments.counts / 2) | (moments.variances == 0), events**2, 0)
    errors = np.sqrt(ratio(moments.variances + ratio(unseen, moments.counts - 1), moments.counts))
    return Shape(moments.means, errors, np.maximum(1, moments.counts - 1), _leans(moments, smallest, largest))


def _typical_event(stack: Stack, column: Floats, moments: Moments) -> Floats:
    """Σd²/Σ|d| over the deviations d, doubled: about the size of the events among many equal values."""
    sizes = stack.sums(np.abs(column - moments.means[stack.owners]))
    return 2 * ratio(moments.variances * (moments.counts - 1), sizes)


def _leans(moments: Moments, smallest: Floats, largest: Floats) -> Sides:
    """Ten values say little of their skewness, but the designs of one model mostly share it. So it is pooled."""
    counts = np.maximum(moments.counts, 1)
    weights = np.where(moments.variances > 0, counts, 0)
    pooled = float(weights @ moments.skewness / max(1, weights.sum()))
    noise = OWN_NOISE * np.sqrt(6 / (counts + 3))
    gain = (1 + UNSEEN_SKEWNESS / np.sqrt(counts)) / np.sqrt(counts)
    variation = np.nan_to_num(ratio(np.sqrt(moments.variances), np.abs(moments.means)))
    leans = []
    for side, nearest in ((-1, largest), (1, smallest)):
        skewness = np.maximum(side * pooled, side * moments.skewness - noise)
        if not (side * nearest < 0).any():  # a wait whose spread is near its mean has a long tail, seen or not
            skewness = np.maximum(skewness, 3 * variation - 1)  # 2 for an exponential, as it should be
        leans.append((gain * skewness).clip(0, MOST_SKEWNESS))
    return Sides(*leans)


def within_range(intervals: Intervals, column: Floats, tail: float) -> Intervals:
    """A measure that is never negative has a mean of at least `tail` times its average (Markov's inequality).

    So the interval for a wait stays above zero. The same holds below zero, and below 1 or 100 for a share.
    """
    means, lower, upper = intervals
    smallest, largest = np.fmin.reduce(column, initial=np.inf), np.fmax.reduce(column, initial=-np.inf)
    if smallest >= 0:
        lower = _kept_positive(means, means - lower, tail)
    if largest <= 0:
        upper = 0.0 - _kept_positive(-means, upper - means, tail)
    for whole in (1, 100):
        if smallest >= 0 and 0.9 * whole < largest <= whole:
            upper = np.minimum(upper, whole - tail * (whole - means))
    return Intervals(means, lower, upper)


def _kept_positive(means: Floats, margins: Floats, tail: float) -> Floats:
    """A lower end that falls off smoothly once the margin passes half of the mean, as exact ones for the gamma do."""
    falling = means / 2 * np.exp(1 - 2 * np.nan_to_num(ratio(margins, means)))
    return np.maximum(np.where(margins > means / 2, falling, means - margins), tail * means)

"""How precise the mean of a correlated, skewed run is, from its batch means. The last axis is time.

The orthonormal cosine terms of a stationary series are nearly independent of each other and of its mean, and the
slowest of them have the variance that the mean has. So their mean square estimates it, with a degree of freedom each.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from rsbench.arrays import Floats

BATCHES = 128
TERMS = 12  # more would reach frequencies at which a run of 30 correlation times has less variance than its mean
# A sample that has missed its share of a long tail looks both better and quieter than it is. So on the side of the
# tail, the variance is multiplied by 1 + this × the skewness of the mean. Without it a quiet system that leads a
# queue is lost about twice as often as promised.
TAIL_WEIGHT = 6.0
MOST_SKEWNESS = 0.35  # more comes from an extreme value that has been seen, and has already raised the variance
_OWN_TAIL_WEIGHT, _MOST_OWN_WIDENING = 4.0, 1.25  # on the margin of a difference, for the skewness of either mean


def batched(values: Floats, weights: Floats | None = None, count: int = BATCHES) -> Floats:
    """At most `count` means over stretches of equal weight. An observation on a boundary is split."""
    if weights is None and len(values) <= count:
        return values
    count = min(count, len(values))
    if weights is None:
        starts, parts = np.divmod(np.arange(count + 1) * len(values), count)
        split = (values[np.minimum(starts, len(values) - 1)] - values[0]) * parts / count
        sums = np.add.reduceat(values - values[0], starts[:-1]) + np.diff(split)
        return np.asarray(values[0] + sums * (count / len(values)))
    sums = np.concatenate([[0], np.cumsum((values - values[0]) * weights)])
    places = np.concatenate([[0], np.cumsum(weights)])
    edges = np.linspace(0, places[-1], count + 1)
    return np.asarray(values[0] + np.diff(np.interp(edges, places, sums)) / edges[1])


@lru_cache(maxsize=512)
def _cosines(length: int, terms: int) -> Floats:
    angles = np.outer(np.arange(length) + 0.5, np.arange(1, terms + 1)) * (math.pi / length)
    return np.asarray(np.cos(angles) * math.sqrt(2 / length))


def cosine_terms(deviations: Floats, terms: int) -> Floats:
    """The slowest terms of the orthonormal cosine transform, without the constant one."""
    length = deviations.shape[-1]
    return deviations @ _cosines(length, min(terms, length - 1))


class Spread(NamedTuple):
    """Of an estimated mean."""

    error: float
    df: float
    skewness: float

    def margins(self, tail: float) -> tuple[float, float]:
        """How far below and above the estimate the truth may lie, each but for a chance of `tail`."""
        plain = -float(special.stdtrit(self.df, tail)) * self.error
        return plain * widening(-self.skewness), plain * widening(self.skewness)

    def margins_between(self, first: "Spread", second: "Spread", tail: float) -> tuple[float, float]:
        """As `margins`, for the spread of the `first` mean less the `second`.

        The noise of the quieter one hides the other's tail in their difference, so each one's own skewness counts too,
        by the square of its share of the variance. That is a quarter for like systems, whose tails largely cancel.
        """
        below, above = self.margins(tail)
        total = math.hypot(first.error, second.error)
        if total == 0:
            return below, above
        downward = upward = 1.0
        for own, direction in ((first, 1), (second, -1)):
            extra = (own.error / total) ** 4 * min(_OWN_TAIL_WEIGHT * abs(own.skewness), _MOST_OWN_WIDENING)
            if direction * own.skewness > 0:
                upward += extra
            else:
                downward += extra
        plain = -float(special.stdtrit(self.df, tail)) * self.error
        return max(below, plain * downward), max(above, plain * upward)

    def minus(self, other: "Spread") -> "Spread":
        """Of the difference from an independent mean, with Welch's degrees of freedom."""
        error = math.hypot(self.error, other.error)
        if error == 0:
            return self
        own, theirs = self.error / error, other.error / error
        df = 1 / (own**4 / self.df + theirs**4 / other.df)
        return Spread(error, df, self.skewness * own**3 - other.skewness * theirs**3)


def widening(skewness: float) -> float:
    return math.sqrt(1 + TAIL_WEIGHT * min(max(0.0, skewness), MOST_SKEWNESS))


def spread_of(means: Floats, independent: bool = False) -> Spread:
    """From two or more batch means or, if they are known to be independent, observations."""
    count, deviations = len(means), means - means[0]
    deviations = deviations - deviations.mean()
    df = count - 1 if independent else min(TERMS, count - 1)
    sd = math.sqrt(deviations @ deviations / count)
    if sd <= 1e-14 * abs(means[0]):
        return Spread(0.0, df, 0.0)
    scores = deviations / sd
    terms = scores if independent else cosine_terms(scores, df)
    variance = float(terms @ terms) / df / count
    return Spread(sd * math.sqrt(variance), df, float(scores**2 @ scores) / count * math.sqrt(max(variance, 1 / count)))


def mser(means: Floats, most: int, outlier: float) -> int:
    """How many batches to drop as warm-up: MSER's choice up to `most`, if the start is plainly atypical.

    MSER minimises the squared standard error of what is left. Alone it also cuts ordinary excursions out of a
    stationary queue, which makes the queue look better and quieter than it is. So the first batch must lie `outlier`
    standard deviations from what would be left.
    """
    backwards = means[::-1] - means[-1]
    kept = np.arange(len(means), len(means) - most - 1, -1)
    centres = np.cumsum(backwards)[kept - 1] / kept
    variances = np.maximum(0, np.cumsum(backwards**2)[kept - 1] / kept - centres**2)
    best = int((variances / kept).argmin())
    return best if 0 < outlier**2 * variances[best] < (backwards[-1] - centres[best]) ** 2 else 0

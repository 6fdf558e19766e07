"""What a few hundred correlated batch means say about a run: its warm-up and its variance constant."""

import math
from typing import NamedTuple

import numpy as np

from rsbench.arrays import Floats
from rsbench.compiled import kernel
from rsbench.stats.estimators import OVERLAPPING, add_batches, from_tally

OUTLIER = 4.0  # standard deviations by which the first batch must stand apart to count as warm-up


@kernel
def warmup_batches(means: Floats) -> int:
    """How many batches to drop: MSER's choice within the first half, if the start is plainly atypical.

    MSER minimises the squared standard error of what is left. Alone it also cuts ordinary excursions
    out of a stationary queue, which makes the queue look better and quieter than it is.
    """
    count, last = len(means), means[-1]
    total = squares = 0.0
    best, best_score, atypical = 0, math.inf, False
    for first in range(count - 1, -1, -1):
        total += means[first] - last
        squares += (means[first] - last) ** 2
        kept = count - first
        deviations = squares - total * total / kept
        if first <= count // 2 and deviations / kept**2 <= best_score:
            best, best_score = first, deviations / kept**2
            atypical = deviations > 0 and (means[0] - last - total / kept) ** 2 > OUTLIER**2 * deviations / kept
    return best if atypical else 0


class Analysis(NamedTuple):
    """Of a series of batch means, with the batch as the unit of time."""

    mean: float
    variance_constant: float
    correlation_time: float  # the variance constant over the variance, taken on the long side
    relative_error: float  # of the estimate of the variance constant
    skewness: float  # of the mean of the whole series
    slowness: float  # how far the correlation outlasts an AR(1)'s with the same lag-1 correlation


@kernel
def analyse(means: Floats, resolution: float) -> Analysis:
    """Estimate the variance constant by Geyer's initial monotone sequence, and say how far to trust it.

    Negative correlation earns no credit: it fades from the batch means as the batches grow. Means
    that differ by no more than `resolution` are constant: their rounding errors could pass for a trend.
    """
    count = len(means)
    if means.max() - means.min() <= resolution:
        return Analysis(means[0], 0.0, 1.0, math.inf, 0.0, 1.0)
    mean = means[0] + (means - means[0]).mean()
    variance = ((means - mean) ** 2).mean()
    scores = (means - mean) / math.sqrt(variance)
    lag_one = _correlation(scores, 1)
    geyer, pair = -1.0, 1 + lag_one
    for lag in range(2, count // 2, 2):
        geyer += 2 * pair
        pair = min(pair, _correlation(scores, lag) + _correlation(scores, lag + 1))
        if pair <= 0:
            break
    geyer, autoregressive = max(1.0, geyer), max(1.0, (1 + lag_one) / (1 - lag_one))
    tally = np.zeros(4)
    add_batches(scores, 0.0, count // 8, OVERLAPPING, tally)
    coarse = from_tally(tally, count, 0.0, count // 8, OVERLAPPING)
    independent = count / geyer
    return Analysis(
        mean,
        geyer * variance,
        max(geyer, autoregressive),
        math.sqrt(((scores**4).mean() + 1) / independent),
        (scores**3).mean() / math.sqrt(independent),
        max(geyer, coarse) / autoregressive,
    )


@kernel
def _correlation(scores: Floats, lag: int) -> float:
    total = 0.0
    for t, later in enumerate(scores[lag:]):
        total += scores[t] * later
    return total / len(scores)

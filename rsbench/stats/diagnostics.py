"""Signs that a series is not what a guarantee assumes. Each is set to be rare, under 1 in 500, in a sound series."""

import math

import numpy as np

from rsbench.arrays import Floats
from rsbench.stats.long_run import cosine_terms

PLAIN = 3.3  # a normal score beyond which a correlation is not put down to chance
_TREND_TERMS = 20
_FEW_SERIES = 5
_PERIODS_TRIED = 50
# How many times the slow noise a fit must explain. A step needs more than a line, since its place is chosen to fit.
_LINE_RATIO, _STEP_RATIO, _UNRANKED_RATIO = 28.0, 42.0, 200.0


def batch_means(values: Floats, size: int) -> Floats:
    """The means of the whole batches of `size` values. What is left over is dropped."""
    return np.asarray(values[: len(values) // size * size].reshape(-1, size).mean(axis=1))


def lag_one(values: Floats) -> tuple[float, float]:
    """Von Neumann's estimate of the lag-1 correlation, and its standard error for independent values."""
    count = len(values)
    if count < 4 or values.min() == values.max():
        return 0.0, math.inf
    steps = np.diff(values)
    return float(1 - (steps @ steps) / (2 * count * values.var())), math.sqrt((count - 2) / (count**2 - 1))


def is_correlated(values: Floats, score: float = PLAIN) -> bool:
    correlation, error = lag_one(values)
    return correlation > score * error


def centred_ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right") - len(values)) / 2


def has_trend(means: Floats, among: int = 1) -> bool:
    """Whether a line or one step explains far more of the batch means than slow noise would.

    Ranks keep a queue's one long excursion from passing for a shift. They also hide a large shift near either end,
    so the means themselves are tried too, against a much higher bar. The bars rise with `among`, the number of series
    that are tested, so that together they give no more false alarms than a few would.
    """
    if len(means) < 16 or means.min() == means.max():
        return False
    ranks, deviations = centred_ranks(means), means - means.mean()
    line, step, unranked = (_raised(ratio, among) for ratio in (_LINE_RATIO, _STEP_RATIO, _UNRANKED_RATIO))
    return (
        _explains(np.linspace(-1.0, 1.0, len(means), dtype=np.float64), ranks, line)
        or _explains(_best_step(ranks), ranks, step)
        or _explains(_best_step(deviations), deviations, unranked)
    )


def _raised(ratio: float, among: int) -> float:
    """The tail of an F ratio with 1 and ν degrees of freedom falls about as (1 + ratio/ν)^(−ν/2)."""
    rarer = max(1.0, among / _FEW_SERIES)
    return float((_TREND_TERMS + ratio) * rarer ** (2 / _TREND_TERMS) - _TREND_TERMS)


def _best_step(deviations: Floats) -> Floats:
    """With at least three batches on each side, so that one extreme value is no step."""
    count = len(deviations)
    before = np.arange(3, count - 2)
    split = before[(np.cumsum(deviations)[before - 1] ** 2 / (before * (count - before))).argmax()]
    return np.asarray((np.arange(count) >= split) - (count - split) / count)


def _explains(shape: Floats, deviations: Floats, ratio: float) -> bool:
    fit = shape * (shape @ deviations) / (shape @ shape)
    left = deviations - fit
    return bool(fit @ fit > ratio * max(np.mean(cosine_terms(left, _TREND_TERMS) ** 2), left.var() / 2))


def is_periodic(means: Floats) -> bool:
    """Whether the batch means go far from where they were, and come back, at least twice over."""
    ranks = centred_ranks(means)
    lags = range(1, len(means) // 2 + 1)
    distances = np.array([np.mean((ranks[lag:] - ranks[:-lag]) ** 2) for lag in lags]) / (2 * ranks.var() or 1)
    return bool(((np.maximum.accumulate(distances) > 1.4) & (distances < 0.3)).any())


def is_sorted(values: Floats) -> bool:
    """In rising or falling order, with so many different values that it is no accident."""
    steps = np.diff(values)
    rises, falls = int(np.count_nonzero(steps > 0)), int(np.count_nonzero(steps < 0))
    return min(rises, falls) == 0 and max(rises, falls) >= 7


def repeats_after(values: Floats) -> int:
    """The length of a varied stretch that the series goes on to repeat exactly; 0 if it does not."""
    count = len(values)
    if count < 9:
        return 0
    periods = np.flatnonzero(values[4:-4] == values[0]) + 4
    for share in (1, *np.linspace(0.05, 0.95, 19)):  # a few places in the repeat rule out nearly every period
        places = ((count - periods - 1) * share).astype(np.int64)
        periods = periods[values[periods + places] == values[places]]
    for period in periods[:_PERIODS_TRIED].tolist():
        overlap = count - period
        is_long = overlap >= 12 or (values[:5] % 1).any()
        is_varied = len(np.unique(values[: min(period, overlap, 1000)])) >= 4
        if is_long and is_varied and np.array_equal(values[period:], values[:overlap]):
            return int(period)
    return 0

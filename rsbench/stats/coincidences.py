"""How likely it is that independent values show a pattern by chance, given how coarsely they were recorded."""

import math

import numpy as np
from scipy import special

from rsbench.arrays import Floats
from rsbench.stats.diagnostics import centred_ranks, lag_one

_FINEST = 100  # a grid is sought down to this fraction of the smallest gap between values
_VALUES_TRIED = 200  # in seeking a grid
_OFF_GRID = 0.05  # steps by which a value may miss the coarsest grid, since shares such as 3/7 are printed rounded
_PRECISE = 0.1  # the chance of meeting a value again, below which meeting it is evidence
_FEWEST_OFF_MODE = 30  # values other than the commonest, from which the normal law fits a lumpy series' statistics


def resolution(distinct: Floats) -> float:
    """The step of the coarsest grid that holds two or more sorted, distinct values. It has no unit of its own."""
    gaps = np.diff(distinct[:_VALUES_TRIED])
    divisors = np.arange(1, _FINEST + 1)
    steps = np.outer(divisors, gaps / gaps.min())
    misses = np.abs(steps - np.rint(steps)).max(axis=1)
    fitting = divisors[misses <= _OFF_GRID / divisors**2]
    return float(gaps.min() / (fitting[0] if len(fitting) else _FINEST))


def chance_of_copies(values: Floats, common: Floats) -> float:
    """The chance that so many different values would each be met again.

    A value is met again with a chance of about the resolution over the distance between its neighbours. Values in
    `common` are known to recur, and prove nothing. Nor do the least and the greatest, which may be a floor and a
    ceiling, unless every value recurs equally often.
    """
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 3:
        return 1.0
    chances = resolution(distinct) / np.gradient(distinct)
    telling = (chances < _PRECISE) & ~np.isin(distinct, common)
    if counts.min() < counts.max():
        telling[[0, -1]] = False
    recurring = int(np.count_nonzero(counts[telling] > 1))
    if recurring < 2:
        return 1.0
    return float(special.bdtrc(recurring - 1, int(telling.sum()), chances[telling].mean()))


def chance_of_repeat(values: Floats, period: int) -> float:
    """The chance that a series would, somewhere, begin again and repeat as much of itself as this one does."""
    distinct, counts = np.unique(values[:period], return_counts=True)
    seen = (counts * (counts - 1)).sum() / (period * (period - 1))
    implied = resolution(distinct) / values[:period].std()
    of_one_match = min(1.0, max(seen, implied), float((counts / period) @ (counts / period)))
    return float(len(values) * of_one_match ** (len(values) - period))


def chance_of_order(values: Floats) -> float:
    """The chance that these values, shuffled, would come out rising or falling."""
    counts = np.unique(values, return_counts=True)[1]
    return 2 * math.exp(special.gammaln(counts + 1).sum() - special.gammaln(len(values) + 1))


def chance_of_dependence(values: Floats) -> float:
    """The chance that ranks would follow their neighbours, or their order, as closely as these do."""
    off_mode = len(values) - np.unique(values, return_counts=True)[1].max()
    if off_mode < min(_FEWEST_OFF_MODE, len(values) / 2):
        return 1.0
    ranks = centred_ranks(values)
    correlation, error = lag_one(ranks)
    places = np.arange(len(values)) - (len(values) - 1) / 2
    spearman = (ranks @ places) / math.sqrt((ranks @ ranks) * (places @ places))
    of_neighbours = special.ndtr(-correlation / error)
    of_order = 2 * special.ndtr(-abs(spearman) * math.sqrt(len(values) - 1))
    return float(min(of_neighbours, of_order))

"""Measures that take few values, such as a count of failures. A constant sample of one is not known exactly."""

from typing import NamedTuple

import numpy as np
from scipy import special

from rsbench.arrays import Flags, Floats
from rsbench.intervals.estimates import Intervals
from rsbench.intervals.luck import Sides
from rsbench.intervals.stack import Stack, ratio

_COMMON = 0.2  # the share of a system's values that must be equal, for the others to count as events


class Events(NamedTuple):
    """What one measure's values, in all systems, show of its events.

    Attributes
    ----------
    size : float
        The typical distance of a value from the commonest one; 0 if the measure is continuous, or fixed.
    exact : ndarray
        The systems that are constant at a value that no system with events takes, as a fixed cost is.
    two_values : (float, float) or None
        The only values that the measure takes, if there are just two.
    """

    size: float
    exact: Flags
    two_values: tuple[float, float] | None = None


def events_of(stack: Stack, column: Floats) -> Events:
    smallest, largest = stack.extremes(column)
    varies, known = smallest < largest, ~np.isnan(column)
    if not varies.any():
        if np.unique(column[known]).tolist() in ([0], [1]):  # it never or always happened, in every system
            return Events(1.0, np.zeros(stack.k, np.bool_), (0.0, 1.0))
        return Events(0.0, np.ones(stack.k, np.bool_))
    lumpy = varies & (stack.repeats(column) >= np.maximum(2, _COMMON * stack.counts(column)))
    if not lumpy.any():
        return Events(0.0, ~varies)
    varying = column[lumpy[stack.owners] & known]
    values, counts = np.unique(varying, return_counts=True)
    exact = ~varies & ~np.isin(smallest, values)
    distances = np.abs(varying - values[counts.argmax()])
    two_values = (
        (float(values[0]), float(values[1])) if len(values) == 2 and np.isin(column[known], values).all() else None
    )
    return Events(float(np.median(distances[distances > 0])), exact, two_values)


def of_two_values(stack: Stack, column: Floats, values: tuple[float, float], tails: Sides) -> Intervals:
    """Clopper and Pearson's exact intervals, for a measure that takes only a low and a high value."""
    low, high = values
    counts, highs = stack.counts(column), stack.sums(column == high)
    lows = counts - highs
    lower = np.where(highs > 0, special.betaincinv(np.maximum(highs, 1), lows + 1, tails.below), 0)
    upper = np.where(lows > 0, special.betaincinv(highs + 1, np.maximum(lows, 1), 1 - tails.above), 1)
    shares = np.where(counts > 0, [ratio(highs, counts), lower, upper], np.nan)
    return Intervals(*(low + (high - low) * shares))

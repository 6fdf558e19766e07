"""Multiple comparisons with the best (MCB), where smaller is better."""

import numpy as np
from numpy.typing import ArrayLike

from rsbench.arrays import Floats


def smallest_of_others(values: Floats) -> Floats:
    """For each i, the minimum of the values other than the i-th."""
    smallest, second = np.partition(values, 1)[:2]
    return np.asarray(np.where(values == smallest, second, smallest))


def mcb_intervals(means: ArrayLike, below: ArrayLike, above: ArrayLike) -> Floats:
    """Intervals for μᵢ − min of the other μ, a row for each system.

    Each reaches `below` under and `above` over the estimated difference, and is stretched to include 0.
    """
    estimates = np.asarray(means, np.float64)
    differences = estimates - smallest_of_others(estimates)
    lower = np.minimum(differences - np.asarray(below), 0)
    return np.column_stack([lower, np.maximum(differences + np.asarray(above), 0)])

"""The two tests by which QIN decides that batch means look independent and normal (Chen 2009)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rsbench.arrays import Floats
from rsbench.compiled import kernel
from rsbench.errors import BadValue

_SEXTILES = special.ndtri(np.arange(1, 6) / 6)


def von_neumann(values: ArrayLike) -> float:
    """The one-sided p-value against positive lag-1 correlation (§2.3). It is 1 for equal values."""
    return 0.5 * math.erfc(_von_neumann_z(_sample(values)) / math.sqrt(2))


def chi_square_normality(values: ArrayLike, df: int = 5) -> float:
    """The p-value against normality, from six cells of equal probability (§3.1). It is 1 for equal values."""
    return float(special.chdtrc(df, _chi_square(_sample(values))))


def _sample(values: ArrayLike) -> Floats:
    sample = np.ascontiguousarray(values, np.float64)
    if sample.ndim != 1 or len(sample) < 3:
        raise BadValue("values", "must be one series of at least three numbers")
    return sample


@kernel
def mean_and_variance(values: Floats) -> tuple[float, float]:
    """The sample mean and variance. The variance of equal values is exactly 0."""
    total = squares = 0.0
    for value in values:
        total += value - values[0]
    mean = values[0] + total / len(values)
    for value in values:
        squares += (value - mean) ** 2
    return mean, squares / (len(values) - 1)


@kernel
def _von_neumann_z(values: Floats) -> float:
    count, variance = len(values), mean_and_variance(values)[1]
    if variance == 0:
        return -math.inf
    steps = 0.0
    for t in range(1, count):
        steps += (values[t] - values[t - 1]) ** 2
    return (1 - steps / (2 * (count - 1) * variance)) * math.sqrt((count**2 - 1) / (count - 2))


@kernel
def _chi_square(values: Floats) -> float:
    mean, variance = mean_and_variance(values)
    if variance == 0:
        return 0.0
    expected, statistic, counted = len(values) / 6, 0.0, 0
    for cell in range(6):
        edge = mean + math.sqrt(variance) * _SEXTILES[cell] if cell < 5 else math.inf
        below = 0
        for value in values:
            below += value <= edge
        statistic += (below - counted - expected) ** 2 / expected
        counted = below
    return statistic

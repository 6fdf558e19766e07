"""The two tests by which QIN decides that batch means look independent and normal (Chen 2009)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

_SEXTILES = special.ndtri(np.arange(1, 6) / 6)


def von_neumann(values: ArrayLike) -> float:
    """The one-sided p-value against positive lag-1 correlation (§2.3). It is 1 for equal values."""
    x = np.asarray(values, np.float64)
    if x.min() == x.max():
        return 1.0
    ratio = 1 - np.square(x[1:] - x[:-1]).sum() / (2 * np.square(x - x.mean()).sum())
    return float(special.ndtr(-ratio * math.sqrt((len(x) ** 2 - 1) / (len(x) - 2))))


def chi_square_normality(values: ArrayLike, df: int = 5) -> float:
    """The p-value against normality, from six cells of equal probability (§3.1). It is 1 for equal values."""
    x = np.asarray(values, np.float64)
    if x.min() == x.max():
        return 1.0
    cells = np.searchsorted(x.mean() + x.std(ddof=1) * _SEXTILES, x)
    expected = len(x) / 6
    return float(special.chdtrc(df, np.square(np.bincount(cells, minlength=6) - expected).sum() / expected))

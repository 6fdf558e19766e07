"""Five estimators of the variance constant v² = lim n·Var(mean of n), from b batches of m.

References
----------
Goldsman, D. (1985). Ranking and selection procedures using standardized time series.
Proceedings of the 1985 Winter Simulation Conference.
"""

import math
from typing import Annotated, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from rsbench.arrays import Floats
from rsbench.compiled import kernel
from rsbench.errors import BadValue
from rsbench.inputs.parameters import spelled

_Estimator = Literal["batch_means", "overlapping", "area", "weighted_area", "combined"]
Estimator = Annotated[_Estimator, spelled(_Estimator)]
ESTIMATORS: tuple[str, ...] = get_args(_Estimator)
BATCH_MEANS, OVERLAPPING, AREA, WEIGHTED_AREA, COMBINED = range(5)

# A tally holds what an estimator needs of the batches so far, so that more can be added.
BATCHES, SUM, SUM_OF_SQUARES, SQUARED_AREAS = range(4)
Cubic = tuple[float, float, float, float]


class VarianceEstimate(NamedTuple):
    """An estimate of v², distributed roughly as v²·χ²(df)/df."""

    value: float
    df: int


def estimate_variance(series: ArrayLike, batch_size: int, estimator: str = "batch_means") -> VarianceEstimate:
    """Estimate the variance constant of a stationary series.

    Parameters
    ----------
    series : array_like
        The observations. All but `overlapping` ignore those after the last whole batch.
    batch_size : int
        m.
    estimator : str
        `batch_means` (Goldsman's V₀), `overlapping`, `area` (V₁), `weighted_area` or `combined` (V₂).
    """
    values = np.ascontiguousarray(series, np.float64)
    if values.ndim != 1:
        raise BadValue("series", f"must have one dimension, not {values.ndim}")
    require_batches(len(values), batch_size, estimator)
    code, tally, centre = ESTIMATORS.index(estimator), np.zeros(4), float(values.mean())
    add_batches(values, centre, batch_size, code, tally)
    value = from_tally(tally, len(values), 0.0, batch_size, code)
    return VarianceEstimate(value, degrees_of_freedom(len(values) // batch_size, code))


def require_batches(length: int, batch_size: int, estimator: str, key: str = "batch_size") -> None:
    """Refuse batches from which the estimator can make nothing."""
    if estimator not in ESTIMATORS:
        raise BadValue("estimator", f"{estimator} is not one of {', '.join(ESTIMATORS)}")
    if batch_size > length:
        raise BadValue(key, f"a batch of {batch_size:,} is larger than the first stage of {length:,}")
    smallest = 1 if estimator in ("batch_means", "overlapping") else 2
    if batch_size < smallest:
        hint = "; batch_means takes batches of 1" if batch_size == 1 else ""
        raise BadValue(key, f"the {estimator} estimator needs batches of {smallest} or more{hint}")
    if smallest == 1 and length // batch_size < 2:
        raise BadValue(key, f"the {estimator} estimator needs two batches in the first stage of {length:,}")


@kernel
def degrees_of_freedom(batches: int, estimator: int) -> int:
    if estimator == BATCH_MEANS:
        return batches - 1
    if estimator == OVERLAPPING:
        return 3 * (batches - 1) // 2
    if estimator == COMBINED:
        return 2 * batches - 1
    return batches


@kernel
def area_weights(batch_size: int, estimator: int) -> Cubic:
    """The cubic p for which a batch's area, scaled to variance v², is Σ p(t)·x[t] over t = 0 … m − 1.

    The area is Σ w(j/m)·j·(batch mean − mean of the first j). With a quadratic weight w, summing by
    parts leaves on x[t] a constant plus w(1/m) + … + w(t/m).
    """
    m = float(batch_size)
    if estimator == WEIGHTED_AREA:  # w(u) = √840·(3u² − 3u + ½)
        scale = math.sqrt(840 / m**3)
        a, b, c = 3 * scale / m**2, -3 * scale / m, scale / 2
    else:
        a, b, c = 0.0, 0.0, math.sqrt(12 / (m**3 - m)) if m > 1 else 0.0
    linear, square, cube = a / 6 + b / 2 + c, (a + b) / 2, a / 3
    mean = linear * (m - 1) / 2 + square * (m - 1) * (2 * m - 1) / 6 + cube * m * (m - 1) ** 2 / 4
    return -mean, linear, square, cube


@kernel
def add_batch(tally: Floats, mean: float, area: float) -> None:
    tally[BATCHES] += 1
    tally[SUM] += mean
    tally[SUM_OF_SQUARES] += mean * mean
    tally[SQUARED_AREAS] += area * area


@kernel
def add_batches(series: Floats, centre: float, batch_size: int, estimator: int, tally: Floats) -> None:
    """Add the batches of `series` that the tally lacks. Subtracting `centre` only guards precision."""
    done = int(tally[BATCHES])
    if estimator == OVERLAPPING:
        window = (series[done : done + batch_size - 1] - centre).sum()
        for first in range(done, len(series) - batch_size + 1):
            window += series[first + batch_size - 1] - centre
            add_batch(tally, window / batch_size, 0.0)
            window -= series[first] - centre
        return
    constant, linear, square, cube = area_weights(batch_size, estimator)
    for batch in range(done, len(series) // batch_size):
        total = area = t = 0.0
        for value in series[batch * batch_size : (batch + 1) * batch_size]:
            total += value - centre
            area += (value - centre) * (constant + t * (linear + t * (square + t * cube)))
            t += 1
        add_batch(tally, total / batch_size, area)


@kernel
def from_tally(tally: Floats, length: int, mean: float, batch_size: int, estimator: int) -> float:
    """The estimate for a series of this length and (centred) mean."""
    batches, total, squares, areas = tally
    if estimator == OVERLAPPING:
        deviations = max(0.0, squares - 2 * mean * total + batches * mean * mean)
        return float(length * batch_size * deviations / (batches * (length - batch_size)))
    between = 0.0 if estimator in (AREA, WEIGHTED_AREA) else max(0.0, squares - total * total / batches)
    within = 0.0 if estimator == BATCH_MEANS else areas
    return float((batch_size * between + within) / degrees_of_freedom(int(batches), estimator))

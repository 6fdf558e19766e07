"""The regenerative estimator of the variance constant."""

import numpy as np
from numpy.typing import ArrayLike

from rsbench.arrays import Flags, Floats
from rsbench.compiled import kernel
from rsbench.errors import BadValue


def regenerative_variance(series: ArrayLike, starts: ArrayLike) -> tuple[float, int]:
    """Equation (1) of Nakayama (2006), and the number of whole cycles that it rests on.

    `starts` flags each observation that begins a cycle. Those before the first flag and from the last
    flag on count in the mean and in the run length, but belong to no whole cycle.
    """
    values, flags = np.ascontiguousarray(series, np.float64), np.ascontiguousarray(starts, np.bool_)
    if values.ndim != 1 or values.shape != flags.shape or not len(values):
        raise BadValue("starts", "needs one flag for each observation of a one-dimensional series")
    cycles = max(0, int(np.count_nonzero(flags)) - 1)
    first = int(flags.argmax())
    return _squared_cycle_sums(values[first:], flags[first:], float(values.mean())) / len(values), cycles


@kernel
def _squared_cycle_sums(values: Floats, starts: Flags, mean: float) -> float:
    squares = cycle = 0.0
    for t in range(len(values)):
        finished = cycle * starts[t]  # arithmetic, because a branch here cannot be predicted
        squares += finished * finished
        cycle = (cycle - finished) + (values[t] - mean)
    return squares

"""Cutting a long series into batches of a new size, at a cost per batch and not per observation.

KN++ does this √r times on its way to r observations. A batch's mean and area are linear in its
moments Σ x·t^p for p ≤ 3, so a table of running moments makes the whole run linear in r. The sums
restart in every segment, which keeps them precise, and are kept at every STRIDE-th observation only.
"""

from rsbench.arrays import Floats
from rsbench.compiled import kernel
from rsbench.stats.estimators import Cubic, add_batch, area_weights

SEGMENT = 2048
STRIDE = 8


@kernel
def _moments(series: Floats, centre: float, table: Floats, origin: int, known: int, end: int) -> Cubic:
    """The moments of series[origin:end], from the table's entry for series[origin:known]."""
    m0 = m1 = m2 = m3 = 0.0
    if known > origin:
        entry = known // STRIDE - 1
        m0, m1, m2, m3 = table[entry, 0], table[entry, 1], table[entry, 2], table[entry, 3]
    for position in range(known, end):
        t, x = float(position - origin), series[position] - centre
        m0, m1, m2, m3 = m0 + x, m1 + x * t, m2 + x * t * t, m3 + x * t * t * t
    return m0, m1, m2, m3


@kernel
def extend_table(series: Floats, centre: float, table: Floats, covered: int) -> None:
    """Bring a table that covers the first `covered` observations up to the whole series."""
    for entry in range(covered // STRIDE, len(series) // STRIDE):
        first = entry * STRIDE
        moments = _moments(series, centre, table, first - first % SEGMENT, first, first + STRIDE)
        table[entry, 0], table[entry, 1], table[entry, 2], table[entry, 3] = moments


@kernel
def rebatch(series: Floats, centre: float, table: Floats, batch_size: int, estimator: int, tally: Floats) -> None:
    """Add all the non-overlapping batches of `series` to an empty tally."""
    constant, linear, square, cube = area_weights(batch_size, estimator)
    position = 0
    b0 = b1 = b2 = b3 = 0.0  # the moments of this segment before `position`
    for first in range(0, len(series) - batch_size + 1, batch_size):
        total = area = 0.0
        while position < first + batch_size:
            origin = position - position % SEGMENT
            position = min(first + batch_size, origin + SEGMENT)
            m0, m1, m2, m3 = _moments(series, centre, table, origin, position - position % STRIDE, position)
            s = float(origin - first)  # the weights, as a cubic about the segment's origin
            total += m0 - b0
            area += (m0 - b0) * (constant + s * (linear + s * (square + s * cube)))
            area += (m1 - b1) * (linear + s * (2 * square + 3 * s * cube))
            area += (m2 - b2) * (square + 3 * s * cube) + (m3 - b3) * cube
            b0, b1, b2, b3 = (m0, m1, m2, m3) if position % SEGMENT else (0.0, 0.0, 0.0, 0.0)
        add_batch(tally, total / batch_size, area)

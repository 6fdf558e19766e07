"""Tallying one series in batches of many sizes at once, at a cost per batch and not per observation.

KN++ takes a new batch size √r times on its way to r observations, which done plainly costs r^1.5.
A batch's mean and area are linear in its moments Σ x·t^p for p ≤ 3, so one table of running moments
serves every size. The table covers a segment at a time, which keeps it precise and in the cache.
"""

import numpy as np

from rsbench.arrays import Floats
from rsbench.compiled import kernel
from rsbench.stats.estimators import BATCHES, add_batch, area_weights

SEGMENT = 4096
OPEN_SUM, OPEN_AREA = 4, 5  # after a tally's own four numbers come those of its unfinished batch


@kernel
def _running_moments(segment: Floats, centre: float, table: Floats) -> None:
    m0 = m1 = m2 = m3 = t = 0.0
    for place, value in enumerate(segment):
        x = value - centre
        m0, m1, m2, m3, t = m0 + x, m1 + x * t, m2 + x * t * t, m3 + x * t * t * t, t + 1
        table[place, 0], table[place, 1], table[place, 2], table[place, 3] = m0, m1, m2, m3


@kernel
def tally_sizes(series: Floats, done: int, centre: float, smallest: int, estimator: int, tallies: Floats) -> None:
    """Add series[done:] to the tallies, whose row j has non-overlapping batches of `smallest` + j."""
    table = np.empty((min(SEGMENT, len(series) - done), 4))
    for origin in range(done, len(series), SEGMENT):
        length = min(SEGMENT, len(series) - origin)
        _running_moments(series[origin : origin + length], centre, table)
        for row, tally in enumerate(tallies):
            batch_size = smallest + row
            constant, linear, square, cube = area_weights(batch_size, estimator)
            total, area = tally[OPEN_SUM], tally[OPEN_AREA]
            b0 = b1 = b2 = b3 = 0.0  # the segment's moments before this batch
            for first in range(int(tally[BATCHES]) * batch_size - origin, length, batch_size):
                last = np.uint64(min(first + batch_size, length) - 1)
                m0, m1, m2, m3 = table[last, 0], table[last, 1], table[last, 2], table[last, 3]
                s = float(-first)  # the weights, as a cubic about the segment's origin
                total += m0 - b0
                area += (m0 - b0) * (constant + s * (linear + s * (square + s * cube)))
                area += (m1 - b1) * (linear + s * (2 * square + 3 * s * cube))
                area += (m2 - b2) * (square + 3 * s * cube) + (m3 - b3) * cube
                b0, b1, b2, b3 = m0, m1, m2, m3
                if first + batch_size <= length:
                    add_batch(tally, total / batch_size, area)
                    total = area = 0.0
            tally[OPEN_SUM], tally[OPEN_AREA] = total, area

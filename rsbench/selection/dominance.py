"""Which designs no other beats on every goal, going by the estimates alone."""

import numpy as np

from rsbench.arrays import Flags, Floats


def undominated(points: Floats) -> Flags:
    """`points` has a row for each design and a column for each goal, with smaller better. Equal rows all stay."""
    kept = np.zeros(len(points), np.bool_)
    for row in np.lexsort(points.T[::-1]).tolist():  # in this order, only an earlier row can beat a later one
        earlier = points[kept]
        kept[row] = not ((earlier <= points[row]).all(axis=1) & (earlier < points[row]).any(axis=1)).any()
    return kept

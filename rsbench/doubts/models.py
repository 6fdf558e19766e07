"""Checks of what a live model gave."""

from collections.abc import Iterator

import numpy as np

from rsbench.doubt import Doubt
from rsbench.doubts.case import Case
from rsbench.records.behaviour import explained

_HARMLESS = 0.1  # the share of the variance that the position in a tuple may explain


def rows_of_measures(case: Case) -> Iterator[Doubt]:
    """A yielded tuple is a block of observations. If its positions plainly differ, it may be a row of measures."""
    for system, length in enumerate(case.row_lengths):
        values = case.samples[system].values
        if length < 2 or len(values) < 3 * length:
            continue
        places = np.arange(len(values)) % length
        if explained(places.astype(np.float64), values, np.zeros(len(values), np.int64)) > _HARMLESS:
            means = ", ".join(f"{values[place::length].mean():.3g}" for place in range(min(length, 6)))
            yield Doubt(
                f"{case.quoted(system)} yields {length} numbers at a time whose positions differ (means {means}), and "
                "they were averaged together. If they are different measures, yield a mapping and give `measure`",
                decisive=True,
            )

"""Signs in a table that its numbers are not all observations of one thing."""

from collections.abc import Iterator, Sequence

import numpy as np

from rsbench.arrays import Floats
from rsbench.doubt import Doubt
from rsbench.records import headings
from rsbench.records.record import Record

_CODES = (-1.0, *(sign * (10.0**digits - 1) for digits in range(1, 10) for sign in (-1, 1) if sign < 0 or digits > 2))
_FEWEST_LEVELS = 5  # of the other values; with fewer, a code may be one outcome among them
_MOST_LOST = 0.2  # the share of replications that may lack a value before the rest are taken to be a biased sample


def of_different_measures(source: str, names: Sequence[str]) -> Iterator[Doubt]:
    """Columns that were taken for systems, though their headings name different kinds of measure."""
    kinds = [kind for name in names if (kind := headings.kind_of_measure(name))]
    if len(set(kinds)) > 1 and len(kinds) > len(names) / 2:
        yield Doubt(
            f"the columns of {source} ({', '.join(names[:6])}) are named like different measures, not like systems. "
            "Name the ones to compare with --columns",
            True,
        )


def of_different_units(records: Sequence[Record]) -> Iterator[Doubt]:
    named = {record.unit: record.name for record in reversed(records) if record.unit}
    if len(named) > 1:
        units = " and ".join(f"'{name}' in {unit}" for unit, name in list(reversed(named.items()))[:4])
        yield Doubt(
            f"the data give {units}, and the numbers were compared as they stand. Convert them to one unit", True
        )


def of_codes(name: str, values: Floats) -> Iterator[Doubt]:
    """A least or greatest value such as −999, which stands apart from the rest. Only −1 is often a real result."""
    for code in (values.min(), values.max()) if len(values) else ():
        if code not in _CODES or len(levels := np.unique(values[values != code])) < _FEWEST_LEVELS:
            continue
        count, gap = np.count_nonzero(values == code), np.abs(levels - code).min()
        if (count > 1 and levels[0] >= 0 and (levels % 1).any()) if code == -1 else gap > np.ptp(levels):
            yield Doubt(
                f"{name} has the value {code:.0f} in {count:,} of its rows, apart from all its others. If that "
                "stands for a missing value, leave those cells empty and give --missing skip",
                code != -1,
            )


def of_lost_replications(name: str, kept: int, skipped: int) -> Iterator[Doubt]:
    if skipped > max(2, _MOST_LOST * (kept + skipped)):
        yield Doubt(
            f"{skipped:,} of the {kept + skipped:,} replications of {name} have no value. If they are the ones "
            "that failed or ran long, the rest are not typical"
        )

"""Signs in a table that its numbers are not all observations of one thing."""

from collections.abc import Iterator, Sequence

import numpy as np

from rsbench.arrays import Floats
from rsbench.doubt import Doubt
from rsbench.records import likeness
from rsbench.records.filtering import MOST_LOST
from rsbench.records.record import Record

_CODES = (-1.0, *(sign * (10.0**digits - 1) for digits in range(1, 10) for sign in (-1, 1) if sign < 0 or digits > 2))
_FEWEST_LEVELS = 5  # of the other values; with fewer, a code may be one outcome among them


def of_different_measures(source: str, names: Sequence[str], command: str = "--columns") -> Iterator[Doubt]:
    """Columns that were taken for systems, though their headings name different measures. `command` confirms them."""
    if likeness.named_like_measures(names):
        yield Doubt(
            f"the columns of {source} ({', '.join(names[:6])}) are named like different measures, not like systems. "
            f"If they are systems, confirm it with: {command}",
            True,
        )


def of_different_units(records: Sequence[Record]) -> Iterator[Doubt]:
    named: dict[str, str] = {}
    for record in records:
        if record.unit:
            named.setdefault(record.unit, record.name)
    if len(named) > 1:
        units = " and ".join(f"'{name}' in {unit}" for unit, name in list(named.items())[:4])
        yield Doubt(
            f"the data give {units}, and the numbers were compared as they stand. Convert them to one unit", True
        )


def code_in(values: Floats) -> float | None:
    """A least or greatest value such as −999, which stands apart from the rest. Only −1 is often a real result."""
    for code in (values.min(), values.max()) if len(values) else ():
        if code not in _CODES:
            continue
        levels = np.unique(values[values != code])
        if len(levels) < _FEWEST_LEVELS:
            continue
        if code == -1:
            stands_apart = np.count_nonzero(values == code) > 1 and levels[0] >= 0 and (levels % 1).any()
        else:
            stands_apart = np.abs(levels - code).min() > np.ptp(levels)
        if stands_apart:
            return float(code)
    return None


def of_codes(name: str, values: Floats, what: str = "the value", aside: str = "") -> Iterator[Doubt]:
    """A code for a missing value. `what` says what the `values` are, and `aside` ends the first sentence."""
    code = code_in(values)
    if code is not None:
        yield Doubt(
            f"{name} has {what} {code:.0f} in {np.count_nonzero(values == code):,} of its rows, apart from all its "
            f"others{aside}. If that stands for a missing value, leave those cells empty and give --missing skip",
            code != -1,
        )


def _are_many(kept: int, skipped: int) -> bool:
    return skipped > max(2, MOST_LOST * (kept + skipped))


def has_lost_many(record: Record) -> bool:
    """Whether each of its rows is a replication, and so many are blank that the rest are a biased sample."""
    if record.replications is None or not _are_many(len(record.values), record.skipped):
        return False
    return len(np.unique(record.replications)) == len(record.values)


def of_lost_replications(name: str, kept: int, skipped: int, aside: str = "") -> Iterator[Doubt]:
    """Many replications are blank. `aside` ends the first sentence."""
    if _are_many(kept, skipped):
        yield Doubt(
            f"{skipped:,} of the {kept + skipped:,} replications of {name} have no value{aside}. If they are the ones "
            "that failed or ran long, the rest are not typical"
        )

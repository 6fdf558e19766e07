"""Checks of how a table was read."""

from collections.abc import Iterator

from rsbench.doubt import Doubt
from rsbench.doubts.case import Case
from rsbench.records.comparability import of_different_units


def from_readings(case: Case) -> Iterator[Doubt]:
    for reading in case.readings:
        yield from reading.doubts


def different_units(case: Case) -> Iterator[Doubt]:
    return of_different_units([record for reading in case.readings for record in reading.records])

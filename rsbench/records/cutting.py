"""Cutting one system's values out of a table, with their replications and times."""

import zlib
from dataclasses import replace

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.errors import InputError
from rsbench.records import behaviour, headings
from rsbench.records.behaviour import Shape
from rsbench.records.record import Record
from rsbench.records.roles import Roles
from rsbench.records.stated_units import unit_in_cell, unit_in_heading
from rsbench.records.table import Column, Notify


class Cutter:
    """`skipped` counts each system's rows that had no value."""

    def __init__(self, roles: Roles, notify: Notify) -> None:
        self.roles, self.table, self.notify = roles, roles.table, notify
        self.skipped: dict[str, int] = {}
        self.times = self._times()
        self.replications = self._replications()
        numeric = [one for one in roles.others if not (one.is_text or one.faults)]
        self.other_measures = [one for one in numeric if not roles.is_index(one)]

    def _times(self) -> Floats | None:
        clock, needed = self.roles.clock, self.roles.options.weight == "time"
        if clock is None:
            if needed:
                raise InputError(
                    f"{self.table.source}: weight: time: no column behaves as a clock; name one with --clock"
                )
            return None
        times = clock.values
        if clock.labels is not None:
            times = np.append(_seconds(clock.labels), np.nan)[np.nan_to_num(times, nan=-1).astype(np.int64)]
        if not (blank := np.isnan(times)).any():
            return times
        if needed:
            self.table.require_numbers([clock])
            place = int(blank.argmax())
            text = "" if np.isnan(clock.values[place]) else clock.text(clock.values[place])
            raise self.table.error(int(self.table.rows[place]), clock, text, "no time, or none in ISO 8601 form")
        return None

    def _replications(self) -> Floats | None:
        """A number for each row's replication, which means the same in another file."""
        roles, column = self.roles, self.roles.replication
        order = np.argsort(roles.systems, kind="stable") if roles.by else np.arange(len(self.table))
        numbers = None
        if column is not None:
            self.table.require_numbers([column])
            if (blank := np.isnan(column.values)).any():
                raise self.table.error(int(self.table.rows[blank.argmax()]), column, "", "the row names no replication")
            hashes = [zlib.crc32(label.encode()) for label in column.labels or []]
            numbers = np.array(hashes, np.float64)[column.values.astype(np.int64)] if hashes else column.values
        elif self.times is not None and roles.clock and not headings.tells_time_of_cycle(roles.clock.name):
            again = behaviour.restarts(self.times[order], roles.systems[order])
            if again.any() and not (roles.clock.is_text and "-" not in roles.clock.text(0)):  # a time of day wraps
                numbers = np.empty(len(order))
                numbers[order] = again
        if self.times is not None and roles.clock and not headings.tells_time_of_cycle(roles.clock.name):
            if numbers is not None:
                order = np.lexsort((numbers, roles.systems))
            same = np.diff(roles.systems[order]) == 0
            same &= True if numbers is None else np.diff(numbers[order]) == 0
            if (back := same & (np.diff(self.times[order]) < 0)).any():
                place = order[1:][back].min()
                reason = "the clock runs backwards; was a run restarted?"
                error = self.table.error(
                    int(self.table.rows[place]), roles.clock, roles.clock.text(roles.clock.values[place]), reason
                )
                if roles.options.weight == "time":
                    raise error
                self.notify(str(error))
                self.times = None
        return numbers

    def record(self, name: str, column: Column, rows: Ints | slice) -> Record:
        """A series may end before the others do. It may have holes only if they are to be skipped."""
        values = column.values[rows]
        blank = np.isnan(values)
        length = len(values) - int(blank.sum())
        kept: np.ndarray | slice = slice(length)
        if blank[:length].any():
            if self.roles.options.missing != "skip":
                spelt = "not a finite number, and so " if "nan" in column.blank.lower() else ""
                reason = f"{spelt}a hole in the middle of a series; fill it, or leave such rows out with --missing skip"
                raise self.table.error(int(self.table.rows[rows][blank.argmax()]), column, column.blank, reason)
            kept = ~blank
        self.skipped[name] = len(values) - length if self.roles.by or blank[:length].any() else 0
        replications, times = (None if one is None else one[rows][kept] for one in (self.replications, self.times))
        if replications is None and self.roles.options.independent:  # so that rows stay paired when some are skipped
            replications = np.arange(len(values), dtype=np.float64)[kept]
        uneven = self.roles.clock is not None and self.roles.shape(self.roles.clock) != Shape.COUNTER
        timed = self.roles.options.weight == "time" or uneven
        unit = self._unit(column, rows)
        record = Record(name, values[kept], replications, times if timed else None, self.roles.options, unit)
        if not (self.roles.by or self.roles.one_series):
            return record
        first = 0 if isinstance(rows, slice) else rows[0]
        design = {one.name: one.setting(one.values[first]) for one in self.roles.by}
        others = {
            one.name: one.values[rows][kept]
            for one in self.other_measures
            if np.array_equal(np.isnan(one.values[rows]), blank)
        }
        return replace(record, design=design, measure=column.name, measures=others)

    def _unit(self, column: Column, rows: Ints | slice) -> str:
        """From a column of units, a row of them, or the heading."""
        for other in self.table.columns if self.roles.by or self.roles.one_series else ():
            if other.is_text and headings.holds_units(other.name) and other not in self.roles.by:
                return next((unit_in_cell(other.text(code)) for code in other.values[rows][:1] if code >= 0), "")
        return unit_in_cell(column.unit) or unit_in_heading(column.name)


def _seconds(labels: list[str]) -> Floats:
    """ISO 8601 dates, or hours:minutes:seconds. Other forms are ambiguous, and give NaN."""
    import pandas as pd

    if "-" in labels[0]:
        dates = pd.to_datetime(labels, format="ISO8601", errors="coerce", utc=True)
        return np.asarray((dates - pd.Timestamp(0, tz="UTC")).total_seconds())
    spans = [label + ":00" * (label.count(":") == 1) for label in labels]
    return np.asarray(pd.to_timedelta(spans, errors="coerce").total_seconds())

"""The strict reader: it cuts a table into a record for each system, as the flags say and in no other way."""

import hashlib
from collections import Counter
from dataclasses import replace

import numpy as np

from rsbench import limits
from rsbench.arrays import Flags, Floats, Ints
from rsbench.errors import InputError
from rsbench.records import behaviour, headings
from rsbench.records.behaviour import Shape
from rsbench.records.cells import as_measure
from rsbench.records.options import FileOptions
from rsbench.records.record import Record
from rsbench.records.stated_units import unit_in_cell, unit_in_heading
from rsbench.records.table import Column, Notify, Table, codes_of


class Hole(InputError):
    """A value is missing where `--missing skip` would leave its row out."""


def systems_of(table: Table, by: list[Column]) -> Ints:
    """Each row's system, counted from 0, if the columns in `by` name it. With no such column, all are 0."""
    if not by:
        return np.zeros(len(table), np.int64)
    table.require_numbers(by)
    for column in by:
        if (blank := np.isnan(column.values)).any():
            raise table.error(int(table.rows[blank.argmax()]), column, "", "the row names no system")
    systems = codes_of(*(column.values for column in by))
    if systems.max() >= limits.SYSTEMS:
        names = ", ".join(column.name for column in by)
        raise InputError(f"{table.source}: '{names}' names over the limit of {limits.SYSTEMS:,} systems")
    return systems


def order_of(groups: Ints) -> Ints:
    """The rows in order of group. Small whole numbers are sorted in one pass."""
    return np.argsort(groups.astype(np.min_scalar_type(groups.max())), kind="stable")


class Cutter:
    """Follows `options`, which must name the `columns`.

    With `by`, or with `one_series`, the one column holds a measure. Otherwise each column is a system.
    """

    def __init__(self, table: Table, options: FileOptions, notify: Notify, one_series: bool = False) -> None:
        self.table, self.options, self.notify = table, options, notify
        self.by = table.find_all(options.by) if options.by else []
        self.is_long = bool(self.by) or one_series
        chosen = table.find_all(options.columns or [])
        table.require_numbers(chosen)
        self.values = [as_measure(table, column) for column in chosen]
        self.others = [as_measure(table, column) for column in table.find_all(options.other_measures or [])]
        self.replication = table.find(options.replication) if options.replication else None
        self.clock = table.find(options.clock) if options.clock else None
        self.systems = systems_of(table, self.by)
        self.times = self._times()
        self.replications = self._replications()
        self.groups = self.systems if self.replications is None else codes_of(self.systems, self.replications)
        self._is_uneven = self._check_clock()
        self._units = [one for one in table.columns if one.is_text and headings.holds_units(one.name)]
        self._ends = self._last_rows()

    def records(self) -> list[Record]:
        if self.by:
            groups = np.split(order_of(self.systems), np.cumsum(np.bincount(self.systems))[:-1])
            records = [self._record(self._name(rows[0]), self.values[0], rows) for rows in groups]
            self._say_how_names_were_read(records, groups)
        else:
            records = [self._record(column.name, column, slice(None)) for column in self.values]
        name, count = Counter(record.name for record in records).most_common(1)[0]
        if count > 1:
            raise InputError(f"{self.table.source}: two systems are called '{name}'; give each its own name")
        if any(record.skipped for record in records):
            counts = [
                f"{record.skipped:,} in {record.name}" for record in records if record.skipped or len(records) < 9
            ]
            self.notify(f"{self.table.source}: skipped rows that have no value: {', '.join(counts[:20])}")
        return self._with_common_measures(records)

    def _name(self, row: int) -> str:
        if len(self.by) == 1:
            return self.by[0].text(self.by[0].values[row])
        return ", ".join(f"{column.name}={column.text(column.values[row])}" for column in self.by)

    def _say_how_names_were_read(self, records: list[Record], groups: list[Ints]) -> None:
        source = self.table.source
        for record, rows in zip(records, groups, strict=True):
            if len(rows) < min(10, len(self.table) / len(groups) / 10):
                self.notify(f"{source}, row {self.table.rows[rows[0]]}: '{record.name}' has few rows; is it misspelt?")
        for column in self.by:
            if column.respelt:
                changes = [f"{written!r} as {label!r}" for written, label in list(column.respelt.items())[:3]]
                self.notify(f"{source}: names are read without padding or invisible marks: {', '.join(changes)}")

    def _with_common_measures(self, records: list[Record]) -> list[Record]:
        lacking = [one.name for one in self.others if any(one.name not in record.measures for record in records)]
        if not lacking:
            return records
        self.notify(
            f"{self.table.source}: left out {', '.join(map(repr, lacking[:6]))}, with blanks in other rows than "
            f"'{self.values[0].name}' has"
        )
        return [
            replace(record, measures={name: own for name, own in record.measures.items() if name not in lacking})
            for record in records
        ]

    # Time and replications

    def _times(self) -> Floats | None:
        clock, needed = self.clock, self.options.weight == "time"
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
            text = clock.text(clock.values[place])
            raise self.table.error(int(self.table.rows[place]), clock, text, "no time, or none in ISO 8601 form")
        return None

    @property
    def _clock_goes_round(self) -> bool:
        """As the hour of the day does."""
        return self.clock is not None and headings.tells_time_of_cycle(self.clock.name)

    def _replications(self) -> Floats | None:
        """A number for each row's replication, which means the same in another file.

        Without a column of them, one begins wherever the clock goes back to its start.
        """
        column = self.replication
        if column is not None:
            self.table.require_numbers([column])
            if (blank := np.isnan(column.values)).any():
                raise self.table.error(int(self.table.rows[blank.argmax()]), column, "", "the row names no replication")
            if column.labels is None:
                return column.values
            return np.array([_number_for(label) for label in column.labels])[column.values.astype(np.int64)]
        if self.times is None or self.clock is None or self._clock_goes_round:
            return None
        if self.clock.is_text and "-" not in self.clock.text(0):  # a time of day
            return None
        order = order_of(self.systems)
        numbers = np.empty(len(order))
        numbers[order] = behaviour.restarts(self.times[order], self.systems[order])
        return numbers if numbers.any() else None

    def _check_clock(self) -> bool:
        """Whether its steps are uneven. One that runs backwards is of no use, and is dropped."""
        if self.times is None or self.clock is None:
            return False
        order = order_of(self.groups)
        times, groups = self.times[order], self.groups[order]
        back = (np.diff(groups) == 0) & (np.diff(times) < 0)
        if back.any() and not self._clock_goes_round:
            place = order[1:][back].min()
            text = self.clock.text(self.clock.values[place])
            reason = "the clock runs backwards; was a run restarted?"
            error = self.table.error(int(self.table.rows[place]), self.clock, text, reason)
            if self.options.weight == "time" or self.options.take == "last":
                raise error
            self.notify(str(error))
            self.times = None
        return behaviour.shape_of(times, groups, timed=True) != Shape.COUNTER

    def _last_rows(self) -> Flags | None:
        """The last row of each replication or, where several share its last time, all of those."""
        stepwise = self.table.known is not None and self.table.known.stepwise and self.options.take is None
        if self.options.take != "last" and not (stepwise and self.groups.max() + 1 < len(self.table)):
            return None
        if self.replications is None:
            raise InputError(f"{self.table.source}: take: last: no column gives the replications; see --replication")
        places = np.arange(len(self.table), dtype=np.float64)
        if self.times is not None and self.options.weight != "time" and not self._clock_goes_round:
            places = self.times
        latest = np.full(self.groups.max() + 1, -np.inf)
        np.maximum.at(latest, self.groups, places)
        return np.asarray(places == latest[self.groups])

    # One system

    def _record(self, name: str, column: Column, rows: Ints | slice) -> Record:
        if self.options.take == "last" and self._ends is not None:
            rows = np.arange(len(self.table))[rows][self._ends[rows]]
        values = column.values[rows]
        blank = np.isnan(values)
        kept = self._without_blanks(column, rows, blank)
        replications = None if self.replications is None else self.replications[rows][kept]
        if replications is None and self.options.independent:  # so that rows stay paired when some are skipped
            replications = np.arange(len(values), dtype=np.float64)[kept]
        times = None
        if (
            self.times is not None
            and self.options.take != "last"
            and (self.options.weight == "time" or self._is_uneven)
        ):
            times = self.times[rows][kept]
        ends_early = isinstance(kept, slice) and not self.by
        record = Record(
            name,
            values[kept],
            replications,
            times,
            self.options,
            self._unit(column, rows),
            skipped=0 if ends_early else int(blank.sum()),
            instances=self._instances(rows, kept),
            finals=self._finals(values, rows),
        )
        if not self.is_long:
            return record
        # A measure's mean would be biased if rows were left out of it for the blanks in another.
        others = {one.name: one.values[rows] for one in self.others}
        return replace(
            record,
            design={one.name: one.setting(one.values[rows][0]) for one in self.by},
            measure=column.name,
            measures={key: own[kept] for key, own in others.items() if np.array_equal(np.isnan(own), blank)},
        )

    def _without_blanks(self, column: Column, rows: Ints | slice, blank: Flags) -> Flags | slice:
        """A series may end before the others do. It may have holes only if they are to be skipped."""
        length = len(blank) - int(blank.sum())
        if not blank[:length].any():
            return slice(length)
        if self.options.missing == "skip":
            return ~blank
        reason = "a hole in the middle of a series; fill it, or leave such rows out with --missing skip"
        if "nan" in column.blank.lower():
            reason = f"not a finite number, and so {reason}"
        raise Hole(str(self.table.error(int(self.table.rows[rows][blank.argmax()]), column, column.blank, reason)))

    def _instances(self, rows: Ints | slice, kept: Flags | slice) -> dict[float, str] | None:
        """Replications are drawn alike, so any will do. Instances are not, so it matters which a system has."""
        column = self.replication
        if column is None or self.replications is None or headings.counts_replications(column.name):
            return None
        if not (column.is_text or headings.names_instances(column.name)):
            return None
        numbers, first = np.unique(self.replications[rows][kept], return_index=True)
        return dict(zip(numbers.tolist(), map(column.text, column.values[rows][kept][first]), strict=True))

    def _finals(self, values: Floats, rows: Ints | slice) -> Floats | None:
        if self._ends is None or self.options.take:
            return None
        last = self._ends[rows] & ~np.isnan(values)
        groups = codes_of(self.groups[rows][last])
        return np.asarray(np.bincount(groups, values[last]) / np.bincount(groups))

    def _unit(self, column: Column, rows: Ints | slice) -> str:
        """From a column of units, a row of them, the cells or the heading."""
        for units in self._units if self.is_long else ():
            found = sorted({unit_in_cell(units.text(code)) for code in np.unique(units.values[rows])} - {""})
            if len(found) > 1 and units not in self.by:
                raise InputError(
                    f"{self.table.source}: '{units.name}' gives {' and '.join(found[:4])} within one system; convert "
                    "them to one unit, or keep one with --where"
                )
            if found:
                return found[0]
        return unit_in_cell(column.unit) or unit_in_heading(column.name)


def _number_for(label: str) -> float:
    """The same in every file, and short enough for a float to hold."""
    return float(int.from_bytes(hashlib.blake2b(label.encode(errors="replace"), digest_size=6).digest()))


def _seconds(labels: list[str]) -> Floats:
    """ISO 8601 dates, or hours:minutes:seconds. Other forms are ambiguous, and give NaN."""
    import pandas as pd

    if not labels:
        return np.empty(0)
    if "-" in labels[0]:
        dates = pd.to_datetime(labels, format="ISO8601", errors="coerce", utc=True)
        return np.asarray((dates - pd.Timestamp(0, tz="UTC")).total_seconds())
    spans = [f"{label}:00" if label.count(":") == 1 else label for label in labels]
    return np.asarray(pd.to_timedelta(spans, errors="coerce").total_seconds())

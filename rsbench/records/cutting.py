"""The strict reader: it cuts a table into a record for each system, as the flags say and in no other way."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rsbench import limits
from rsbench.arrays import Flags, Floats, Ints
from rsbench.errors import InputError
from rsbench.records import headings
from rsbench.records.cells import as_measure
from rsbench.records.options import FileOptions
from rsbench.records.record import Record
from rsbench.records.stated_units import is_known_unit, unit_in_cell, unit_in_heading
from rsbench.records.table import Column, Notify, Table, codes_of, count_of, is_fixed_within
from rsbench.records.timeline import Timeline, grouped, order_of

_HEAD, _FEWEST_STEPS = 20_000, 20  # of the rows that show a running total
_NO_SYSTEM = "the row names no system. If a name stands only on the first row of its block, fill it down"


class Hole(InputError):
    """A value is missing where `--missing skip` would leave its row out."""


def systems_of(table: Table, by: list[Column]) -> Ints:
    """Each row's system, counted from 0, if the columns in `by` name it. With no such column, all are 0."""
    if not by:
        return np.zeros(len(table), np.int64)
    table.require_numbers(by)
    for column in by:
        blank = np.isnan(column.values)
        if blank.any() and not _does_not_apply(column, by):
            raise table.error(int(table.rows[blank.argmax()]), column, "", _NO_SYSTEM)
    systems = codes_of(*(column.values for column in by))
    if systems.max() >= limits.SYSTEMS:
        names = ", ".join(column.name for column in by)
        raise InputError(f"{table.source}: '{names}' names over the limit of {limits.SYSTEMS:,} systems")
    return systems


def _does_not_apply(setting: Column, by: list[Column]) -> bool:
    """Whether a setting is blank in all the rows of some designs and in no others, as a threshold is for a baseline.

    A name that stands only on the first row of its block is blank beside a row of the same design, or comes only once.
    """
    complete = [column.values for column in by if not np.isnan(column.values).any()]
    if not complete:
        return False
    if setting.blank:  # written out, as NA is
        return True
    blank = np.isnan(setting.values)
    is_repeated = count_of(*(column.values[~blank] for column in by)) < np.count_nonzero(~blank)
    return bool(is_repeated) and is_fixed_within(blank.astype(np.float64), codes_of(*complete))


def _as_slice(rows: Ints) -> Ints | slice:
    """Rows that follow each other need not be copied."""
    if (np.diff(rows) == 1).all():
        return slice(int(rows[0]), int(rows[-1]) + 1)
    return rows


class RecordCutter:
    """Follows `options`, which must name the `columns`.

    With `by`, or with `one_series`, the one column holds a measure. Otherwise each column is a system.
    Under `--missing skip`, a row must also have a value of each of the `needed` other measures.
    """

    def __init__(
        self, table: Table, options: FileOptions, notify: Notify, one_series: bool = False, needed: Sequence[str] = ()
    ) -> None:
        self.table, self.options, self.notify = table, options, notify
        self.by = table.find_all(options.by) if options.by else []
        self.is_long = bool(self.by) or one_series
        chosen = table.find_all(options.columns or [])
        table.require_numbers(chosen)
        self.values = [as_measure(table, column) for column in chosen]
        self.others = [as_measure(table, column) for column in table.find_all(options.other_measures or [])]
        if options.missing == "skip" and needed and self.is_long:
            self._share_blanks([*self.values, *(column for column in self.others if column.name in needed)])
        self.systems = systems_of(table, self.by)
        self.timeline = Timeline(table, options, self.systems, notify)
        self._units = [one for one in table.columns if one.is_text and headings.holds_units(one.name)]
        self._ends = self._last_rows()

    def records(self) -> list[Record]:
        in_time = self.timeline.order
        if self.by:
            order = order_of(self.systems) if in_time is None else in_time[order_of(self.systems[in_time])]
            groups = np.split(order, np.cumsum(np.bincount(self.systems))[:-1])
            records = [self.record(self._name(rows[0]), self.values[0], _as_slice(rows)) for rows in groups]
            self._say_how_names_were_read(records, groups)
            self._say_if_systems_end_apart()
        else:
            rows = slice(None) if in_time is None else in_time
            records = [self.record(column.name, column, rows) for column in self.values]
        name, count = Counter(record.name for record in records).most_common(1)[0]
        if count > 1:
            raise InputError(f"{self.table.source}: two systems are called '{name}'; give each its own name")
        if any(record.skipped for record in records):
            counts = [
                f"{record.skipped:,} in {record.name}" for record in records if record.skipped or len(records) < 9
            ]
            self.notify(f"{self.table.source}: skipped rows that have no value: {', '.join(counts[:20])}")
        return self._with_common_measures(records)

    def _share_blanks(self, columns: list[Column]) -> None:
        blank = np.logical_or.reduce([np.isnan(column.values) for column in columns])
        blanked = {column: replace(column, values=np.where(blank, np.nan, column.values)) for column in columns}
        self.values = [blanked.get(column, column) for column in self.values]
        self.others = [blanked.get(column, column) for column in self.others]

    def _name(self, row: int) -> str:
        if len(self.by) == 1:
            return self.by[0].text(self.by[0].values[row])
        return ", ".join(f"{column.name}={column.text(column.values[row])}" for column in self.by)

    def _say_how_names_were_read(self, records: list[Record], groups: list[Ints]) -> None:
        source = self.table.source
        for record, rows in zip(records, groups, strict=True):
            if len(rows) < min(10, len(self.table) / len(groups) / 10):
                self.notify(f"{source}, row {self.table.rows[rows[0]]}: '{record.name}' has few rows; is it misspelt?")
        spellings: dict[str, str] = {}
        for record in records:
            if (first := spellings.setdefault(record.name.casefold(), record.name)) != record.name:
                self.notify(f"{source}: '{first}' and '{record.name}' were read as two systems; is one misspelt?")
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

    def _last_rows(self) -> Flags | None:
        """The rows that end a replication, if they are taken or might have been meant."""
        if self.options.take != "last" and not self._may_want_the_last():
            return None
        return self.timeline.last_rows()

    def _may_want_the_last(self) -> bool:
        """Whether a replication's rows are a simulator's steps or a running total, and nothing says what to take."""
        if self.options.take or not self.timeline.has_long_replications:
            return False
        if self.table.known and self.table.known.stepwise:
            return True
        order = grouped(self.timeline.groups) if self.timeline.order is None else self.timeline.order
        head = np.arange(min(_HEAD, len(self.table))) if isinstance(order, slice) else order[:_HEAD]
        steps = np.diff(self.values[0].values[head])[np.diff(self.timeline.groups[head]) == 0]
        return len(steps) >= max(_FEWEST_STEPS, len(head) * 2 / 3) and bool((steps >= 0).all() or (steps <= 0).all())

    def horizons(self) -> list[tuple[float, str] | None]:
        """Under `--take last`, the time at which all the runs of each system end, and how it is written.

        It is None for a system whose runs end at times of their own, as those do that stop when their work is done.
        """
        ends, clock, times = self._ends, self.timeline.clock, self.timeline.times
        if self.options.take != "last" or ends is None or clock is None or times is None or not self.is_long:
            return []
        rows = np.flatnonzero(ends)
        rows = rows[order_of(self.systems[rows])]
        found: list[tuple[float, str] | None] = []
        for own in np.split(rows, np.cumsum(np.bincount(self.systems[rows]))[:-1]):
            is_fixed = np.ptp(times[own]) == 0 and np.ptp(self.timeline.groups[own]) > 0
            found.append((times[own[0]], f"{clock.name} {clock.text(clock.values[own[0]])}") if is_fixed else None)
        return found

    def _say_if_systems_end_apart(self) -> None:
        ends, clock, times = self._ends, self.timeline.clock, self.timeline.times
        if not self.options.take or ends is None or clock is None or times is None:
            return
        rows = np.flatnonzero(ends)
        early, late = rows[times[rows].argmin()], rows[times[rows].argmax()]
        earlier, later = (times[ends & (self.systems == self.systems[row])] for row in (early, late))
        if earlier.max() < later.min():
            self.notify(
                f"{self.table.source}: the last values are from different times: '{self._name(early)}' ends at "
                f"{clock.name} {clock.text(clock.values[early])}, and '{self._name(late)}' at "
                f"{clock.text(clock.values[late])}"
            )

    def record(self, name: str, column: Column, rows: Ints | slice) -> Record:
        """The system called `name`, whose values are in those `rows` of the `column`."""
        if self.options.take == "last" and self._ends is not None:
            rows = np.arange(len(self.table))[rows][self._ends[rows]]
        values = column.values[rows]
        blank = np.isnan(values)
        kept = self._without_blanks(column, rows, blank)
        replications = None if self.timeline.replications is None else self.timeline.replications[rows][kept]
        if replications is None and self.options.independent:  # so that rows stay paired when some are skipped
            replications = np.arange(len(values), dtype=np.float64)[kept]
        times = None
        if (
            self.timeline.times is not None
            and self.options.take != "last"
            and (self.options.weight == "time" or self.timeline.is_uneven)
        ):
            times = self.timeline.times[rows][kept]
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
        column = self.timeline.replication
        if column is None or self.timeline.replications is None or headings.counts_replications(column.name):
            return None
        if not (column.is_text or headings.names_instances(column.name)):
            return None
        numbers, first = np.unique(self.timeline.replications[rows][kept], return_index=True)
        return dict(zip(numbers.tolist(), map(column.text, column.values[rows][kept][first]), strict=True))

    def _finals(self, values: Floats, rows: Ints | slice) -> Floats | None:
        if self._ends is None or self.options.take:
            return None
        last = self._ends[rows] & ~np.isnan(values)
        groups = codes_of(self.timeline.groups[rows][last])
        return np.asarray(np.bincount(groups, values[last]) / np.bincount(groups))

    def _unit(self, column: Column, rows: Ints | slice) -> str:
        """From a column of units, a row of them, the cells or the heading."""
        for units in self._units if self.is_long else ():
            found = sorted({unit_in_cell(units.text(code)) for code in np.unique(units.values[rows])} - {""})
            if len(found) > 1 and not any(map(is_known_unit, found)):
                continue  # such as the units of a hospital
            if len(found) > 1 and units not in self.by:
                raise InputError(
                    f"{self.table.source}: '{units.name}' gives {' and '.join(found[:4])} within one system; convert "
                    "them to one unit, or keep one with --where"
                )
            if found:
                return found[0]
        return unit_in_cell(column.unit) or unit_in_heading(column.name)

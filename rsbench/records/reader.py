"""A table as a record for each system, with a sentence on how it was understood."""

import shlex
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.doubt import Doubt
from rsbench.errors import InputError
from rsbench.records import behaviour, headings
from rsbench.records.behaviour import Shape
from rsbench.records.files import read_table
from rsbench.records.options import FileOptions
from rsbench.records.roles import EXPLAINS, Roles, ambiguity, flag
from rsbench.records.table import Column, Notify, Table
from rsbench.records.units import Record

_SEPARATE_MEASURES = 0.95  # the share of the variance from which a column's levels are taken to be different things


@dataclass
class Reading:
    records: list[Record]
    read_as: str
    doubts: list[Doubt] = field(default_factory=list)


def read_recorded(path: Path, options: FileOptions, notify: Notify, one_series: bool = False) -> dict[str, Floats]:
    """Each system's observations by name. With `one_series`, the file is expected to hold one system."""
    reading = read_records(read_table(path, options, notify, one_series), options, notify, one_series)
    return {record.name: record.values for record in reading.records}


def read_records(
    table: Table, options: FileOptions, notify: Notify, one_series: bool = False, wanted: str | None = None
) -> Reading:
    roles = Roles(table, options, one_series, wanted)
    values = [_numbers(table, column) for column in roles.values]
    table.require_numbers(values)
    for column in roles.others + [roles.clock] * bool(roles.clock and not options.clock and options.weight != "time"):
        if column and not options.columns:
            why = "holds text" if column.is_text else "looks like an index, a time or a setting"
            notify(f"{table.source}: left out '{column.name}', which {why}; --columns chooses the columns")
    cutter = _Cutter(roles, notify)
    if roles.by:
        order = np.argsort(roles.systems, kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(roles.systems))[:-1])
        records = [cutter.record(_name(roles.by, rows[0]), values[0], rows) for rows in groups]
        for record, rows in zip(records, groups, strict=True):
            if len(rows) < min(10, len(order) / len(groups) / 10):
                notify(f"{table.source}, row {table.rows[rows[0]]}: '{record.name}' has few rows; is it misspelt?")
    else:
        names = [column.name for column in values]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"{table.source}: two columns are called '{twice}'; give each system its own name")
        records = [cutter.record(column.name, column, slice(None)) for column in values]
    if any(cutter.skipped.values()):
        counts = ", ".join(
            f"{count:,} in {name}" if not one_series else f"{count:,}" for name, count in cutter.skipped.items()
        )
        notify(f"{table.source}: skipped rows that have no value: {counts}")
    return Reading(records, _sentence(roles, cutter), list(_other_factors(roles, values)))


def _numbers(table: Table, column: Column) -> Column:
    """True and false count as 1 and 0, and numbers that were kept as text are read now."""
    if column.is_time:
        raise InputError(f"{table.source}: '{column.name}' holds dates, which are no measure")
    if column.labels is None:
        return column
    numbers = np.full(len(column.labels) + 1, np.nan)
    for code, label in enumerate(column.labels):
        try:
            numbers[code] = float({"true": "1", "false": "0"}.get(label.lower(), label))
        except ValueError:
            if (rows := table.rows[column.values == code]).size:
                raise table.error(int(rows[0]), column, label, "text among numbers") from None
    return Column(column.name, numbers[np.nan_to_num(column.values, nan=-1).astype(np.int64)])


def _name(by: list[Column], row: int) -> str:
    if len(by) == 1:
        return by[0].text(by[0].values[row])
    return ", ".join(f"{column.name}={column.text(column.values[row])}" for column in by)


class _Cutter:
    """Cuts one system's values out of the table, with their replications and times."""

    def __init__(self, roles: Roles, notify: Notify) -> None:
        self.roles, self.table, self.notify = roles, roles.table, notify
        self.skipped: dict[str, int] = {}
        self.times = self._times()
        self.replications = self._replications()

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
        return Record(name, values[kept], replications, times if timed else None, self.roles.options)


def _seconds(labels: list[str]) -> Floats:
    """ISO 8601 dates, or hours:minutes:seconds. Other forms are ambiguous, and give NaN."""
    import pandas as pd

    if "-" in labels[0]:
        dates = pd.to_datetime(labels, format="ISO8601", errors="coerce", utc=True)
        return np.asarray((dates - pd.Timestamp(0, tz="UTC")).total_seconds())
    spans = [label + ":00" * (label.count(":") == 1) for label in labels]
    return np.asarray(pd.to_timedelta(spans, errors="coerce").total_seconds())


def _sentence(roles: Roles, cutter: _Cutter) -> str:
    def quoted(columns: list[Column]) -> str:
        return ", ".join(f"'{column.name}'" for column in columns[:8]) + ", ..." * (len(columns) > 8)

    options = roles.options
    if roles.by:
        parts = [f"systems are named by {quoted(roles.by)}", f"values are in {quoted(roles.values)}"]
    elif roles.one_series:
        parts = [f"values are in {quoted(roles.values)}"]
    else:
        parts = [f"the systems are the {'rows' if options.transpose else 'columns'} {quoted(roles.values)}"]
    if options.where:
        parts.append(f"only rows with {' and '.join(options.where)} are kept")
    if roles.replication:
        parts.append(f"'{roles.replication.name}' gives the replications")
    elif roles.clock and cutter.replications is not None:
        parts.append(f"a replication begins wherever '{roles.clock.name}' starts again")
    else:
        parts.append(
            "the rows are independent replications"
            if options.independent
            else "the rows are in order, and may be correlated"
        )
    by_time = options.weight == "time" and roles.clock
    parts.append(f"a value holds until the next '{by_time.name}'" if by_time else "each row counts once")
    return "; ".join(parts)


def _other_factors(roles: Roles, values: list[Column]) -> Iterator[Doubt]:
    """Columns that vary within a system and explain its values, so that its mean mixes different things."""
    for column in roles.others:
        if behaviour.wanders(column.values) or column.is_time:
            continue
        levels = np.unique(column.values)
        if not 1 < len(levels) <= min(behaviour.MOST_LEVELS, len(roles.table) / 2) or _is_a_measure(
            roles, column, levels
        ):
            continue
        share = max(behaviour.explained(column.values, one.values, roles.systems) for one in values[:20])
        if share <= EXPLAINS:
            continue
        texts = [column.text(level) for level in levels if not np.isnan(level)]
        readings = {f"--where {shlex.quote(f'{column.name}={text}')}": f"compare only {text}" for text in texts[:6]}
        if column.is_text and (share > _SEPARATE_MEASURES or headings.names_measures(column.name)):
            readings |= {flag("by", *roles.by, column): "if each is a system of its own"} if roles.by else {}
            problem = f"'{column.name}' divides the rows into different things, which must not be averaged together"
            raise ambiguity(roles.table.source, problem, readings)
        together = f", or {flag('by', *roles.by, column)}" if roles.by else ""
        yield Doubt(
            f"'{column.name}' varies within a system and explains {share:.0%} of the variance in {roles.table.source}, "
            f"so a mean mixes different things. Try {next(iter(readings))}{together}",
            _levels_disagree(roles, column, values),
        )


def _is_a_measure(roles: Roles, column: Column, levels: Floats) -> bool:
    """Another output, such as a queue's length, or a count of steps: either may go with the values, and rightly."""
    if headings.tells_time(column.name) or headings.tells_time_of_cycle(column.name):
        return True
    if headings.counts_replications(column.name) or headings.may_count_replications(column.name):
        return True
    designed = roles.shape(column) != Shape.MEASURE or behaviour.is_balanced(column.values)
    return not (column.is_text or designed or len(levels) == 2)


def _levels_disagree(roles: Roles, factor: Column, values: list[Column]) -> bool:
    """Whether the systems rank otherwise at some level than over all the rows."""

    def means(rows: np.ndarray) -> Floats:
        parts = [(one.values[rows], roles.systems[rows]) for one in values]
        size = int(roles.systems.max()) + 1
        sums = np.concatenate([np.bincount(own, np.nan_to_num(part), size) for part, own in parts])
        counts = np.concatenate([np.bincount(own, ~np.isnan(part), size) for part, own in parts])
        return np.asarray(sums / np.where(counts > 0, counts, np.nan))

    overall = means(np.ones(len(roles.table), np.bool_))
    for level in np.unique(factor.values[~np.isnan(factor.values)]):
        own = means(factor.values == level)
        if np.isnan(own).any() or own.argmin() != overall.argmin() or own.argmax() != overall.argmax():
            return True
    return roles.one_series

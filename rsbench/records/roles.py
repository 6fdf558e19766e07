"""Which columns name the systems, hold the values, count the replications and tell the time.

Where two readings are likely, the table is refused with the flags for each.
"""

import shlex
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rsbench import limits
from rsbench.arrays import Floats, Ints
from rsbench.errors import InputError
from rsbench.records import behaviour, headings
from rsbench.records.behaviour import Shape
from rsbench.records.headings import holds_remarks, names_systems
from rsbench.records.numerals import is_number
from rsbench.records.options import FileOptions
from rsbench.records.table import Column, Table, codes_of

__all__ = ["EXPLAINS", "Roles", "ambiguity", "flag", "holds_remarks", "names_systems"]

EXPLAINS = 0.1  # the share of the variance from which another column is said to explain the values


def flag(name: str, *columns: Column) -> str:
    return f"--{name} {shlex.quote(','.join(column.name for column in columns))}"


def ambiguity(source: str, problem: str, readings: dict[str, str]) -> InputError:
    """`readings` gives, for the flags of each, what they would mean."""
    width = max(map(len, readings))
    lines = (f"\n  {flags:{width}}  {meaning}" for flags, meaning in readings.items())
    return InputError(f"{source}: {problem}:{''.join(lines)}")


def _names(columns: list[Column]) -> str:
    return ", ".join(column.name for column in columns[:12]) + ", ..." * (len(columns) > 12)


@dataclass
class Roles:
    """With `one_series` the table holds one system or, if a column names it, the one called `wanted` among others."""

    table: Table
    options: FileOptions
    one_series: bool = False
    wanted: str | None = None
    by: list[Column] = field(default_factory=list)
    values: list[Column] = field(default_factory=list)
    replication: Column | None = None
    clock: Column | None = None

    def __post_init__(self) -> None:
        table, options = self.table, self.options
        self.values = list(dict.fromkeys(map(table.find, options.columns or [])))
        self.replication, self.clock = (
            table.find(name) if name else None for name in (options.replication, options.clock)
        )
        self._shapes: dict[Column, Shape] = {}
        self.by = table.find_all(options.by) if options.by else self._find_by()
        self.values = [column for column in self.values if column not in self.by]
        self._require_named_rows()
        self.replication = self.replication or self._find_replication()
        self._shapes.clear()  # from here on they are judged within each replication
        self._by_replication = True
        self.clock = self.clock or self._find_clock()
        self.values = self.values or self._find_values()
        if self.by and len(self.values) > 1:
            raise self._which_measure(self.values)

    _by_replication = False

    @property
    def others(self) -> list[Column]:
        """The columns that have no role, and are not empty."""
        taken = {*self.by, *self.values, self.replication, self.clock}
        return [
            one for one in self.table.columns if one not in taken and (one.faults or not np.isnan(one.values).all())
        ]

    @property
    def _is_headless(self) -> bool:
        return self.table.columns[-1].name == f"column {len(self.table.columns)}"

    @cached_property
    def systems(self) -> Ints:
        """Each row's system; all 0 if the systems are columns."""
        return codes_of(*(column.values for column in self.by)) if self.by else np.zeros(len(self.table), np.int64)

    def _ordered(self, column: Column, within: Column | None = None) -> tuple[Floats, Ints]:
        """The column's values and their groups, in order of group: a system or, once known, one of its replications."""
        within = within or (self.replication if self._by_replication and self._has_long_replications else None)
        groups = codes_of(self.systems.astype(np.float64), within.values) if within else self.systems
        order = np.argsort(groups, kind="stable") if self.by or within else slice(None)
        return column.values[order], groups[order]

    @cached_property
    def _has_long_replications(self) -> bool:
        return self.replication is not None and (
            codes_of(self.systems.astype(np.float64), self.replication.values).max() + 1 <= len(self.table) / 2
        )

    def shape(self, column: Column) -> Shape:
        if column not in self._shapes:
            name = column.name
            timed = headings.tells_time(name) or headings.counts_rows(name) or headings.counts_replications(name)
            if not timed and not self.by and behaviour.wanders(column.values):
                return Shape.MEASURE
            self._shapes[column] = behaviour.shape_of(*self._ordered(column), timed or column.is_time)
        return self._shapes[column]

    # The systems

    def _find_by(self) -> list[Column]:
        texts = [column for column in self.others + self.values if column.is_text and not column.holds_dates]
        if self.one_series:
            return [column for column in texts if self.wanted in (column.labels or [])][:1]
        if chosen := [column for column in self.values if column in texts and not _is_yes_or_no(column)]:
            return chosen[:1] if len(self.values) > 1 else []
        if len(self.values) > 1:
            return [column for column in self.values if names_systems(column.name) and _repeats(column)][:1]
        headed = [column for column in self.others if names_systems(column.name) and _repeats(column)]
        repeating = [
            column
            for column in texts
            if column not in self.values and _repeats(column) and not holds_remarks(column.name)
            if not headings.counts_replications(column.name)
        ]
        varied = [column for column in headed if _levels(column) > 1] or [one for one in repeating if _levels(one) > 1]
        if len(varied) > 1:
            varied = [column for column in varied if not headings.names_measures(column.name)] or varied
        if len(varied) > 1 and codes_of(*(column.values for column in varied)).max() + 1 > min(map(_levels, varied)):
            readings = {flag("by", column): f"a system for each {column.name}" for column in varied}
            readings[flag("by", *varied)] = "a system for each combination"
            raise ambiguity(self.table.source, f"several columns could name the systems ({_names(varied)})", readings)
        return (varied or headed)[:1]

    def _require_named_rows(self) -> None:
        self.table.require_numbers(self.by)
        for column in self.by:
            if (blank := np.isnan(column.values)).any():
                raise self.table.error(int(self.table.rows[blank.argmax()]), column, "", "the row names no system")
        if self.by and self.systems.max() >= limits.SYSTEMS:
            raise InputError(
                f"{self.table.source}: '{_names(self.by)}' names over the limit of {limits.SYSTEMS:,} systems"
            )

    # Replications and time

    def _find_replication(self) -> Column | None:
        """Of the columns that are named and behave so, the one with the fewest replications, shared if possible."""
        candidates = [column for column in self.others if not np.isnan(column.values).any()]
        found = [one for one in candidates if headings.counts_replications(one.name) and self._groups_rows(one)]
        found = found or [
            one for one in candidates if headings.may_count_replications(one.name) and self.shape(one) == Shape.BLOCKS
        ]
        systems = self.systems.astype(np.float64)
        return min(found, key=lambda one: (codes_of(systems, one.values).max(), _levels(one)), default=None)

    def _groups_rows(self, column: Column) -> bool:
        if self.shape(column) == Shape.FIXED or not behaviour.is_whole(column.values):
            return False
        if column.is_text or self.shape(column) != Shape.MEASURE or behaviour.is_balanced(column.values):
            return True
        clocks = (one for one in self.others if headings.tells_time(one.name) and self.shape(one) == Shape.MEASURE)
        if any(behaviour.shape_of(*self._ordered(one, column)) in (Shape.COUNTER, Shape.RISING) for one in clocks):
            return True  # the rows of runs that were computed side by side
        if _levels(column) > len(self.table) / 2 and not self.by and np.ptp(column.values) < 100 * len(self.table):
            return bool(np.ptp(column.values) + 1 == _levels(column) == len(self.table))
        return behaviour.identifies_rows(*self._ordered(column)) or (bool(self.by) and len(self.others) > 1)

    def _find_clock(self) -> Column | None:
        found = [column for column in self.others if not column.is_text and self.is_index(column)]
        found = [column for column in found if self.shape(column) in (Shape.COUNTER, Shape.RISING) or column.is_time]
        dates = [column for column in self.others if column.is_text and column.holds_dates]
        timed = [column for column in found if headings.tells_time(column.name) or column.is_time]
        timed.sort(key=lambda column: self.shape(column) != Shape.RISING)
        unnamed = [
            one for one in found if not (headings.counts_rows(one.name) or headings.counts_replications(one.name))
        ]
        return next(iter(timed + dates + unnamed + found), None)

    def is_index(self, column: Column) -> bool:
        """Whether it only counts rows or tells the time."""
        name, shape = column.name, self.shape(column)
        named = headings.tells_time(name) or headings.counts_replications(name)
        named = named or (headings.counts_rows(name) and not self._is_headless) or headings.tells_time_of_cycle(name)
        if column.is_time:
            return True
        if shape == Shape.MEASURE:
            return named and len(self.table) > 8 and self._identifies(column)
        if named:
            return shape != Shape.FIXED or behaviour.is_whole(column.values)
        if shape == Shape.COUNTER:  # one that starts again soon may be a setting
            return bool(_levels(column) >= min(10, len(self.table) / (self.systems.max() + 1)))
        return shape == Shape.RISING and self._outgrows_the_rest(column)

    def _identifies(self, column: Column) -> bool:
        if headings.tells_time(column.name):  # whole durations may all differ, but do not follow the rows
            return behaviour.identifies_rows(self._ordered(column)[0] + 0.5, self._ordered(column)[1])
        dense = (
            np.ptp(column.values) < 2 * len(self.table) or "id" in column.name.lower() or "seed" in column.name.lower()
        )
        return bool(dense) and behaviour.identifies_rows(*self._ordered(column))

    def _outgrows_the_rest(self, column: Column) -> bool:
        """A sorted sample also rises, but it spans what its neighbours span, and need not come first."""
        later = self.table.columns[self.table.columns.index(column) + 1 :]
        measures = [one for one in later if not one.is_text and self.shape(one) == Shape.MEASURE]
        if not measures or len(measures) < sum(
            not one.is_text and self.shape(one) == Shape.MEASURE for one in self.table.columns
        ):
            return False
        spans = [
            np.nanmax(one.values) - np.nanmin(one.values)
            for one in (column, *measures)
            if not np.isnan(one.values).all()
        ]
        return bool(self.by or self.one_series or spans[0] > 3 * max(spans[1:], default=0))

    # The values

    def _find_values(self) -> list[Column]:
        self._refuse_summaries()
        numeric = [column for column in self.others if not column.is_text and not self.is_index(column)]
        guessed = self.clock and not (self.options.clock or self.clock.is_text or self.clock.is_time)
        if not numeric and self.clock and guessed and (self.by or self.one_series):  # the only numbers there are
            numeric, self.clock = [self.clock], None
        if not numeric:
            raise InputError(f"{self.table.source}: no column holds observations; name one with --columns")
        measures = [column for column in numeric if self.shape(column) == Shape.MEASURE]
        if self.by or self.one_series:
            return self._one_measure(numeric, measures)
        self._refuse_systems_in_rows(numeric)
        for column in self.others:
            if column.is_text and any(map(is_number, (column.labels or [])[:100])) and not holds_remarks(column.name):
                place = next(
                    place for place, code in enumerate(column.values) if code >= 0 and not is_number(column.text(code))
                )
                raise self.table.error(
                    int(self.table.rows[place]), column, column.text(column.values[place]), "text among numbers"
                )
        settings = [column for column in numeric if measures and self._may_be_a_setting(column, measures)]
        self.table.require_numbers(numeric)
        for setting in settings:
            self._refuse_setting(setting, [column for column in numeric if column not in settings])
        return [column for column in numeric if column not in settings]

    def _one_measure(self, numeric: list[Column], measures: list[Column]) -> list[Column]:
        varied = [column for column in numeric if self.shape(column) != Shape.FIXED]
        found = measures or varied or numeric
        for is_the_one in (lambda one: one.name == self.wanted, lambda one: headings.holds_values(one.name)):
            if len(named := [column for column in numeric if is_the_one(column)]) == 1:
                return named
        if len(found) > 1:
            raise self._which_measure(found)
        return found

    def _which_measure(self, columns: list[Column]) -> InputError:
        named = f"'{_names(self.by)}' names the systems" if self.by else "expected one system"
        readings = {flag("columns", one): f"compare {one.name}" for one in columns[:8]}
        if self.by and not self.options.by:
            readings[flag("columns", *columns)] = "if these columns are the systems"
        problem = f"{named}, so one column must hold the values, not {_names(columns)}; choose with --columns"
        return ambiguity(self.table.source, problem, readings)

    def _may_be_a_setting(self, column: Column, measures: list[Column]) -> bool:
        if self.shape(column) in (Shape.BLOCKS, Shape.ROTATION, Shape.COUNTER):
            return True
        if self.shape(column) == Shape.FIXED:  # within each replication, which is how a sweep numbers its runs
            return _levels(column) > 1 and not column.faults
        if behaviour.wanders(column.values) or column.faults:
            return False
        levels, whole = _levels(column), behaviour.is_whole(column.values)
        if whole and any(not behaviour.is_whole(one.values) for one in measures[:10]) and column is measures[0]:
            in_order = len(self.table) >= 4 and (np.diff(column.values) >= 0).all()
            if in_order or levels <= min(
                12, len(self.table) / 3
            ):  # it comes first, and is of another kind than the rest
                return True
        if not 1 < levels <= min(12, len(self.table) / 2):
            return False
        finer = [one for one in measures[:10] if _levels(one) >= 2 * levels]
        if finer and behaviour.is_balanced(column.values) and (levels > 2 or len(self.table) < 20):
            return True
        return any(behaviour.explained(column.values, one.values, self.systems) > EXPLAINS for one in finer)

    def _refuse_setting(self, setting: Column, rest: list[Column]) -> None:
        """Unless it is a plain count, 1, 2, 3, …, that many rows show to have no bearing on two or more others."""
        levels = np.unique(setting.values[~np.isnan(setting.values)])
        measures = [column for column in rest if self.shape(column) == Shape.MEASURE] or rest
        counts = len(levels) > 2 and levels[0] in (0, 1) and (np.diff(levels) == 1).all()
        explains = any(behaviour.explained(setting.values, one.values, self.systems) for one in measures)
        if counts and len(measures) > 1 and not explains and len(self.table) >= 40:
            return
        readings = {
            f"{flag('by', setting)} {flag('columns', one)}": f"compare {one.name} between the values of {setting.name}"
            for one in measures[:4]
        }
        if len(measures) > 1:
            readings[f"{flag('replication', setting)} {flag('columns', *measures)}"] = "if it counts replications"
        readings[flag("columns", setting, *rest)] = "if all these columns are systems"
        raise ambiguity(
            self.table.source, f"'{setting.name}' looks like a setting; give --by '{setting.name}' if so", readings
        )

    def _refuse_summaries(self) -> None:
        names = [column.name for column in self.others if not column.is_text]
        one_row_each = not self.by or self.systems.max() + 1 == len(self.table)
        if one_row_each and any(map(headings.is_centre, names)) and any(map(headings.is_spread, names)):
            raise InputError(
                f"{self.table.source}: its columns ({', '.join(names[:8])}) are summaries, not observations; give the "
                "values behind them or, if each row is one replication, name its column with --columns"
            )

    def _refuse_systems_in_rows(self, numeric: list[Column]) -> None:
        labels = [one for one in self.others if one.is_text and not _repeats(one) and not one.holds_dates]
        across = len(numeric) > 1 and all(headings.is_one_replication(column.name) for column in numeric[:2])
        wide = len(numeric) > len(self.table) or any(names_systems(one.name) and len(self.table) < 50 for one in labels)
        if not self.options.transpose and (across or (labels and wide)):
            readings = {"--transpose": "if each row is a system"}
            readings[flag("columns", *numeric[:3]) + ",..." * (len(numeric) > 3)] = "if these columns are the systems"
            raise ambiguity(self.table.source, "the systems may be its rows", readings)


def _levels(column: Column) -> int:
    return len(np.unique(column.values))


def _repeats(column: Column) -> bool:
    return _levels(column) <= len(column.values) / 2


def _is_yes_or_no(column: Column) -> bool:
    return {label.lower() for label in column.labels or [""]} <= {"true", "false"}

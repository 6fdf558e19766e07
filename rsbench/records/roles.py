"""What each column of a table is likely to be, from its heading and from how its values behave."""

import math
from collections.abc import Sequence
from enum import Enum
from functools import cached_property

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.records import behaviour, headings
from rsbench.records.behaviour import Shape
from rsbench.records.cutting import systems_of
from rsbench.records.headings import holds_remarks, names_systems
from rsbench.records.stated_units import is_known_unit
from rsbench.records.table import Column, Table, codes_of, count_of, is_fixed_within
from rsbench.records.timeline import grouped

__all__ = ["EXPLAINS", "INDICES", "Role", "Survey", "holds_remarks", "names_systems"]

EXPLAINS = 0.1  # the share of the variance from which another column is said to explain the values
_FEWEST_STEPS = 10  # in which a column must rise to be taken for a clock
_BY_CHANCE = 1e-3  # a pattern that is rarer than this was designed
_HEAD = 2000  # rows, which are enough to show that a column is a measure


class Role(Enum):
    """Each value is how a message describes such a column."""

    SYSTEM = "names the systems"
    REPLICATION = "marks the replications"
    CLOCK = "a clock"
    COUNTER = "a counter"
    LABEL = "a label"
    MEASURE = "a measure"
    SETTING = "a setting, the same within each system"
    FACTOR = "a setting that varies"
    TEXT = "text that varies"
    UNIT = "units"
    CONSTANT = "constant"
    EMPTY = "empty"


INDICES = (Role.CLOCK, Role.COUNTER)


class Survey:
    """The table's columns, judged within each system that `by` names, and within each `replication` of several rows."""

    def __init__(self, table: Table, by: Sequence[Column] = (), replication: Column | None = None) -> None:
        self.table, self.by, self.replication = table, list(by), replication
        self.systems = systems_of(table, self.by)
        self.runs = self.systems if replication is None else codes_of(self.systems, replication.values)
        self.has_long_replications = replication is not None and self.runs.max() + 1 <= len(table) / 2
        groups = self.runs if self.has_long_replications else self.systems
        self._order = grouped(groups)
        self._groups = groups[self._order]
        self._shapes: dict[Column, Shape] = {}
        self._roles: dict[Column, Role] = {}

    def shape(self, column: Column) -> Shape:
        if column not in self._shapes:
            name = column.name
            timed = headings.tells_time(name) or headings.counts_rows(name) or headings.counts_replications(name)
            if not timed and self.wanders(column):
                self._shapes[column] = Shape.MEASURE
            else:
                self._shapes[column] = behaviour.shape_of(*self._ordered(column), timed or column.is_time)
        return self._shapes[column]

    def wanders(self, column: Column) -> bool:
        """Whether its first rows plainly show a measure, so that the rest need not be looked at."""
        head = slice(_HEAD) if isinstance(self._order, slice) else self._order[:_HEAD]
        return behaviour.wanders(column.values[head])

    def _ordered(self, column: Column) -> tuple[Floats, Ints]:
        return column.values[self._order], self._groups

    def role(self, column: Column) -> Role:
        if column not in self._roles:
            self._roles[column] = self._role(column)
        return self._roles[column]

    def _role(self, column: Column) -> Role:
        known = self.table.known
        if column in self.by:
            return Role.SYSTEM
        if column is self.replication:
            return Role.REPLICATION
        if column.is_empty:
            return Role.EMPTY
        if known and column.name in known.labels:
            return Role.LABEL
        if not column.faults and len(self.table) > 1 and not self.wanders(column) and len(column.levels) == 1:
            return Role.CONSTANT
        if known and column.name in (known.measures or ()):
            return Role.MEASURE
        if self._is_fixed_in_each_system(column):
            return Role.SETTING
        if known and column.name in (known.settings or ()):
            return Role.FACTOR
        if column.is_text:
            return self._role_of_text(column)
        if self.is_a_clock_out_of_order(column):
            return Role.CLOCK
        if self._is_index(column):
            is_clock = column.is_time or headings.tells_time(column.name) or self.shape(column) == Shape.RISING
            return Role.CLOCK if is_clock else Role.COUNTER
        return Role.FACTOR if self.is_designed(column) else Role.MEASURE

    def _is_fixed_in_each_system(self, column: Column) -> bool:
        has_rows_to_show_it = bool(self.by) and self.systems.max() + 1 < len(self.table)
        return has_rows_to_show_it and not column.faults and is_fixed_within(column.values, self.systems)

    def _role_of_text(self, column: Column) -> Role:
        name = column.name
        if headings.holds_units(name) and any(map(is_known_unit, (column.labels or [])[:_HEAD])):
            return Role.UNIT
        if column.holds_dates and (any(mark in column.text(0) for mark in "-/") or self._only_moves_on(column)):
            return Role.CLOCK
        if headings.counts_rows(name) and count_of(self.runs, column.values) == len(self.table):
            return Role.COUNTER
        if headings.counts_replications(name) and is_fixed_within(column.values, self.runs):
            return Role.COUNTER
        return Role.TEXT

    def _only_moves_on(self, column: Column) -> bool:
        """Whether times of day are in order, as durations are not."""
        ranks = np.argsort(np.argsort([label.rjust(20, "0") for label in column.labels or []]))
        codes, groups = self._ordered(column)
        steps = np.diff(ranks[np.nan_to_num(codes).astype(np.int64)])[np.diff(groups) == 0]
        return bool(np.count_nonzero(steps < 0) <= len(steps) / 10)

    def _is_index(self, column: Column) -> bool:
        """Whether it only counts rows or tells the time. A heading alone never settles that."""
        name, shape = column.name, self.shape(column)
        is_headless = self.table.columns[-1].name == f"column {len(self.table.columns)}"
        named = headings.tells_time(name) or headings.counts_replications(name) or headings.tells_time_of_cycle(name)
        named = named or (headings.counts_rows(name) and not is_headless)
        if column.is_time:
            return True
        if shape == Shape.MEASURE:
            return named and len(self.table) > 8 and self._identifies_rows(column)
        if headings.tells_time(name) and shape in (Shape.RISING, Shape.COUNTER) and self._may_rise_by_chance(column):
            return False
        if named:
            return shape != Shape.FIXED or behaviour.is_whole(column.values)
        if shape == Shape.COUNTER:  # one that starts again soon may be a setting, and so may 90, 91, 92, …
            if self.by and len(column.levels) <= behaviour.MOST_LEVELS and not behaviour.counts_up(column.levels):
                return False
            return bool(len(column.levels) >= min(10, len(self.table) / (self.systems.max() + 1)))
        return shape == Shape.RISING and self._comes_before_the_measures(column)

    def is_a_clock_out_of_order(self, column: Column) -> bool:
        """Named like one, and either newest first, or with each of its times once in every replication."""
        if not (headings.tells_time(column.name) or headings.tells_time_of_cycle(column.name)) or self.wanders(column):
            return False
        values, groups = self._ordered(column)
        steps = np.diff(values)[np.diff(groups) == 0]
        if len(steps) < _FEWEST_STEPS or not (steps < 0).any():
            return False
        if (steps <= 0).all():
            return True
        if self.replication is None or not self.has_long_replications:
            return False
        return count_of(groups, values) == len(values) and len(column.levels) * (groups.max() + 1) <= 2 * len(values)

    def _may_rise_by_chance(self, column: Column) -> bool:
        """A few durations often do. Equal steps do not."""
        steps = len(self.table) - int(self._groups.max()) - 1
        return steps < _FEWEST_STEPS and (self.shape(column) == Shape.RISING or steps < 2)

    def _identifies_rows(self, column: Column) -> bool:
        values, groups = self._ordered(column)
        if headings.tells_time(column.name):  # whole durations may all differ, but do not follow the rows
            return not self.wanders(column) and behaviour.identifies_rows(values + 0.5, groups)
        is_dense = (
            np.ptp(values) < 2 * len(values) or headings.says_id(column.name) or headings.holds_seeds(column.name)
        )
        return bool(is_dense) and behaviour.identifies_rows(values, groups)

    def _comes_before_the_measures(self, column: Column) -> bool:
        """A sorted sample also rises, but it spans what its neighbours span, and need not come first."""
        numeric = [one for one in self.table.columns if not (one.is_text or one.is_empty)]
        measures = [one for one in numeric if self.shape(one) == Shape.MEASURE]
        if not measures or numeric.index(measures[0]) < numeric.index(column):
            return False
        if self.by or len(measures) == 1:
            return True
        own, *others = (np.ptp(np.nan_to_num(one.values)) for one in (column, *measures))
        return bool(own > 3 * max(others))

    def is_designed(self, column: Column) -> bool:
        """Whether it takes a few values in an order or in numbers that chance would not give."""
        if self.wanders(column) or column.faults or self._would_split_unevenly(column):
            return False
        shape, levels = self.shape(column), len(column.levels)
        if shape == Shape.FIXED:  # within each replication, which is how a sweep numbers its runs
            return 1 < levels <= (self.runs.max() + 1) / 2 and behaviour.is_balanced(self._in_each_run(column))
        if shape in (Shape.BLOCKS, Shape.ROTATION, Shape.COUNTER):
            return True
        if self._is_swept_once(column):
            return True
        if not 1 < levels <= min(behaviour.MOST_LEVELS, len(self.table) / 4):
            return False
        if behaviour.comes_in_batches(column.values):
            return True
        if (
            self.replication
            and self.has_long_replications
            and behaviour.is_crossed(column.values, self.replication.values)
        ):
            return True
        cells = codes_of(self.systems, column.values).astype(np.float64)
        return levels + self.systems.max() > 2 and behaviour.is_balanced(cells)

    @cached_property
    def _is_a_full_grid(self) -> bool:
        """Whether there is one row for each system and each replication."""
        if not self.by or self.replication is None:
            return False
        return bool(self.runs.max() + 1 == len(self.table) == (self.systems.max() + 1) * len(self.replication.levels))

    def _would_split_unevenly(self, column: Column) -> bool:
        """In a full grid, a setting divides every system, or some into equal parts. A rare outcome does neither."""
        if not self._is_a_full_grid:
            return False
        cells = codes_of(self.systems, column.values)
        owners = self.systems[np.unique(cells, return_index=True)[1]]
        is_divided = np.bincount(owners) > 1
        parts = np.bincount(cells)[is_divided[owners]]
        return bool(len(parts) and not is_divided.all() and parts.min() < parts.max())

    def comes_once_in_each_system(self, column: Column) -> bool:
        """Whether every system has one row for each of the column's values."""
        is_full = bool(self.by) and len(column.levels) * (self.systems.max() + 1) == len(self.table)
        return bool(is_full) and count_of(self.systems, column.values) == len(self.table)

    def _is_swept_once(self, column: Column) -> bool:
        """Whether every system has each of its values once, in whatever order, and that can be no accident."""
        levels, systems = len(column.levels), int(self.systems.max()) + 1
        if levels < 2 or not self.comes_once_in_each_system(column):
            return False
        steps = np.diff(column.levels)
        if levels >= 5 and np.allclose(steps, steps[0]):
            return True
        in_one_system = math.lgamma(levels + 1) - levels * math.log(levels)  # the logarithm of its chance
        return (systems - 1) * in_one_system < math.log(_BY_CHANCE)

    def _in_each_run(self, column: Column) -> Floats:
        values = np.empty(self.runs.max() + 1)
        values[self.runs] = column.values
        return values

    def described(self) -> dict[str, str]:
        """Each column's likely role, for a message."""
        return {column.name: self.role(column).value for column in self.table.columns[:300]}

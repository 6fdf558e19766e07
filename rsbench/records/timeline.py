"""Which replication each row belongs to, and when it was taken, as the flags say."""

import hashlib

import numpy as np

from rsbench.arrays import Flags, Floats, Ints
from rsbench.errors import InputError
from rsbench.records import behaviour, headings
from rsbench.records.behaviour import Shape
from rsbench.records.options import FileOptions
from rsbench.records.table import Notify, Table, codes_of, count_of

_SHUFFLED = 0.25  # the share of a clock's steps that go back, from which it was not just restarted


def order_of(groups: Ints) -> Ints:
    """The rows in order of group. Small whole numbers are sorted in one pass."""
    return np.argsort(groups.astype(np.min_scalar_type(groups.max())), kind="stable")


def grouped(groups: Ints) -> Ints | slice:
    """As `order_of`, but a slice if the rows are in that order already, so that columns need not be copied."""
    return slice(None) if (groups[1:] >= groups[:-1]).all() else order_of(groups)


class Timeline:
    """The rows of a table whose `systems` are known, under the `replication` and `clock` of `options`.

    Attributes
    ----------
    times, replications : ndarray, optional
        Each row's time, and a number for its replication.
    groups : ndarray
        A number for each row's system and replication together.
    order : ndarray, optional
        The rows in order of time, if they were saved in another order.
    is_uneven : bool
        The clock takes unequal steps.
    """

    def __init__(self, table: Table, options: FileOptions, systems: Ints, notify: Notify) -> None:
        self.table, self.options, self.systems, self.notify = table, options, systems, notify
        self.replication = table.find(options.replication) if options.replication else None
        self.clock = table.find(options.clock) if options.clock else None
        self.times = self._times()
        self.replications = self._replications()
        self.groups = systems if self.replications is None else codes_of(systems, self.replications)
        self.order = self._order_of_time()
        self.is_uneven = self._check_clock()

    @property
    def has_long_replications(self) -> bool:
        return self.replications is not None and bool(self.groups.max() + 1 < len(self.table))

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

    def _order_of_time(self) -> Ints | None:
        """The rows by their clock, if they were saved in another order. A run that was restarted has no such order."""
        if self.times is None or self.clock is None or (self.clock.is_text and "-" not in self.clock.text(0)):
            return None
        order = grouped(self.groups)
        times, groups = self.times[order], self.groups[order]
        if not _goes_back(times, groups).any():
            return None
        steps = np.diff(times)[np.diff(groups) == 0]
        is_reversed = not (steps > 0).any()
        may_be_sorted = self.replication is not None or self.options.take == "last"
        may_be_sorted = may_be_sorted and (behaviour.is_whole(self.times) or bool(np.mean(steps < 0) > _SHUFFLED))
        if not (is_reversed or (may_be_sorted and count_of(self.groups, self.times) == len(self.table))):
            return None
        self.notify(f"{self.table.source}: the rows were put in order of '{self.clock.name}'")
        places = np.arange(len(self.table))
        return np.lexsort((-places, self.times, self.groups))

    def _check_clock(self) -> bool:
        """Whether its steps are uneven. One that runs backwards is of no use, and is dropped."""
        if self.times is None or self.clock is None:
            return False
        order = grouped(self.groups) if self.order is None else self.order
        times, groups = self.times[order], self.groups[order]
        back = _goes_back(times, groups)
        if back.any() and (self.options.take == "last" or not self._clock_goes_round):
            place = np.arange(len(times))[order][1:][back].min()
            text = self.clock.text(self.clock.values[place])
            reason = "the clock runs backwards; was a run restarted?"
            error = self.table.error(int(self.table.rows[place]), self.clock, text, reason)
            if self.options.weight == "time" or self.options.take == "last":
                raise error
            self.notify(str(error))
            self.times = None
        return behaviour.shape_of(times, groups, timed=True) != Shape.COUNTER

    def last_rows(self) -> Flags:
        """The last row of each replication or, where several share its last time, all of those."""
        if self.replications is None:
            raise InputError(f"{self.table.source}: take: last: no column gives the replications; see --replication")
        places = np.arange(len(self.table), dtype=np.float64)
        if self.order is not None:
            places[self.order] = places.copy()
        if self.times is not None and self.options.weight != "time":
            places = self.times
        latest = np.full(self.groups.max() + 1, -np.inf)
        np.maximum.at(latest, self.groups, places)
        return np.asarray(places == latest[self.groups])


def _goes_back(times: Floats, groups: Ints) -> Flags:
    """For each row but the first, whether it is earlier than the row before it in the same group."""
    return np.asarray((groups[1:] == groups[:-1]) & (times[1:] < times[:-1]))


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

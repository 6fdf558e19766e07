"""Named columns of equal length, whatever they were read from."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from rsbench.arrays import Flags, Floats, Ints
from rsbench.errors import InputError
from rsbench.inputs.sections import show, suggest

Notify = Callable[[str], None]
MISSING = re.compile(r"|na|n/a|#n/a|<na>|[-+]?nan|nat|null|none|missing|-+|\?|\.", re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,17})(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?")
_DATE_OR_TIME = re.compile(r"\d{4}-\d\d-\d\d|\d+:\d\d|\d+[/.]\d+[/.]\d{2,4}")
_MOST_COMMAS = 20  # in one column's name
_STRETCH = 1 << 14  # rows that are worked on at once


@dataclass(frozen=True)
class Guess:
    """A part of a reading that nothing confirms. `flags` would confirm it.

    One that `mixes` may have put unlike things side by side, so it is never suggested to a user.
    `otherwise` is a sentence on what to do if it is wrong.
    """

    reason: str
    flags: Mapping[str, Any]
    mixes: bool = False
    otherwise: str = ""


@dataclass(frozen=True)
class Known:
    """What a simulator's own file says about its columns.

    Attributes
    ----------
    name : str
        What the file is, such as "Mesa's batch_run output".
    flags : mapping
        The flags that follow from the format, such as `replication`. A user's own flags outrank them.
    settings, measures : sequence of str, optional
        The columns of each kind. None means that the format does not say.
    labels : sequence of str
        Columns that only label rows.
    parts : sequence of str
        Columns whose values are different things, such as resources, which must not be averaged together.
    stepwise : bool
        A replication's rows are its steps, so its last row may be its result.
    one_run_each : bool
        Such a file may hold a single run, so several files make one table.
    """

    name: str
    flags: Mapping[str, Any] = field(default_factory=dict)
    settings: Sequence[str] | None = None
    measures: Sequence[str] | None = None
    labels: Sequence[str] = ()
    parts: Sequence[str] = ()
    stepwise: bool = False
    one_run_each: bool = False


@dataclass(eq=False)
class Column:
    """Numbers, or places in `labels` if it holds text. NaN is a blank.

    Attributes
    ----------
    faults : dict
        By the row's number, the text of a cell that should be a number and why it is not. Such a cell is NaN, and is
        an error only if the column is used.
    blank : str
        How the first blank that is not empty was written, such as NA.
    respelt : dict
        The labels that were tidied, by the way that they were written.
    """

    name: str
    values: Floats
    labels: list[str] | None = None
    faults: dict[int, tuple[str, str]] = field(default_factory=dict)
    blank: str = ""
    is_time: bool = False  # it held dates or times of day, which are now seconds
    unit: str = ""  # from a row of units, or from the cells
    respelt: dict[str, str] = field(default_factory=dict)
    hidden: bool = False  # in its workbook

    @cached_property
    def levels(self) -> Floats:
        """Its distinct values in rising order. A blank counts as one, and comes last."""
        starts = _starts_of_blocks([self.values])
        return np.unique(self.values if starts is None else self.values[starts])

    @property
    def repeats(self) -> bool:
        """Whether its values come at least twice on average."""
        return len(self.levels) <= len(self.values) / 2

    @property
    def is_empty(self) -> bool:
        return not self.faults and bool(np.isnan(self.values[:100]).all() and np.isnan(self.values).all())

    @property
    def is_yes_or_no(self) -> bool:
        return {label.lower() for label in (self.labels or [""])[:5]} <= {"true", "false"}

    @property
    def is_text(self) -> bool:
        return self.labels is not None

    @property
    def holds_dates(self) -> bool:
        return self.is_time or bool(self.labels and all(_DATE_OR_TIME.search(one) for one in self.labels[:20]))

    def text(self, value: float) -> str:
        """How one of its values is written. Two different values are never written alike."""
        if np.isnan(value):
            return ""
        if self.labels is not None:
            return self.labels[int(value)]
        short = f"{value:.15g}"
        return short if float(short) == value else repr(float(value))

    def setting(self, value: float) -> int | float | str:
        """The value as part of a design: a number if it is plainly written as one, and otherwise its text."""
        text = self.text(value)
        if not _PLAIN_NUMBER.fullmatch(text):
            return text
        if text.lstrip("-").isdecimal():
            return int(text)
        is_ambiguous = str(float(text)) != text and str(float(text)) in (self.labels or [])  # as 1.10 is beside 1.1
        return text if is_ambiguous else float(text)

    def matches(self, wanted: str) -> Flags:
        """The rows that hold this text or, however it is written, this number."""
        if self.labels is None:
            return np.asarray(self.values == _number_or_nan({"true": "1", "false": "0"}.get(wanted.lower(), wanted)))
        for same in (str, str.casefold, _number_or_nan):
            if codes := [code for code, label in enumerate(self.labels) if same(label) == same(wanted)]:
                return np.isin(self.values, codes)
        return np.zeros(len(self.values), np.bool_)


def _number_or_nan(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return float("nan")


def stretches(length: int) -> Iterator[slice]:
    """So many rows, a few at a time. Fresh memory for a copy of a long column costs more than the arithmetic does."""
    return (slice(start, start + _STRETCH) for start in range(0, length, _STRETCH))


def codes_of(*columns: Floats | Ints) -> Ints:
    """A number for each combination of values, counted from 0 in order of first appearance."""
    starts = _starts_of_blocks(columns)
    if starts is not None:
        return np.repeat(codes_of(*(values[starts] for values in columns)), np.diff(starts, append=len(columns[0])))
    codes, count = _numbered(columns[0])
    for values in columns[1:]:
        own, own_count = _numbered(values)
        combined = codes * own_count
        combined += own
        codes, count = _numbered(combined)
    ranks = _first_rows(codes, count).argsort().argsort()
    return np.asarray(ranks[codes])


def _starts_of_blocks(columns: Sequence[Floats | Ints]) -> Ints | None:
    """The rows that differ from the one before, if the columns are long and such rows are few. They stand for all."""
    length = len(columns[0])
    if length <= _STRETCH:
        return None
    differs = np.zeros(length, np.bool_)
    differs[0] = True
    for values in columns:
        differs[1:] |= values[1:] != values[:-1]
    return np.flatnonzero(differs) if np.count_nonzero(differs) < length / 4 else None


def _first_rows(codes: Ints, count: int) -> Ints:
    """Where each of `count` codes first appears, or the number of rows if it never does."""
    first = np.full(count, len(codes))
    for rows in stretches(len(codes)):
        own = codes[rows]
        new = np.flatnonzero(first[own] == len(codes))
        np.minimum.at(first, own[new], rows.start + new)
    return first


def _numbered(values: Floats | Ints) -> tuple[Ints, int]:
    """A small number for each value, and a bound on those numbers. Whole numbers in a short range need no sorting."""
    low, high = (values.min(), values.max()) if len(values) else (0, np.inf)
    if high - low <= len(values) and max(-low, high) < 2**53:
        whole = values.astype(np.int64, copy=False)
        if whole is values or np.array_equal(whole, values):
            return (whole - int(low) if low else whole), int(high - low) + 1
    distinct, codes = np.unique(values, return_inverse=True)
    return codes, len(distinct)


def count_of(*columns: Floats | Ints) -> int:
    """How many combinations of values there are."""
    starts = _starts_of_blocks(columns)
    if starts is not None:
        columns = tuple(values[starts] for values in columns)
    return int(codes_of(*columns).max(initial=-1)) + 1


def is_fixed_within(values: Floats, groups: Ints) -> bool:
    """Whether each group of rows, numbered from 0, has a single value."""
    one_of_each = np.empty(groups.max() + 1)
    one_of_each[groups] = values
    parts = stretches(len(values))
    return all(np.array_equal(one_of_each[groups[rows]], values[rows], equal_nan=True) for rows in parts)


def joined_names(columns: Sequence[Column]) -> str:
    """As the value of a flag."""
    return ",".join(column.name for column in columns)


def _loosely(name: str) -> str:
    return re.sub(r" ?, ?", ",", " ".join(name.split())).casefold()


@dataclass
class Table:
    """Columns, and what was noticed as they were read.

    Attributes
    ----------
    rows : ndarray
        Each row's number, as an editor gives it.
    overlong : dict
        The text of rows with more cells than the table.
    guesses : list
        What had to be guessed to make a table of the file.
    known : Known, optional
        What its columns are, if it is a simulator's own file.
    transposed : bool
        The flag of that name has been followed already.
    conditions_met : list
        The conditions of `--where` that have been followed already.
    """

    source: str
    columns: list[Column]
    rows: Ints
    overlong: dict[int, list[str]] = field(default_factory=dict)
    row_word: str = "row"
    guesses: list[Guess] = field(default_factory=list)
    known: Known | None = None
    transposed: bool = False
    conditions_met: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        loose = {_loosely(column.name): column for column in reversed(self.columns)}
        return loose | {column.name: column for column in reversed(self.columns)}

    def get(self, name: str) -> Column | None:
        """By name, whatever its case, or by number."""
        found = self._by_name.get(name) or self._by_name.get(name.strip()) or self._by_name.get(_loosely(name))
        if found is None and re.fullmatch("[0-9]{1,9}", name) and 1 <= int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        return found

    def find(self, name: str) -> Column:
        """As `get`, but the column must exist."""
        column = self.get(name)
        if column is None:
            raise InputError(f"{self.source}: no column is called '{name}'; {suggest(name, self.names)}")
        return column

    def find_all(self, names: str | Sequence[str]) -> list[Column]:
        """By a list of names, or by names between commas. A name may hold commas itself, and 2-9 is a range."""
        pieces = names.split(",") if isinstance(names, str) else list(names)
        commas = min(_MOST_COMMAS, max(name.count(",") for name in self.names))
        found: list[Column] = []
        start = 0
        while start < len(pieces):
            stops = range(min(len(pieces), start + commas + 1), start, -1)
            stop = next((stop for stop in stops if self.get(",".join(pieces[start:stop]))), start + 1)
            found += self._range_or_one(",".join(pieces[start:stop]))
            start = stop
        return list(dict.fromkeys(found))

    def _range_or_one(self, name: str) -> list[Column]:
        ends = re.fullmatch("([0-9]{1,9})-([0-9]{1,9})", name)
        if ends and not self.get(name) and 1 <= int(ends[1]) <= int(ends[2]) <= len(self.columns):
            return self.columns[int(ends[1]) - 1 : int(ends[2])]
        return [self.find(name)]

    def taken(self, kept: Flags | Ints | slice) -> "Table":
        """The same table with only some of its rows."""
        rows = self.rows[kept]
        noted = [*self.overlong, *(row for column in self.columns for row in column.faults)]
        left = set(np.intersect1d(noted, rows).tolist()) if noted else set()
        columns = [
            replace(one, values=one.values[kept], faults={row: why for row, why in one.faults.items() if row in left})
            for one in self.columns
        ]
        overlong = {row: cells for row, cells in self.overlong.items() if row in left}
        return replace(self, columns=columns, rows=rows, overlong=overlong)

    def error(self, row: int, column: Column, text: str, reason: str) -> InputError:
        place = f"{self.row_word} {row:,}" if self.row_word != "row" else f"row {row}, '{column.name}'"
        return InputError(f"{self.source}, {place}: {show(text.strip() or None)}: {reason}")

    def require_numbers(self, columns: list[Column]) -> None:
        """Raise the first fault in any of the columns."""
        faults = [(min(column.faults), place) for place, column in enumerate(columns) if column.faults]
        if faults:
            row, place = min(faults)
            text, reason = columns[place].faults[row]
            if any(cell.strip() == columns[place].name for cell, _ in columns[place].faults.values()):
                reason += (
                    ". The header comes again, so several tables stand here. Make them one, with a column that names "
                    "each row's system, or save each in a file or a sheet of its own"
                )
            raise self.error(row, columns[place], text, reason)

    def require_whole_rows(self) -> None:
        for row, cells in self.overlong.items():
            raise InputError(
                f"{self.source}, row {row}: {show(','.join(cells))}: it has {len(cells)} cells and the table "
                f"{len(self.columns)}; does a number hold an unquoted comma? If another table starts here, choose one "
                "with --header-row"
            )

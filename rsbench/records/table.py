"""A table of named columns, from a file or from memory, before anything is known about what they mean."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from rsbench.arrays import Flags, Floats, Ints
from rsbench.errors import InputError
from rsbench.inputs.sections import show, suggest

Notify = Callable[[str], None]
MISSING = re.compile(r"|na|n/a|#n/a|<na>|[-+]?nan|nat|null|none|missing|-+|\?|\.", re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,17})(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?")
_DATE_OR_TIME = re.compile(r"\d{4}-\d\d-\d\d|\d+:\d\d|\d+[/.]\d+[/.]\d{2,4}")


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
    """

    name: str
    values: Floats
    labels: list[str] | None = None
    faults: dict[int, tuple[str, str]] = field(default_factory=dict)
    blank: str = ""
    is_time: bool = False  # it held dates or times of day, which are now seconds
    unit: str = ""  # from a row of units

    @property
    def is_text(self) -> bool:
        return self.labels is not None

    @property
    def holds_dates(self) -> bool:
        return self.is_time or bool(self.labels and all(_DATE_OR_TIME.search(one) for one in self.labels[:20]))

    def text(self, value: float) -> str:
        return self.labels[int(value)] if self.labels is not None else f"{value:.15g}"

    def setting(self, value: float) -> int | float | str:
        """The value as part of a design: a number if it is plainly written as one, and otherwise its text."""
        text = self.text(value)
        if not _PLAIN_NUMBER.fullmatch(text):
            return text
        return int(text) if text.lstrip("-").isdecimal() else float(text)

    def matches(self, wanted: str) -> Flags:
        """The rows that hold this text or, however it is written, this number."""
        if self.labels is None:
            return np.asarray(self.values == _number_or_nan(wanted))
        for same in (str, str.casefold, _number_or_nan):
            if codes := [code for code, label in enumerate(self.labels) if same(label) == same(wanted)]:
                return np.isin(self.values, codes)
        return np.zeros(len(self.values), np.bool_)


def _number_or_nan(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return float("nan")


def codes_of(*columns: Floats) -> Ints:
    """A number for each combination of values, counted from 0 in order of first appearance."""
    codes = np.zeros(len(columns[0]), np.int64)
    for values in columns:
        distinct, own = np.unique(values, return_inverse=True)
        _, first, codes = np.unique(codes * len(distinct) + own, return_index=True, return_inverse=True)
        codes = first.argsort().argsort()[codes]
    return codes


@dataclass
class Table:
    """`rows` numbers each row as an editor does. `overlong` has the text of rows with more cells than the table."""

    source: str
    columns: list[Column]
    rows: Ints
    overlong: dict[int, list[str]] = field(default_factory=dict)
    row_word: str = "row"

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, name: str) -> Column:
        """By name, whatever its case, or by number."""
        for same in (str, str.casefold):
            if found := [column for column in self.columns if same(column.name) == same(name.strip())]:
                return found[0]
        if name.isdecimal() and 1 <= int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        names = [column.name for column in self.columns]
        raise InputError(f"{self.source}: no column is called '{name}'; {suggest(name, names)}")

    def find_all(self, names: str) -> list[Column]:
        """Names between commas, unless one column has them all as its name."""
        whole = any(column.name == names for column in self.columns)
        return [self.find(name) for name in ([names] if whole else names.split(","))]

    def taken(self, kept: Flags | slice) -> "Table":
        rows = self.rows[kept]

        def still_there(row: int) -> bool:
            place = int(np.searchsorted(rows, row))
            return place < len(rows) and rows[place] == row

        columns = [
            replace(
                one, values=one.values[kept], faults={row: why for row, why in one.faults.items() if still_there(row)}
            )
            for one in self.columns
        ]
        overlong = {row: cells for row, cells in self.overlong.items() if still_there(row)}
        return replace(self, columns=columns, rows=rows, overlong=overlong)

    def error(self, row: int, column: Column, text: str, reason: str) -> InputError:
        place = f"{self.row_word} {row:,}" if self.row_word != "row" else f"row {row}, '{column.name}'"
        return InputError(f"{self.source}, {place}: {show(text.strip() or None)}: {reason}")

    def require_numbers(self, columns: list[Column]) -> None:
        """Raise the first fault in any of the columns."""
        faults = [(min(column.faults), place) for place, column in enumerate(columns) if column.faults]
        if faults:
            row, place = min(faults)
            raise self.error(row, columns[place], *columns[place].faults[row])

    def require_whole_rows(self) -> None:
        for row, cells in self.overlong.items():
            raise InputError(
                f"{self.source}, row {row}: {show(','.join(cells))}: it has {len(cells)} cells and the table "
                f"{len(self.columns)}; does a number hold an unquoted comma? If another table starts here, choose one "
                "with --header-row"
            )

"""Building a column from cells of text, a stretch at a time."""

import math
import re
from array import array
from collections.abc import Sequence

import numpy as np

from rsbench import limits
from rsbench.arrays import Floats
from rsbench.errors import InputError
from rsbench.records import headings
from rsbench.records.layout import clean_name
from rsbench.records.numerals import Figure, Notation, is_number
from rsbench.records.stated_units import number_and_unit, unit_of_cells
from rsbench.records.table import MISSING, Column, Table

_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):(\d\d):(\d\d(?:\.\d+)?)")
_MOST_VERSIONS = 30
_FAULTS_KEPT = 500  # of the first and of the last: enough to name one, and to find the foot of a table


class ColumnBuilder:
    """Its numbers grow in place, because joining stretches would hold them twice."""

    def __init__(self, name: str, is_text: bool, notation: Notation, unit: str = "") -> None:
        """With a `unit`, every number must be written with it."""
        self.unit = "" if is_text else unit
        self.is_text, self._notation = is_text, notation
        self._column = Column(name, np.empty(0), unit=self.unit)
        self._values = array("d")
        self._codes: dict[str, float] = {}  # by the text as written
        self._labels: dict[str, int] = {}
        self._later_faults: dict[int, tuple[str, str]] = {}

    def add_numbers(self, values: Floats) -> None:
        self._values.frombytes(np.ascontiguousarray(values).view(np.uint8).data)

    def add(self, cells: Sequence[str], rows: Sequence[int]) -> None:
        if self.is_text:
            self.add_numbers(self.coded(cells))
        elif not self.unit and (values := self._notation.read_quickly(cells)) is not None:
            self.add_numbers(values)
        else:
            self._values.extend(map(self._number, cells, rows))

    def coded(self, cells: Sequence[str]) -> Floats:
        """The place of each text among the labels, to which new ones are added."""
        for text in dict.fromkeys(cells):
            if text not in self._codes:  # past any count of systems, they are times or identifiers
                label = clean_name(text) if len(self._labels) <= limits.SYSTEMS else text.strip()
                self._codes[text] = self._labels.setdefault(label, len(self._labels)) if label else math.nan
                if label and label != text:
                    self._column.respelt[text] = label
        return np.fromiter(map(self._codes.__getitem__, cells), np.float64, len(cells))

    def _number(self, text: str, row: int) -> float:
        if MISSING.fullmatch(text.strip()):
            self._column.blank = self._column.blank or text.strip()
            return math.nan
        try:
            return self._quantity(text) if self.unit else self._notation.read(text)
        except ValueError as error:
            faults = self._column.faults if len(self._column.faults) < _FAULTS_KEPT else self._later_faults
            faults[row] = text, str(error)
            if len(self._later_faults) > _FAULTS_KEPT:
                del self._later_faults[next(iter(self._later_faults))]
            return math.nan

    def _quantity(self, text: str) -> float:
        number, unit = number_and_unit(text) or (text, "")
        value = self._notation.read(number)
        if unit != self.unit and value != 0:
            raise ValueError(f"its unit is not {self.unit}, like the first in its column; convert them to one unit")
        return value

    def column(self) -> Column:
        self._column.values = np.frombuffer(self._values, np.float64)
        self._column.labels = list(self._labels) if self.is_text else None
        self._column.faults |= self._later_faults
        return self._column


def column_of_cells(name: str, cells: Sequence[str], rows: Sequence[int], is_text: bool | None = None) -> Column:
    """A whole column at once. Unless `is_text` says, it holds numbers if at least half of its cells do."""
    words = [cell for cell in cells[:1000] if not MISSING.fullmatch(cell.strip())]
    unit = unit_of_cells(words)
    numbers = without_units(words) if unit else words
    if is_text is None:
        is_text = sum(map(is_number, numbers)) < len(words) / 2 or bool(unit and may_be_names(words))
        is_text = is_text or tells_equal_numbers_apart(cells)
    builder = ColumnBuilder(name, is_text, Notation.detect(numbers, None, None), unit)
    builder.add(cells, rows)
    return builder.column()


def without_units(cells: Sequence[str]) -> list[str]:
    return [(number_and_unit(cell) or (cell,))[0] for cell in cells]


def may_be_names(quantities: Sequence[str]) -> bool:
    """A few that repeat, such as `5 min` and `10 min`, more likely name designs than measure them."""
    return len(set(quantities)) <= min(12, len(quantities) / 3) and not quantities[0].endswith("]")


def tells_equal_numbers_apart(cells: Sequence[str]) -> bool:
    """Whether a few labels that repeat, such as the versions 1.1 and 1.10, would be pooled if they were numbers."""
    texts = {cell.strip() for cell in cells if not isinstance(cell, Figure)}
    if len(texts) > min(_MOST_VERSIONS, len(cells) / 3):
        return False
    versions = [text for text in texts if re.fullmatch(r"[0-9]+\.[0-9]*[1-9]0*", text)]
    return len(set(map(float, versions))) < len(versions)


def keeps_its_spelling(name: str, cells: Sequence[str], by: str | None) -> bool:
    """Whether a column names systems, so that 1.1 and 1.10 in it are two names."""
    if name.casefold() in [one.strip().casefold() for one in [by or "", *(by or "").split(",")]]:
        return True
    return headings.names_systems(name) and len(set(cells)) <= len(cells) / 2


def as_measure(table: Table, column: Column) -> Column:
    """One of the table's columns as numbers, or else an error. Text is read as `_as_number` says."""
    if column.is_time:
        raise InputError(f"{table.source}: '{column.name}' holds dates, which are no measure")
    table.require_numbers([column])
    if column.labels is None:
        return column
    texts = [_as_number(label) for label in column.labels]
    numbers = column_of_cells(column.name, texts, range(len(texts)), is_text=False)
    faulty = np.isin(column.values, list(numbers.faults))
    if faulty.any():
        place = int(faulty.argmax())
        text, reason = numbers.faults[int(column.values[place])]
        if re.fullmatch(r"\d+:\d\d", text):
            reason = "it may be hours and minutes, or minutes and seconds; write it as hours:minutes:seconds"
        raise table.error(int(table.rows[place]), column, text, reason)
    codes = np.nan_to_num(column.values, nan=-1).astype(np.int64)
    return Column(column.name, np.append(numbers.values, np.nan)[codes], unit=numbers.unit, blank=numbers.blank)


def _as_number(label: str) -> str:
    """True and false count as 1 and 0, and hours:minutes:seconds as seconds."""
    if duration := _DURATION.fullmatch(label):
        days, hours, minutes, seconds = map(float, duration.groups("0"))
        return Figure(repr(((days * 24 + hours) * 60 + minutes) * 60 + seconds))
    return {"true": "1", "false": "0"}.get(label.lower(), label)

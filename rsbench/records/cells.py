"""Building a column from cells of text, a stretch at a time."""

import math
from array import array
from collections.abc import Sequence

import numpy as np

from rsbench import limits
from rsbench.arrays import Floats
from rsbench.records.layout import clean_name
from rsbench.records.numerals import Notation
from rsbench.records.table import MISSING, Column

_FAULTS_KEPT = 500  # of the first and of the last: enough to name one, and to find the foot of a table


class ColumnBuilder:
    """Its numbers grow in place, because joining stretches would hold them twice."""

    def __init__(self, name: str, is_text: bool, notation: Notation) -> None:
        self.is_text, self._notation = is_text, notation
        self._column = Column(name, np.empty(0))
        self._values = array("d")
        self._codes: dict[str, float] = {}  # by the text as written
        self._labels: dict[str, int] = {}
        self._later_faults: dict[int, tuple[str, str]] = {}

    def add_numbers(self, values: Floats) -> None:
        self._values.frombytes(values.tobytes())

    def add(self, cells: Sequence[str], rows: Sequence[int]) -> None:
        if self.is_text:
            self.add_numbers(self._coded(cells))
        elif (values := self._notation.read_quickly(cells)) is not None:
            self.add_numbers(values)
        else:
            self._values.extend(map(self._number, cells, rows))

    def _coded(self, cells: Sequence[str]) -> Floats:
        for text in dict.fromkeys(cells):
            if text not in self._codes:  # past any count of systems, they are times or identifiers
                label = clean_name(text) if len(self._labels) <= limits.SYSTEMS else text.strip()
                self._codes[text] = self._labels.setdefault(label, len(self._labels)) if label else math.nan
        return np.fromiter(map(self._codes.__getitem__, cells), np.float64, len(cells))

    def _number(self, text: str, row: int) -> float:
        if MISSING.fullmatch(text.strip()):
            self._column.blank = self._column.blank or text.strip()
            return math.nan
        try:
            return self._notation.read(text)
        except ValueError as error:
            faults = self._column.faults if len(self._column.faults) < _FAULTS_KEPT else self._later_faults
            faults[row] = text, str(error)
            if len(self._later_faults) > _FAULTS_KEPT:
                del self._later_faults[next(iter(self._later_faults))]
            return math.nan

    def column(self) -> Column:
        self._column.values = np.frombuffer(self._values, np.float64)
        self._column.labels = list(self._labels) if self.is_text else None
        self._column.faults |= self._later_faults
        return self._column

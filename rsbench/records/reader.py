"""A file of recorded output as one series for each system. Where it is ambiguous, the error says why."""

import contextlib
import itertools
from array import array
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from rsbench import limits
from rsbench.arrays import Floats, Ints
from rsbench.errors import InputError
from rsbench.inputs.sections import show, suggest
from rsbench.records import roles
from rsbench.records.layout import Layout, clean_name, find_layout
from rsbench.records.numerals import Notation, is_number
from rsbench.records.options import FileOptions
from rsbench.records.rows import Notify, Row, open_sheet

_SAMPLE_CELLS, _CHUNK_ROWS = 5000, 500


def read_recorded(path: Path, options: FileOptions, notify: Notify, one_series: bool = False) -> dict[str, Floats]:
    """Each system's observations by name. With `one_series`, the file is expected to hold one system."""
    sheet = open_sheet(path, options, one_series, notify)
    with contextlib.closing(sheet.rows) as rows:
        sample = list(itertools.islice(rows, 60))
        sample += itertools.islice(rows, _SAMPLE_CELLS // max((len(cells) for _, cells in sample), default=1))
        layout = find_layout(path, sample, options.header, notify)
        sample = sample[layout.first :]
        if not sample:
            raise InputError(f"{path}: there are no rows of data under the header")
        table = _Table(path, layout, options, sample, notify)
        cells = (cells[column] for _, cells in sample for column in table.wanted if column < len(cells))
        notation = Notation.detect(cells, sheet.delimiter, options.decimal)
        if notation.assumed:
            notify(f"{path}: its commas were read as decimal marks; if they group thousands, give --decimal point")
        table.read(itertools.chain(sample, rows), notation)
    return table.series(one_series)


class _Table:
    """The columns that may hold values, and the one that names the systems, if there is one."""

    def __init__(self, path: Path, layout: Layout, options: FileOptions, sample: Sequence[Row], notify: Notify) -> None:
        self.path, self.layout, self.notify = path, layout, notify
        self.chosen = options.columns is not None
        texts = {
            column: cells
            for column in range(layout.width)
            if column not in layout.numeric
            and (cells := [row[column].strip() for _, row in sample if column < len(row) and row[column].strip()])
        }
        self.wanted = list(dict.fromkeys(map(self._find, options.columns))) if options.columns else list(layout.numeric)
        self.by = self._find(options.by) if options.by else self._find_labels(texts)
        self.wanted = [column for column in self.wanted if column != self.by]
        for column in [] if self.chosen else range(layout.width):
            if column == self.by or column in layout.numeric:
                continue
            if any(map(is_number, texts.get(column, []))):
                self.wanted.append(column)  # so that its first fault is reported
            elif column in texts or (layout.header and layout.header[column]):
                notify(
                    f"{path}: left out '{layout.name(column)}', which {'holds text' if column in texts else 'is empty'}"
                )
        self.labels: dict[str, int] = {}

    def _find(self, name: str) -> int:
        names = [self.layout.name(column) for column in range(self.layout.width)]
        for candidates, wanted in ((names, name), ([one.lower() for one in names], name.lower())):
            if wanted in candidates:
                return candidates.index(wanted)
        if name.isdecimal() and 1 <= int(name) <= len(names):
            return int(name) - 1
        raise InputError(f"{self.path}: no column is called '{name}'; {suggest(name, names)}")

    def _find_labels(self, texts: dict[int, list[str]]) -> int | None:
        """A column headed `system` or the like or, beside one column of values, a text that repeats."""
        columns = [*texts, *(column for column in self.layout.numeric if column == 0 or len(self.layout.numeric) <= 3)]
        headed = [column for column in columns if roles.names_systems(self.layout.name(column))]
        repeating = [
            column
            for column, cells in texts.items()
            if len(set(cells)) <= len(cells) / 2 and not roles.holds_remarks(self.layout.name(column))
        ]
        if self.chosen:
            own = [column for column in headed + repeating if column in self.wanted]
            if own or len(self.wanted) > 1:
                return own[0] if own else None
        if not headed and len(repeating) > 1:
            repeating = [column for column in repeating if len(set(texts[column])) > 1]
            if len(repeating) > 1:
                names = ", ".join(map(self.layout.name, repeating))
                raise InputError(f"{self.path}: several columns could name the systems ({names}); choose one with --by")
        return next(iter(headed + repeating), None)

    def _error(self, row: int, column: int, text: str, reason: object) -> InputError:
        return InputError(
            f"{self.path}, row {row}, '{self.layout.name(column)}': {show(text.strip() or None)}: {reason}"
        )

    def read(self, rows: Iterator[Row], notation: Notation) -> None:
        width = self.layout.width
        grown = {column: array("d") for column in self.wanted}  # these grow in place; joining chunks would copy
        numbers, codes = array("q"), array("q")
        while chunk := list(itertools.islice(rows, _CHUNK_ROWS)):
            lines, cells = zip(*chunk, strict=True)
            columns = list(itertools.zip_longest(*cells, fillvalue=""))
            for line, row in chunk if len(columns) > width else []:
                if any(map(str.strip, row[width:])):
                    raise InputError(
                        f"{self.path}, row {line}: {show(','.join(row))}: it has {len(row)} cells and the table "
                        f"{width}; does a number hold an unquoted comma?"
                    )
            columns += [("",) * len(chunk)] * (width - len(columns))
            numbers.extend(lines)
            for column, own in grown.items():
                values = notation.read_quickly(columns[column])
                if values is None:
                    values = self._read_slowly(lines, column, columns[column], notation)
                own.frombytes(values.tobytes())
            if self.by is not None:
                codes.frombytes(self._codes(lines, columns[self.by]).tobytes())
        self.lines: Ints = np.frombuffer(numbers, np.int64)
        self.codes: Ints | None = np.frombuffer(codes, np.int64) if codes else None
        self.columns: dict[int, Floats] = {column: np.frombuffer(own, np.float64) for column, own in grown.items()}

    def _read_slowly(self, lines: Sequence[int], column: int, cells: Sequence[str], notation: Notation) -> Floats:
        values = np.empty(len(cells))
        for place, text in enumerate(cells):
            try:
                values[place] = notation.read(text)
            except ValueError as error:
                raise self._error(lines[place], column, text, error) from None
        return values

    def _codes(self, lines: Sequence[int], cells: Sequence[str]) -> Ints:
        assert self.by is not None
        codes = {}
        for text in dict.fromkeys(cells):
            name = clean_name(text)
            if not name or len(self.labels) > limits.SYSTEMS:
                reason = f"over the limit of {limits.SYSTEMS:,} systems" if name else "the row names no system"
                raise self._error(lines[cells.index(text)], self.by, text, reason)
            codes[text] = self.labels.setdefault(name, len(self.labels))
        return np.fromiter(map(codes.__getitem__, cells), np.int64)

    def _without_blanks(self, column: int, rows: Ints | slice = slice(None)) -> Floats:
        """A series may end before the others do, but may not have a hole."""
        values = self.columns[column][rows]
        blank = np.isnan(values)
        length = len(values) - int(blank.sum())
        if blank[:length].any():
            reason = "a hole in the middle of a series; order matters, so fill it or cut the series there"
            raise self._error(int(self.lines[rows][blank.argmax()]), column, "", reason)
        return values[:length]

    def _value_columns(self, one_value: bool) -> list[int]:
        if self.chosen:
            return self.wanted
        header = self.layout.header
        headings = {
            column: header[column] if header and (header[column] or column == 0) else None for column in self.wanted
        }
        present = {
            column: values[~np.isnan(values)] for column, values in ((c, v[:200_000]) for c, v in self.columns.items())
        }
        kept, left_out = roles.leave_out_indices(headings, present, one_value)
        for column in left_out:
            self.notify(
                f"{self.path}: left out '{self.layout.name(column)}', which looks like an index, a time or a "
                "replication; --columns chooses the columns"
            )
        if len(kept) == 2 and self.by is None and roles.looks_like_labels(self.columns[kept[0]]):
            name = self.layout.name(kept[0])
            raise InputError(
                f"{self.path}: '{name}' may name the systems or be one; "
                f"give --by '{name}', or both columns in --columns"
            )
        return kept

    def series(self, one_series: bool) -> dict[str, Floats]:
        kept = self._value_columns(one_series or self.by is not None)
        names = [self.layout.name(column) for column in kept]
        if self.by is not None and self.codes is not None:
            if len(kept) != 1:
                raise InputError(
                    f"{self.path}: '{self.layout.name(self.by)}' names the systems, so one column must hold values, "
                    f"not {', '.join(names) or 'none'}; choose with --columns"
                )
            order = np.argsort(self.codes, kind="stable")
            groups = np.split(order, np.cumsum(np.bincount(self.codes))[:-1])
            for name, rows in zip(self.labels, groups, strict=True):
                if len(rows) < 10 and len(rows) < len(order) / len(groups) / 10:
                    self.notify(f"{self.path}, row {self.lines[rows[0]]}: '{name}' has few rows; is it misspelt?")
            return {name: self._without_blanks(kept[0], rows) for name, rows in zip(self.labels, groups, strict=True)}
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"{self.path}: two columns are called '{twice}'; give each system its own name")
        return {name: self._without_blanks(column) for name, column in zip(names, kept, strict=True)}

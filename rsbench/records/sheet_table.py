"""From a sheet's rows to a table.

The head of a file is read with care, to find the table, its names and its notation. The body of a large file goes
to pandas' parser a block at a time, and any block that is not plainly clean is read again with care.
"""

import contextlib
import itertools
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from rsbench.errors import InputError
from rsbench.records import headings
from rsbench.records.cells import ColumnBuilder
from rsbench.records.clean_blocks import clean_columns
from rsbench.records.layout import Layout, clean_name, find_layout, holds_units, table_within
from rsbench.records.numerals import Notation, is_number
from rsbench.records.options import FileOptions
from rsbench.records.rows import Row, Sheet
from rsbench.records.table import MISSING, Notify, Table

_HEAD_ROWS, _HEAD_CELLS = 2000, 20_000  # in which the table is looked for
QUICK_FROM = 1 << 20  # characters; fewer are read with care in less time than pandas takes to import
_SAMPLE_CELLS, _STRETCH = 5000, 500


def read_sheet(sheet: Sheet, options: FileOptions, notify: Notify) -> Table:
    with contextlib.closing(sheet.rows) as rows:
        layout, sample = _find_table(sheet, _head(rows, options.header_row or 0), options, notify)
    texts = _text_columns(layout, sample, options)
    numbers = (cell for _, cells in sample for column, cell in enumerate(cells) if column not in texts)
    notation = Notation.detect(numbers, sheet.delimiter, options.decimal)
    if notation.assumed:
        notify(f"{sheet.source}: its commas were read as decimal marks; if they group thousands, give --decimal point")
    body = _Body([ColumnBuilder(layout.name(column), column in texts, notation) for column in range(layout.width)])
    first = sample[0][0]
    if sheet.delimiter is None:
        with contextlib.closing(sheet.rows) as rows:
            body.add_rows(itertools.dropwhile(lambda row: row[0] < first, rows))
    else:
        first -= "".join(sample[0][1]).count("\n")  # a row has the number of its last line
        for number, text in sheet.blocks(first):
            if not (len(text) >= QUICK_FROM and body.add_clean_block(number, text, sheet.delimiter, notation.mark)):
                body.add_rows(sheet.parse(number, text.split("\n")))
    columns = [builder.column() for builder in body.builders]
    for column, unit in zip(columns, layout.units, strict=False):
        column.unit = unit
    return Table(sheet.source, columns, np.frombuffer(body.rows, np.int64), body.overlong)


def _head(rows: Iterable[Row], first: int) -> list[Row]:
    head, cells = [], 0
    for row in itertools.dropwhile(lambda row: row[0] < first, rows):
        head.append(row)
        cells += len(row[1])
        if len(head) >= _HEAD_ROWS or (cells > _HEAD_CELLS and len(head) >= 60):
            break
    return head


def _find_table(sheet: Sheet, head: list[Row], options: FileOptions, notify: Notify) -> tuple[Layout, list[Row]]:
    """The layout, and the first rows of data."""
    if sheet.delimiter == " ":  # spaces at the end of a line make no cell
        head = [(number, cells if cells[-1] else cells[:-1]) for number, cells in head]
    has_header = options.header
    if options.header_row:
        comment = [row for row in sheet.comments_above(options.header_row + 1) if row[0] == options.header_row]
        head = comment + head
        if not head or head[0][0] != options.header_row:
            raise InputError(f"{sheet.source}: header_row: {options.header_row}: that row is empty")
        has_header = True
    within = slice(0, None) if options.header_row else table_within(sheet.source, head)
    if within.start:
        notify(f"{sheet.source}: left out the rows above row {head[within.start][0]}, where the table starts")
    sample = head[within]
    sample = sample[: max(60, _SAMPLE_CELLS // max((len(cells) for _, cells in sample), default=1))]
    layout = find_layout(sheet.source, sample, has_header, notify)
    if options.header_row and layout.header != (names := [clean_name(cell) for cell in sample[0][1]]):
        layout = replace(layout, header=names, width=len(names))
    if layout.header and sample[layout.first :] and holds_units(sample[layout.first][1]):
        notify(f"{sheet.source}: left out row {sample[layout.first][0]}, which holds units")
        layout = replace(layout, first=layout.first + 1, units=sample[layout.first][1])
    if not sample[layout.first :]:
        raise InputError(f"{sheet.source}: there are no rows of data under the header")
    if layout.header is None and has_header is not False:
        for _, cells in reversed(sheet.comments_above(sample[layout.first][0])):
            if len(cells) == layout.width and not all(map(is_number, cells)):
                return replace(layout, header=[clean_name(cell) for cell in cells]), sample[layout.first :]
    return layout, sample[layout.first :]


def _text_columns(layout: Layout, sample: Sequence[Row], options: FileOptions) -> set[int]:
    """Those with words, and those that name systems, whose spelling must be kept."""
    by = {name.strip().casefold() for name in (options.by or "").split(",")}
    texts = set()
    for column in range(layout.width):
        cells = [row[column].strip() for _, row in sample if column < len(row)]
        words = [cell for cell in cells if not MISSING.fullmatch(cell)]
        labels = headings.names_systems(layout.name(column)) and len(set(words)) <= len(words) / 2
        if (words and column not in layout.numeric) or layout.name(column).casefold() in by or labels:
            texts.add(column)
    return texts


class _Body:
    def __init__(self, builders: list[ColumnBuilder]) -> None:
        self.builders = builders
        self.rows = array("q")
        self.overlong: dict[int, list[str]] = {}

    def add_clean_block(self, first: int, text: str, delimiter: str, mark: str) -> bool:
        """Add all the lines, or else nothing."""
        if (columns := clean_columns(text, [builder.is_text for builder in self.builders], delimiter, mark)) is None:
            return False
        for builder, values in zip(self.builders, columns, strict=True):
            if builder.is_text:
                builder.add(values.tolist(), ())
            else:
                builder.add_numbers(values)
        self.rows.frombytes(np.arange(first, first + len(columns[0]), dtype=np.int64).tobytes())
        return True

    def add_rows(self, rows: Iterable[Row]) -> None:
        rows, width = iter(rows), len(self.builders)
        while stretch := list(itertools.islice(rows, _STRETCH)):
            numbers, cells = zip(*stretch, strict=True)
            columns = list(itertools.zip_longest(*cells, fillvalue=""))
            for number, row in stretch if len(columns) > width else []:
                if any(map(str.strip, row[width:])) and len(self.overlong) < 10 * _STRETCH:
                    self.overlong[number] = row
            columns += [("",) * len(stretch)] * (width - len(columns))
            self.rows.extend(numbers)
            for builder, own in zip(self.builders, columns, strict=False):
                builder.add(own, numbers)

"""From a sheet's rows to a table.

The head of a file is read with care, to find the table, its names and its notation. The body of a large file goes
to pandas' parser a block at a time, and any block that is not plainly clean is read again with care.
"""

import contextlib
import itertools
import math
import re
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from rsbench.errors import InputError
from rsbench.phrases import first_few
from rsbench.records.cells import (
    ColumnBuilder,
    keeps_its_spelling,
    may_be_names,
    tells_equal_numbers_apart,
    without_units,
)
from rsbench.records.clean_blocks import Columns, Texts, with_clean_columns
from rsbench.records.layout import (
    Layout,
    clean_name,
    find_layout,
    holds_units,
    numeric_columns,
    require_few_columns,
    table_within,
)
from rsbench.records.numerals import Notation, is_number, may_group_thousands, shows_its_mark
from rsbench.records.options import FileOptions
from rsbench.records.rows import Row, Sheet
from rsbench.records.stated_units import unit_of_cells
from rsbench.records.table import MISSING, Column, Guess, Notify, Table

_HEAD_ROWS, _HEAD_CELLS = 2000, 20_000  # in which the table is looked for
QUICK_FROM = 1 << 20  # characters; fewer are read with care in less time than pandas takes to import
_SAMPLE_CELLS, _STRETCH = 5000, 500
_MOST_WITH_UNITS = 500  # columns, in which units are looked for
_RULE = re.compile(r"[-=+ ]{4,}")  # a line drawn under a header


def read_sheet(sheet: Sheet, options: FileOptions, notify: Notify) -> Table:
    """The sheet's table. `notify` is told of every row that is left out."""
    with contextlib.closing(sheet.rows) as rows:
        head = _head(rows, options.header_row or 0)
    units = _units_in_cells(head)
    layout, sample = _find_table(sheet, _without_units(head, units), options, notify)
    written = dict(head)
    texts = _text_columns(layout, [written[number] for number, _ in sample], units, options)
    numbers = [cell for _, cells in sample for column, cell in enumerate(cells) if column not in texts]
    notation = Notation.detect(numbers, sheet.delimiter, options.decimal)
    if not options.decimal and not any(map(shows_its_mark, numbers)):
        _require_known_notation(sheet.source, layout, sample, texts)
    if notation.assumed:
        notify(f"{sheet.source}: its commas were read as decimal marks; if they group thousands, give --decimal point")
    builders = [
        ColumnBuilder(layout.name(column), column in texts, notation, units.get(column, ""))
        for column in range(layout.width)
    ]
    body = _Body(builders)
    body.add_sheet(sheet, sample[0], notation.mark)
    columns = [builder.column() for builder in builders]
    for column, unit in zip(columns, layout.units, strict=False):
        column.unit = column.unit or unit
    if sheet.delimiter is None:
        _leave_out_side_notes(sheet.source, body.overlong, columns, notify)
    table = Table(sheet.source, columns, np.frombuffer(body.rows, np.int64), body.overlong)
    _say_what_is_not_seen(sheet, table, options, notify)
    return table


def _leave_out_side_notes(source: str, overlong: dict[int, list[str]], columns: list[Column], notify: Notify) -> None:
    """No delimiter can shift a workbook's cells, so those beyond an empty column are no part of the table."""
    is_apart = not any(cells[len(columns)].strip() for cells in overlong.values())
    if overlong and (is_apart or any(column.is_empty for column in columns[1:])):
        notify(f"{source}: left out the cells to the right of the table, in {_some_rows(list(overlong))}")
        overlong.clear()


def _say_what_is_not_seen(sheet: Sheet, table: Table, options: FileOptions, notify: Notify) -> None:
    """Comments among the rows, and what a workbook hides or merges."""
    first, last = int(table.rows[0]), int(table.rows[-1])
    comments = sorted(line for line in sheet.comment_lines if line >= first - 1)
    if sheet.named_width == 0 and comments and comments[0] == first - 1:
        comments = comments[1:]  # the names, or a remark over the table
    if comments and not options.comments and sheet.delimiter != "|":
        notify(f"{sheet.source}: left out {_some_rows(comments)} as comments; if they are not, give --no-comments")
    if merged := sorted(row for row in sheet.marks.merged if first <= row <= last):
        notify(f"{sheet.source}: a merged cell stands in each of its rows, from {_some_rows(merged)}")
    hidden = np.intersect1d(table.rows, list(sheet.marks.hidden_rows)).tolist() if sheet.marks.hidden_rows else []
    if options.hidden is None:
        for place, column in enumerate(table.columns):
            column.hidden = place in sheet.marks.hidden_columns
        if hidden:
            reason = f"the workbook hides {_some_rows(hidden)}, which were used (--hidden skip leaves them out)"
            table.guesses.append(Guess(reason, {"hidden": "use"}))


def _some_rows(rows: Sequence[int]) -> str:
    if len(rows) == 1:
        return f"row {rows[0]}"
    return f"rows {first_few(rows, 3)}"


def _units_in_cells(head: Sequence[Row]) -> dict[int, str]:
    """The unit of each column whose cells are numbers with units."""
    rows = [cells for _, cells in head[-100:]]
    columns = itertools.islice(itertools.zip_longest(*rows, fillvalue=""), _MOST_WITH_UNITS)
    units = {place: unit_of_cells(cells) for place, cells in enumerate(columns)}
    for place in [place for place, unit in units.items() if unit]:  # the first in the file sets the standard
        units[place] = unit_of_cells([cells[place] for _, cells in head if place < len(cells)])
    return {place: unit for place, unit in units.items() if unit}


def _without_units(head: list[Row], units: Mapping[int, str]) -> list[Row]:
    if not units:
        return head
    return [
        (number, [without_units([cell])[0] if place in units else cell for place, cell in enumerate(cells)])
        for number, cells in head
    ]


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
    if options.header_row:
        layout, sample = _under_given_header(sheet, head, options.header_row)
    else:
        within = table_within(sheet.source, head)
        if within.start:
            notify(f"{sheet.source}: left out the rows above row {head[within.start][0]}, where the table starts")
        sample = _sampled(head[within])
        layout = find_layout(sheet.source, sample, options.header, notify)
    if layout.header and len(layout.header) <= _MOST_WITH_UNITS and sample[layout.first :]:
        above = [cells for number, cells in head if number < sample[layout.first][0]]
        layout = replace(layout, header=_under_their_groups(layout.header, above[-2] if len(above) > 1 else []))
    sample = sample[layout.first :]
    if layout.header and sample and holds_units(sample[0][1]):
        notify(f"{sheet.source}: left out row {sample[0][0]}, which holds units")
        layout, sample = replace(layout, units=sample[0][1]), sample[1:]
    elif layout.header and sample and all(cell.strip() in ("", "-") for cell in sample[0][1]):
        notify(f"{sheet.source}: left out row {sample[0][0]}, which holds only dashes")
        sample = sample[1:]
    if not sample:
        raise InputError(f"{sheet.source}: there are no rows of data under the header")
    if layout.header is None and options.header is not False:
        for number, cells in reversed(sheet.comments_above(sample[0][0])):
            if len(cells) == layout.width and not all(map(is_number, cells)):
                if sheet.delimiter != " " and not options.comments:
                    notify(f"{sheet.source}: row {number} was read as a comment mark and names; see --no-comments")
                return replace(layout, header=[clean_name(cell) for cell in cells]), sample
        if len(layout.numeric) > 1:
            notify(f"{sheet.source}: row {sample[0][0]} was read as data; if it holds the names, give --header")
    return layout, sample


def _sampled(rows: list[Row]) -> list[Row]:
    width = max((len(cells) for _, cells in rows), default=1)
    return rows[: max(60, _SAMPLE_CELLS // width)]


def _under_given_header(sheet: Sheet, head: list[Row], header_row: int) -> tuple[Layout, list[Row]]:
    """Nothing is guessed: that row has the names, and the data start below it."""
    head = [row for row in sheet.comments_above(header_row + 1) if row[0] == header_row] + head
    if not head or head[0][0] - "".join(head[0][1]).count("\n") > header_row:
        raise InputError(f"{sheet.source}: header_row: {header_row}: that row is empty")
    names = [clean_name(cell) for cell in head[0][1]]
    require_few_columns(sheet.source, len(names))
    sample = _sampled(head)
    rules = itertools.takewhile(lambda row: _RULE.fullmatch("".join(row[1])), sample[1:])
    numeric = numeric_columns([cells for _, cells in sample[1:]], len(names))
    return Layout(names, len(names), numeric, 1 + len(list(rules))), sample


def _text_columns(
    layout: Layout, sample: Sequence[list[str]], units: Mapping[int, str], options: FileOptions
) -> set[int]:
    """Those with words, and those that name systems, whose spelling must be kept."""
    numeric, texts = set(layout.numeric), set()
    for column in range(layout.width):
        name = layout.name(column)
        cells = [row[column].strip() for row in sample if column < len(row)]
        words = [cell for cell in cells if not MISSING.fullmatch(cell)]
        names_with_units = column in units and words and may_be_names(words) and name not in (options.columns or [])
        names_systems = keeps_its_spelling(name, words, options.by) or str(column + 1) in (options.by or "").split(",")
        holds_versions = tells_equal_numbers_apart(words) or _is_chosen_by_its_spelling(name, words, options)
        if (words and column not in numeric) or names_with_units or names_systems or holds_versions:
            texts.add(column)
    return texts


def _is_chosen_by_its_spelling(name: str, cells: Sequence[str], options: FileOptions) -> bool:
    """`--where version=1.1` must not take the rows of 1.10, which may come after those that were sampled."""
    chosen = [condition.partition("=")[0].strip().casefold() for condition in options.where or []]
    return name.casefold() in chosen and len(set(cells)) <= len(cells) / 3 and any("." in cell for cell in cells)


def _require_known_notation(source: str, layout: Layout, sample: Sequence[Row], texts: set[int]) -> None:
    for column in layout.numeric[:_MOST_WITH_UNITS]:
        if column not in texts and may_group_thousands([cells[column] for _, cells in sample if column < len(cells)]):
            raise InputError(
                f"{source}: '{layout.name(column)}' is ambiguous: its points may mark decimals or thousands; give "
                "--decimal point or --decimal comma"
            )


def _under_their_groups(names: list[str], above: Sequence[str]) -> list[str]:
    """Headings that repeat, each with the heading that spans it in the row above, if that tells them apart."""
    if len(set(names)) == len(names):
        return names
    joined, group = [], ""
    for name, cell in itertools.zip_longest(names, above[: len(names)], fillvalue=""):
        group = clean_name(cell) or group
        joined.append(f"{group} {name}".strip() if names.count(name) > 1 else name)
    return joined if len(set(joined)) == len(joined) else names


class _Body:
    def __init__(self, builders: list[ColumnBuilder]) -> None:
        self.builders = builders
        self.rows = array("q")
        self.overlong: dict[int, list[str]] = {}

    def add_sheet(self, sheet: Sheet, first: Row, mark: str) -> None:
        """Add the sheet's rows from the `first` on. `mark` is its decimal mark."""
        if sheet.delimiter is None:
            with contextlib.closing(sheet.rows) as rows:
                self.add_rows(itertools.dropwhile(lambda row: row[0] < first[0], rows))
            return
        blocks = sheet.blocks(first[0] - "".join(first[1]).count("\n"))
        shortest = math.inf if any(builder.unit for builder in self.builders) else QUICK_FROM
        is_text = [builder.is_text for builder in self.builders]
        with contextlib.closing(with_clean_columns(blocks, is_text, sheet.delimiter, mark, shortest)) as parsed:
            for number, text, columns in parsed:
                if columns is None:
                    self.add_rows(sheet.parse(number, text.split("\n")))
                else:
                    self.add_columns(number, columns)

    def add_columns(self, first: int, columns: Columns) -> None:
        """Add the columns of a clean block, whose lines are numbered from `first`."""
        for builder, values in zip(self.builders, columns, strict=True):
            if isinstance(values, Texts):
                builder.add_numbers(builder.coded(values.texts)[values.codes])
            else:
                builder.add_numbers(values)
        self.rows.frombytes(np.arange(first, first + len(columns[0]), dtype=np.int64).tobytes())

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

"""An xlsx workbook as rows of text."""

import contextlib
import datetime
import itertools
import re
import shlex
import warnings
import zipfile
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from rsbench import limits
from rsbench.errors import InputError
from rsbench.inputs.sections import suggest
from rsbench.records.numerals import Figure

_TAG = re.compile(rb"<(?:\w+:)?(row|col|mergeCell)\s([^>]*)>")
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")
_MOST_COLUMNS = 16_384  # in any worksheet


@dataclass
class Marks:
    """How a worksheet shows its cells. Rows are counted from 1, and columns from 0.

    `merged` gives, for the top cell of each range that is merged downwards, the range's last row.
    """

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: dict[int, dict[int, int]] = field(default_factory=dict)


@contextlib.contextmanager
def _opened(path: Path, source: str, name: str | None) -> Iterator[Any]:
    """The chosen worksheet, with its formulas as they were written."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if (size := sum(part.file_size for part in archive.infolist())) > limits.DATA_BYTES:
                raise InputError(f"{source}: {size:,} bytes unpacked is over the limit of {limits.DATA_BYTES:,}")
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it does not know
            yield _choose_sheet(source, openpyxl.load_workbook(file, read_only=True).worksheets, name)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything
        raise InputError(f"{source}: cannot be read as an xlsx workbook: {error}") from None


def read_marks(path: Path, source: str, name: str | None) -> Marks:
    """From the worksheet's XML, because openpyxl gives them only by holding every cell in memory."""
    from openpyxl.utils import range_boundaries

    marks, row = Marks(), 0
    with _opened(path, source, name) as sheet, sheet._get_source() as xml:
        for tag, attributes in _tags(xml):
            hidden = attributes.get(b"hidden") in (b"1", b"true")
            if tag == b"row":
                row = int(attributes.get(b"r", row + 1))
                if hidden:
                    marks.hidden_rows.add(row)
            elif tag == b"mergeCell":
                left, top, _, bottom = range_boundaries(attributes[b"ref"].decode())
                if left and top and bottom and bottom > top:
                    marks.merged.setdefault(top, {})[left - 1] = bottom
            elif hidden:
                first, last = max(1, int(attributes[b"min"])), min(_MOST_COLUMNS, int(attributes[b"max"]))
                marks.hidden_columns.update(range(first - 1, last))
    return marks


def sheets_named(path: Path, names: str) -> list[str]:
    """The sheets that `--sheet` lists between commas, unless one of them has the whole list as its name."""
    try:
        with _opened(path, str(path), names):
            return [names]
    except InputError:
        return [name.strip() for name in names.split(",")]


def _tags(xml: IO[bytes]) -> Iterator[tuple[bytes, dict[bytes, bytes]]]:
    rest = b""
    while block := xml.read(1 << 20):
        whole, end, rest = (rest[-4096:] + block).rpartition(b">")
        for tag, attributes in _TAG.findall(whole + end):
            yield tag, dict(_ATTRIBUTE.findall(attributes))


def workbook_rows(
    path: Path, source: str, name: str | None, marks: Marks | None = None
) -> Generator[tuple[int, list[str]], None, None]:
    """The rows of the sheet called `name` that are not blank. A cell that `marks` merges stands in each of its rows."""
    import openpyxl

    merged = marks.merged if marks else {}
    reaching: dict[int, tuple[int, str]] = {}  # for a column, the last row and the text of its latest merged cell
    with _opened(path, source, name) as written, path.open("rb") as file:
        sheet = openpyxl.load_workbook(file, read_only=True, data_only=True)[written.title]
        sheet.reset_dimensions()
        formulas, checked = written.iter_rows(), 0
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if any(cell.value is None and cell.data_type == "n" and hasattr(cell, "row") for cell in cells):
                _require_values(source, cells, next(itertools.islice(formulas, number - checked - 1, None)))
                checked = number
            texts = [_cell_text(cell.value) for cell in cells]
            for column, last in merged.get(number, {}).items():
                if column < len(texts):
                    reaching[column] = last, texts[column]
            if not any(map(str.strip, texts)):
                continue
            for column, (last, text) in reaching.items():
                if number <= last:
                    texts += [""] * (column + 1 - len(texts))
                    texts[column] = text
            yield number, texts


def _require_values(source: str, cells: Any, as_written: Any) -> None:
    """A program can write a formula without computing it, and the cell then looks empty."""
    for cell, written in zip(cells, as_written, strict=False):
        if written.data_type == "f" and cell.value is None and cell.data_type == "n":
            raise InputError(
                f"{source}, row {written.row}, cell {written.coordinate}: {written.value}: a formula with no stored "
                "value; open the workbook in a spreadsheet program and save it, or export it as CSV"
            )


def _cell_text(value: Any) -> str:
    """A duration becomes seconds."""
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, float):
        return Figure(repr(value))
    return "" if value is None else str(value)


def _choose_sheet(source: str, sheets: list[Any], name: str | None) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # some writers record them wrongly
    if name is not None:
        if found := [sheet for sheet in sheets if sheet.title.strip().lower() == name.strip().lower()]:
            return found[0]
        raise InputError(f"{source}: sheet: {name}: no such sheet; {suggest(name, (sheet.title for sheet in sheets))}")
    used = [
        sheet
        for sheet in sheets
        if any(
            isinstance(value, int | float | datetime.timedelta) or str(value).startswith("=")
            for row in sheet.iter_rows(max_row=50, values_only=True)
            for value in row
        )
    ]
    if len(used) > 1:
        titles = ", ".join(sheet.title for sheet in used)
        raise InputError(
            f"{source}: several sheets hold numbers ({titles}); choose one with --sheet. If each is a system, "
            f"name them all: --sheet {shlex.quote(','.join(sheet.title for sheet in used))}"
        )
    return (used or sheets)[0]

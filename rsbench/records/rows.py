"""A CSV, TSV or xlsx file as rows of text, numbered as an editor or a spreadsheet numbers them."""

import csv
import itertools
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rsbench import limits
from rsbench.errors import InputError
from rsbench.inputs.sections import suggest
from rsbench.inputs.text import MIXED, detect_encoding, open_text, require_file
from rsbench.records.options import FileOptions

Row = tuple[int, list[str]]
Notify = Callable[[str], None]
_LONGEST_LINE = 1 << 20
_QUOTED = re.compile(r'"[^"]*"')
_ONE_NUMBER = re.compile(r"[-+−]?\d+(,\d+)?([eE][-+]?\d+)?")


@dataclass
class Sheet:
    rows: Generator[Row, None, None]  # without the blank ones
    delimiter: str | None  # None in a workbook


def open_sheet(path: Path, options: FileOptions, one_series: bool, notify: Notify) -> Sheet:
    require_file(path, limits.DATA_BYTES)
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PK\x03\x04":
        return Sheet(_workbook_rows(path, options.sheet), None)
    if magic == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: an old or encrypted Excel file; save it as xlsx or CSV")
    encoding = options.encoding or detect_encoding(path)
    with open_text(path, encoding) as file:
        lines = file.read(1 << 18).split("\n")[:200]
    if encoding == MIXED:
        notify(f"{path} is not UTF-8, so it was read as Windows' cp1252; if names look wrong, give --encoding")
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0])  # Excel's hint
    delimiter = declared[1] if declared else _find_delimiter(lines, one_series or options.decimal == ",")
    return Sheet(_text_rows(path, encoding, delimiter, skip_first=bool(declared)), delimiter)


def _find_delimiter(lines: list[str], commas_may_be_decimal: bool) -> str:
    """A tab, semicolon or bar outranks a comma, which may be a decimal mark."""
    lines = [_QUOTED.sub("q", line) for line in lines if line.strip() and not line.startswith("# ")]
    for delimiter in "\t;|":
        if sum(delimiter in line.strip(" ") for line in lines) > max(1, len(lines) // 10) or (
            lines and all(delimiter in line for line in lines)
        ):
            return delimiter
    numbers = [line.strip() for line in lines if _ONE_NUMBER.fullmatch(line.strip())]
    words = [line for line in lines if not _ONE_NUMBER.fullmatch(line.strip())]
    one_column = len(numbers) > len(words) and not (words and "," in words[-1]) and not _counts_up(numbers)
    if commas_may_be_decimal and one_column:
        return ";"
    usual_width = Counter(len(line.split()) for line in lines).most_common(1)
    spaced = usual_width and usual_width[0][0] > 1 and not any("," in line for line in lines[len(lines) // 2 :])
    return " " if spaced else ","


def _counts_up(lines: list[str]) -> bool:
    firsts = [line.partition(",")[0] for line in lines]
    return (
        len(lines) > 2
        and all(map(str.isdecimal, firsts))
        and all(int(b) - int(a) == 1 for a, b in itertools.pairwise(firsts))
    )


def _text_rows(path: Path, encoding: str, delimiter: str, skip_first: bool) -> Generator[Row, None, None]:
    def lines(file: Any) -> Iterable[str]:
        for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
            if len(line) == _LONGEST_LINE:
                raise InputError(
                    f"{path}, row {number}: longer than {_LONGEST_LINE:,} characters; a system is a column, not a row"
                )
            yield "" if line.startswith("# ") or (skip_first and number == 1) else line.rstrip("\x1a")

    with open_text(path, encoding) as file:
        reader = csv.reader(lines(file), delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                if cells and (cells[0].strip() or any(map(str.strip, cells))):
                    yield reader.line_num, cells
        except csv.Error as error:
            raise InputError(f"{path}, row {reader.line_num}: {error}; is a quotation mark left open?") from None


def _workbook_rows(path: Path, name: str | None) -> Generator[Row, None, None]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if (size := sum(part.file_size for part in archive.infolist())) > limits.DATA_BYTES:
                raise InputError(f"{path}: {size:,} bytes unpacked is over the limit of {limits.DATA_BYTES:,}")
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it does not know
            sheet = _choose_sheet(path, openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets, name)
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                cells = [_cell_text(value) for value in values]
                if any(map(str.strip, cells)):
                    yield number, cells
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything
        raise InputError(f"{path}: cannot be read as an xlsx workbook: {error}") from None


def _cell_text(value: Any) -> str:
    """A true number gets an exponent, so that 1.234 can never be taken for a group of thousands."""
    if isinstance(value, float) and "e" not in (text := repr(value)):
        return text + "e0"
    return "" if value is None else str(value)


def _choose_sheet(path: Path, sheets: list[Any], name: str | None) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # some writers record them wrongly
    if name is not None:
        if found := [sheet for sheet in sheets if sheet.title.strip().lower() == name.strip().lower()]:
            return found[0]
        raise InputError(f"{path}: sheet: {name}: no such sheet; {suggest(name, (sheet.title for sheet in sheets))}")
    used = [
        sheet
        for sheet in sheets
        if any(isinstance(value, int | float) for row in sheet.iter_rows(max_row=50, values_only=True) for value in row)
    ]
    if len(used) > 1:
        raise InputError(
            f"{path}: several sheets hold numbers ({', '.join(sheet.title for sheet in used)}); choose one with --sheet"
        )
    return (used or sheets)[0]

"""An xlsx workbook as rows of text."""

import itertools
import warnings
import zipfile
from collections.abc import Generator
from pathlib import Path
from typing import Any

from rsbench import limits
from rsbench.errors import InputError
from rsbench.inputs.sections import suggest


def workbook_rows(path: Path, source: str, name: str | None) -> Generator[tuple[int, list[str]], None, None]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if (size := sum(part.file_size for part in archive.infolist())) > limits.DATA_BYTES:
                raise InputError(f"{source}: {size:,} bytes unpacked is over the limit of {limits.DATA_BYTES:,}")
        with path.open("rb") as file, path.open("rb") as again, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it does not know
            written = _choose_sheet(source, openpyxl.load_workbook(again, read_only=True).worksheets, name)
            sheet = openpyxl.load_workbook(file, read_only=True, data_only=True)[written.title]
            sheet.reset_dimensions()
            formulas, checked = written.iter_rows(), 0
            for number, cells in enumerate(sheet.iter_rows(), 1):
                if any(cell.value is None and cell.data_type == "n" and hasattr(cell, "row") for cell in cells):
                    _require_values(source, cells, next(itertools.islice(formulas, number - checked - 1, None)))
                    checked = number
                texts = [_cell_text(cell.value) for cell in cells]
                if any(map(str.strip, texts)):
                    yield number, texts
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything
        raise InputError(f"{source}: cannot be read as an xlsx workbook: {error}") from None


def _require_values(source: str, cells: Any, as_written: Any) -> None:
    """A program can write a formula without computing it, and the cell then looks empty."""
    for cell, written in zip(cells, as_written, strict=False):
        if written.data_type == "f" and cell.value is None and cell.data_type == "n":
            raise InputError(
                f"{source}, row {written.row}, cell {written.coordinate}: {written.value}: a formula with no stored "
                "value; open the workbook in a spreadsheet program and save it, or export it as CSV"
            )


def _cell_text(value: Any) -> str:
    """A true number gets an exponent, so that 1.234 can never be taken for a group of thousands."""
    if isinstance(value, float) and "e" not in (text := repr(value)):
        return text + "e0"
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
            isinstance(value, int | float) or str(value).startswith("=")
            for row in sheet.iter_rows(max_row=50, values_only=True)
            for value in row
        )
    ]
    if len(used) > 1:
        titles = ", ".join(sheet.title for sheet in used)
        raise InputError(f"{source}: several sheets hold numbers ({titles}); choose one with --sheet")
    return (used or sheets)[0]

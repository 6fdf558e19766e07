"""From a file's first rows: where the table starts, and what each column is called and holds."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rsbench import limits
from rsbench.errors import InputError
from rsbench.records.numerals import is_number
from rsbench.records.rows import Notify, Row

_MISSING = re.compile(r"na|n/a|nan|null|none|[-+]?inf(inity)?|-+|\?|#[\w/]+[!?]?", re.IGNORECASE)
_WHOLE = re.compile(r"\d+")
_UNIT = re.compile(r"[(\[].*[)\]]")
_PREAMBLE = 30  # the rows in which a header is looked for


@dataclass(frozen=True)
class Layout:
    header: list[str] | None
    width: int
    numeric: list[int]  # the columns that hold mostly numbers
    first: int  # the place of the first row of data among the sampled rows

    def name(self, column: int) -> str:
        return self.header[column] if self.header and self.header[column] else f"column {column + 1}"


def clean_name(name: str) -> str:
    """Without padding, invisible marks, or the exponent that a workbook's numbers are given."""
    name = " ".join(unicodedata.normalize("NFC", name).replace("\ufeff", "").replace("\u200b", "").split())
    return name.removesuffix("e0") if re.fullmatch(r"-?\d+\.\d+e0", name) else name


def find_layout(path: Path, sample: Sequence[Row], has_header: bool | None, notify: Notify) -> Layout:
    width = max((len(cells) for _, cells in sample), default=0)
    if width > limits.SYSTEMS + 10:
        raise InputError(
            f"{path}: {width:,} columns is over the limit of {limits.SYSTEMS:,}; a system is a column, not a row"
        )
    table = [[cell.strip() for cell in cells] + [""] * (width - len(cells)) for _, cells in sample]
    numbers = [[is_number(cell) for cell in row] for row in table]
    numeric = [
        column
        for column in range(width)
        if 0 < sum(row[column] for row in numbers) >= sum(bool(row[column]) for row in table) / 2
    ]
    if not numeric:
        example = f"; row {sample[-1][0]} reads {', '.join(table[-1])[:60]!r}" if sample else ""
        raise InputError(f"{path}: no column holds numbers{example}")

    first = _first_data_row(table, numbers, numeric)
    above = (
        [place for place in range(first) if _names_columns(table[place], numeric)] if has_header is not False else []
    )
    header = above[-1] if above else None
    if len(above) > 1 and _is_units(table[above[-1]], numeric):
        header = above[-2]
    if header is None and (has_header or (has_header is None and _is_numeric_header(table[first:], numeric))):
        if has_header is None:
            notify(
                f"{path}: row {sample[first][0]} was taken for the header, though it holds numbers; "
                "if it is data, give --no-header"
            )
        header, first = first, first + 1
    elif header is None and first and has_header is None and sum(map(bool, table[first - 1])) > 1:
        header = first - 1  # it leaves some columns unnamed
    if skipped := [str(sample[place][0]) for place in range(first) if place != header]:
        notify(f"{path}: left out row{'s' * (len(skipped) > 1)} {', '.join(skipped)}, above the data")

    if header is None:
        return Layout(None, max((len(cells) for _, cells in sample[first : first + 1]), default=0), numeric, first)
    names = [clean_name(cell) for cell in sample[header][1]]
    if all(len(cells) == len(names) + 1 and cells[-1].strip() for _, cells in sample[first:]) and _counts_rows(
        table[first:]
    ):
        names.insert(0, "")  # R leaves the row names without a heading
    return Layout(names, len(names), [column for column in numeric if column < len(names)], first)


def _counts_rows(table: list[list[str]]) -> bool:
    return len(table) > 2 and all(row[0] == str(number) for number, row in enumerate(table, 1))


def _first_data_row(table: list[list[str]], numbers: list[list[bool]], numeric: list[int]) -> int:
    """Past titles, `key, value` lines and the header; never past a row that could be data with a fault."""
    labelled = any(cell and column not in numeric for column, cell in enumerate(table[-1]))
    first = 0
    for place, (row, flags) in enumerate(zip(table[:_PREAMBLE], numbers, strict=False)):
        texts = [row[column] for column in numeric if row[column] and not flags[column]]
        if not any(flags[column] for column in numeric):
            if texts and all(map(_MISSING.fullmatch, texts)) and place:
                break
            first = place + 1
        elif not texts and not (labelled and place - first < 3):
            break
    return min(first, len(table))


def _names_columns(row: list[str], numeric: list[int]) -> bool:
    """Every numeric column has a word above it, except perhaps the first, which may be an index."""
    named = numeric[1:] or numeric
    return all(row[column] and not is_number(row[column]) for column in named)


def _is_units(row: list[str], numeric: list[int]) -> bool:
    cells = [row[column] for column in numeric if row[column]]
    return all(map(_UNIT.fullmatch, cells)) or len(set(cells)) < len(cells)


def _is_numeric_header(table: list[list[str]], numeric: list[int]) -> bool:
    """Names such as 1, 2, 3 or base, 10, 20: all different, and unlike what is below them."""
    if len(table) < 3:
        return False
    top = [table[0][column] for column in numeric if table[0][column]]
    if len(top) < 2 or len(set(top)) < len(top) or any(map(_MISSING.fullmatch, top)):
        return False
    if not all(_WHOLE.fullmatch(cell) or not is_number(cell) for cell in top):
        return False
    below = [row[column] for row in table[1:] for column in numeric[-2:] if row[column]]
    fractional = sum(not _WHOLE.fullmatch(cell) for cell in below) > 0.4 * len(below)
    counting = len(top) > 2 and top in ([str(n + start) for n in range(len(top))] for start in (0, 1))
    return fractional or counting or not table[0][0] or not is_number(top[0])

"""From a file's first rows: where the table starts, and what each column is called and holds."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rsbench import limits
from rsbench.errors import InputError
from rsbench.records.numerals import is_number
from rsbench.records.rows import Row
from rsbench.records.stated_units import is_known_unit
from rsbench.records.table import MISSING, Notify

_MISSING = re.compile(r"na|n/a|nan|null|none|[-+]?inf(inity)?|-+|\?|#[\w/]+[!?]?", re.IGNORECASE)
_WHOLE = re.compile(r"\d+")
_UNIT = re.compile(r"[(\[].*[)\]]")
_OTHER_UNITS = {"#", "-", "count", "units", "pcs", "m"}  # which in a heading could be part of a name
_PREAMBLE = 30  # the rows in which a header is looked for


@dataclass(frozen=True)
class Layout:
    header: list[str] | None
    width: int
    numeric: list[int]  # the columns that hold mostly numbers
    first: int  # the place of the first row of data among the sampled rows
    units: Sequence[str] = ()  # the row of them under the header, if there is one

    def name(self, column: int) -> str:
        return self.header[column] if self.header and self.header[column] else f"column {column + 1}"


def clean_name(name: str) -> str:
    """On one line, and without padding or invisible marks."""
    name = unicodedata.normalize("NFC", name.replace("\ufeff", "").replace("\u200b", ""))
    return re.sub(r"\s*[\t\r\n]\s*", " ", name.strip())


def _is_heading(cells: list[str]) -> bool:
    words = [cell.strip() for cell in cells if cell.strip()]
    distinct = len(set(words)) == len(words)
    return distinct and not any(is_number(word) or _MISSING.fullmatch(word) for word in words)


def _filled_width(cells: list[str]) -> int:
    return max((place + 1 for place, cell in enumerate(cells) if cell.strip()), default=0)


def table_within(path: Path | str, sample: Sequence[Row]) -> slice:
    """The rows of the main table: the longest stretch with numbers, and the lines of names that stand over it.

    What comes before is a preamble if its numbers are not laid out as the table's are.
    """
    stretches, start = [], 0
    for heading, own in itertools.groupby(sample, lambda row: _is_heading(row[1])):
        stretch = range(start, start := start + len(list(own)))
        stretches += [] if heading else [stretch]
    rows = sample if len(stretches) > 1 else []
    weights = [(sum(map(is_number, cells[:20])) / len(cells[:20])) ** 2 for _, cells in rows]  # prose counts little
    main = max(stretches, key=lambda own: sum(weights[own.start : own.stop]), default=range(len(sample)))
    if not main.start:
        return slice(0, main.stop)
    width = Counter(_filled_width(sample[place][1]) for place in main).most_common(1)[0][0]
    names = [cell.strip() for cell in sample[main.start - 1][1] if cell.strip()]
    alike = [
        place
        for stretch in stretches[: stretches.index(main)]
        for place in stretch
        if _filled_width(sample[place][1]) == width and sum(map(is_number, sample[place][1])) >= max(1, width - 1)
    ]
    if len(names) < width - 1:  # a title or a remark, with no names
        return slice(0, None if alike else main.stop)
    if len(alike) > 5:
        if any([cell.strip() for cell in cells if cell.strip()] == names for _, cells in sample[: main.start - 1]):
            return slice(0, alike[-1] + 1)  # its own header again, which will be named as a fault
        row = sample[main.start - 1][0]
        raise InputError(f"{path}: it holds more than one table, as at row {row}; choose one with --header-row {row}")
    above = sample[main.start - 2][1] if main.start > 1 else []
    has_units = _is_heading(above) and _filled_width(above) == width and _is_units(names, list(range(len(names))))
    return slice(main.start - 1 - has_units, main.stop)


def numeric_columns(table: Sequence[Sequence[str]], width: int) -> list[int]:
    """The columns in which at least half of the cells that are not missing are numbers."""
    numeric = []
    for column in range(width):
        cells = [row[column].strip() for row in table if column < len(row)]
        if 0 < sum(map(is_number, cells)) >= sum(not MISSING.fullmatch(cell) for cell in cells) / 2:
            numeric.append(column)
    return numeric


def require_few_columns(path: Path | str, width: int) -> None:
    if width > limits.SYSTEMS + 10:
        raise InputError(
            f"{path}: {width:,} columns is over the limit of {limits.SYSTEMS:,}; a system is a column, not a row"
        )


def find_layout(path: Path | str, sample: Sequence[Row], has_header: bool | None, notify: Notify) -> Layout:
    """Where the data start in the `sample` of rows, and the names above them. `has_header` is None if unsaid."""
    width = max((len(cells) for _, cells in sample), default=0)
    require_few_columns(path, width)
    table = [[cell.strip() for cell in cells] + [""] * (width - len(cells)) for _, cells in sample]
    numbers = [[is_number(cell) for cell in row] for row in table[:_PREAMBLE]]
    numeric = numeric_columns(table, width)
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
    if header is None and has_header and first and sum(map(bool, table[first - 1])) > 1:
        header = first - 1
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
    if has_header is None and names[0].startswith(("#", "%")) and names[0][1:].isalpha():
        notify(f"{path}: '{names[0]}' was read as a comment mark and a name; if it is all a name, give --header")
        names[0] = names[0][1:]
    if all(len(cells) == len(names) + 1 and cells[-1].strip() for _, cells in sample[first:]) and _counts_rows(
        table[first:]
    ):
        names.insert(0, "")  # R leaves the row names without a heading
    units: Sequence[str] = table[above[-1]] if above and header != above[-1] else ()
    units = [cell if _is_unit(cell) else "" for cell in units]
    return Layout(names, len(names), [column for column in numeric if column < len(names)], first, units)


def _counts_rows(table: list[list[str]]) -> bool:
    return len(table) > 2 and all(row[0] == str(number) for number, row in enumerate(table, 1))


def _first_data_row(table: list[list[str]], numbers: list[list[bool]], numeric: list[int]) -> int:
    """Past titles, `key, value` lines and the header; never past a row that could be data with a fault."""
    labelled = any(cell and column not in numeric for column, cell in enumerate(table[-1]))
    first = 0
    for place, (row, flags) in enumerate(zip(table[:_PREAMBLE], numbers, strict=False)):
        texts = [row[column] for column in numeric if row[column] and not flags[column]]
        if not any(flags[column] for column in numeric):
            no_value = all(map(_MISSING.fullmatch, texts)) and (texts or (labelled and first and any(row)))
            if place and no_value and _names_columns(table[place - 1], numeric):
                break
            first = place + 1
        elif not texts and not (labelled and place - first < 3):
            break
    return min(first, len(table))


def _names_columns(row: list[str], numeric: list[int]) -> bool:
    """Every numeric column has a word above it, except perhaps the first, which may be an index."""
    named = numeric[1:] or numeric
    return all(row[column] and not is_number(row[column]) for column in named)


def _is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell)) or cell.lower() in _OTHER_UNITS or is_known_unit(cell)


def holds_units(cells: list[str]) -> bool:
    """Units under some columns, and a dash or nothing under the rest."""
    words = [cell.strip() for cell in cells if cell.strip() not in ("", "-")]
    return bool(words) and all(map(_is_unit, words))


def _is_units(row: list[str], numeric: list[int]) -> bool:
    cells = [row[column] for column in numeric if row[column]]
    return any(map(is_known_unit, cells)) or all(map(_is_unit, cells)) or len(set(cells)) < len(cells)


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

"""A text file or a workbook as rows of text, numbered as an editor or a spreadsheet numbers them."""

import contextlib
import csv
import itertools
import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from rsbench.errors import InputError
from rsbench.inputs.text import MIXED, detect_encoding, open_text
from rsbench.records import headings
from rsbench.records.numerals import is_number
from rsbench.records.options import FileOptions
from rsbench.records.stated_units import number_and_unit
from rsbench.records.table import MISSING, Notify
from rsbench.records.workbooks import Marks, read_marks, workbook_rows

Row = tuple[int, list[str]]
_LONGEST_LINE = 1 << 20
_BLOCK = 1 << 22  # characters
_QUOTED = re.compile(r'"[^"]*"')
_ONE_NUMBER = re.compile(r"[-+−]?\d+(,\d+)?([eE][-+]?\d+)?")
_COMMENT = re.compile(r"(#+|%+|//)\s|#+$|\|[ :]*--[-|: ]*$")  # the last is the rule of a Markdown table
_FENCE = re.compile(r"^[ \t]*(```+|~~~+) ?\w*[ \t]*$", re.MULTILINE)


@dataclass
class Sheet:
    """A workbook, or a text file with its delimiter.

    Attributes
    ----------
    comments : bool, optional
        Whether every line with a comment mark is a comment, or none is. If that is unsaid, such a line is a row where
        it is laid out as one: `named_width` cells, of which the first is a name.
    comment_lines : set
        The numbers of the lines that have been passed over as comments.
    """

    path: Path
    source: str
    delimiter: str | None = None
    encoding: str = ""
    name: str | None = None
    first_line: int = 1  # those before it are Excel's hint, or lie outside a Markdown fence
    fenced: bool = False
    comments: bool | None = None
    named_width: int = 0
    comment_lines: set[int] = field(default_factory=set)
    marks: Marks = field(default_factory=Marks)
    skips_hidden: bool = False

    @property
    def rows(self) -> Generator[Row, None, None]:
        """Without the blank ones and the comments."""
        if self.delimiter is None:
            rows = workbook_rows(self.path, self.source, self.name, self.marks)
            with contextlib.closing(rows):
                yield from self._visible(rows) if self.skips_hidden else rows
        else:
            for number, text in self.blocks(self.first_line, 1 << 16):
                yield from self.parse(number, text.split("\n"))

    @cached_property
    def first_cells(self) -> list[str]:
        """The start of the first row, by which a simulator's file is known."""
        if self.delimiter is None:
            with contextlib.closing(self.rows) as rows:
                return next(rows, (0, []))[1]
        with open_text(self.path, self.encoding) as file:
            return next(csv.reader([file.readline(1 << 16)], delimiter=self.delimiter), [])

    def _visible(self, rows: Iterable[Row]) -> Iterator[Row]:
        for number, cells in rows:
            if number not in self.marks.hidden_rows:
                yield number, ["" if place in self.marks.hidden_columns else cell for place, cell in enumerate(cells)]

    def blocks(self, first: int, size: int = _BLOCK) -> Iterator[tuple[int, str]]:
        """Whole lines from `first` on, with the number of each block's first. No block ends inside quotation marks."""
        with open_text(self.path, self.encoding) as file:
            for _ in range(first - 1):
                file.readline()
            while text := file.read(size):
                text += (end := file.readline(_LONGEST_LINE))
                if len(end) == _LONGEST_LINE:
                    raise InputError(
                        f"{self.source}, row {first + text.count(chr(10))}: longer than {_LONGEST_LINE:,} characters"
                    )
                for _ in range(100 if '"' in text and text.count('"') % 2 else 0):
                    text += (end := file.readline(_LONGEST_LINE))
                    if end.count('"') % 2:
                        break
                fence = _FENCE.search(text) if self.fenced else None
                yield first, text[: fence.start()] if fence else text.rstrip("\x1a")
                if fence:
                    return
                first += text.count("\n")

    def parse(self, first: int, lines: Iterable[str]) -> Iterator[Row]:
        """The rows in `lines`, of which the first has the number `first`. A row has the number of its last line."""
        ended = first - 1  # the last line of the latest row
        exhausted = False

        def without_comments() -> Iterator[str]:
            nonlocal exhausted
            for number, line in enumerate(lines, first):
                if line.startswith(("#", "%", "/", "|")) and number == ended + 1 and self._is_comment(line):
                    self.comment_lines.add(number)
                    yield "\n"
                else:
                    yield line + "\n"
            exhausted = True

        reader = csv.reader(without_comments(), delimiter=self.delimiter or ",", skipinitialspace=True)
        try:
            for cells in reader:
                began, ended = ended + 1, first - 1 + reader.line_num
                if exhausted or (ended > began and self._holds_rows(cells)):
                    raise InputError(
                        f"{self.source}, row {began}: a quotation mark is left open, and would swallow the rows below"
                    )
                if cells and (cells[0].strip() or any(map(str.strip, cells))):
                    yield ended, cells
        except csv.Error as error:
            raise InputError(f"{self.source}, row {ended + 1}: {error}; is a quotation mark left open?") from None

    def _holds_rows(self, cells: list[str]) -> bool:
        """Whether a cell of several lines has one that is laid out as a row, as when two stray marks pair up."""
        for cell in cells:
            for line in cell.split("\n") if "\n" in cell else ():
                parts = line.split(self.delimiter)
                if len(parts) >= max(2, len(cells) - 1) and any(map(is_number, parts)):
                    return True
        return False

    def _is_comment(self, line: str) -> bool:
        if not _COMMENT.match(line) or line.startswith(("#\t", "%\t")):
            return False
        if line.startswith("|"):
            return True
        if self.comments is not None:
            return self.comments
        cells = _cells(line, self.delimiter or ",")
        has_value = any(is_number(cell) or MISSING.fullmatch(cell) or number_and_unit(cell) for cell in cells[1:])
        return not (has_value and len(cells) >= self.named_width > 1)

    def comments_above(self, row: int) -> list[Row]:
        """The comment lines before a row, without their marks: one may hold the names."""
        if self.delimiter is None:
            return []
        with open_text(self.path, self.encoding) as file:
            lines = list(enumerate(itertools.islice(file, row - 1), 1))
        comments = [(number, line.lstrip("#%/").strip()) for number, line in lines if self._is_comment(line)]
        comments = [(number, text) for number, text in comments[-5:] if text.count('"') % 2 == 0]
        return [one for number, text in comments for one in self.parse(number, [text])]


def open_sheet(path: Path, options: FileOptions, one_series: bool, notify: Notify, source: str = "") -> Sheet:
    source = source or str(path)
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PK\x03\x04":
        marks = read_marks(path, source, options.sheet)
        return Sheet(path, source, name=options.sheet, marks=marks, skips_hidden=options.hidden == "skip")
    if magic == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{source}: an old or encrypted Excel file; save it as xlsx or CSV")
    encoding = options.encoding or detect_encoding(path)
    with open_text(path, encoding) as file:
        lines = file.read(1 << 19).split("\n")[:3000]
    if encoding == MIXED:
        notify(f"{source} is not UTF-8, so it was read as Windows' cp1252; if names look wrong, give --encoding")
    fence = next((place + 1 for place, line in enumerate(lines[:50]) if _FENCE.match(line)), 0)
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):  # Excel's hint
        width = _named_width(lines[1:], declared[1])
        return Sheet(path, source, declared[1], encoding, first_line=2, comments=options.comments, named_width=width)
    lines = lines[max(fence, (options.header_row or 1) - 1) :]
    lines = list(itertools.takewhile(lambda line: not _FENCE.match(line), lines)) if fence else lines
    lines = _body(lines)
    delimiter = options.delimiter or _find_delimiter(lines[:200], one_series or options.decimal == ",")
    sheet = Sheet(path, source, delimiter, encoding, first_line=fence + 1, fenced=bool(fence))
    sheet.comments, sheet.named_width = options.comments, _named_width(lines, delimiter)
    return sheet


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in _QUOTED.sub("q", line).split(delimiter)]


def _named_width(lines: list[str], delimiter: str) -> int:
    """How many cells a row has, if rows start with a name; otherwise 0. Among spaces, a name cannot hold one."""
    rows = [_cells(line.lstrip("#%/"), delimiter) for line in lines[-200:]]
    rows = [cells for cells in rows if any(map(is_number, cells))]
    if delimiter == " " or not rows:
        return 0
    marked = sum(bool(_COMMENT.match(line)) for line in lines[-200:])
    named = sum(not is_number(cells[0]) for cells in rows)
    header = _cells(lines[0], delimiter)[0]
    if named < len(rows) / 2 and not (marked and headings.names_systems(header)):
        return 0
    return Counter(map(len, rows)).most_common(1)[0][0]


def _body(lines: list[str]) -> list[str]:
    """The longest stretch of lines that hold numbers, with the line above it, if it lies deep in other text."""

    def holds_number(line: str) -> bool:
        return not line.strip() or any(map(is_number, re.split(r'[\s,;|"]+', line[:300])))

    start, longest = 0, range(0)
    for numeric, own in itertools.groupby(lines, holds_number):
        stretch = range(start, start := start + len(list(own)))
        longest = stretch if numeric and len(stretch) > len(longest) else longest
    body = lines[max(0, longest.start - 1) : longest.stop]
    return lines if len(longest) < 5 else body[-200:] if len(body) > 400 else body


def _find_delimiter(lines: list[str], commas_may_be_decimal: bool) -> str:
    """A tab, semicolon or bar outranks a comma, which may be a decimal mark."""
    lines = [_QUOTED.sub("q", line) for line in lines if line.strip()]
    lines = [line for line in lines if not _COMMENT.match(line)] or lines
    commas = {line.count(",") for line in lines}
    for delimiter in "\t;|":
        if len(commas) == 1 and commas != {0} and not all(delimiter in line for line in lines):
            continue  # it is in some names, and commas divide every line alike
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

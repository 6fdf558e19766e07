"""A text file or a workbook as rows of text, numbered as an editor or a spreadsheet numbers them."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from rsbench.errors import InputError
from rsbench.inputs.text import MIXED, detect_encoding, open_text
from rsbench.records.numerals import is_number
from rsbench.records.options import FileOptions
from rsbench.records.table import Notify
from rsbench.records.workbooks import workbook_rows

Row = tuple[int, list[str]]
_LONGEST_LINE = 1 << 20
_BLOCK = 1 << 22  # characters
_QUOTED = re.compile(r'"[^"]*"')
_ONE_NUMBER = re.compile(r"[-+−]?\d+(,\d+)?([eE][-+]?\d+)?")
_COMMENT = re.compile(r"(#+|%+|//)\s|#+$|\|[ :]*--[-|: ]*$")  # the last is the rule of a Markdown table
_FENCE = re.compile(r"^[ \t]*(```|~~~)", re.MULTILINE)


@dataclass
class Sheet:
    """A workbook, or a text file with its delimiter."""

    path: Path
    source: str
    delimiter: str | None = None
    encoding: str = ""
    name: str | None = None
    first_line: int = 1  # those before it are Excel's hint, or lie outside a Markdown fence
    fenced: bool = False

    @property
    def rows(self) -> Generator[Row, None, None]:
        """Without the blank ones and the comments."""
        if self.delimiter is None:
            yield from workbook_rows(self.path, self.source, self.name)
        else:
            for number, text in self.blocks(self.first_line, 1 << 16):
                yield from self.parse(number, text.split("\n"))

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
        marked = ("#", "%", "/", "|")
        kept = ("\n" if line.startswith(marked) and self._is_comment(line) else line + "\n" for line in lines)
        reader = csv.reader(kept, delimiter=self.delimiter or ",", skipinitialspace=True)
        try:
            for cells in reader:
                if cells and (cells[0].strip() or any(map(str.strip, cells))):
                    yield first - 1 + reader.line_num, cells
        except csv.Error as error:
            row = first - 1 + reader.line_num
            raise InputError(f"{self.source}, row {row}: {error}; is a quotation mark left open?") from None

    def _is_comment(self, line: str) -> bool:
        return bool(_COMMENT.match(line)) and not line.startswith(("#\t", "%\t"))

    def comments_above(self, row: int) -> list[Row]:
        """The comment lines before a row, without their marks: one may hold the names."""
        if self.delimiter is None:
            return []
        with open_text(self.path, self.encoding) as file:
            lines = list(enumerate(itertools.islice(file, row - 1), 1))
        comments = [(number, line.lstrip("#%/").strip()) for number, line in lines if self._is_comment(line)]
        return [one for number, text in comments[-5:] for one in self.parse(number, [text])]


def open_sheet(path: Path, options: FileOptions, one_series: bool, notify: Notify, source: str = "") -> Sheet:
    source = source or str(path)
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PK\x03\x04":
        return Sheet(path, source, name=options.sheet)
    if magic == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{source}: an old or encrypted Excel file; save it as xlsx or CSV")
    encoding = options.encoding or detect_encoding(path)
    with open_text(path, encoding) as file:
        lines = file.read(1 << 19).split("\n")[:3000]
    if encoding == MIXED:
        notify(f"{source} is not UTF-8, so it was read as Windows' cp1252; if names look wrong, give --encoding")
    fence = next((place + 1 for place, line in enumerate(lines[:50]) if _FENCE.match(line)), 0)
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):  # Excel's hint
        return Sheet(path, source, declared[1], encoding, first_line=2)
    lines = lines[max(fence, (options.header_row or 1) - 1) :]
    lines = list(itertools.takewhile(lambda line: not _FENCE.match(line), lines)) if fence else lines
    delimiter = _find_delimiter(_body(lines)[:200], one_series or options.decimal == ",")
    return Sheet(path, source, delimiter, encoding, first_line=fence + 1, fenced=bool(fence))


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
    lines = [_QUOTED.sub("q", line) for line in lines if line.strip() and not _COMMENT.match(line)]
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

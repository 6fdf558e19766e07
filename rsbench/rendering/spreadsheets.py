"""CSV that a spreadsheet opens safely."""

import csv
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any


def as_csv_text(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text.

    So does text that looks as if it had got one, so that a reader can always take that apostrophe off again.
    """
    if isinstance(value, str) and value.lstrip("'").lstrip().startswith(("=", "+", "-", "@")):
        try:
            float(value)
        except ValueError:
            return "'" + value
    return value


def to_csv(rows: Iterable[Iterable[Any]]) -> str:
    """Lines end in a line feed. The writer is told of both line breaks, so that it quotes a cell that holds either."""
    lines: list[str] = []
    csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n").writerows(rows)
    return "".join(line[:-2] + "\n" for line in lines)

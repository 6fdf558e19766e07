"""Arena's statistics by replication (`*.SummaryStats.csv`), and its summary report (`*.out`).

Either file holds one system. The first has a row for each statistic and a column for each replication. The second has
a page for each replication, with a block for each kind of statistic, and ends with a page that sums them up.
"""

import re
from dataclasses import replace

import numpy as np

from rsbench.errors import InputError
from rsbench.inputs.text import open_text
from rsbench.records.cells import column_of_cells
from rsbench.records.options import FileOptions
from rsbench.records.reshaping import replication_columns
from rsbench.records.source import Source
from rsbench.records.table import Known, Notify, Table

_NAMES = "Statistic Name"
_LABELS = ("Statistic Type", "Database Data Type", "Database Category", "Database Identifier")
_TITLE = "ARENA Simulation Results"
_PAGE = re.compile(r"Summary for Replication (\d+) of")
_FIGURES = {"TALLY VARIABLES": 5, "DISCRETE-CHANGE VARIABLES": 5, "COUNTERS": 2, "OUTPUTS": 1}  # on a block's lines
_BLOCK = re.compile(rf"(?P<kind>{'|'.join(_FIGURES)})\s+Identifier.*\n_+\s*\n(?P<lines>(\S.*\n)+)")


def read(source: Source) -> Table | None:
    with source.path.open("rb") as file:
        if _TITLE.encode() not in file.read(1000):
            return None
    pages = _pages(source)
    if not pages:
        raise InputError(f"{source.name}: an Arena report with no finished replication")
    numbers = list(pages)
    measures = list(dict.fromkeys(name for page in pages.values() for name in page))
    columns = [column_of_cells("replication", list(map(str, numbers)), numbers)]
    columns += [column_of_cells(name, [page.get(name, "") for page in pages.values()], numbers) for name in measures]
    known = Known("Arena's summary report", {"replication": "replication"}, [], measures)
    return Table(source.name, columns, np.array(numbers), row_word="replication", known=known)


def _pages(source: Source) -> dict[int, dict[str, str]]:
    """For each replication, the first figure of each statistic, which is its average, count or value."""
    with open_text(source.path, source.options.encoding) as file:
        text = file.read().replace("\r\n", "\n")
    pages: dict[int, dict[str, str]] = {}
    for page in text.split(_TITLE):
        if found := _PAGE.search(page):
            where = f"{source.name}, replication {found[1]}"
            if int(found[1]) in pages:
                raise InputError(f"{where}: it comes a second time; keep the report of one run in a file")
            pages[int(found[1])] = _statistics(page, where)
    return pages


def _statistics(page: str, where: str) -> dict[str, str]:
    statistics: dict[str, str] = {}
    for block in _BLOCK.finditer(page):
        for line in block["lines"].splitlines():
            name, *figures = line.strip().rsplit(None, _FIGURES[block["kind"]])
            if name in statistics or len(figures) < _FIGURES[block["kind"]]:
                raise InputError(f"{where}: {line[:60]}: expected a name of its own, and then its figures")
            statistics[name] = figures[0]
    return statistics


def recognise(table: Table, options: FileOptions, notify: Notify) -> Table | None:
    if table.names[:2] != [_NAMES, _LABELS[0]] or len(replication_columns(table)) < 2:
        return None
    flags = {"measures_in": _NAMES, "replication": "replication"}
    return replace(table, known=Known("Arena's statistics by replication", flags, labels=_LABELS))

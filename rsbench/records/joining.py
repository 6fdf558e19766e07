"""One table from several files that each hold some runs of one experiment."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rsbench.records.cells import column_of_cells
from rsbench.records.table import Column, Table, count_of


def joined(tables: Sequence[Table]) -> Table | None:
    """None unless they are all of a format that writes a file for each run.

    Runs that agree in every setting and in their replication must differ in something that the files do not record.
    Their folder, or else their file, is then a setting too.
    """
    formats = [table.known for table in tables if table.known and table.known.one_run_each]
    if len(formats) < len(tables):
        return None
    settings = list(dict.fromkeys(name for known in formats for name in known.settings or []))
    measures = list(dict.fromkeys(name for known in formats for name in known.measures or []))
    replication = formats[0].flags["replication"]
    keys = [_texts(tables, name) for name in [*settings, replication]]
    rows = np.concatenate([np.full(len(table), place) for place, table in enumerate(tables, 1)])
    folders = [str(Path(tables[place - 1].source).parent) for place in rows]
    files = [tables[place - 1].source for place in rows]
    if count_of(*(column.values for column in keys)) < len(rows):
        origin = column_of_cells("folder", folders, (), True)
        if count_of(origin.values, *(column.values for column in keys)) < len(rows):
            origin = column_of_cells("file", files, (), True)
        keys, settings = [origin, *keys], [origin.name, *settings]
    columns = [*keys, *(_numbers(tables, name) for name in measures)]
    known = replace(formats[0], settings=settings, measures=measures)
    return Table(f"{tables[0].source} and {len(tables) - 1:,} more", columns, rows, row_word="file", known=known)


def _texts(tables: Sequence[Table], name: str) -> Column:
    cells = []
    for table in tables:
        column = table.find(name) if name in table.names else None
        cells += ["-"] * len(table) if column is None else list(map(column.text, column.values))
    return column_of_cells(name, cells, (), True)


def _numbers(tables: Sequence[Table], name: str) -> Column:
    parts, faults = [], {}
    for place, table in enumerate(tables, 1):
        column = table.get(name)
        parts.append(np.full(len(table), np.nan) if column is None else column.values)
        if column is not None and column.faults:
            faults[place] = next(iter(column.faults.values()))
    return Column(name, np.concatenate(parts), faults=faults)

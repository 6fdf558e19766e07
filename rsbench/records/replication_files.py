"""One table from files that each hold one replication, such as `small/run3.csv` or `small_seed3.csv`."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rsbench.errors import InputError
from rsbench.records import headings
from rsbench.records.cells import column_of_cells
from rsbench.records.table import Column, Table

_SYSTEM, _REPLICATION = "system", "replication"
_NUMBERED = re.compile(r"(?P<before>.*?)[-_. ]*(?P<word>[A-Za-z]+)[-_= ]?(?P<number>\d{1,15})")


class Origin(NamedTuple):
    """What a file's path says that it holds."""

    system: str
    replication: int


def origins_of(paths: Sequence[Path]) -> list[Origin] | None:
    """None unless each path, without its suffix, ends in a numbered replication of one of several systems."""
    places, numbers = [], []
    for path in paths:
        found = _NUMBERED.fullmatch(path.name)
        if not found or not headings.counts_replications(found["word"]):
            return None
        places.append(path.absolute().parent / found["before"])
        numbers.append(int(found["number"]))
    if not 1 < len(set(places)) < len(places):
        return None
    common = os.path.commonpath([place.parent for place in places])
    names = [place.relative_to(common).as_posix() for place in places]
    origins = [Origin(name, number) for name, number in zip(names, numbers, strict=True)]
    return origins if len(set(origins)) == len(origins) else None


def can_be_stacked(table: Table) -> bool:
    """A simulator's own file, or one that names its systems or replications, says more than its path does."""
    return not table.known and not {_SYSTEM, _REPLICATION} & {name.casefold() for name in table.names}


def stacked(tables: Sequence[Table], origins: Sequence[Origin], used: Sequence[str]) -> Table:
    """The tables one under another, with columns for the system and the replication.

    A fault in one of the `used` columns is reported with its own file and row. If none is named, all are used.
    """
    first = tables[0]
    for table in tables:
        _require_alike(table, first)
        table.require_numbers(table.find_all(used) if used else table.columns)
    lengths = [len(table) for table in tables]
    names = list(dict.fromkeys(origin.system for origin in origins))
    systems = np.repeat([float(names.index(origin.system)) for origin in origins], lengths)
    replications = np.repeat([float(origin.replication) for origin in origins], lengths)
    columns = [Column(_SYSTEM, systems, names), Column(_REPLICATION, replications)]
    columns += [_one_column(parts) for parts in zip(*(table.columns for table in tables), strict=True)]
    files = np.repeat(np.arange(1, len(tables) + 1), lengths)
    guesses = [guess for table in tables for guess in table.guesses]
    return Table(f"{first.source} and {len(tables) - 1:,} more", columns, files, row_word="file", guesses=guesses)


def _described(table: Table) -> list[str]:
    return [f"{column.name} ({column.unit})" if column.unit else column.name for column in table.columns]


def _require_alike(table: Table, first: Table) -> None:
    if _described(table) != _described(first):
        raise InputError(
            f"{table.source} is named as a replication, but its columns ({', '.join(_described(table))}) are not those "
            f"of {first.source} ({', '.join(_described(first))})"
        )


def _one_column(parts: Sequence[Column]) -> Column:
    first = parts[0]
    if any(part.is_text for part in parts):
        cells = [part.text(value) for part in parts for value in part.values]
        return column_of_cells(first.name, cells, range(len(cells)), True)
    faults = {file: next(iter(part.faults.values())) for file, part in enumerate(parts, 1) if part.faults}
    values = np.concatenate([part.values for part in parts])
    return Column(first.name, values, faults=faults, is_time=first.is_time, unit=first.unit)

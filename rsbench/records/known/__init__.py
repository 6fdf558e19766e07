"""The simulators' own files, each known by its signature.

A module here offers one or both of two functions, which give None for what is not theirs:

- a *file reader* takes a `Source` that is not laid out as a plain table, and gives a `Table`;
- a *recogniser* takes a `Table`, from a file or a DataFrame, and gives it back with `known` set.
"""

from collections.abc import Callable

from rsbench.records.known import arena, jaamsim, mesa, netlogo, omnetpp, own, simio, simmer
from rsbench.records.options import FileOptions
from rsbench.records.source import Source
from rsbench.records.table import Notify, Table

FILE_READERS: list[Callable[[Source], Table | None]] = [
    arena.read,
    netlogo.read,
    omnetpp.read,
    jaamsim.read,
    simio.read,
]
RECOGNISERS: list[Callable[[Table, FileOptions, Notify], Table | None]] = [
    netlogo.recognise,
    mesa.recognise,
    arena.recognise,
    omnetpp.recognise,
    jaamsim.recognise,
    simmer.recognise,
    own.recognise,
]


def read_file(source: Source) -> Table | None:
    """The table in a simulator's file, unless the user has said where the table is."""
    if source.options.header_row:
        return None
    for read in FILE_READERS:
        table = read(source)
        if table is not None:
            return table
    return None


def recognised(table: Table, options: FileOptions, notify: Notify) -> Table:
    """The table, marked as a simulator's if it has such a signature."""
    if table.known or options.transpose:
        return table
    for recognise in RECOGNISERS:
        found = recognise(table, options, notify)
        if found is not None:
            return found
    return table

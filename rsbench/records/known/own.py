"""The replications.csv that `rsbench select --out` writes."""

import re
from dataclasses import replace

from rsbench.records.options import FileOptions
from rsbench.records.table import Known, Notify, Table, count_of

_SIGNATURE = ["system", "replication", "seed"]
_GUARDED = re.compile(r"'+\s*[=+\-@]")  # with the apostrophe that keeps a spreadsheet from running it


def recognise(table: Table, options: FileOptions, notify: Notify) -> Table | None:
    if table.names[:3] != _SIGNATURE or any(column.is_text for column in table.columns[1:]):
        return None
    system, replication, seed, *measures = table.columns
    if any(count_of(system.values, one.values) < len(table) for one in (replication, seed)):
        return None
    if system.labels is not None:
        system = replace(system, labels=[_unguarded(label) for label in system.labels])
    measures = [replace(column, name=_unguarded(column.name)) for column in measures]
    names = [column.name for column in measures]
    known = Known("rsbench's own replications", {"replication": "replication"}, ["system"], names, ["seed"])
    return replace(table, columns=[system, replication, seed, *measures], known=known)


def _unguarded(text: str) -> str:
    return text[1:] if _GUARDED.match(text) else text

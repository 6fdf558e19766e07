"""Arena's statistics by replication (`*.SummaryStats.csv`).

A file holds one system, with a row for each statistic and a column for each replication.
"""

from dataclasses import replace

from rsbench.records.options import FileOptions
from rsbench.records.reshaping import replication_columns
from rsbench.records.table import Known, Notify, Table

_NAMES = "Statistic Name"
_LABELS = ("Statistic Type", "Database Data Type", "Database Category", "Database Identifier")


def recognise(table: Table, options: FileOptions, notify: Notify) -> Table | None:
    if table.names[:2] != [_NAMES, _LABELS[0]] or len(replication_columns(table)) < 2:
        return None
    flags = {"measures_in": _NAMES, "replication": "replication"}
    return replace(table, known=Known("Arena's statistics by replication", flags, labels=_LABELS))

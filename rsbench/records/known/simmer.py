"""simmer's monitors: `get_mon_arrivals`, `get_mon_resources` and `get_mon_attributes`.

They do not name the design. That is the file, or a column that the user has added.
"""

from dataclasses import replace

from rsbench.records.cells import as_measure
from rsbench.records.options import FileOptions
from rsbench.records.table import Column, Known, Notify, Table

_ARRIVALS = {"name", "start_time", "end_time", "activity_time", "finished"}
_RESOURCES = {"resource", "time", "server", "queue", "capacity", "queue_size"}
_ATTRIBUTES = {"time", "name", "key", "value"}


def recognise(table: Table, options: FileOptions, notify: Notify) -> Table | None:
    names = set(table.names)
    flags = {"replication": "replication"} if "replication" in names else {}
    if names >= _ARRIVALS:
        labels = ["name", "start_time", "end_time"]
        return replace(
            _with_durations(table), known=Known("simmer's arrivals", flags, labels=labels, parts=["resource"])
        )
    if names >= _RESOURCES:
        columns = [as_measure(table, one) if one.name == "system" else one for one in table.columns]  # a head count
        flags |= {"clock": "time", "weight": "time"}
        labels = ["capacity", "queue_size", "limit"]
        return replace(
            table, columns=columns, known=Known("simmer's resources", flags, labels=labels, parts=["resource"])
        )
    if names >= _ATTRIBUTES and flags:
        flags |= {"measures_in": "key,value"}
        return replace(table, known=Known("simmer's attributes", flags, labels=["name"]))
    return None


def _with_durations(table: Table) -> Table:
    """With the flow time and the waiting time, as simmer's own plots define them, unless the user has added them."""
    start, end, activity = (
        as_measure(table, table.find(name)).values for name in ("start_time", "end_time", "activity_time")
    )
    flow = end - start
    added = [Column("flow_time", flow), Column("waiting_time", (flow - activity).round(9) + 0.0)]
    return replace(table, columns=[*table.columns, *(one for one in added if one.name not in table.names)])

"""JaamSim's run outputs (`*.dat`).

Its columns are `Scenario` and `Replication`, any run parameters, and the outputs, which are expressions such as
`[Queue].AverageQueueTime`. Under each scenario a row without a replication gives the means, and beside each output a
column without a heading gives their confidence intervals. Older versions write only the outputs, a row for each run.
"""

import re
from dataclasses import replace

import numpy as np

from rsbench.records import summaries
from rsbench.records.options import FileOptions
from rsbench.records.sheet_table import read_sheet
from rsbench.records.source import Source
from rsbench.records.table import Known, Notify, Table

_EXPRESSION = re.compile(r"\[[^\]]+\]\.\w")


def _has_signature(names: list[str]) -> bool:
    return names[:1] == ["Scenario"] and any(map(_EXPRESSION.search, names))


def read(source: Source) -> Table | None:
    if not _has_signature(source.sheet.first_cells):
        return None
    return read_sheet(source.sheet, source.options.adding({"header_row": 1}), source.notify)


def recognise(table: Table, options: FileOptions, notify: Notify) -> Table | None:
    if not _has_signature(table.names):
        return _unlabelled(table)
    if table.names[1] != "Replication" or table.columns[1].is_empty:
        remedy = "Set the simulation's PrintReplications to TRUE, and run it again"
        raise summaries.refusal(table.source, "JaamSim's rows for whole scenarios are", remedy)
    table.require_numbers(table.columns[1:2])
    means = np.isnan(table.columns[1].values)
    if means.any():
        notify(f"{table.source}: left out the row of means under each scenario")
        table = table.taken(~means)
    measures = [column.name for column in table.columns[2:] if not column.is_empty]
    return replace(table, known=Known("JaamSim's output", {"replication": "Replication"}, ["Scenario"], measures))


def _unlabelled(table: Table) -> Table | None:
    """Nothing says which outputs are settings, but they are outputs and not systems."""
    if sum(bool(_EXPRESSION.search(name)) for name in table.names) <= len(table.columns) / 2:
        return None
    labels = [name for name in table.names if name.endswith(".RunNumber")]
    return replace(table, known=Known("JaamSim's output", labels=labels))

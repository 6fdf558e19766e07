"""Simio's grid of scenarios, which holds only each response's mean, and so is refused."""

from rsbench.records import summaries
from rsbench.records.source import Source
from rsbench.records.table import Table

_GROUPS = {"Scenario", "Replications", "Responses"}  # the headings over its groups of columns


def read(source: Source) -> Table | None:
    cells = source.sheet.first_cells
    if set(cells) >= _GROUPS and "" in cells:
        raise summaries.refusal(
            source.name,
            "this is Simio's grid of scenarios, whose responses are",
            "Export the experiment's details in its place, which have each replication's value of each response",
        )
    return None

"""From a table as it was saved to its observations alone."""

from rsbench.records import known
from rsbench.records.options import FileOptions
from rsbench.records.summaries import without_summaries
from rsbench.records.table import Notify, Table


def observations_in(table: Table, options: FileOptions, notify: Notify) -> Table:
    """A simulator's own table is marked as such. Any other loses its summary rows, and `notify` is told of them."""
    table = known.recognised(table, options, notify)
    if table.known is None or table.known.settings is None:
        table = without_summaries(table, notify)
    table.require_whole_rows()
    return table

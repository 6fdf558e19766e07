"""Recorded output, as people really save it: files and arrays → a table → the roles of its columns → series.

`files` and `objects` make a `Table`, `roles` decides what each column is, and `reader` cuts the table into a `Record`
for each system. `record` then turns a record into its evidence: a run, or a value for each replication.
"""

from rsbench.records.options import FileOptions
from rsbench.records.reader import read_recorded

__all__ = ["FileOptions", "read_recorded"]

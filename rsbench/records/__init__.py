"""Recorded output, as people really save it: files and arrays → a table → flags → a record for each system.

1. `files` and `objects` make a `Table`, and `known` marks it if it is a simulator's own.
2. `shapes`, `proposal` and `wide` propose the flags that the user has not given, from the `roles` of the columns.
3. `reshaping`, `cutting` and `timeline` are the strict reader, which follows flags and nothing else.
4. `sureness` says what was guessed, and `advice` words the message where no reading could be proposed.

`reader` calls them in that order. `record` then turns a record into its evidence: a run, or a value for each
replication.
"""

from rsbench.records.options import FileOptions
from rsbench.records.reader import read_recorded

__all__ = ["FileOptions", "read_recorded"]

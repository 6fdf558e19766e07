"""Recorded output, in files as people really save them.

`rows` turns a file into rows of text, `layout` finds the header and what each column holds, `numerals`
reads the numbers, and `reader` decides which columns are systems.
"""

from rsbench.records.options import FileOptions
from rsbench.records.reader import read_recorded

__all__ = ["FileOptions", "read_recorded"]

"""A file that is about to be read, as each format is handed it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from rsbench.records.options import FileOptions
from rsbench.records.rows import Sheet, open_sheet
from rsbench.records.table import Notify


@dataclass
class Source:
    """`path` is the file, unpacked, and `name` is what the user called it. With `one_series` it holds one system."""

    path: Path
    name: str
    options: FileOptions
    notify: Notify
    one_series: bool = False

    @cached_property
    def start(self) -> bytes:
        with self.path.open("rb") as file:
            return file.read(8)

    @cached_property
    def sheet(self) -> Sheet:
        """Its rows of text, if it is a text file or a workbook."""
        return open_sheet(self.path, self.options, self.one_series, self.notify, self.name)

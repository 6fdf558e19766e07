"""A file of any kind as a table. Its first bytes say what it is, not its name."""

import contextlib
import gzip
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from rsbench import limits
from rsbench.errors import InputError
from rsbench.inputs.text import require_file
from rsbench.records import known
from rsbench.records.json_table import read_json
from rsbench.records.npy_table import read_npy
from rsbench.records.options import FileOptions
from rsbench.records.parquet_table import read_parquet
from rsbench.records.sheet_table import read_sheet
from rsbench.records.source import Source
from rsbench.records.table import Notify, Table
from rsbench.records.tidying import observations_in

# Each gives None for a file that is not its own. What none of them takes is read as text or as a workbook.
FORMATS: list[Callable[[Source], Table | None]] = [
    read_npy,
    read_parquet,
    read_json,
    known.read_file,
]


def system_name(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def load_table(path: Path, options: FileOptions, notify: Notify, one_series: bool = False) -> Table:
    """The observations in the file at `path`, with no role yet given to any column.

    `notify` is told of whatever is left out. With `one_series`, the file is expected to hold one system.
    """
    require_file(path, limits.DATA_BYTES)
    with _unpacked(path) as plain:
        table = _table(Source(plain, str(path), options, notify, one_series))
    return observations_in(table, options, notify)


def _table(source: Source) -> Table:
    for read in FORMATS:
        table = read(source)
        if table is not None:
            return table
    return read_sheet(source.sheet, source.options, source.notify)


@contextlib.contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    with path.open("rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
    if not is_packed:
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="rsbench-") as folder:
        plain = Path(folder, path.stem)
        try:
            with gzip.open(path) as packed, plain.open("wb") as unpacked:
                while block := packed.read(1 << 20):
                    if unpacked.tell() + len(block) > limits.DATA_BYTES:
                        raise InputError(f"{path}: unpacked, it is over the limit of {limits.DATA_BYTES:,} bytes")
                    if not unpacked.tell() and not block.strip(b"\0"):
                        raise InputError(f"{path}: not a text file")
                    unpacked.write(block)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"{path}: a damaged gzip file: {error}") from None
        yield plain

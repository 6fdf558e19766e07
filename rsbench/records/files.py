"""A file of any kind as a table. Its first bytes say what it is, not its name."""

import contextlib
import gzip
import re
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rsbench import limits
from rsbench.errors import InputError
from rsbench.inputs.text import open_text, require_file
from rsbench.records.json_table import json_table
from rsbench.records.objects import array_table, frame_table
from rsbench.records.options import FileOptions
from rsbench.records.rows import open_sheet
from rsbench.records.sheet_table import read_sheet
from rsbench.records.table import Notify, Table
from rsbench.records.tidying import tidied

_JSON = re.compile(r"""\s*(\{\s*["}]|\[\s*([\[{\]]|[-\d][\d.eE+-]*\s*,))""")


def system_name(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def read_table(path: Path, options: FileOptions, notify: Notify, one_series: bool = False) -> Table:
    require_file(path, limits.DATA_BYTES)
    source = str(path)
    with _unpacked(path) as plain:
        start = _first_bytes(plain)
        if start.startswith(b"\x93NUMPY"):
            table = array_table(_array(plain, source), source, bool(options.transpose))
            options = options.model_copy(update={"transpose": False})
        elif start.startswith(b"PAR1"):
            table = _parquet(plain, source)
        elif not start.startswith((b"PK", b"\xd0\xcf")) and (text := _json_text(plain, source, options)):
            table = json_table(source, text)
        else:
            table = read_sheet(open_sheet(plain, options, one_series, notify, source), options, notify)
    return tidied(table, options, notify)


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(8)


@contextlib.contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    if not _first_bytes(path).startswith(b"\x1f\x8b"):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="rsbench-") as folder:
        plain = Path(folder, path.stem)
        try:
            with gzip.open(path) as packed, plain.open("wb") as file:
                while block := packed.read(1 << 20):
                    if file.tell() + len(block) > limits.DATA_BYTES:
                        raise InputError(f"{path}: unpacked, it is over the limit of {limits.DATA_BYTES:,} bytes")
                    if not file.tell() and not block.strip(b"\0"):
                        raise InputError(f"{path}: not a text file")
                    file.write(block)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"{path}: a damaged gzip file: {error}") from None
        yield plain


def _json_text(path: Path, source: str, options: FileOptions) -> str:
    if not re.match(
        rb"[\s\0\xef\xbb\xbf\xfe\xff]*([\[{]|$)", _first_bytes(path)
    ):  # before a whole pass for the encoding
        return ""
    with open_text(path, options.encoding) as file:
        if not _JSON.match(start := file.read(1000)):
            return ""
        if (size := path.stat().st_size) > limits.JSON_BYTES:
            raise InputError(f"{source}: {size:,} bytes of JSON is over the limit of {limits.JSON_BYTES:,}; use CSV")
        return start + file.read()


def _array(path: Path, source: str) -> np.ndarray:
    """Mapped first, so that a header which overstates its size is found out before anything is allocated."""
    try:
        return np.array(np.load(path, mmap_mode="r", allow_pickle=False))
    except (ValueError, EOFError, OSError, SyntaxError, OverflowError) as error:
        reason = "it holds pickled objects, which could run code" if "object" in str(error).lower() else error
        raise InputError(f"{source}: cannot be read as a NumPy array: {reason}") from None


def _parquet(path: Path, source: str) -> Table:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            f'{source}: Parquet needs pyarrow: in a clone of rsbench, run pip install ".[parquet]"'
        ) from None
    try:
        with parquet.ParquetFile(path) as file:
            about = file.metadata
            stored = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
            if (size := max(stored, 8 * about.num_rows * about.num_columns)) > limits.DATA_BYTES:
                raise InputError(f"{source}: {size:,} bytes unpacked is over the limit of {limits.DATA_BYTES:,}")
            return frame_table(file.read().to_pandas(), source)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{source}: cannot be read as Parquet: {error}") from None

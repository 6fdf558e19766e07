"""A table from NumPy's own format."""

import numpy as np

from rsbench.errors import InputError
from rsbench.records.objects import array_table
from rsbench.records.source import Source
from rsbench.records.table import Table


def read_npy(source: Source) -> Table | None:
    """The array is mapped first, so that a header which overstates its size is found out before it is allocated."""
    if not source.start.startswith(b"\x93NUMPY"):
        return None
    try:
        array = np.array(np.load(source.path, mmap_mode="r", allow_pickle=False))
    except (ValueError, EOFError, OSError, SyntaxError, OverflowError) as error:
        reason = "it holds pickled objects, which could run code" if "object" in str(error).lower() else error
        raise InputError(f"{source.name}: cannot be read as a NumPy array: {reason}") from None
    return array_table(array, source.name, bool(source.options.transpose))

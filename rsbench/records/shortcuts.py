"""Two questions about bare columns, for programs that ask them without a table."""

from collections.abc import Mapping

import numpy as np

from rsbench.arrays import Floats
from rsbench.records.behaviour import Shape, is_whole, shape_of
from rsbench.records.objects import table_of
from rsbench.records.options import FileOptions
from rsbench.records.proposal import Proposer


def leave_out_indices(
    headings: Mapping[int, str | None], columns: Mapping[int, Floats], one_value: bool
) -> tuple[list[int], list[int]]:
    """The columns of values, and those that behave like an index, a time or a replication."""
    table = table_of("the columns", columns)
    for column, key in zip(table.columns, columns, strict=True):
        column.name = headings[key] or f"column {key + 1}"
    values = Proposer(table, FileOptions(), one_value).propose().values
    kept = [key for column, key in zip(table.columns, columns, strict=True) if column in values]
    return kept, [key for key in columns if key not in kept]


def looks_like_labels(values: Floats) -> bool:
    """A few whole numbers, in one block each or in strict rotation."""
    return is_whole(values) and shape_of(values, np.zeros(len(values), np.int64)) in (Shape.BLOCKS, Shape.ROTATION)

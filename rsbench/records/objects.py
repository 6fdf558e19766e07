"""Tables from what is already in memory: arrays, lists and DataFrames."""

import datetime
import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rsbench import limits
from rsbench.arrays import Floats
from rsbench.errors import InputError
from rsbench.inputs.quantities import as_numbers
from rsbench.records.cells import column_of_cells, keeps_its_spelling
from rsbench.records.layout import require_few_columns
from rsbench.records.numerals import Figure
from rsbench.records.table import Column, Table

_FAULTS_KEPT = 100_000


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "items")


def table_of(source: str, columns: Mapping[Any, Any], row_word: str = "row", by: str | None = None) -> Table:
    """Shorter columns are padded with blanks. The columns in `by` name systems, and so keep their spelling."""
    require_few_columns(source, len(columns))
    made = [column_of(source, str(name), values, by) for name, values in columns.items()]
    length = max((len(column.values) for column in made), default=0)
    for column in made:
        if len(column.values) < length:
            column.values = np.concatenate([column.values, np.full(length - len(column.values), np.nan)])
    if not length:
        raise InputError(f"{source}: it holds no observations")
    return Table(source, made, np.arange(1, length + 1), row_word=row_word)


def frame_table(frame: Any, source: str = "the DataFrame", by: str | None = None) -> Table:
    """An index counts as columns if it has names, dates or words. `by` is as in `table_of`."""
    require_few_columns(source, len(frame.columns))
    columns = {str(name): column for name, column in frame.items()}
    if len(columns) < len(frame.columns):
        raise InputError(f"{source}: two columns have the same name")
    index = {}
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if (name is not None or values.dtype.kind not in "iuf") and str(name) not in columns:
            index["index" if name is None else str(name)] = values
    return table_of(source, index | columns, by=by)


def array_table(array: Any, source: str, transposed: bool) -> Table:
    """A structured array has names; the columns of a plain one are numbered from 0."""
    if array.dtype.names and array.ndim == 1:
        return table_of(source, {name: array[name] for name in array.dtype.names})
    if array.ndim not in (1, 2) or (array.ndim == 2 and array.shape[1] > array.shape[0] and not transposed):
        raise InputError(
            f"{source}: an array of shape {array.shape}: expected a column for each system, and many rows; "
            "if each system is a row, give --transpose"
        )
    columns = [array] if array.ndim == 1 else array if transposed else array.T
    if len(columns) > limits.SYSTEMS:
        raise InputError(f"{source}: an array of shape {array.shape}: over the limit of {limits.SYSTEMS:,} systems")
    return replace(table_of(source, dict(enumerate(columns))), transposed=transposed)


def column_of(source: str, name: str, given: Any, by: str | None = None) -> Column:
    """Durations become seconds, and dates seconds since 1970. What is masked, NaT or None is a blank."""
    try:
        values = given if isinstance(given, np.ndarray) else np.asarray(given, object if _is_mixed(given) else None)
    except (TypeError, ValueError, OverflowError, NotImplementedError) as error:
        raise InputError(f"{source}: expected a generator function or numbers: {error}") from None
    if values.ndim == 0 and values.dtype.kind in "biuf":
        raise InputError(
            f"{source}: expected a function or a series of numbers, not one number; pass the model itself, without "
            "calling it"
        )
    if values.ndim != 1:
        raise InputError(f"{source}: expected one series of numbers, not an array of shape {values.shape}")
    if values.dtype.kind == "M":
        return Column(name, _usable(as_numbers(values - np.datetime64(0, "s"))), is_time=True)
    if _names_systems(name, values, by):
        return _from_cells(name, values.tolist(), True)
    if (plain := as_numbers(values)) is None:
        return _from_cells(name, values.tolist(), None)
    too_large = np.abs(plain) > limits.MAGNITUDE
    if not too_large.any():
        return Column(name, plain)
    places = np.flatnonzero(too_large)[:_FAULTS_KEPT].tolist()
    faults = {place + 1: (str(plain[place]), "not a finite number of usable size") for place in places}
    return Column(name, np.where(too_large, np.nan, plain), faults=faults)


def _usable(values: Floats | None) -> Floats:
    assert values is not None
    return values


def _is_mixed(given: Any) -> bool:
    """NumPy would turn such a list's numbers into text."""
    return isinstance(given, list | tuple) and any(isinstance(one, str) for one in given)


def _names_systems(name: str, values: np.ndarray, by: str | None) -> bool:
    """Whether its values are names that a float would not keep, such as "1.10", True or a very long number."""
    if values.dtype.kind not in "bOUiu" or not keeps_its_spelling(name, list(map(str, values[:20_000].tolist())), by):
        return False
    return values.dtype.kind not in "iu" or bool(np.abs(values).max(initial=0) > 2**53)


def _from_cells(name: str, cells: list[Any], is_text: bool | None) -> Column:
    """Mixed values are read as the cells of a file are."""
    texts = [cell if isinstance(cell, str) else _text(cell) for cell in cells]
    return column_of_cells(name, texts, range(1, len(texts) + 1), is_text)


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta | np.timedelta64):
        cell = _usable(as_numbers(np.array([cell], object)))[0]
    if isinstance(cell, numbers.Real) and not isinstance(cell, numbers.Integral):
        return "" if cell != cell else Figure(repr(float(cell)))
    if isinstance(cell, int) and cell.bit_length() > 1000:  # Python refuses to write the longest
        return "inf"
    return "" if cell is None or str(cell) in ("<NA>", "NaT") else str(cell)

"""Recorded output that is already in memory, as plain series."""

from typing import Any

from rsbench.arrays import Floats
from rsbench.errors import InputError
from rsbench.records.objects import frame_table, table_of
from rsbench.records.options import FileOptions
from rsbench.records.reader import Reading, read_records
from rsbench.records.table import Notify
from rsbench.records.tidying import observations_in


def read_series(name: str, value: Any, options: FileOptions, notify: Notify) -> Reading:
    """One system's numbers. A pandas Series may have its times as its index."""
    source, index = f"system '{name}'", getattr(value, "index", None)
    timed = getattr(index, "dtype", None) is not None and (options.weight == "time" or index.dtype.kind in "mM")  # type: ignore[union-attr]
    table = table_of(source, {"value": value} | ({"time": index} if timed else {}), row_word="observation")
    if table.columns[0].is_text:
        raise InputError(f"{source}: expected a generator function or numbers, not text")
    own = options.model_dump(include={"weight", "independent", "statistic", "missing"})
    return read_records(table, FileOptions(columns=["value"], clock="time" if timed else None, **own), notify, True)


def as_series(name: str, value: Any) -> Floats:
    return read_series(name, value, FileOptions(), print).records[0].values


def frame_columns(frame: Any, options: FileOptions, notify: Notify) -> dict[str, Floats]:
    reading = read_records(observations_in(frame_table(frame, by=options.by), options, notify), options, notify)
    return {record.name: record.values for record in reading.records}

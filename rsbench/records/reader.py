"""A table as a record for each system, with a sentence on how it was understood."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rsbench.arrays import Floats
from rsbench.doubt import Doubt
from rsbench.errors import InputError
from rsbench.records import comparability
from rsbench.records.cutting import Cutter
from rsbench.records.factors import other_factors
from rsbench.records.files import read_table
from rsbench.records.options import FileOptions
from rsbench.records.record import Record
from rsbench.records.roles import Roles
from rsbench.records.table import Column, Notify, Table


@dataclass
class Reading:
    records: list[Record]
    read_as: str
    doubts: list[Doubt] = field(default_factory=list)


def read_recorded(path: Path, options: FileOptions, notify: Notify, one_series: bool = False) -> dict[str, Floats]:
    """Each system's observations by name. With `one_series`, the file is expected to hold one system."""
    reading = read_records(read_table(path, options, notify, one_series), options, notify, one_series)
    return {record.name: record.values for record in reading.records}


def read_records(
    table: Table, options: FileOptions, notify: Notify, one_series: bool = False, wanted: str | None = None
) -> Reading:
    roles = Roles(table, options, one_series, wanted)
    values = [_numbers(table, column) for column in roles.values]
    table.require_numbers(values)
    for column in roles.others + [roles.clock] * bool(roles.clock and not options.clock and options.weight != "time"):
        if column and not options.columns:
            why = "holds text" if column.is_text else "looks like an index, a time or a setting"
            notify(f"{table.source}: left out '{column.name}', which {why}; --columns chooses the columns")
    cutter = Cutter(roles, notify)
    if roles.by:
        order = np.argsort(roles.systems, kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(roles.systems))[:-1])
        records = [cutter.record(_name(roles.by, rows[0]), values[0], rows) for rows in groups]
        for record, rows in zip(records, groups, strict=True):
            if len(rows) < min(10, len(order) / len(groups) / 10):
                notify(f"{table.source}, row {table.rows[rows[0]]}: '{record.name}' has few rows; is it misspelt?")
    else:
        names = [column.name for column in values]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"{table.source}: two columns are called '{twice}'; give each system its own name")
        records = [cutter.record(column.name, column, slice(None)) for column in values]
    if any(cutter.skipped.values()):
        counts = ", ".join(
            f"{count:,} in {name}" if not one_series else f"{count:,}" for name, count in cutter.skipped.items()
        )
        notify(f"{table.source}: skipped rows that have no value: {counts}")
    doubts = [*other_factors(roles, values), *_incomparable(roles, records, cutter.skipped)]
    return Reading(records, _sentence(roles, cutter), doubts)


def _incomparable(roles: Roles, records: list[Record], skipped: dict[str, int]) -> Iterator[Doubt]:
    source = roles.table.source
    if not (roles.by or roles.options.columns):
        yield from comparability.of_different_measures(source, [record.name for record in records])
    for record in [one for one in records if one.name == roles.wanted] or records:
        name, lost = source if roles.one_series and not roles.by else f"'{record.name}'", skipped[record.name]
        yield from comparability.of_codes(name, record.values)
        if lost and record.replications is not None and len(np.unique(record.replications)) == len(record.values):
            yield from comparability.of_lost_replications(name, len(record.values), lost)


def _numbers(table: Table, column: Column) -> Column:
    """True and false count as 1 and 0, and numbers that were kept as text are read now."""
    if column.is_time:
        raise InputError(f"{table.source}: '{column.name}' holds dates, which are no measure")
    if column.labels is None:
        return column
    numbers = np.full(len(column.labels) + 1, np.nan)
    for code, label in enumerate(column.labels):
        try:
            numbers[code] = float({"true": "1", "false": "0"}.get(label.lower(), label))
        except ValueError:
            if (rows := table.rows[column.values == code]).size:
                raise table.error(int(rows[0]), column, label, "text among numbers") from None
    return Column(column.name, numbers[np.nan_to_num(column.values, nan=-1).astype(np.int64)])


def _name(by: list[Column], row: int) -> str:
    if len(by) == 1:
        return by[0].text(by[0].values[row])
    return ", ".join(f"{column.name}={column.text(column.values[row])}" for column in by)


def _sentence(roles: Roles, cutter: Cutter) -> str:
    def quoted(columns: list[Column]) -> str:
        return ", ".join(f"'{column.name}'" for column in columns[:8]) + ", ..." * (len(columns) > 8)

    options = roles.options
    if roles.by:
        parts = [f"systems are named by {quoted(roles.by)}", f"values are in {quoted(roles.values)}"]
    elif roles.one_series:
        parts = [f"values are in {quoted(roles.values)}"]
    else:
        parts = [f"the systems are the {'rows' if options.transpose else 'columns'} {quoted(roles.values)}"]
    if options.where:
        parts.append(f"only rows with {', '.join(options.where)} are kept")
    if roles.replication:
        parts.append(f"'{roles.replication.name}' gives the replications")
    elif roles.clock and cutter.replications is not None:
        parts.append(f"a replication begins wherever '{roles.clock.name}' starts again")
    else:
        parts.append(
            "the rows are independent replications"
            if options.independent
            else "the rows are in order, and may be correlated"
        )
    by_time = options.weight == "time" and roles.clock
    parts.append(f"a value holds until the next '{by_time.name}'" if by_time else "each row counts once")
    return "; ".join(parts)

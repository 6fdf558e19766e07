"""From a table as it was saved to its observations alone: no foot, only the wanted rows, a system to a column."""

import re
from collections import Counter

import numpy as np

from rsbench.errors import InputError
from rsbench.inputs.sections import suggest
from rsbench.records import headings
from rsbench.records.options import FileOptions
from rsbench.records.table import Column, Notify, Table

_LONGEST_FOOT = 300  # rows
_CLEAN_IN_FOOT = 3  # rows in a row that could be data, among the text at the end of a log


def tidied(table: Table, options: FileOptions, notify: Notify) -> Table:
    if (length := _without_foot(table)) < len(table):
        if length == 0 or _mostly_summaries(table):
            raise InputError(f"{table.source}: its rows are summaries, not observations; give the values behind them")
        rows = f"the {len(table) - length} rows from row" if length < len(table) - 1 else "row"
        notify(f"{table.source}: left out {rows} {table.rows[length]}, a summary or text below the data")
        table = table.taken(slice(length))
    table.require_whole_rows()
    table = _matching(table, options.where) if options.where else table
    return _transposed(table) if options.transpose else table


def _mostly_summaries(table: Table) -> bool:
    """As in a table of count, mean, std, min, 25%, 50%, 75% and max."""
    counts = (sum(map(headings.is_summary, column.labels[:50])) for column in table.columns if column.labels)
    return max(counts, default=0) >= max(3, len(table) / 2)


def _without_foot(table: Table) -> int:
    """How many rows are left without the summaries and the text at the end."""
    first = max(0, len(table) - _LONGEST_FOOT)
    numeric = [column for column in table.columns if not column.is_text]
    texts = [(column, Counter(column.values[first:].tolist())) for column in table.columns if column.is_text]
    length, clean = len(table), 0
    for place in range(len(table) - 1, first - 1, -1):
        row = int(table.rows[place])
        words = [column.faults[row][0] for column in numeric if row in column.faults]
        words = [word for word in words if re.search(r"[^\W\d]{2}|^[-=*_]{3}", word)]
        labels = [
            column.text(column.values[place])
            for column, counts in texts
            if not np.isnan(column.values[place]) and counts[column.values[place]] == 1
        ]
        numbers = sum(not np.isnan(column.values[place]) for column in numeric)
        summary = any(headings.is_summary(word) for word in words + labels)
        prose = bool(words or labels) and (numbers == 0 or row in table.overlong or len(words) > numbers)
        if summary or prose:
            length, clean = place, 0
        elif length == len(table) or (clean := clean + 1) > _CLEAN_IN_FOOT or not table.overlong:
            break
    return length - _unlabelled_summaries(numeric, length)


def _unlabelled_summaries(columns: list[Column], length: int) -> int:
    """How many of the last rows only hold the sum or the mean of what is above them, as a spreadsheet's may."""
    for count in (2, 1) if length > 8 else ():
        filled = [one.values[:length] for one in columns if not np.isnan(one.values[length - 1])]
        filled = [
            values
            for values in filled
            if values[-1] % 1 or abs(values[-1]) > 5 * np.nanmax(np.abs(values[:8]), initial=0)
        ]
        for values in filled:
            total = float(values[:-count].sum())
            summaries = np.array([total, total / (length - count)])
            if (
                values[:8].min() == values[:8].max()
                or not np.isclose(values[-count:, None], summaries, 1e-6, 0).any(axis=1).all()
            ):
                break
        else:
            if filled:
                return count
    return 0


def _matching(table: Table, conditions: list[str]) -> Table:
    kept: dict[Column, np.ndarray] = {}
    for condition in conditions:
        name, _, wanted = condition.partition("=")
        column = table.find(name)
        if not (matches := column.matches(wanted.strip())).any():
            known = [column.text(value) for value in np.unique(column.values[~np.isnan(column.values)])[:200]]
            raise InputError(f"{table.source}: where: {condition}: no row has this value; {suggest(wanted, known)}")
        kept[column] = kept.get(column, False) | matches
    table = table.taken(np.logical_and.reduce(list(kept.values())))
    if not len(table):
        raise InputError(f"{table.source}: where: {', '.join(conditions)}: no row meets them all")
    return table


def _transposed(table: Table) -> Table:
    """Each row becomes a column, named by its text. Columns of summaries are left out."""
    names = [column for column in table.columns if column.is_text]
    if not names and (headings.names_systems(table.columns[0].name) or headings.counts_rows(table.columns[0].name)):
        names = table.columns[:1] if table.columns[0].name != "column 1" else []
    kept = [column for column in table.columns if column not in names and not headings.is_summary(column.name)]
    if not kept:
        raise InputError(f"{table.source}: its columns are summaries, not observations; give the values behind them")
    table.require_numbers(kept)
    columns = []
    for place, values in enumerate(np.column_stack([column.values for column in kept])):
        name = ", ".join(one.text(one.values[place]) for one in names if not np.isnan(one.values[place]))
        columns.append(Column(name or f"row {table.rows[place]}", values))
    numbers = np.array([table.columns.index(column) + 1 for column in kept])
    if all(headings.is_one_replication(column.name) for column in kept):
        columns.insert(0, Column("replication", np.arange(1.0, len(kept) + 1)))
    return Table(table.source, columns, numbers, row_word="column")

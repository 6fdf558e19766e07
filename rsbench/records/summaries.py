"""Rows and tables that sum up observations, and so are none themselves."""

import re
from collections.abc import Callable

import numpy as np

from rsbench.arrays import Flags, Floats
from rsbench.errors import InputError
from rsbench.phrases import first_few
from rsbench.records import headings
from rsbench.records.table import Column, Notify, Table

_LONGEST_FOOT = 300  # rows
_CLEAN_IN_FOOT = 3  # rows in a row that could be data, among the text at the end of a log
_SHORTEST_BLOCK = 2  # rows that a summary may stand under
_MOST_LABELS = 20_000  # of a column in which summaries are looked for
WHAT_TO_EXPORT = "Export a row for each replication, with a column that names its system"


def refusal(source: str, what: str, remedy: str = WHAT_TO_EXPORT) -> InputError:
    """`what` says which part of the table is a summary, as in "its rows are"."""
    return InputError(f"{source}: {what} summaries, not observations. {remedy}")


def one_row_each(column: str) -> str:
    """What to say of a table in which the names in `column` do not repeat."""
    problem = f"it has one row for each '{column}'. If those are systems, the rows are summaries, not observations"
    return f"{problem}. {WHAT_TO_EXPORT}"


def without_summaries(table: Table, notify: Notify) -> Table:
    """The table without the summary rows between its blocks, or the summaries and text at its foot."""
    if _mostly_summaries(table):
        raise refusal(table.source, "its rows are")
    between = _between_blocks(table)
    if between.any():
        notify(f"{table.source}: left out the summary in row {first_few(table.rows[between], 5)}")
        table = table.taken(~between)
    length = _without_foot(table)
    if length == 0:
        raise refusal(table.source, "its rows are")
    if length < len(table):
        which = f"the {len(table) - length} rows from row" if length < len(table) - 1 else "row"
        notify(f"{table.source}: left out {which} {table.rows[length]}, a summary or text below the data")
        table = table.taken(slice(length))
    return table


def _mostly_summaries(table: Table) -> bool:
    """As in a table of count, mean, std, min, 25%, 50%, 75% and max."""
    counts = (sum(map(headings.is_summary, column.labels[:50])) for column in table.columns if column.labels)
    return max(counts, default=0) >= max(3, len(table) / 2)


def _between_blocks(table: Table) -> Flags:
    """The rows that sum up those above them.

    A word such as Mean settles it in a column of numbers or of replications. Elsewhere it could be a system's name,
    and a blank could be a slip, so every such row must also hold the mean or the sum of its block.
    """
    certain = np.zeros(len(table), np.bool_)
    suspects: list[tuple[Flags, bool]] = []  # the rows of each kind, and whether they can be checked
    for column in table.columns:
        counts = headings.counts_replications(column.name)
        worded = [row for row, (text, _) in column.faults.items() if _has_word(text, headings.is_summary)]
        if worded:
            certain |= np.isin(table.rows, worded)
        for code, label in enumerate((column.labels or [])[:_MOST_LABELS]):
            if counts and headings.is_summary(label):
                certain |= column.values == code
            elif len(suspects) < 1000 and _has_word(label, headings.is_summary):
                suspects.append((column.values == code, _has_word(label, headings.is_total_or_mean)))
        if counts or headings.names_systems(column.name) or headings.counts_rows(column.name):
            suspects.append((np.isnan(column.values), True))
    suspects = [(rows & ~certain, checkable) for rows, checkable in suspects if 0 < rows.sum() <= len(table) / 3]
    if not suspects:
        return certain
    marked = np.logical_or.reduce([certain, *(rows for rows, _ in suspects)])
    blocks = np.cumsum(~marked & np.concatenate([[False], marked[:-1]]))  # each with the marked rows under it
    for rows, checkable in suspects:
        if checkable and _sum_up_their_blocks(table, rows, marked, blocks):
            certain |= rows
    summed_up = np.isin(blocks, blocks[certain])
    for rows, checkable in suspects:  # such as a standard deviation, if it always stands beside a mean
        if not checkable and summed_up[rows].all() and len(np.unique(blocks[rows])) == rows.sum():
            certain |= rows
    return certain


def _has_word(text: str, test: Callable[[str], bool]) -> bool:
    """Whether the text, or its first or last word, passes the test, as `ash total` does."""
    words = text.split()
    if len(words) > 1 and any(len(word) > 2 and test(word) for word in (words[0], words[-1])):
        return True
    return test(text)


def _sum_up_their_blocks(table: Table, rows: Flags, marked: Flags, blocks: np.ndarray) -> bool:
    places = np.flatnonzero(rows).tolist()
    numeric = [column for column in table.columns if not column.is_text]
    return any(all(_sums_up(one.values, place, marked, blocks) for place in places) for one in numeric[:50])


def _sums_up(values: Floats, place: int, marked: Flags, blocks: np.ndarray) -> bool:
    """Whether the value at `place` is the mean or the sum of its block, or of all the rows above, as it is rounded."""
    value = values[place]
    if np.isnan(value):
        return False
    decimals = next((count for count in range(12) if round(value, count) == value), 12)
    for start in (int(np.searchsorted(blocks, blocks[place])), 0):
        above = values[start:place][~marked[start:place]]
        above = above[~np.isnan(above)]
        if len(above) < _SHORTEST_BLOCK or np.ptp(above) == 0:
            continue
        slack = max(min(0.51 * 10.0**-decimals, 0.2 * above.std()), 1e-3 * above.std())
        if abs(value - above.mean()) <= slack or abs(value - above.sum()) <= slack * len(above):
            return True
    return False


def _without_foot(table: Table) -> int:
    """How many rows are left without the summaries and the text at the end."""
    first = max(0, len(table) - _LONGEST_FOOT)
    numeric = [column for column in table.columns if not column.is_text]
    texts = [column for column in table.columns if column.is_text]
    length, clean = len(table), 0
    for place in range(len(table) - 1, first - 1, -1):
        row = int(table.rows[place])
        words = [column.faults[row][0] for column in numeric if row in column.faults]
        words = [word for word in words if re.search(r"[^\W\d]{2}|^[-=*_]{3}", word)]
        labels = [
            column.text(column.values[place])
            for column in texts
            if np.count_nonzero(column.values == column.values[place]) == 1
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

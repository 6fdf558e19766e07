"""`--where`: the rows that meet some conditions."""

import operator
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rsbench.arrays import Flags
from rsbench.errors import InputError
from rsbench.inputs.sections import suggest
from rsbench.records.cells import as_measure
from rsbench.records.options import FileOptions
from rsbench.records.record import Design
from rsbench.records.table import Column, Notify, Table, codes_of

_SIGN = re.compile("!=|<=|>=|=|<|>")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Condition(NamedTuple):
    column: Column
    sign: str
    wanted: str


def parsed(table: Table, text: str) -> Condition | None:
    """None if it names no column. A column's name may hold signs of its own, so each sign is tried in turn."""
    for sign in _SIGN.finditer(text):
        if column := table.get(text[: sign.start()]):
            return Condition(column, sign[0], text[sign.end() :].strip())
    return None


def applies_to(table: Table, condition: str) -> bool:
    return parsed(table, condition) is not None


def columns_named(table: Table, conditions: Sequence[str]) -> list[Column]:
    return [condition.column for text in conditions if (condition := parsed(table, text))]


def matching(table: Table, conditions: Sequence[str], notify: Notify) -> Table:
    """The rows that meet all the `conditions`, except that two values for one column keep the rows of both."""
    if not conditions:
        return table
    table = table.taken(rows_meeting(table, conditions, notify))
    if not len(table):
        raise InputError(f"{table.source}: where: {', '.join(conditions)}: no row meets them all")
    return table


def rows_meeting(table: Table, conditions: Sequence[str], notify: Notify = lambda notice: None) -> Flags:
    kept = np.ones(len(table), np.bool_)
    choices: dict[Column, Flags] = {}
    for text in conditions:
        condition = parsed(table, text)
        if condition is None:
            table.find(_SIGN.split(text)[0])  # which says that there is no such column
        elif condition.sign == "=":
            choices[condition.column] = _equal(table, condition, text) | choices.get(condition.column, False)
        elif condition.sign == "!=":
            kept &= ~_equal(table, condition, text)
        else:
            kept &= _ordered(table, condition, text, notify)
    return np.asarray(np.logical_and.reduce([kept, *choices.values()]))


def combinations(table: Table, names: Sequence[str], options: FileOptions) -> list[Design]:
    """The values that the named columns take together in the rows that `options` keep, in order of first appearance."""
    kept = matching(table, [one for one in options.where or [] if applies_to(table, one)], lambda notice: None)
    columns = [kept.find(name) for name in names]
    kept.require_numbers(columns)
    rows = np.unique(codes_of(*(column.values for column in columns)), return_index=True)[1]
    return [{column.name: column.setting(column.values[row]) for column in columns} for row in rows]


def _equal(table: Table, condition: Condition, text: str) -> Flags:
    column, sign, wanted = condition
    if not wanted:
        return (np.isnan(column.values) & ~np.isin(table.rows, list(column.faults))) | column.matches("NA")
    rows = column.matches(wanted)
    if not rows.any() and wanted.startswith("="):  # written as ==
        rows = column.matches(wanted[1:].strip())
    if worded := [row for row, (cell, _) in column.faults.items() if cell.strip() == wanted]:
        rows = rows | np.isin(table.rows, worded)
    if not rows.any() and (sign == "=" or column.is_text):
        known = [column.text(level) for level in column.levels[:200] if not np.isnan(level)]
        raise InputError(f"{table.source}: where: {text}: no row has this value; {suggest(wanted, known)}")
    return rows


def _ordered(table: Table, condition: Condition, text: str, notify: Notify) -> Flags:
    try:
        bound = float(condition.wanted.replace(",", "."))
    except ValueError:
        raise InputError(f"{table.source}: where: {text}: expected a number after {condition.sign}") from None
    values = as_measure(table, condition.column).values
    if blanks := np.count_nonzero(np.isnan(values)):
        notify(f"{table.source}: where: {text}: it also leaves out the {blanks:,} rows that are blank there")
    return np.asarray(_ORDERS[condition.sign](values, bound))

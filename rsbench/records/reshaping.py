"""The flags that change a table's shape: `--where`, `--transpose` and `--measures-in`. Nothing here guesses."""

from dataclasses import replace

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.errors import InputError
from rsbench.inputs.sections import suggest
from rsbench.records import conditions, headings, summaries
from rsbench.records.layout import require_few_columns
from rsbench.records.options import FileOptions
from rsbench.records.table import Column, Notify, Table, codes_of, count_of, is_fixed_within

_MOST_OTHER_MEASURES = 200


def reshaped(table: Table, options: FileOptions, notify: Notify) -> Table:
    """The wanted rows of the table, with a column for each measure or, if it is transposed, for each system."""
    where = [one for one in options.where or [] if one not in table.conditions_met]
    if not options.measures_in:
        table = conditions.matching(table, where, notify)
        return _transposed(table, notify) if options.transpose and not table.transposed else table
    on_measures = [one for one in where if not conditions.applies_to(table, one)]
    table = conditions.matching(table, [one for one in where if one not in on_measures], notify)
    return conditions.matching(_measures_spread(table, options), on_measures, notify)


def replication_columns(table: Table) -> list[Column]:
    """The columns that each hold one replication, as their headings say."""
    return [one for one in table.columns if not one.is_text and headings.is_one_replication(one.name)]


def _transposed(table: Table, notify: Notify) -> Table:
    """Each row becomes a column, named by its text. Summaries and settings are left out."""
    require_few_columns(table.source, len(table))
    first = table.columns[0]
    names = [column for column in table.columns if column.is_text]
    if (
        not names
        and first.name != "column 1"
        and (headings.names_systems(first.name) or headings.counts_rows(first.name))
    ):
        names = [first]
    kept = [one for one in table.columns if one not in names and not headings.is_summary(one.name) and not one.is_empty]
    if len(replications := replication_columns(table)) > 1:
        names = names or [column for column in kept if column not in replications]
        kept = replications
    used = {*names, *kept}
    if others := [f"'{column.name}'" for column in table.columns if column not in used and not column.is_empty]:
        notify(f"{table.source}: left out {', '.join(others[:8])}, as no observations")
    if not kept or any(headings.says_how_many_replications(column.name) for column in kept):
        raise summaries.refusal(table.source, "its columns are")
    table.require_numbers(kept)
    columns = []
    for place, values in enumerate(np.column_stack([column.values for column in kept])):
        name = ", ".join(one.text(one.values[place]) for one in names if not np.isnan(one.values[place]))
        columns.append(Column(name or f"row {table.rows[place]}", values))
    if all(headings.is_one_replication(column.name) for column in kept):
        columns.insert(0, Column("replication", np.arange(1.0, len(kept) + 1)))
    places = {column: place for place, column in enumerate(table.columns, 1)}
    numbers = np.array([places[column] for column in kept])
    return Table(table.source, columns, numbers, row_word="column", guesses=table.guesses, transposed=True)


def _measures_spread(table: Table, options: FileOptions) -> Table:
    """The rows of the measure that is compared, with each other measure in a column beside it."""
    names, *values = table.find_all(options.measures_in or "")
    values = values or replication_columns(table)
    wanted = ",".join(options.columns or [])
    if not values:
        raise InputError(f"{table.source}: measures_in: {options.measures_in}: expected NAMES,VALUES: two columns")
    chosen = names.matches(wanted)
    if not chosen.any():
        known = [names.text(level) for level in names.levels]
        raise InputError(f"{table.source}: no row's '{names.name}' is '{wanted}'; {suggest(wanted, known)}")
    own = table.taken(chosen)
    own.require_numbers([own.columns[table.columns.index(column)] for column in values])
    if len(values) > 1:
        table = _stacked(table, values)
        names, values = table.find(names.name), [table.columns[-1]]
        chosen = names.matches(wanted)
    rest = [column for column in table.columns if column is not names and column not in values]
    measures = _side_by_side(names, values[0].values, _keys(names, rest), np.flatnonzero(chosen))
    result = replace(table, columns=rest).taken(chosen)
    for measure in measures:
        measure.unit = values[0].unit
    return replace(result, columns=[*result.columns, *measures])


def _stacked(table: Table, replications: list[Column]) -> Table:
    """A row for each cell of the `replications`, with its replication's number. Their summaries are left out."""
    rest = [column for column in table.columns if column not in replications and not headings.is_summary(column.name)]
    stacked = replace(table, columns=rest).taken(np.repeat(np.arange(len(table)), len(replications)))
    numbers = Column("replication", np.tile(np.arange(1.0, len(replications) + 1), len(table)))
    values = Column("value", np.column_stack([column.values for column in replications]).ravel())
    return replace(stacked, columns=[*stacked.columns, numbers, values])


def _keys(names: Column, rest: list[Column]) -> Ints:
    """A number that two measures' rows share if they belong together: they agree in all else, and in their order."""
    measures = codes_of(names.values)
    telling = [
        one.values for one in rest if len(one.levels) < len(measures) and not is_fixed_within(one.values, measures)
    ]
    places = codes_of(np.zeros(len(measures)), *telling)
    groups = codes_of(places, measures)
    if count_of(groups) == len(groups):
        return places
    order = np.argsort(groups, kind="stable")
    turns = np.empty(len(groups), np.int64)
    turns[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return codes_of(places, turns)


def _side_by_side(names: Column, values: Floats, keys: Ints, chosen: Ints) -> list[Column]:
    """A column for the `chosen` rows' measure, and for each other measure that has just the same keys."""
    own = names.values[chosen[0]]
    columns = [Column(names.text(own), values[chosen])]
    for level in names.levels[:_MOST_OTHER_MEASURES]:
        rows = np.flatnonzero(names.values == level)
        if level != own and len(rows) == len(chosen):
            by_key = np.full(keys.max() + 1, np.nan)
            by_key[keys[rows]] = values[rows]
            columns.append(Column(names.text(level), by_key[keys[chosen]]))
    return columns

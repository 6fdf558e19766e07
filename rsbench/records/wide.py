"""Proposes the systems of a table in which no column names them, so that each may be a column of its own."""

from collections.abc import Sequence

import numpy as np

from rsbench.records import behaviour, headings, likeness, summaries
from rsbench.records.behaviour import Shape
from rsbench.records.factors import share_explained
from rsbench.records.numerals import is_number
from rsbench.records.questions import Offer, Unclear
from rsbench.records.roles import EXPLAINS, INDICES, Role, Survey
from rsbench.records.table import Column, Table, joined_names

_MOST_OFFERS = 8
_MOST_LEVELS = 12  # of a setting that neither its order nor its counts give away


def columns_of_systems(survey: Survey, free: Sequence[Column]) -> list[Column]:
    """Those of the `free` columns that hold a system each. It asks if some of them look like settings."""
    numeric = [column for column in free if not column.is_text and survey.role(column) not in INDICES]
    numeric = [column for column in numeric if not _is_a_lone_index(survey, column)]
    if not numeric:
        raise Unclear("no column holds observations; name one with --columns", (), survey.described())
    _refuse_systems_in_rows(survey, free, numeric)
    _refuse_text_among_numbers(survey.table, free)
    survey.table.require_numbers(numeric)
    measures = [column for column in numeric if survey.shape(column) == Shape.MEASURE]
    settings = [column for column in numeric if measures and _may_be_a_setting(survey, column, measures)]
    rest = [column for column in numeric if column not in settings]
    if not all(_only_counts(survey, setting, rest) for setting in settings):
        raise _which_settings(survey, settings, rest)
    return rest


def as_systems(columns: Sequence[Column], share_a_measure: bool = False) -> list[Offer]:
    """An offer to compare the columns, if they look like one measure of several systems.

    With `share_a_measure`, the user has named a measure that is in all their headings, so only their numbers count.
    """
    if len(columns) < 2 or any(len(column.levels) == 1 or headings.is_spread(column.name) for column in columns):
        return []
    differ = likeness.how_numbers_differ if share_a_measure else likeness.how_they_differ
    if differ({column.name: column.values for column in columns}):
        return []
    return [Offer({"columns": [column.name for column in columns]}, "if these columns are the systems")]


def systems_with_one_row(table: Table) -> Column | None:
    """A column that is headed as the systems, if none of its names or numbers comes twice."""
    headed = [column for column in table.columns if headings.says_systems(column.name)]
    return next((column for column in headed if len(column.levels) == len(table) > 1), None)


def _is_a_lone_index(survey: Survey, column: Column) -> bool:
    """Such as a replication's number, or a seed, in a file of one replication."""
    if survey.role(column) != Role.CONSTANT or column.name == "column 1":
        return False
    return any(test(column.name) for test in (headings.counts_replications, headings.counts_rows, headings.tells_time))


def _refuse_systems_in_rows(survey: Survey, free: Sequence[Column], numeric: list[Column]) -> None:
    table = survey.table
    labels = [one for one in free if one.is_text and survey.role(one) in (Role.TEXT, Role.COUNTER) and not one.repeats]
    across = len(numeric) > 1 and all(headings.is_one_replication(column.name) for column in numeric[:2])
    named = len(table) < 50 and any(headings.names_systems(column.name) for column in labels)
    if table.transposed:
        return
    if not (across or named or (labels and len(numeric) > len(table))):
        if column := systems_with_one_row(table):
            raise Unclear(summaries.one_row_each(column.name), as_systems(numeric), survey.described())
        return
    offers = [] if across or named else as_systems(numeric)
    if across or headings.are_numbered([column.name for column in numeric]):
        offers.insert(0, Offer({"transpose": True}, "if each row is a system"))
        raise Unclear("the systems may be its rows; give --transpose if so", offers, survey.described())
    raise Unclear(summaries.one_row_each(labels[0].name), offers, survey.described())


def _refuse_text_among_numbers(table: Table, free: Sequence[Column]) -> None:
    """A system whose column is mostly words must not be passed over as a column of text."""
    for column in free:
        labels = (column.labels or [])[:100]
        words = [code for code, label in enumerate(labels) if not is_number(label)]
        if 0 < len(words) < len(labels) and not headings.holds_remarks(column.name):
            row = int(table.rows[np.isin(column.values, words).argmax()])
            raise table.error(row, column, labels[words[0]], "text among numbers")


def _may_be_a_setting(survey: Survey, column: Column, measures: Sequence[Column]) -> bool:
    """Whether a column that could be a system's values has the few, orderly values of a setting."""
    if survey.wanders(column):
        return False
    levels, rows = len(column.levels), len(survey.table)
    if survey.shape(column) == Shape.FIXED:
        return levels > 1
    if survey.role(column) == Role.FACTOR:
        return True
    if column is measures[0] and behaviour.is_whole(column.values):
        in_order = rows >= 4 and bool((np.diff(column.values) >= 0).all())
        is_of_another_kind = not all(behaviour.is_whole(one.values) for one in measures[:10])
        if is_of_another_kind and (in_order or levels <= min(_MOST_LEVELS, rows / 3)):
            return True
    if not 1 < levels <= min(_MOST_LEVELS, rows / 2):
        return False
    finer = [one for one in measures[:10] if len(one.levels) >= 2 * levels]
    return any(share_explained(survey, column, one) > EXPLAINS for one in finer)


def _only_counts(survey: Survey, setting: Column, rest: Sequence[Column]) -> bool:
    """Whether it is a plain count, 1, 2, 3, …, that many rows show to have no bearing on two or more others."""
    if len(rest) < 2 or len(setting.levels) < 3 or len(survey.table) < 40:
        return False
    return behaviour.counts_up(setting.levels) and not any(share_explained(survey, setting, one) for one in rest)


def _which_settings(survey: Survey, settings: list[Column], rest: list[Column]) -> Unclear:
    first = settings[0]
    measures = [column for column in rest if survey.role(column) == Role.MEASURE] or rest
    by = [column for column in settings if survey.role(column) == Role.FACTOR] or settings
    problem = f"'{first.name}' looks like a setting; give --by '{first.name}' if so"
    offers = [Offer({"by": joined_names(by), "columns": [measure.name]}) for measure in measures[:_MOST_OFFERS]]
    if len(settings) == 1 and len(measures) > 1 and behaviour.counts_up(first.levels):
        problem += f", or --replication {first.name} if it only counts replications"
        for offer in as_systems(measures):
            offers.append(offer._replace(flags={**offer.flags, "replication": first.name}))
    if not any(survey.role(column) == Role.FACTOR for column in settings):
        offers += as_systems([*settings, *rest])
    return Unclear(problem, offers, survey.described() | {column.name: Role.FACTOR.value for column in settings})

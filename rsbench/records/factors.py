"""Other columns that bear on the values, though they name no system."""

import shlex
from collections.abc import Iterator

import numpy as np

from rsbench.arrays import Floats
from rsbench.doubt import Doubt
from rsbench.records import behaviour, headings
from rsbench.records.behaviour import Shape
from rsbench.records.roles import EXPLAINS, Roles, ambiguity, flag
from rsbench.records.table import Column

_SEPARATE_MEASURES = 0.95  # the share of the variance from which a column's levels are taken to be different things


def other_factors(roles: Roles, values: list[Column]) -> Iterator[Doubt]:
    """Columns that vary within a system and explain its values, so that its mean mixes different things."""
    for column in roles.others:
        if behaviour.wanders(column.values) or column.is_time:
            continue
        levels = np.unique(column.values)
        if not 1 < len(levels) <= min(behaviour.MOST_LEVELS, len(roles.table) / 2) or _is_a_measure(
            roles, column, levels
        ):
            continue
        share = max(behaviour.explained(column.values, one.values, roles.systems) for one in values[:20])
        if share <= EXPLAINS:
            continue
        texts = [column.text(level) for level in levels if not np.isnan(level)]
        readings = {f"--where {shlex.quote(f'{column.name}={text}')}": f"compare only {text}" for text in texts[:6]}
        if column.is_text and (share > _SEPARATE_MEASURES or headings.names_measures(column.name)):
            readings |= {flag("by", *roles.by, column): "if each is a system of its own"} if roles.by else {}
            problem = f"'{column.name}' divides the rows into different things, which must not be averaged together"
            raise ambiguity(roles.table.source, problem, readings)
        together = f", or {flag('by', *roles.by, column)}" if roles.by else ""
        yield Doubt(
            f"'{column.name}' varies within a system and explains {share:.0%} of the variance in {roles.table.source}, "
            f"so a mean mixes different things. Try {next(iter(readings))}{together}",
            _levels_disagree(roles, column, values),
        )


def _is_a_measure(roles: Roles, column: Column, levels: Floats) -> bool:
    """Another output, such as a queue's length, or a count of steps: either may go with the values, and rightly."""
    if headings.tells_time(column.name) or headings.tells_time_of_cycle(column.name):
        return True
    if headings.counts_replications(column.name) or headings.may_count_replications(column.name):
        return True
    designed = roles.shape(column) != Shape.MEASURE or behaviour.is_balanced(column.values)
    return not (column.is_text or designed or len(levels) == 2)


def _levels_disagree(roles: Roles, factor: Column, values: list[Column]) -> bool:
    """Whether the systems rank otherwise at some level than over all the rows."""

    def means(rows: np.ndarray) -> Floats:
        parts = [(one.values[rows], roles.systems[rows]) for one in values]
        size = int(roles.systems.max()) + 1
        sums = np.concatenate([np.bincount(own, np.nan_to_num(part), size) for part, own in parts])
        counts = np.concatenate([np.bincount(own, ~np.isnan(part), size) for part, own in parts])
        return np.asarray(sums / np.where(counts > 0, counts, np.nan))

    overall = means(np.ones(len(roles.table), np.bool_))
    for level in np.unique(factor.values[~np.isnan(factor.values)]):
        own = means(factor.values == level)
        if np.isnan(own).any() or own.argmin() != overall.argmin() or own.argmax() != overall.argmax():
            return True
    return roles.one_series

"""Columns that vary within a system and bear on its values, though they name no system."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rsbench.arrays import Flags, Floats
from rsbench.records import behaviour, headings
from rsbench.records.filtering import says_how_a_run_ended
from rsbench.records.roles import EXPLAINS, Role, Survey
from rsbench.records.table import Column, is_fixed_within

_MOST_COLUMNS = 20  # of values, in which a factor is looked for
_DIFFERENT_THINGS = 0.95  # the share of the variance from which a factor's values have nothing in common


@dataclass(frozen=True)
class Factor:
    """A column over whose values a system's mean was taken.

    Attributes
    ----------
    share : float
        Of the variance within some system, which it explains.
    commonest : str
        Its most frequent value.
    designed : bool
        It looks like a setting that was varied, and not like something that happened in a run.
    changes_order : bool
        At one of its values the systems rank otherwise than over all the rows, or some system has no rows.
    incidental : bool
        It changes by chance in the course of a run, as a customer's kind does, so the mean over it may be wanted.
    """

    name: str
    share: float
    commonest: str
    designed: bool
    changes_order: bool
    incidental: bool = False

    def kept_to_one_value(self) -> dict[str, Any]:
        """The flags that leave out its other values."""
        return {"where": [f"{self.name}={self.commonest}"]}

    def naming_systems(self, by: str | None) -> dict[str, Any]:
        """The flags that give each of its values systems of their own, beside the columns in `by`."""
        return {"by": f"{by},{self.name}" if by else self.name}


def mixed_factors(survey: Survey, values: Sequence[Column], taken: Collection[Column | None]) -> list[Factor]:
    """The factors that explain the `values`, the strongest first. The `taken` columns and the replications are none."""
    factors = []
    for column in survey.table.columns:
        if column in taken or not _may_be_a_factor(survey, column):
            continue
        share = max(share_explained(survey, column, one) for one in values[:_MOST_COLUMNS])
        if share > EXPLAINS:
            levels, counts = np.unique(column.values, return_counts=True)
            designed = survey.role(column) == Role.FACTOR or survey.is_designed(column)
            designed = designed and not headings.holds_remarks(column.name)
            changes_order = _changes_order(survey, column, values)
            incidental = not designed and share < _DIFFERENT_THINGS and _changes_within_runs(survey, column)
            commonest = column.text(levels[counts.argmax()])
            factors.append(Factor(column.name, share, commonest, designed, changes_order, incidental))
    return sorted(factors, key=lambda factor: -factor.share)


def _changes_within_runs(survey: Survey, column: Column) -> bool:
    """A status is left out, because the values of what failed may be no observations at all."""
    return not says_how_a_run_ended(column) and not is_fixed_within(column.values, survey.runs)


def _may_be_a_factor(survey: Survey, column: Column) -> bool:
    """Another output, such as a queue's length, may go with the values, and rightly."""
    role, name, known = survey.role(column), column.name, survey.table.known
    if role not in (Role.FACTOR, Role.TEXT, Role.MEASURE) or survey.wanders(column):
        return False
    if known and known.measures is not None:
        return role == Role.FACTOR
    if headings.tells_time(name) or headings.tells_time_of_cycle(name):
        return False
    if headings.counts_replications(name) or headings.may_count_replications(name):
        return False
    if role == Role.MEASURE:
        return len(column.levels) == 2  # such as whether a run failed
    return len(column.levels) <= len(survey.table) / 2


def share_explained(survey: Survey, factor: Column, measure: Column) -> float:
    """A factor that is fixed for a whole replication is judged by the replications' means, not by their rows."""
    if survey.comes_once_in_each_system(factor):
        return _explained_across_systems(survey, factor, measure)
    if not (survey.has_long_replications and is_fixed_within(factor.values, survey.runs)):
        return behaviour.explained(factor.values, measure.values, survey.systems)
    first = np.unique(survey.runs, return_index=True)[1]
    counts = np.bincount(survey.runs, ~np.isnan(measure.values))
    means = np.bincount(survey.runs, np.nan_to_num(measure.values)) / np.where(counts > 0, counts, np.nan)
    return behaviour.explained(factor.values[first], means, survey.systems[first])


def _explained_across_systems(survey: Survey, factor: Column, measure: Column) -> float:
    """No system alone can show what a level does, but all together can."""
    counts = np.bincount(survey.systems, ~np.isnan(measure.values))
    means = np.bincount(survey.systems, np.nan_to_num(measure.values)) / np.maximum(counts, 1)
    return behaviour.explained(factor.values, measure.values - means[survey.systems], np.zeros_like(survey.systems))


def _changes_order(survey: Survey, factor: Column, values: Sequence[Column]) -> bool:
    size = int(survey.systems.max()) + 1

    def means(rows: Flags) -> Floats:
        parts = [(one.values[rows], survey.systems[rows]) for one in values]
        sums = np.concatenate([np.bincount(own, np.nan_to_num(part), size) for part, own in parts])
        counts = np.concatenate([np.bincount(own, ~np.isnan(part), size) for part, own in parts])
        return np.asarray(sums / np.where(counts > 0, counts, np.nan))

    overall = means(np.ones(len(survey.table), np.bool_))
    if len(overall) == 1 or len(factor.levels) > behaviour.MOST_LEVELS:  # the others are elsewhere, or it is too much
        return True
    for level in factor.levels:
        own = means(np.isnan(factor.values) if np.isnan(level) else factor.values == level)
        if np.isnan(own).any() or own.argmin() != overall.argmin() or own.argmax() != overall.argmax():
            return True
    return False

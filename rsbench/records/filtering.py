"""What `--where` takes from each system, where it chooses rows by how they came out and not by a setting."""

from dataclasses import dataclass

import numpy as np

from rsbench.errors import InputError
from rsbench.records import conditions, headings
from rsbench.records.options import FileOptions
from rsbench.records.roles import Role, Survey
from rsbench.records.table import Column, Table, codes_of

MOST_LOST = 0.2  # the share of replications that may be gone before the rest are taken to be a biased sample


@dataclass(frozen=True)
class Filtered:
    """The `conditions` on outcomes took `lost` of the `total` rows or replications from the worst-hit `system`."""

    conditions: list[str]
    system: str
    lost: int
    total: int
    whole_replications: bool

    @property
    def is_biased(self) -> bool:
        """Whether so many replications are gone that the rest are not typical."""
        return self.whole_replications and self.lost > max(2, MOST_LOST * self.total)

    def __str__(self) -> str:
        units = "replications" if self.whole_replications else "rows"
        return (
            f"--where {', '.join(self.conditions)} leaves out {self.lost:,} of the {self.total:,} {units} of "
            f"'{self.system}' for how they came out"
        )


def filtered_by_outcome(table: Table, options: FileOptions) -> Filtered | None:
    """`table` has all its rows, and `options` are complete. None if no row was left out for its outcome."""
    if not options.where or options.measures_in or options.transpose:
        return None
    by = table.find_all(options.by) if options.by else []
    replication = table.find(options.replication) if options.replication else None
    try:
        survey = Survey(table, by, replication)
    except InputError:  # the rows that were left out name no system
        return None
    on_outcomes = [one for one in options.where if _is_on_an_outcome(survey, one)]
    if not on_outcomes:
        return None
    wanted = conditions.rows_meeting(table, [one for one in options.where if one not in on_outcomes])
    kept = wanted & conditions.rows_meeting(table, on_outcomes)
    each_row = np.arange(len(table))
    ways = [(each_row, bool(options.independent))] if replication is None else [(survey.runs, True), (each_row, False)]
    for units, are_replications in ways:
        total, left = (_count_in_each_system(survey, units, rows) for rows in (wanted, kept))
        worst = int(((total - left) / np.maximum(total, 1)).argmax())
        if total[worst] > left[worst]:
            row = int((survey.systems == worst).argmax())
            name = ", ".join(column.text(column.values[row]) for column in by) or table.source
            return Filtered(on_outcomes, name, int(total[worst] - left[worst]), int(total[worst]), are_replications)
    return None


def _count_in_each_system(survey: Survey, units: np.ndarray, rows: np.ndarray) -> np.ndarray:
    first = np.unique(codes_of(units[rows]), return_index=True)[1]
    return np.bincount(survey.systems[rows][first], minlength=survey.systems.max() + 1)


def _is_on_an_outcome(survey: Survey, text: str) -> bool:
    """A comparison of a measure, or any condition on how a run ended."""
    condition = conditions.parsed(survey.table, text)
    if condition is None or survey.role(condition.column) not in (Role.MEASURE, Role.TEXT):
        return False
    return says_how_a_run_ended(condition.column) or (condition.sign != "=" and not condition.column.is_text)


def says_how_a_run_ended(column: Column) -> bool:
    """Whether it is a status or a remark, by its heading or by its words."""
    if headings.holds_remarks(column.name) or headings.is_status(column.name):
        return True
    return column.is_text and all(map(headings.is_status, (column.labels or [])[:20]))

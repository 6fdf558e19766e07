"""Proposes how to read a table, as the flags that a user could have typed. Where two readings are likely, it asks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rsbench.errors import InputError
from rsbench.records import behaviour, conditions, headings, summaries
from rsbench.records.behaviour import Shape
from rsbench.records.factors import share_explained
from rsbench.records.options import FileOptions
from rsbench.records.questions import Offer, Unclear
from rsbench.records.roles import EXPLAINS, INDICES, Role, Survey
from rsbench.records.table import Column, Known, Table, count_of, is_fixed_within, joined_names
from rsbench.records.wide import as_systems, columns_of_systems

_MOST_OFFERS = 16
_LONGEST_NAME = 200  # characters; a longer text is data, such as a list of numbers


@dataclass(frozen=True)
class Proposal:
    """`options` are the user's, completed. `survey` has the role of every column under them."""

    options: FileOptions
    survey: Survey
    values: list[Column]
    clock: Column | None
    needed: list[Column]

    @property
    def taken(self) -> set[Column | None]:
        """The columns whose part the survey need not judge."""
        return {*self.values, *self.needed, self.clock}


def _listed(columns: Sequence[Column]) -> str:
    names = ", ".join(column.name for column in columns[:12])
    return names if len(columns) <= 12 else f"{names}, ..."


class Proposer:
    """Completes the `given` options for a table.

    With `one_series` the table holds one system or, if a column names it, the one called `wanted` among others.
    `needed` names other measures that must be read, such as those that a constraint limits.
    """

    def __init__(
        self,
        table: Table,
        given: FileOptions,
        one_series: bool = False,
        wanted: str | None = None,
        needed: Sequence[str] = (),
    ) -> None:
        self.table, self.given, self.one_series, self.wanted = table, given, one_series, wanted
        self.needed = table.find_all([*(given.other_measures or []), *needed])
        self.known = table.known or Known("")
        self.chosen = table.find_all(given.columns or [])
        self.replication = self._named("replication")
        self.clock = self._named("clock")
        self.taken = {*self.chosen, self.replication, self.clock}

    def _named(self, role: str) -> Column | None:
        name = getattr(self.given, role) or self.known.flags.get(role)
        return self.table.find(name) if name else None

    @property
    def _free(self) -> list[Column]:
        """The columns that have no role yet."""
        labels = self.known.labels
        return [one for one in self.table.columns if not (one in self.taken or one.name in labels or one.is_empty)]

    def propose(self) -> Proposal:
        by = self.table.find_all(self.given.by) if self.given.by else self._find_by()
        self.taken.update([*by, *self.needed])
        pinned = conditions.columns_named(self.table, self.given.where or [])
        self.taken.update(column for column in pinned if len(column.levels) == 1)
        self._refuse_summaries(by)
        survey = Survey(self.table, by, self.replication)
        if self.replication is None and (replication := self._find_replication(survey)):
            self.taken.add(replication)
            survey = Survey(self.table, by, replication)
        is_long = bool(by or self.one_series or self.table.known)
        values = [column for column in self.chosen if column not in by]
        if not values:
            values = [self._find_measure(survey)] if is_long else columns_of_systems(survey, self._free)
        if by and len(values) > 1:
            raise self._which_measure(survey, values)
        self.taken.update(values)
        self._require_one_thing(survey, values)
        self._require_own_names([*by, *values])
        clock = self.clock or (None if self.table.known else self._find_clock(survey))
        flags = {
            "by": joined_names(by) or None,
            "columns": [column.name for column in values],
            "replication": survey.replication and survey.replication.name,
            "clock": clock and clock.name,
            "weight": self.given.weight or self.known.flags.get("weight"),
        }
        if is_long and len(values) == 1:
            found = self._other_measures(survey, clock) if self.given.other_measures is None else []
            flags["other_measures"] = [column.name for column in self.needed + found if column not in values]
        return Proposal(self.given.model_copy(update=flags), survey, values, clock, self.needed)

    def _require_own_names(self, used: list[Column]) -> None:
        counts = Counter(self.table.names)
        for column in used:
            if counts[column.name] > 1:
                raise InputError(f"{self.table.source}: two columns are called '{column.name}'; give each its own name")

    # The systems

    def _find_by(self) -> list[Column]:
        free = self._free
        if self.known.settings is not None:
            settings = [one for one in free if one.name in self.known.settings and len(one.levels) > 1]
            return settings if len(self.chosen) < 2 else []
        texts = [column for column in free + self.chosen if column.is_text and not column.holds_dates]
        if self.one_series:
            return [column for column in texts if self.wanted in (column.labels or [])][:1]
        if len(self.chosen) > 1:
            named = [one for one in self.chosen if one in texts and not one.is_yes_or_no]
            return (named or [one for one in self.chosen if headings.names_systems(one.name) and one.repeats])[:1]
        free = [column for column in free if not (self.table.known and column.name in ("system", "finished"))]
        headed = [column for column in free if headings.names_systems(column.name) and column.repeats]
        varied = [column for column in headed if len(column.levels) > 1]
        varied = varied or [column for column in free if column in texts and self._may_name_systems(column)]
        if len(varied) > 1:
            varied = [column for column in varied if not headings.names_measures(column.name)] or varied
            varied = [column for column in varied if column in headed or not _is_an_outcome(column)] or varied
        if len(varied) > 1 and count_of(*(one.values for one in varied)) > min(len(one.levels) for one in varied):
            offers = [Offer({"by": joined_names(varied)}), *(Offer({"by": column.name}) for column in varied)]
            problem = f"several columns could name the systems ({_listed(varied)}); choose with --by"
            raise Unclear(problem, offers, Survey(self.table).described())
        return (varied or headed)[:1]

    def _may_name_systems(self, column: Column) -> bool:
        tests = (
            headings.holds_remarks,
            headings.counts_replications,
            headings.names_instances,
            headings.names_measures,
        )
        if any(test(column.name) for test in tests) or column.name in self.known.parts:
            return False
        if any(len(label) > _LONGEST_NAME for label in (column.labels or [])[:_MOST_OFFERS]):
            return False
        blanks = np.count_nonzero(np.isnan(column.values))
        if 0 < blanks < len(self.table) / 2:  # every row has a system, though only a block's first may name it
            return False
        return column.repeats and int(np.count_nonzero(~np.isnan(column.levels))) > 1

    def _refuse_summaries(self, by: list[Column]) -> None:
        """Columns such as a mean and its spread, or a number of replications, with a single row for each system."""
        if self.known.settings is not None:
            return
        labels = [one for one in self.table.columns if one.is_text and headings.names_systems(one.name)]
        if not self.given.by and any(not column.repeats and len(column.levels) > 1 for column in labels[:1]):
            by = labels[:1]
        if by and count_of(*(column.values for column in by)) < len(self.table):
            return
        numeric = [column for column in self.table.columns if not column.is_text]
        counts = [one for one in numeric if headings.says_how_many_replications(one.name) and np.all(one.values > 1)]
        if counts and not any(headings.counts_replications(column.name) for column in self.table.columns):
            raise summaries.refusal(self.table.source, f"each row stands for many '{counts[0].name}', so they are")
        names = [column.name for column in numeric]
        if not self.chosen and any(map(headings.is_centre, names)) and any(map(headings.is_spread, names)):
            remedy = f"{summaries.WHAT_TO_EXPORT}. If each row is one already, name its column with --columns"
            raise summaries.refusal(self.table.source, f"its columns ({_listed(numeric)}) are", remedy)

    # Replications and time

    def _find_replication(self, survey: Survey) -> Column | None:
        """Of the columns that are named and behave so, the one with the fewest replications, shared if possible."""
        named = [
            one for one in self._free if headings.counts_replications(one.name) or headings.names_instances(one.name)
        ]
        found = [column for column in named if _groups_rows(survey, column)]
        found = found or [
            column
            for column in self._free
            if headings.may_count_replications(column.name) and survey.shape(column) == Shape.BLOCKS
            if not np.isnan(column.values).any()
        ]
        if len(found) < 2:
            return next(iter(found), None)
        instances = [column for column in found if headings.names_instances(column.name)]
        return min(instances or found, key=lambda one: (count_of(survey.systems, one.values), len(one.levels)))

    def _find_clock(self, survey: Survey) -> Column | None:
        """A column of times outranks one that only counts."""
        indices = [column for column in self._free if survey.role(column) in INDICES]
        dates = [column for column in indices if column.is_text and column.holds_dates]
        rising = [column for column in indices if not column.is_text and (column.is_time or _moves_on(survey, column))]
        timed = [column for column in rising if headings.tells_time(column.name) or column.is_time]
        timed.sort(key=lambda column: survey.shape(column) != Shape.RISING)
        unnamed = [
            one for one in rising if not (headings.counts_rows(one.name) or headings.counts_replications(one.name))
        ]
        return next(iter(timed + dates + unnamed + rising), None)

    # The measures

    def _numeric(self, survey: Survey) -> list[Column]:
        if self.known.measures is not None:
            columns = [column for column in self.table.columns if column.name in self.known.measures]
            return [one for one in columns if one not in self.taken and (not one.is_text or one.is_yes_or_no)]
        return [column for column in self._free if not column.is_text and survey.role(column) not in INDICES]

    def _find_measure(self, survey: Survey) -> Column:
        numeric = self._numeric(survey)
        if not numeric:  # a clock may be the only numbers there are
            numeric = [one for one in self._free if not (one.is_text or one.is_time)][-1:]
        if not numeric:
            raise Unclear("no column holds observations; name one with --columns", (), survey.described())
        for is_the_one in (lambda name: name == self.wanted, headings.holds_values):
            named = [column for column in numeric if is_the_one(column.name)]
            if len(named) == 1:
                return named[0]
        measures = [column for column in numeric if survey.role(column) == Role.MEASURE]
        found = measures or [column for column in numeric if survey.role(column) == Role.FACTOR] or numeric
        if len(found) > 1:
            raise self._which_measure(survey, found)
        return found[0]

    def _which_measure(self, survey: Survey, columns: list[Column]) -> Unclear:
        problem = f"one column must hold the values, not {_listed(columns)}; choose with --columns or --measure"
        if self.table.known:
            problem = f"this is {self.known.name}, and {problem}"
        elif survey.by:
            problem = f"'{_listed(survey.by)}' names the systems, so {problem}"
        offers = [Offer({"columns": [column.name]}) for column in columns[:_MOST_OFFERS]]
        if survey.by and not self.given.by and survey.systems.max() == 0:
            offers += as_systems(columns)
        return Unclear(problem, offers, survey.described())

    def _other_measures(self, survey: Survey, clock: Column | None) -> list[Column]:
        """A fixed cost is a measure too, so settings count unless the format says what they are."""
        numeric = [column for column in self._numeric(survey) if column is not clock and not column.is_time]
        numeric = [column for column in numeric if not column.faults and not column.is_empty]
        numeric = [column for column in numeric if not headings.counts_replications(column.name)]
        return [column for column in numeric if self.table.find(column.name) is column]

    def _require_one_thing(self, survey: Survey, values: list[Column]) -> None:
        """A column that says which measure, or which part of the model, a row is about must not vary in a system."""
        for column in self._free:
            is_part = column.name in self.known.parts
            if not (column.is_text and (is_part or headings.names_measures(column.name))):
                continue
            if is_fixed_within(column.values, survey.systems):
                continue
            if (
                is_part
                or headings.holds_values(values[0].name)
                or share_explained(survey, column, values[0]) > EXPLAINS
            ):
                levels = column.levels[:_MOST_OFFERS]
                offers = [Offer({"where": [f"{column.name}={column.text(level)}"]}) for level in levels]
                problem = f"'{column.name}' divides the rows into different things, which must not be averaged together"
                raise Unclear(f"{problem}; choose one with --where", offers, survey.described())


def _is_an_outcome(column: Column) -> bool:
    """Systems get about equal numbers of rows. What happens to come out of a run does not."""
    counts = np.unique(column.values, return_counts=True)[1]
    return bool(counts.max() > 3 * counts.min())


def _moves_on(survey: Survey, column: Column) -> bool:
    """Whether an index can put rows in order, as a seed or a customer's number cannot."""
    if survey.shape(column) in (Shape.COUNTER, Shape.RISING):
        return True
    return survey.is_a_clock_out_of_order(column)


def _never_changes(survey: Survey, column: Column) -> bool:
    if not np.isnan(column.values).any() and not is_fixed_within(column.values, survey.systems):
        return False  # which is quicker to see than its shape
    return survey.shape(column) == Shape.FIXED


def _groups_rows(survey: Survey, column: Column) -> bool:
    """Whether a column that is named like replications holds them, as a measure called `run` does not."""
    if _never_changes(survey, column) or not behaviour.is_whole(column.values):
        return False
    if np.count_nonzero(np.isnan(column.values)) > len(column.values) / 3:
        return False
    if survey.by or column.is_text or survey.shape(column) != Shape.MEASURE or behaviour.is_balanced(column.values):
        return True
    return len(column.levels) == len(column.values) or np.ptp(column.levels) + 1 == len(column.levels)

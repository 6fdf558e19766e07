"""A table as a record for each system. Flags are proposed, the strict reader follows them, and guesses are noted."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rsbench.arrays import Floats
from rsbench.errors import InputError
from rsbench.records import headings, summaries
from rsbench.records.advice import Adviser
from rsbench.records.cells import as_measure
from rsbench.records.commands import Phrase, as_command
from rsbench.records.conditions import columns_named
from rsbench.records.cutting import Hole, RecordCutter
from rsbench.records.factors import mixed_factors
from rsbench.records.files import load_table
from rsbench.records.filtering import filtered_by_outcome
from rsbench.records.options import FileOptions
from rsbench.records.proposal import Proposal, Proposer
from rsbench.records.questions import Offer, Unclear
from rsbench.records.reading import Reading
from rsbench.records.record import Record
from rsbench.records.reshaping import reshaped
from rsbench.records.roles import Role
from rsbench.records.shapes import propose_shape
from rsbench.records.sureness import guesses_in, settings_left_out, settings_like_steps
from rsbench.records.table import Column, Notify, Table, joined_names
from rsbench.records.wide import systems_with_one_row

__all__ = ["Reading", "read_recorded", "read_records"]

_FEWEST_RISES = 20  # with no fall among them, which chance would not give


def read_recorded(path: Path, options: FileOptions, notify: Notify, one_series: bool = False) -> dict[str, Floats]:
    """Each system's observations by name. With `one_series`, the file is expected to hold one system."""
    reading = read_records(load_table(path, options, notify, one_series), options, notify, one_series)
    return {record.name: record.values for record in reading.records}


def read_records(
    table: Table,
    options: FileOptions,
    notify: Notify,
    one_series: bool = False,
    wanted: str | None = None,
    phrase: Phrase | None = None,
    needs_rivals: bool = False,
    needed: Sequence[str] = (),
) -> Reading:
    """The table's records, or else an error that says how to get them.

    Parameters
    ----------
    options
        What the user has said. The rest is proposed from the table.
    notify
        Is told of whatever is left out.
    one_series, wanted
        The table holds one system or, if a column names it, the one called `wanted` among others.
    phrase
        Writes options as the user would give them. By default they are bare flags.
    needs_rivals
        A single system is an error.
    needed
        Other measures that must be read, such as those that a constraint limits.
    """
    reader = _Reader(table, one_series, wanted, phrase or as_command(), needs_rivals, needed)
    adviser = Adviser(lambda tried: reader.read(tried, lambda notice: None), reader.phrase, len(table))
    try:
        return reader.read(options, notify)
    except Unclear as question:
        raise InputError(adviser.message(table.source, question, options)) from None
    except Hole as hole:
        raise InputError("\n".join([str(hole), *adviser.commands([Offer({"missing": "skip"})], options)])) from None


@dataclass
class _Reader:
    table: Table
    one_series: bool
    wanted: str | None
    phrase: Phrase
    needs_rivals: bool
    needed: Sequence[str]

    def read(self, given: FileOptions, notify: Notify) -> Reading:
        options = given.adding(propose_shape(self.table, given, self.one_series))
        table = reshaped(self.table, options, notify)
        proposal = Proposer(table, options, self.one_series, self.wanted, self.needed).propose()
        is_long = self.one_series or (table.known is not None and len(proposal.values) == 1)
        cutter = RecordCutter(table, proposal.options, notify, is_long, [column.name for column in proposal.needed])
        records = cutter.records()
        _require_measures(proposal, records)
        if self.needs_rivals and len(records) == 1:
            raise _only_one_system(proposal, given)
        if not given.columns and table.known is None:
            _say_what_is_left_out(proposal, given, notify)
        if not given.take and _is_a_running_total(records):
            notify(
                f"{table.source}: the values never fall within a replication, as in a running total, and were "
                "averaged; to compare the final values, give --take last"
            )
        values = [as_measure(table, column) for column in proposal.values[:1] if column.is_text] or proposal.values
        factors = mixed_factors(proposal.survey, values, proposal.taken)
        guesses = guesses_in(proposal, given, records, self.one_series)
        left_out = settings_left_out(proposal)
        settings = [column.name for column in left_out]
        sentence = _sentence(proposal, cutter)
        if left_out:
            sentence += f"; each mean is over all the values of {_quoted(left_out)}"
        filtered = filtered_by_outcome(self.table, proposal.options)
        if filtered and not filtered.is_biased:
            notify(f"{table.source}: {filtered}")
        averaged = [factor for factor in factors if factor.incidental and given.take == "mean"]
        return Reading(
            records,
            sentence,
            source=table.source,
            given=given,
            options=proposal.options,
            guesses=guesses,
            factors=[factor for factor in factors if factor not in averaged],
            settings_left_out=settings,
            filtered=filtered,
            phrase=self.phrase,
            averaged_over=[factor.name for factor in averaged],
            horizons=cutter.horizons(),
        )


def _require_measures(proposal: Proposal, records: list[Record]) -> None:
    for column in proposal.needed:
        if records[0].measure not in (None, column.name) and column.name not in records[0].measures:
            raise InputError(
                f"{proposal.survey.table.source}: '{column.name}' and '{records[0].measure}' are blank in different "
                "rows. To keep only the rows that have both, give --missing skip"
            )


def _is_a_running_total(records: list[Record]) -> bool:
    rises = 0
    for record in records:
        if record.finals is None or record.replications is None:
            return False
        order = np.argsort(record.replications, kind="stable")
        steps = np.diff(record.values[order])[np.diff(record.replications[order]) == 0]
        if (steps < 0).any():
            return False
        rises += int(np.count_nonzero(steps))
    return rises >= _FEWEST_RISES


def _only_one_system(proposal: Proposal, given: FileOptions) -> Unclear:
    survey = proposal.survey
    what = f"this is {survey.table.known.name} for one system" if survey.table.known else "it was read as one system"
    if survey.runs.max() > 0:
        what += f", with {survey.runs.max() + 1:,} replications"
    free = [column for column in survey.table.columns if column not in proposal.values]
    if numbered := systems_with_one_row(survey.table):
        return Unclear(summaries.one_row_each(numbered.name), (), survey.described())
    for column in free:
        if headings.names_systems(column.name) and survey.role(column) == Role.TEXT and not column.repeats:
            return Unclear(summaries.one_row_each(column.name), (), survey.described())
    settings = [column for column in free if survey.role(column) == Role.FACTOR]
    few = [one for one in free if survey.role(one) == Role.TEXT and len(one.levels) <= len(survey.table) / 2]
    offers = [Offer({"by": joined_names(by)}) for by in (settings, *([one] for one in settings + few)) if by]
    for column in settings_like_steps(proposal, given):
        offers.append(Offer({"by": joined_names([*settings, column])}, f"if '{column.name}' is a setting"))
    problem = (
        f"{what}, and a choice needs from 2 systems upwards. Name their column with --by or their columns with "
        "--columns, or give a file for each"
    )
    return Unclear(problem, offers, survey.described())


def _say_what_is_left_out(proposal: Proposal, given: FileOptions, notify: Notify) -> None:
    survey, options = proposal.survey, proposal.options
    used = {*survey.by, *proposal.values, survey.replication, *columns_named(survey.table, given.where or [])}
    if given.clock or options.weight == "time":
        used.add(proposal.clock)
    for column in survey.table.columns:
        if column not in used and not column.is_empty and column.name not in (options.other_measures or []):
            role = survey.role(column).value
            notify(f"{survey.table.source}: left out '{column.name}' ({role}); --columns chooses the columns")


def _quoted(columns: list[Column]) -> str:
    names = ", ".join(f"'{column.name}'" for column in columns[:8])
    return names if len(columns) <= 8 else f"{names}, ..."


def _sentence(proposal: Proposal, cutter: RecordCutter) -> str:
    options, survey = proposal.options, proposal.survey
    parts = [f"the format is {survey.table.known.name}"] if survey.table.known else []
    if survey.by:
        parts.append(f"systems are named by {_quoted(survey.by)}")
    if cutter.is_long:
        parts.append(f"values are in {_quoted(proposal.values)}")
    else:
        parts.append(f"the systems are the {'rows' if options.transpose else 'columns'} {_quoted(proposal.values)}")
    if options.where:
        parts.append(f"only rows with {', '.join(options.where)} are kept")
    if survey.replication:
        parts.append(f"'{survey.replication.name}' gives the replications")
    elif proposal.clock and cutter.timeline.replications is not None:
        parts.append(f"a replication begins wherever '{proposal.clock.name}' starts again")
    elif options.independent:
        parts.append("the rows are independent replications")
    else:
        parts.append("the rows are in order, and may be correlated")
    if options.take == "last":
        last = f"value at its last '{proposal.clock.name}'" if proposal.clock else "last row"
        parts.append(f"each replication's {last} counts")
    elif options.weight == "time" and proposal.clock:
        parts.append(f"a value holds until the next '{proposal.clock.name}'")
    elif cutter.timeline.has_long_replications:
        parts.append("each replication's rows are averaged")
    else:
        parts.append("each row counts once")
    return "; ".join(parts)

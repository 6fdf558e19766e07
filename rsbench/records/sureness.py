"""Whether a reading is sure, and if not, what was guessed.

It is sure where flags or a known format say what names the systems and which column is compared. It is also sure if the
table is plain: every column has a role, and whatever is left out is constant, a counter or a clock.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rsbench.phrases import first_few
from rsbench.records import behaviour, headings, likeness
from rsbench.records.behaviour import Shape
from rsbench.records.factors import share_explained
from rsbench.records.options import FileOptions
from rsbench.records.proposal import Proposal
from rsbench.records.record import Record
from rsbench.records.roles import INDICES, Role, Survey
from rsbench.records.table import Column, Guess, count_of, is_fixed_within

_SHORTEST_RUN = 10  # rows; over fewer, a duration may pass for a clock
_MOST_NAMED = 12  # columns in a command; more are given by number
_ONE_SYSTEM = (
    "If these are measures or parts of one system, nothing here can be compared: give a file for each system, or name "
    "the column of systems with --by"
)


def guesses_in(proposal: Proposal, given: FileOptions, records: Sequence[Record], one_series: bool) -> list[Guess]:
    """What `proposal` adds to the `given` options without being sure of it. `records` are what it then reads."""
    table, by = proposal.survey.table, proposal.survey.by
    known = table.known
    systems_said = bool(given.by) or bool(known and known.settings is not None)
    systems_said = systems_said or (not by and (one_series or bool(given.columns)))
    measure_said = bool(given.columns) or bool(known and known.measures is not None)
    flags = _confirming(proposal, given)
    guesses = [*table.guesses, *_hidden_columns(proposal), *_may_be_swept(proposal, given)]
    if not (systems_said and measure_said):
        guesses += [Guess(reason, flags) for reason in _left_out(proposal, measure_said)]
        guesses += _may_be_summaries(proposal, given)
    if not systems_said:
        guesses += [Guess(reason, flags, True, _ONE_SYSTEM) for reason in _unlike_systems(proposal, records)]
    if proposal.survey.replication and not (given.take or proposal.clock or known):
        guesses += _run_twice(records)
    if not (given.take or given.replication or known):
        guesses += _runs_within_a_replication(proposal)
    if given.comments is None:
        guesses += _commented_out(records)
    return guesses


def _confirming(proposal: Proposal, given: FileOptions) -> dict[str, Any]:
    flags = {"by": proposal.options.by, "columns": proposal.options.columns}
    if len(proposal.values) > _MOST_NAMED:
        chosen = set(proposal.values)
        flags["columns"] = _ranges([at for at, one in enumerate(proposal.survey.table.columns, 1) if one in chosen])
    return {key: value for key, value in flags.items() if value and not getattr(given, key)}


def _ranges(numbers: list[int]) -> list[str]:
    own = set(numbers)
    starts = [number for number in numbers if number - 1 not in own]
    ends = [number for number in numbers if number + 1 not in own]
    return [f"{start}-{end}" for start, end in zip(starts, ends, strict=True)]


def _left_out(proposal: Proposal, measure_said: bool) -> Iterator[str]:
    """The columns that have no role, though they vary."""
    survey, taken = proposal.survey, proposal.taken
    unsure = {Role.TEXT, Role.FACTOR} if measure_said else {Role.TEXT, Role.FACTOR, Role.MEASURE}
    columns = [one for one in survey.table.columns if one not in taken and survey.role(one) in unsure]
    columns = [one for one in columns if not (_is_a_known_outcome(survey, one) or _is_an_idle_count(proposal, one))]
    if columns:
        names = first_few((f"'{column.name}'" for column in columns), 5)
        verb = "varies, and was" if len(columns) == 1 else "vary, and were"
        yield f"{names} {verb} given no role"


def settings_left_out(proposal: Proposal) -> list[Column]:
    """The columns that look like settings, and vary between the replications of one system."""
    survey, taken = proposal.survey, proposal.taken
    columns = [
        column for column in survey.table.columns if column not in taken and _looks_like_a_setting(survey, column)
    ]
    are_runs_in_time = survey.has_long_replications and len(survey.table) >= _SHORTEST_RUN * (survey.runs.max() + 1)
    if proposal.clock and are_runs_in_time:  # what changes in the course of a run is no setting
        columns = [column for column in columns if is_fixed_within(column.values, survey.runs)]
    return [column for column in columns if not _is_a_known_outcome(survey, column)]


def _looks_like_a_setting(survey: Survey, column: Column) -> bool:
    if survey.role(column) == Role.TEXT:
        if not column.repeats and len(column.levels) > behaviour.MOST_LEVELS:
            return False  # each row has its own
        return survey.is_designed(column) and not headings.holds_remarks(column.name) and not survey.table.known
    return survey.role(column) == Role.FACTOR


def _may_be_summaries(proposal: Proposal, given: FileOptions) -> Iterator[Guess]:
    """A mean with its spread beside it may be of one replication, or of many. Only the first is an observation."""
    survey = proposal.survey
    if survey.replication or survey.table.known or given.independent:
        return
    for column in proposal.values[:1]:
        spreads = [name for name in survey.table.names if headings.is_spread_of(name, column.name)]
        if spreads:
            reason = (
                f"the rows were taken for observations, though '{spreads[0]}' beside '{column.name}' suggests that "
                "each sums up several replications"
            )
            yield Guess(reason, {"independent": True}, mixes=True)


def _is_a_known_outcome(survey: Survey, column: Column) -> bool:
    """Such as whether a customer finished, in a format that explains it."""
    return bool(survey.table.known and column.is_yes_or_no)


def _is_an_idle_count(proposal: Proposal, column: Column) -> bool:
    """A count that starts again, and has no bearing on the values."""
    survey = proposal.survey
    if column.is_text or not behaviour.counts_up(column.levels):
        return False
    if survey.shape(column) not in (Shape.COUNTER, Shape.ROTATION):
        return False
    return not any(share_explained(survey, column, one) for one in proposal.values[:20])


def _unlike_systems(proposal: Proposal, records: Sequence[Record]) -> Iterator[str]:
    """Signs that what was taken for the systems is something else."""
    survey, names = proposal.survey, [record.name for record in records]
    if not survey.by:
        constant = [column for column in proposal.values if survey.role(column) == Role.CONSTANT]
        if 0 < len(constant) < len(proposal.values) and not headings.are_numbered(names):
            yield f"'{constant[0].name}' was taken for a system, though it is constant, as a setting is"
        elif difference := likeness.how_they_differ({record.name: record.values for record in records}):
            yield f"the columns were taken for systems, though {difference}"
        return
    column = survey.by[0]
    sizes = [len(record.values) for record in records]
    few = [name for name, size in zip(names, sizes, strict=True) if headings.is_summary(name) and size < max(sizes) / 2]
    if few:
        yield f"'{few[0]}' was taken for a system, though it is named like a summary"
    if headings.says_systems(column.name):
        return
    if all(map(headings.is_status, names)):
        yield f"'{column.name}' was taken to name the systems, though it may only say how a run ended"
    elif not _is_laid_out(survey):
        yield f"'{column.name}' was taken to name the systems, though its values come as if by chance"
    elif difference := likeness.how_they_differ({record.name: record.values for record in records}):
        yield f"'{column.name}' was taken to name the systems, though {difference}"


def _is_laid_out(survey: Survey) -> bool:
    """Whether the systems have equally many rows, or come in blocks. The kinds of customer in a run do neither."""
    counts = np.bincount(survey.systems)
    blocks = np.count_nonzero(np.diff(survey.systems)) + 1
    return bool(np.ptp(counts) <= 1 or blocks == len(counts) or blocks <= len(survey.table) / _SHORTEST_RUN / 2)


def settings_like_steps(proposal: Proposal, given: FileOptions) -> list[Column]:
    """The clocks and counters that may be settings: a sweep of a few rising values looks just like the steps of a run.

    Only a heading or the user can tell the two apart.
    """
    survey = proposal.survey
    if given.clock or survey.table.known:
        return []
    columns = [one for one in survey.table.columns if one not in proposal.values and survey.role(one) in INDICES]
    most = min(behaviour.MOST_LEVELS, len(survey.table) / (survey.systems.max() + 1) / 2)
    return [column for column in columns if not _says_it_is_an_index(column) and len(column.levels) <= most]


def _says_it_is_an_index(column: Column) -> bool:
    tests = (
        headings.tells_time,
        headings.tells_time_of_cycle,
        headings.counts_rows,
        headings.counts_replications,
        headings.may_count_replications,
    )
    return column.is_time or column.is_text or any(test(column.name) for test in tests)


def _may_be_swept(proposal: Proposal, given: FileOptions) -> Iterator[Guess]:
    for column in settings_like_steps(proposal, given)[:1]:
        reason = f"'{column.name}' was taken to count the steps of a replication, though it may be a setting"
        otherwise = f"If '{column.name}' is a setting, add it to --by" if proposal.survey.by else ""
        yield Guess(reason, {"clock": column.name}, True, otherwise)


def _hidden_columns(proposal: Proposal) -> Iterator[Guess]:
    hidden = [column.name for column in (*proposal.survey.by, *proposal.values) if column.hidden]
    if hidden:
        reason = f"the workbook hides the column '{hidden[0]}', which was used (--hidden skip leaves it out)"
        yield Guess(reason, {"hidden": "use"})


def _run_twice(records: Sequence[Record]) -> Iterator[Guess]:
    """One system has each replication once, and another has some twice, as when a batch was added to an old file."""
    repeats = {
        one.name: count_of(one.replications) < len(one.values) for one in records if one.replications is not None
    }
    once = [one.name for one in records if not repeats.get(one.name) and len(one.values) > 2]
    twice = [name for name in repeats if repeats[name]]
    if once and twice:
        reason = f"'{twice[0]}' has several rows for one replication, which were averaged, though '{once[0]}' has one"
        yield Guess(reason, {"take": "mean"}, mixes=True)


def _runs_within_a_replication(proposal: Proposal) -> Iterator[Guess]:
    """The rows of one replication come from one run. Several runs there differ in a setting that the table omits."""
    survey, replication = proposal.survey, proposal.survey.replication
    if replication is None or not survey.has_long_replications or headings.names_instances(replication.name):
        return
    for column in survey.table.columns:
        if headings.counts_replications(column.name) and not is_fixed_within(column.values, survey.runs):
            reason = (
                f"the rows of each '{replication.name}' were averaged, though '{column.name}' shows that they come "
                "from several runs, which may differ in a setting that the table lacks"
            )
            yield Guess(reason, {"take": "mean"}, mixes=True)
            return


def _commented_out(records: Sequence[Record]) -> Iterator[Guess]:
    names = {record.name for record in records}
    for name in sorted(names):
        if name.startswith(("#", "%", "//")) and name.lstrip("#%/ ") in names:
            reason = f"'{name}' was taken for a system, though its rows may be comments (--comments leaves them out)"
            yield Guess(reason, {"comments": False}, mixes=True)
            return

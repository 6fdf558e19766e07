"""The released calls for reading tables and judging records, served by today's reader and review."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.doubt import Doubt
from rsbench.doubts.case import Case
from rsbench.doubts.review import review
from rsbench.doubts.stationarity import unread_rows_contradict
from rsbench.errors import InputError
from rsbench.procedures.base import Outcome
from rsbench.procedures.defaults.whole_record import WholeRecord, settled
from rsbench.records.comparability import of_different_units
from rsbench.records.cutting import RecordCutter
from rsbench.records.factors import mixed_factors
from rsbench.records.files import load_table
from rsbench.records.options import FileOptions
from rsbench.records.proposal import Proposer
from rsbench.records.reading import Reading
from rsbench.records.record import Record
from rsbench.records.reshaping import reshaped
from rsbench.records.table import Column, Notify, Table
from rsbench.records.tidying import observations_in
from rsbench.selection.plan import Plan
from rsbench.streams.samples import Sample
from rsbench.systems.system import Recorded, System


def read_table(path: Path, options: FileOptions, notify: Notify, one_series: bool = False) -> Table:
    """The file's table, after `where` and `transpose`."""
    return _in_shape(load_table(path, options, notify, one_series), options, notify)


def tidied(table: Table, options: FileOptions, notify: Notify) -> Table:
    """The table without its summaries, after `where` and `transpose`."""
    return _in_shape(observations_in(table, options, notify), options, notify)


def _in_shape(table: Table, options: FileOptions, notify: Notify) -> Table:
    shaped = reshaped(table, FileOptions(where=options.where, transpose=options.transpose), notify)
    return replace(shaped, conditions_met=options.where or [])


def flag(name: str, *columns: Column) -> str:
    return f"--{name} {shlex.quote(','.join(column.name for column in columns))}"


def ambiguity(source: str, problem: str, readings: dict[str, str]) -> InputError:
    """`readings` gives, for the flags of each, what they would mean."""
    width = max(map(len, readings))
    lines = (f"\n  {flags:{width}}  {meaning}" for flags, meaning in readings.items())
    return InputError(f"{source}: {problem}:{''.join(lines)}")


class Roles:
    """The columns that name the systems (`by`), hold the `values`, mark the `replication` and tell the `clock`.

    `others` have no role, and `systems` has each row's system. The arguments are those of `Proposer`.
    """

    def __init__(self, table: Table, options: FileOptions, one_series: bool = False, wanted: str | None = None) -> None:
        self.table, self.options, self.one_series, self.wanted = table, options, one_series, wanted
        self.proposal = Proposer(table, options, one_series, wanted).propose()
        survey = self.proposal.survey
        self.by, self.replication, self.systems, self.shape = (
            survey.by,
            survey.replication,
            survey.systems,
            survey.shape,
        )
        self.values, self.clock = self.proposal.values, self.proposal.clock
        taken = {*self.by, *self.values, self.replication, self.clock}
        self.others = [column for column in table.columns if column not in taken and not column.is_empty]


class Cutter:
    """Cuts one record at a time. `skipped` counts each system's rows that had no value."""

    def __init__(self, roles: Roles, notify: Notify) -> None:
        self.roles, self.table, self.notify = roles, roles.table, notify
        self._cutter = RecordCutter(roles.table, roles.proposal.options, notify, roles.one_series)
        self.times, self.replications = self._cutter.timeline.times, self._cutter.timeline.replications
        self.skipped: dict[str, int] = {}

    def record(self, name: str, column: Column, rows: Ints | slice) -> Record:
        record = self._cutter.record(name, column, rows)
        self.skipped[name] = record.skipped
        return record


def other_factors(roles: Roles, values: list[Column]) -> Iterator[Doubt]:
    """Columns that vary within a system and explain its `values`."""
    proposal = roles.proposal
    records = RecordCutter(roles.table, proposal.options, lambda notice: None, roles.one_series).records()
    reading = Reading(records, "", roles.table.source, roles.options, proposal.options)
    return map(reading.doubt_about, mixed_factors(proposal.survey, values, proposal.taken))


def doubts_about_units(systems: Sequence[System]) -> Iterator[Doubt]:
    return of_different_units([one.record for one in systems if isinstance(one, Recorded) and one.record])


def judged(plan: Plan, samples: Sequence[Sample]) -> Outcome:
    """What one look at the whole `samples` finds, with the doubts about them."""
    procedure = plan.procedure if isinstance(plan.procedure, WholeRecord) else WholeRecord()
    outcome = procedure.judge(samples, plan.task, plan.sign)
    case = replace(_case(plan, samples, outcome), name="whole-record", procedure=procedure)
    return replace(outcome, doubts=tuple(raised.doubt for raised in review(case)))


def against_baseline(plan: Plan, samples: Sequence[Sample]) -> Floats | None:
    """Bonferroni's intervals for each system's difference from the baseline."""
    if plan.settings.baseline is None or min(len(sample.values) for sample in samples) < 2:
        return None
    evidence, _ = settled(samples)
    tail = (1 - plan.task.confidence) / (2 * (plan.task.k - 1))
    baseline = evidence[plan.names.index(plan.settings.baseline)]
    differences = (one.minus(baseline, tail) for one in evidence)
    return np.array([(difference - below, difference + above) for difference, below, above in differences])


def doubts_from_all_rows(plan: Plan, samples: Sequence[Sample], outcome: Outcome) -> Iterator[Doubt]:
    """A sequential procedure stops early. The rows that it left may contradict it, or show a fault."""
    case = _case(plan, samples, outcome)
    if case.whole is not None:
        yield from unread_rows_contradict(case)
        yield from judged(plan, case.whole.samples).doubts


def _case(plan: Plan, samples: Sequence[Sample], outcome: Outcome) -> Case:
    counts = np.array([len(sample.values) for sample in samples])
    return Case(plan.name, plan.procedure, plan.task, plan.sign, outcome, samples, counts, recorded=True)

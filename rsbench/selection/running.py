"""Carrying out a plan."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rsbench.arrays import Floats
from rsbench.doubt import Doubt
from rsbench.errors import RsbenchError
from rsbench.procedures.base import Outcome
from rsbench.procedures.defaults.whole_record import WholeRecord
from rsbench.procedures.registry import PROCEDURES
from rsbench.sampling.seeds import Seed, key_of
from rsbench.selection import answering, models, recorded
from rsbench.selection.answer import Status, SystemResult
from rsbench.selection.assumptions import doubts_from_output, rows_of_measures
from rsbench.selection.plan import Plan
from rsbench.selection.views import text as wording
from rsbench.simulators.generators import describe_exception
from rsbench.simulators.replications import Resources
from rsbench.simulators.system import stream_opener
from rsbench.streams.base import OutOfData, Streams
from rsbench.streams.samples import Sample
from rsbench.streams.sources import RecordedSource, SourceStreams

Watcher = Callable[[Streams], contextlib.AbstractContextManager[Any]]
_KEPT_IN_ALL, _KEPT_OF_EACH = 4_000_000, (2000, 1 << 18)  # observations, on which assumptions are tested


@dataclass
class Finding:
    """`series` is what a plot can show of each system: its values in order, or the first of them."""

    status: Status
    best: str | None
    systems: list[SystemResult]
    guarantee: str
    doubts: tuple[str, ...] = ()
    series: Sequence[Floats] = ()
    crn_variance_ratio: float | None = None


def _with_doubts(outcome: Outcome, doubts: Iterable[Doubt]) -> Outcome:
    return replace(outcome, doubts=tuple(dict.fromkeys([*outcome.doubts, *doubts])))


def _finding(plan: Plan, outcome: Outcome, lines: list[SystemResult], series: Sequence[Floats]) -> Finding:
    best = plan.names[outcome.best] if outcome.status in ("selected", "capped") else None
    reasons = tuple(doubt.reason for doubt in sorted(outcome.doubts, key=lambda doubt: not doubt.decisive))
    return Finding(outcome.status, best, lines, wording.guarantee(plan.procedure, plan.task, outcome), reasons, series)


def on_whole_records(plan: Plan, samples: Sequence[Sample], doubts: Sequence[Doubt]) -> Finding:
    assert isinstance(plan.procedure, WholeRecord)
    if plan.procedure.independent:
        samples = [
            one if one.independent else replace(one, independent=True, labels=np.arange(len(one.values), dtype=float))
            for one in samples
        ]
    outcome = _with_doubts(recorded.judged(plan, samples), doubts)
    return _finding(plan, outcome, answering.of_whole_records(plan, samples, outcome), [one.values for one in samples])


def open_streams(plan: Plan, samples: dict[int, Sample], resources: Resources) -> SourceStreams:
    systems = [recorded.as_streams(system, samples.get(place)) for place, system in enumerate(plan.systems)]
    labels, needed = (
        [models.label(name, plan.task.crn) for name in plan.names],
        [one.measure for one in plan.task.limits],
    )
    streams = stream_opener(systems, labels, plan.settings.goal, False, resources, needed)(
        Seed(key_of(plan.settings.seed))
    )
    assert isinstance(streams, SourceStreams)
    return streams


def on_streams(plan: Plan, streams: SourceStreams, samples: dict[int, Sample], doubts: Sequence[Doubt]) -> Finding:
    streams.kept = int(np.clip(_KEPT_IN_ALL // streams.k, *_KEPT_OF_EACH))
    try:
        outcome = plan.procedure.apply(streams, plan.task)
    except OutOfData as shortage:
        lines, reasons = answering.of_unfinished(streams, shortage), tuple(doubt.reason for doubt in doubts)
        return Finding("needs_data", None, lines, wording.NEEDS_DATA, reasons, _series(streams))
    except Exception as error:
        if isinstance(error, RsbenchError | MemoryError) or type(plan.procedure) in PROCEDURES.values():
            raise
        raise RsbenchError(f"the procedure raised {describe_exception(error)}") from error
    series = _series(streams)
    found = [*doubts, *doubts_from_output(plan, outcome, series, streams.counts)]
    found += rows_of_measures(plan.names, series, [source.row_length for source in streams.sources])
    if plan.all_recorded:
        found += recorded.doubts_from_all_rows(plan, list(samples.values()), outcome)
    outcome = _with_doubts(outcome, found)
    finding = _finding(plan, outcome, answering.of_streams(plan, streams, outcome), series)
    if plan.task.crn:
        finding.crn_variance_ratio = models.variance_ratio(series, streams.counts, outcome.best)
    return finding


def so_far(plan: Plan, streams: SourceStreams) -> Finding:
    """What is known when the user interrupts."""
    lines = answering.of_unfinished(streams, None)
    contenders = [line for line in lines if line.in_contention and line.mean is not None]
    leader = min(contenders, key=lambda line: plan.sign * (line.mean or 0), default=None)
    return Finding(
        "capped", leader.name if leader else None, lines, "Nothing is guaranteed: the selection was interrupted."
    )


def _series(streams: SourceStreams) -> list[Floats]:
    """All of a record, and the start of what a simulator gave."""
    return [
        source.values if isinstance(source, RecordedSource) else streams.head(system)
        for system, source in enumerate(streams.sources)
    ]

"""Carrying out a plan: from streams or whole samples to one Outcome."""

import contextlib
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Protocol

import numpy as np

from rsbench import limits
from rsbench.doubt import Doubt
from rsbench.doubts.model_facts import ModelFacts
from rsbench.doubts.sampling import keep_output, sample_of
from rsbench.errors import RsbenchError, RsbenchWarning
from rsbench.procedures.base import Outcome
from rsbench.procedures.registry import PROCEDURES
from rsbench.sampling.seeds import Seed, key_of
from rsbench.selection import kinds, models, recorded
from rsbench.selection.pace import warning_if_slow
from rsbench.selection.plan import Plan
from rsbench.selection.replay import Standing
from rsbench.simulators.calls import describe_exception
from rsbench.simulators.measures import chosen_measure
from rsbench.simulators.replicating import ReplicationSource, ReplicationStreams, Resources
from rsbench.streams.base import OutOfData, Streams
from rsbench.streams.samples import Sample
from rsbench.streams.sources import Source, SourceStreams
from rsbench.systems.system import stream_opener


class Progress(Protocol):
    """Work that has no streams of its own to watch."""

    def describe(self, seconds: float) -> str: ...


Watcher = Callable[[Streams | Progress], contextlib.AbstractContextManager[Any]]


@dataclass(frozen=True)
class Usage:
    """How much of one system was used.

    Attributes
    ----------
    observations : int
        Its cost: the observations of all its runs, or the rows of its record.
    count : int
        How many values of its sample, or of its first run, the procedure used.
    eliminated : bool
        Whether the procedure stopped reading it before the end.
    more_needed : int or None
        An estimate of the observations that its record lacks.
    other_means : dict
        The means of a model's other outputs.
    row_length : int
        The size of the tuples that a generator yields, if they are small and all alike; otherwise 0.
    measure : str or None
        The name of the model's output that was compared.
    for_precision : int
        How much of `count` was taken after the choice, to narrow an interval.
    """

    observations: int
    count: int
    eliminated: bool = False
    more_needed: int | None = None
    other_means: dict[str, float] = field(default_factory=dict)
    row_length: int = 0
    measure: str | None = None
    for_precision: int = 0


@dataclass(frozen=True)
class Run:
    """An outcome, with each system's sample and usage.

    Attributes
    ----------
    ending : str
        Whether the procedure came to its own end.
    models : ModelFacts
        What replaying the live models has shown.
    reused : int
        How many replications came from `out`.
    """

    outcome: Outcome
    samples: Sequence[Sample]
    usages: Sequence[Usage]
    ending: Literal["finished", "out of data", "interrupted"] = "finished"
    models: ModelFacts = field(default_factory=ModelFacts)
    reused: int = 0


Refiner = Callable[[Run, SourceStreams | None], Run]


def carry_out(
    plan: Plan, resources: Resources, watcher: Watcher, notify: Callable[[str], None], refine: Refiner
) -> Run:
    """Run the plan's procedure.

    Parameters
    ----------
    resources
        Where replications are computed and kept.
    watcher
        Is given the streams, and shows progress while its context is open.
    notify
        Takes a notice for the user.
    refine
        May read more after the procedure has ended, while the streams are still open.
    """
    if models.has_workers_or_store(resources) and not any(system.per_replication for system in plan.systems):
        notify("jobs, scheduler and out apply to replication models, and there is none here")
    if plan.looks_once:
        return refine(_on_whole_samples(plan), None)
    with open_streams(plan, resources) as streams, watcher(streams):
        if plan.shortlist and plan.shortlist.interrupted:
            return _cut_short(plan, streams, None)
        try:
            run = refine(_on_streams(plan, streams, resources), streams)
        except KeyboardInterrupt:
            return _cut_short(plan, streams, None)
    return run


def standing(plan: Plan, run: Run) -> Standing:
    """The chosen systems first, and then the others by how long they lasted and by their means."""
    if run.ending == "interrupted":
        return Standing([])
    chosen = run.outcome.front or (run.outcome.best,)
    means, counts = plan.sign * np.asarray(run.outcome.means), [usage.count for usage in run.usages]
    order = sorted(range(len(counts)), key=lambda one: (one not in chosen, -counts[one], means[one]))
    return Standing([run.samples[system].name for system in order], len(chosen))


def _on_whole_samples(plan: Plan) -> Run:
    samples = list(plan.samples.values())
    outcome = plan.procedure.judge(samples, plan.task, plan.sign)
    samples = list(outcome.samples) or samples
    usages = []
    for system, sample in enumerate(samples):
        rows, count = recorded.rows_used(plan.systems[system], sample), len(sample.values)
        more_rows = None
        if outcome.more_needed is not None and outcome.more_needed[system]:
            rows_each = max(1, rows / max(1, count))
            more_rows = math.ceil(outcome.more_needed[system] * rows_each)
        usages.append(Usage(rows, count, more_needed=more_rows))
    return Run(outcome, samples, usages)


def open_streams(plan: Plan, resources: Resources) -> SourceStreams:
    """The streams of the plan's systems, which keep what a review will need."""
    systems = [recorded.as_streams(system, plan.samples.get(place)) for place, system in enumerate(plan.systems)]
    labels = [kinds.label(name, plan.task.crn) for name in plan.names]
    needed = plan.task.other_measures
    opener = stream_opener(systems, labels, plan.settings.goal, fast=False, resources=resources, needed=needed)
    streams = opener(Seed(key_of(plan.settings.seed)))
    assert isinstance(streams, SourceStreams)
    keep_output(streams)
    return streams


def _on_streams(plan: Plan, streams: SourceStreams, resources: Resources) -> Run:
    if isinstance(streams, ReplicationStreams):
        models.try_each_system(plan, streams, resources)
    length = plan.procedure.least_run_length(plan.task)
    if length and (slow := warning_if_slow(streams, length)):
        warnings.warn(slow, RsbenchWarning, stacklevel=5)
    try:
        outcome = _applied(plan, streams)
    except OutOfData as shortage:
        return _cut_short(plan, streams, shortage)
    return finished_run(plan, streams, outcome)


def finished_run(plan: Plan, streams: SourceStreams, outcome: Outcome) -> Run:
    """The outcome, with all that the streams have given so far."""
    observations = streams.observations
    usages = []
    for system, source in enumerate(streams.sources):
        count = int(streams.counts[system])
        usages.append(
            Usage(
                observations=int(observations[system]),
                count=count,
                eliminated=bool(streams.stopped[system]),
                more_needed=None if outcome.more_needed is None else int(outcome.more_needed[system]),
                other_means=source.other_means(count),
                row_length=source.row_length,
                measure=_measure(source),
            )
        )
    return Run(outcome, _samples(plan, streams), usages)


def _measure(source: Source) -> str | None:
    """A replication model's only measure has a name, though the user has not had to give it."""
    if not isinstance(source, ReplicationSource):
        return None
    measures = next((result.measures for result in source.results.values() if not result.failure), None)
    return chosen_measure(measures, source.measure) if measures else None


def _applied(plan: Plan, streams: SourceStreams) -> Outcome:
    """A fault in a user's own procedure becomes an error without a traceback."""
    try:
        outcome = plan.procedure.apply(streams, plan.task)
    except (OutOfData, RsbenchError, MemoryError):
        raise
    except Exception as error:
        if type(plan.procedure) in PROCEDURES.values():
            raise
        raise RsbenchError(f"the procedure raised {describe_exception(error)}") from error
    _require_whole(outcome, plan.task.k)
    if plan.settings.budget and outcome.capped and not outcome.note:
        return replace(outcome, note="the budget, or max_run_length, was reached before a decision")
    return outcome


def _require_whole(outcome: Outcome, k: int) -> None:
    """Refuse an outcome that the later steps could not read."""
    for name in ("means", "intervals", "mean_intervals", "could_be_best", "plain_means", "warmups", "more_needed"):
        values = getattr(outcome, name)
        if (values is not None or name == "means") and np.shape(values)[:1] != (k,):
            raise RsbenchError(f"the procedure's outcome needs an entry in `{name}` for each of the {k:,} systems")
    if not all(isinstance(doubt, Doubt) for doubt in outcome.doubts):
        raise RsbenchError("each of the procedure's `doubts` must be an rsbench.Doubt, as in Doubt('the reason')")


def _samples(plan: Plan, streams: SourceStreams) -> list[Sample]:
    """All of a record, and what a model gave."""
    return [plan.samples.get(system) or sample_of(streams, system, plan.task) for system in range(streams.k)]


def _cut_short(plan: Plan, streams: SourceStreams, shortage: OutOfData | None) -> Run:
    """What is known when a record has run out or, without a `shortage`, when the user has interrupted."""
    needed = _lengths_needed(streams, shortage) if shortage else None
    means, usages = streams.means, []
    for system, source in enumerate(streams.sources):
        count, stopped = int(streams.counts[system]), bool(streams.stopped[system])
        lacking = None
        if needed and not stopped and source.length is not None:
            lacking = max(0, needed[system] - source.length)
        if isinstance(source, ReplicationSource) and not stopped:  # with those that have finished since the last look
            values = [source.value(number) for number in source.sound_numbers()]
            count = len(values)
            means[system] = math.fsum(values) / count if count else math.nan
        usages.append(Usage(count, count, stopped, lacking))
    standing = np.where(streams.stopped | np.isnan(means), np.inf, plan.sign * means)
    outcome = Outcome(int(standing.argmin()), means, capped=True)
    return Run(outcome, _samples(plan, streams), usages, "out of data" if shortage else "interrupted")


def _lengths_needed(streams: SourceStreams, shortage: OutOfData) -> list[int]:
    """The procedure's own forecast of each run's length, and at least what it has just asked for."""
    needed = np.zeros(streams.k) + np.asarray(streams.forecast() if streams.forecast else shortage.wanted, np.float64)
    needed[shortage.system] = max(needed[shortage.system], shortage.wanted)
    return [math.ceil(min(length, limits.RUN_LENGTH)) for length in needed]

"""Selecting among records: all of the data at once, or as a check on a sequential procedure."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rsbench.arrays import Floats
from rsbench.doubt import Doubt
from rsbench.errors import InputError
from rsbench.procedures.base import Outcome, Task
from rsbench.procedures.defaults.whole_record import WholeRecord, settled
from rsbench.procedures.steady_state.quantile_mcb import QuantileMCB
from rsbench.records.comparability import of_different_units
from rsbench.records.record import Record
from rsbench.records.roles import ambiguity
from rsbench.selection.plan import Plan
from rsbench.selection.request import SelectSettings
from rsbench.simulators.system import Recorded, System
from rsbench.stats.long_run import batched
from rsbench.streams.samples import Sample


def _record(system: Recorded) -> Record:
    return system.record or Record(system.name, system.values)


def _sample(system: Recorded, by_time: bool) -> Sample:
    warmup = system.settings.warmup if "warmup" in system.settings.model_fields_set else None
    return _record(system).sample(warmup, by_time)


def with_common_statistic(settings: SelectSettings, systems: Sequence[System]) -> SelectSettings:
    """A `file` system may name the statistic, so long as all are compared by the same one."""
    own = {(_record(one).options if isinstance(one, Recorded) else settings).statistic or "mean" for one in systems}
    if len(own) > 1:
        raise InputError(f"statistic: {' and '.join(sorted(own))}: every system must be compared by the same one")
    return settings.model_copy(update={"statistic": own.pop() if own else None})


def doubts_about_units(systems: Sequence[System]) -> Iterator[Doubt]:
    return of_different_units([_record(system) for system in systems if isinstance(system, Recorded)])


def samples_of(systems: Sequence[System], goal: str) -> dict[int, Sample]:
    """The evidence of each recorded system, by its place. It asks if weighing by time would choose another."""
    recorded = {place: system for place, system in enumerate(systems) if isinstance(system, Recorded)}
    samples = {place: _sample(one, _record(one).options.weight == "time") for place, one in recorded.items()}
    unsaid = [_record(one).times is not None and not _record(one).options.weight for one in recorded.values()]
    if len(recorded) > 1 and any(unsaid):
        try:
            timed = [_sample(system, True) for system in recorded.values()]
        except InputError:  # some replication spans no time
            return samples
        _ask_about_weights(list(samples.values()), timed, 1.0 if goal == "min" else -1.0)
    return samples


def _ask_about_weights(by_row: list[Sample], by_time: list[Sample], sign: float) -> None:
    if min(len(sample.values) for sample in by_row + by_time) < 2:
        return
    row, time = (WholeRecord().judge(samples, Task(len(samples), 0, 0.8), sign) for samples in (by_row, by_time))
    if row.best != time.best and (row.more_needed is None or time.more_needed is None):
        readings = {
            f"--weight {name}": f"{meaning}: {by_row[one.best].name} leads, with {one.means[one.best]:.4g}"
            for name, meaning, one in (
                ("time", "a level, such as a queue's length, that holds until the next row's time", time),
                ("row", "a value for each event, such as a customer's wait", row),
            )
        }
        raise ambiguity("weight", "the rows come at uneven times, and the answer depends on what a value is", readings)


def as_streams(system: System, sample: Sample | None) -> System:
    """What a sequential procedure is to read: replications, or stretches of equal time, in place of rows."""
    if sample is None or not isinstance(system, Recorded):
        return system
    values = sample.values
    if sample.weights is not None and len(values):
        values = batched(values, sample.weights, len(values))
    return replace(system, values=values, settings=system.settings.model_copy(update={"warmup": 0}))


def rows_used(system: System, sample: Sample) -> int:
    """The rows behind a sample, after the user's warm-up."""
    assert isinstance(system, Recorded)
    rows, units = len(_record(system).values), len(sample.values)
    several_rows_each = sample.independent and rows - system.settings.warmup > units
    return max(0, rows - system.settings.warmup * (units if several_rows_each else 1))


def judged(plan: Plan, samples: Sequence[Sample]) -> Outcome:
    procedure = plan.procedure if isinstance(plan.procedure, WholeRecord) else WholeRecord()
    counts = np.array([len(sample.values) for sample in samples])
    if counts.min() < 2:  # nothing is known of the error
        means = np.array([sample.estimate() if len(sample.values) else np.nan for sample in samples])
        short = Doubt(f"'{samples[int(counts.argmin())].name}' has fewer than two observations: is it a summary?")
        everyone = np.ones(len(samples), np.bool_)
        return Outcome(0, means, doubts=(short,), could_be_best=everyone, more_needed=np.maximum(0, 5 - counts))
    return procedure.judge(samples, plan.task, plan.sign)


def against_baseline(plan: Plan, samples: Sequence[Sample]) -> Floats | None:
    """Bonferroni's intervals for each system's difference from the baseline (derived)."""
    if plan.settings.baseline is None or min(len(sample.values) for sample in samples) < 2:
        return None
    evidence, tail = settled(samples)[0], (1 - plan.task.confidence) / (2 * (plan.task.k - 1))
    baseline = evidence[plan.names.index(plan.settings.baseline)]
    bounds = np.array([one.minus(baseline, tail) for one in evidence])
    return np.asarray(bounds[:, :1] + bounds[:, 1:] * [-1, 1])


def doubts_from_all_rows(plan: Plan, samples: Sequence[Sample], outcome: Outcome) -> Iterator[Doubt]:
    """A sequential procedure stops early. The rows that it left may contradict it, or show a fault."""
    if not plan.procedure.selects or min(len(sample.values) for sample in samples) < 2:
        return
    if isinstance(plan.procedure, QuantileMCB):
        samples = [replace(sample, percentile=plan.procedure.percentile) for sample in samples]
    whole, names = judged(plan, samples), plan.names
    assert whole.could_be_best is not None
    chosen = outcome.subset or (outcome.best,)
    behind = min(plan.sign * (whole.means[system] - whole.means[whole.best]) for system in chosen)
    zone = plan.procedure.indifference_zone(plan.task.delta, whole.means[whole.best]) or 0
    if behind > zone if zone else not whole.could_be_best[list(chosen)].any():
        yield Doubt(
            f"the rows that {plan.name} did not read contradict it: over the whole record '{names[whole.best]}' has "
            f"{whole.means[whole.best]:.4g} and '{names[outcome.best]}' {whole.means[outcome.best]:.4g}. Leave the "
            "procedure out, to use all the rows",
            True,
        )
    yield from whole.doubts

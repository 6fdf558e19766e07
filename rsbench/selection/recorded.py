"""From recorded systems to the samples and the streams that a procedure reads."""

from collections.abc import Sequence
from dataclasses import replace

from rsbench.errors import InputError
from rsbench.procedures.base import Task
from rsbench.procedures.defaults.choosing import one_look
from rsbench.records.reading import Reading
from rsbench.records.record import Record
from rsbench.selection.request import SelectSettings
from rsbench.streams.samples import Sample
from rsbench.systems.system import Recorded, System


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


def samples_of(systems: Sequence[System], goal: str, readings: Sequence[Reading] = ()) -> dict[int, Sample]:
    """The evidence of each recorded system, by its place.

    It asks if weighing by time would choose another. With the `readings` of the systems, it gives whole commands.
    """
    recorded = {place: system for place, system in enumerate(systems) if isinstance(system, Recorded)}
    samples = {place: _sample(one, _record(one).options.weight == "time") for place, one in recorded.items()}
    unsaid = [_record(one).times is not None and not _record(one).options.weight for one in recorded.values()]
    if len(recorded) > 1 and any(unsaid):
        try:
            timed = [_sample(system, True) for system in recorded.values()]
        except InputError:  # some replication spans no time
            return samples
        _ask_about_weights(list(samples.values()), timed, 1.0 if goal == "min" else -1.0, readings)
    return samples


def with_own_limits(
    samples: dict[int, Sample], systems: Sequence[System], limited: list[str], statistic: str | None
) -> dict[int, Sample]:
    """A limit may be on the compared measure itself, which is then among a sample's other measures too."""
    completed = dict(samples)
    for place, sample in samples.items():
        system = systems[place]
        if not isinstance(system, Recorded) or (record := _record(system)).measure not in limited:
            continue
        if statistic not in (None, "mean"):
            raise InputError(
                f"constraints: {record.measure}: a limit is on a mean, but this measure is compared by its "
                f"{statistic}. Leave out the limit or the statistic"
            )
        completed[place] = replace(sample, measures={str(record.measure): sample.values, **sample.measures})
    return completed


def _ask_about_weights(by_row: list[Sample], by_time: list[Sample], sign: float, readings: Sequence[Reading]) -> None:
    if min(len(sample.values) for sample in by_row + by_time) < 2:
        return
    row, time = (one_look(samples, Task(len(samples), 0, 0.8), sign) for samples in (by_row, by_time))
    if row.best != time.best and (row.more_needed is None or time.more_needed is None):
        choices = {
            _weighing(name, readings): f"{meaning}: {by_row[one.best].name} leads, with {one.means[one.best]:.4g}"
            for name, meaning, one in (
                ("time", "a level, such as a queue's length, that holds until the next row's time", time),
                ("row", "a value for each event, such as a customer's wait", row),
            )
        }
        lines = "".join(f"\n  {command}\n      {meaning}" for command, meaning in choices.items())
        raise InputError(f"weight: the rows come at uneven times, and the answer depends on what a value is:{lines}")


def _weighing(weight: str, readings: Sequence[Reading]) -> str:
    """The user's own command with that weight, if one command stands for all the `readings`."""
    commands = {reading.phrase(reading.given.adding({"weight": weight})) for reading in readings}
    return commands.pop() if len(commands) == 1 else f"--weight {weight}"


def as_streams(system: System, sample: Sample | None) -> System:
    """What a sequential procedure is to read: replications, or stretches of equal time, in place of rows."""
    if sample is None or not isinstance(system, Recorded):
        return system
    return replace(system, values=sample.evenly(), settings=system.settings.model_copy(update={"warmup": 0}))


def rows_used(system: System, sample: Sample) -> int:
    """The rows behind a sample, after the user's warm-up."""
    assert isinstance(system, Recorded)
    rows, units = len(_record(system).values), len(sample.values)
    several_rows_each = sample.independent and rows - system.settings.warmup > units
    return max(0, rows - system.settings.warmup * (units if several_rows_each else 1))

"""Checks of how a table was read, and of whether its numbers are all observations of one thing."""

import math
import re
from collections.abc import Iterator

import numpy as np

from rsbench.arrays import Floats
from rsbench.doubt import Doubt
from rsbench.doubts.case import Case
from rsbench.records import comparability, headings, likeness
from rsbench.records.reading import Reading
from rsbench.records.record import Record

_CLEARLY = 3.0  # standard errors


def _records(case: Case) -> list[Record]:
    return [record for reading in case.readings for record in reading.records]


def _and_the_others(records: list[Record]) -> str:
    return f" (the same applies to {len(records) - 1:,} more of the systems)" if len(records) > 1 else ""


def mixed_factor(case: Case) -> Iterator[Doubt]:
    """A column that varies within a system and explains its values. It is said once for all the files."""
    said: set[str] = set()
    for reading in case.readings:
        for factor in reading.factors:
            if factor.name in said:
                continue
            said.add(factor.name)
            yield reading.doubt_about(factor)


def _heading_of_values(reading: Reading) -> str:
    """Without its unit or number. It is empty if it says nothing of the measure, as the system's own name does not."""
    first = reading.records[0]
    heading = re.sub(r"\s*[(\[].*[)\]]$", "", first.measure or "").casefold()
    if heading in first.name.casefold() or headings.is_made_up(heading) or headings.holds_values(heading):
        return ""
    return heading.rstrip("0123456789")


def different_measures(case: Case) -> Iterator[Doubt]:
    """Columns that are compared, in one file or in several, though their headings may name different measures."""
    guessed = [one for one in case.readings if one.records[0].measure and not one.given.columns]
    measures = list(dict.fromkeys(filter(None, map(_heading_of_values, guessed))))
    if len(measures) > 1:
        yield Doubt(
            f"the files give their values under different headings, such as '{measures[0]}' and '{measures[1]}'. If "
            "those are one measure, give them one heading, or name their column by its number with --columns",
            likeness.named_like_measures(measures),
        )
    for reading in case.readings:
        yield from reading.doubts_about_measures()


def unsure_reading(case: Case) -> Iterator[Doubt]:
    """Something was guessed that neither flags, a known format nor a plain table bear out."""
    said: set[str] = set()
    for reading in case.readings:
        command = reading.phrase(reading.confirming)
        doubt = reading.doubt_about_guesses()
        if doubt and command not in said:
            said.add(command)
            yield doubt


def different_units(case: Case) -> Iterator[Doubt]:
    return comparability.of_different_units(_records(case))


def different_instances(case: Case) -> Iterator[Doubt]:
    """Systems that were run on different problems, so that their means are over different things."""
    records = [record for record in _records(case) if record.instances]
    everything = {number: name for record in records for number, name in (record.instances or {}).items()}
    short = [record for record in records if len(record.instances or {}) < len(everything)]
    if not short:
        return
    lacking = [name for number, name in everything.items() if number not in (short[0].instances or {})]
    shared = [number for number in everything if all(number in (record.instances or {}) for record in records)]
    reason = (
        f"the systems were not run on the same instances: '{short[0].name}' lacks {len(lacking):,} of the "
        f"{len(everything):,}, such as '{lacking[0]}'{_and_the_others(short)}"
    )
    if not shared:
        yield Doubt(f"{reason}. If they are only replications, call their column 'replication'", True)
        return
    overall = min(records, key=lambda record: case.sign * record.values.mean())
    leader = min(records, key=lambda one: case.sign * one.values[np.isin(np.asarray(one.replications), shared)].mean())
    yield Doubt(
        f"{reason}. On the {len(shared):,} that all have, '{leader.name}' leads. Run the others, or leave them out",
        leader is not overall,
    )


def final_values(case: Case) -> Iterator[Doubt]:
    """The last values of the runs were wanted and not taken, or were taken though they are not alike."""
    yield from _last_step_disagrees(case)
    yield from _different_horizons(case)


def _different_horizons(case: Case) -> Iterator[Doubt]:
    """Each system was run for a set time, but not all for the same."""
    ends = [
        (*horizon, record.name)
        for reading in case.readings
        if len(reading.horizons) == len(reading.records)
        for record, horizon in zip(reading.records, reading.horizons, strict=True)
        if horizon
    ]
    if len({time for time, _, _ in ends}) > 1:
        (_, early, first), (_, late, last) = min(ends), max(ends)
        yield Doubt(
            f"the last values are from different times: every run of '{first}' ends at {early}, and every run of "
            f"'{last}' at {late}. To compare them at one time, leave out the later rows with --where"
        )


def _last_step_disagrees(case: Case) -> Iterator[Doubt]:
    """A replication's steps were averaged, but the last step alone would clearly choose another system."""
    finals = {
        one.name: case.sign * one.finals for one in _records(case) if one.finals is not None and len(one.finals) > 1
    }
    chosen = case.samples[case.outcome.best] if case.samples else None
    if chosen is None or chosen.name not in finals or chosen.warmed_up:
        return
    leader = min(finals, key=lambda name: finals[name].mean())
    error = math.sqrt(sum(finals[name].var(ddof=1) / len(finals[name]) for name in (chosen.name, leader)))
    if finals[chosen.name].mean() - finals[leader].mean() > _CLEARLY * error:
        yield Doubt(
            f"'{chosen.name}' leads on the mean over each run's steps, but '{leader}' leads on the last step. Say "
            "which counts, with --take mean or --take last",
            True,
        )


def missing_value_code(case: Case) -> Iterator[Doubt]:
    """In the compared measure, or in another that a goal or a constraint needs."""
    for measure in (None, *case.task.other_measures):
        coded: dict[float, list[Record]] = {}
        for record in _records(case):
            if (code := comparability.code_in(_values_of(record, measure))) is not None:
                coded.setdefault(code, []).append(record)
        what = "the value" if measure is None else f"the {measure}"
        for records in coded.values():
            values = _values_of(records[0], measure)
            yield from comparability.of_codes(f"'{records[0].name}'", values, what, _and_the_others(records))


def _values_of(record: Record, measure: str | None) -> Floats:
    return record.values if measure is None else record.measures.get(measure, np.empty(0))


def lost_replications(case: Case) -> Iterator[Doubt]:
    """Many of a system's replications are blank, or `--where` has left them out for how they came out."""
    filters = [reading.filtered for reading in case.readings if reading.filtered and reading.filtered.is_biased]
    for filtered in filters[:1]:
        yield Doubt(
            f"{filtered}, so the rest are not typical of it. To put a limit on a measure's mean, give --constraint "
            "in place of --where"
        )
    records = list(filter(comparability.has_lost_many, _records(case)))
    for record in records[:1]:
        kept, aside = len(record.values), _and_the_others(records)
        yield from comparability.of_lost_replications(f"'{record.name}'", kept, record.skipped, aside)

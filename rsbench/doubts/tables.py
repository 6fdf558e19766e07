"""Checks of how a table was read, and of whether its numbers are all observations of one thing."""

import math
import re
import shlex
from collections.abc import Iterator

import numpy as np

from rsbench.arrays import Floats
from rsbench.doubt import Doubt
from rsbench.doubts.case import Case
from rsbench.records import headings, likeness
from rsbench.records.commands import flag_words
from rsbench.records.factors import Factor
from rsbench.records.filtering import MOST_LOST
from rsbench.records.reading import Reading
from rsbench.records.record import Record

_CODES = (-1.0, *(sign * (10.0**digits - 1) for digits in range(1, 10) for sign in (-1, 1) if sign < 0 or digits > 2))
_FEWEST_LEVELS = 5  # of the other values; with fewer, a code may be one outcome among them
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
            yield Doubt(
                f"'{factor.name}' varies within a system and explains {factor.share:.0%} of the variance in "
                f"{reading.source}, so a mean mixes different things. {_advice_on(factor, reading)}",
                factor.changes_order,
            )


def _advice_on(factor: Factor, reading: Reading) -> str:
    remedy, narrowed = reading.remedy(factor), factor.kept_to_one_value()
    command = reading.phrase(reading.confirming.adding(remedy))
    if factor.incidental:
        return (
            f"To compare one of its values, give a condition such as {shlex.join(flag_words(narrowed))}. If it only "
            f"tells apart what passes through a run, and the mean over all of that counts, confirm it with: {command}"
        )
    flags = ", or ".join(dict.fromkeys(shlex.join(flag_words(one)) for one in (narrowed, remedy)))
    if factor.designed:
        caution = f"If it is not yours to choose, give --for-each {shlex.quote(factor.name)}"
    else:
        caution = "If it tells how a run ended, leaving runs out may flatter a system"
    return f"{caution}. Otherwise try {flags}, as in: {command}"


def _compares_measures(reading: Reading) -> bool:
    is_guessed = not (reading.options.by or reading.given.columns)
    return is_guessed and likeness.named_like_measures([record.name for record in reading.records])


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
    for reading in filter(_compares_measures, case.readings):
        names = ", ".join(record.name for record in reading.records[:6])
        yield Doubt(
            f"the columns of {reading.source} ({names}) are named like different measures, not like systems. "
            f"If they are systems, confirm it with: {reading.phrase(reading.confirming)}",
            True,
        )


def unsure_reading(case: Case) -> Iterator[Doubt]:
    """Something was guessed that neither flags, a known format nor a plain table bear out."""
    said: set[str] = set()
    for reading in case.readings:
        if not reading.guesses or _compares_measures(reading):
            continue
        if reading.factors and all(
            guess.flags.keys() <= {"by", "columns"} and not guess.mixes for guess in reading.guesses
        ):
            continue  # the doubt about the factor has said it, with a better command
        command = reading.phrase(reading.confirming)
        if command not in said:
            said.add(command)
            reasons = "; ".join(guess.reason for guess in reading.guesses)
            cautions = dict.fromkeys(guess.otherwise for guess in reading.guesses if guess.otherwise)
            sentences = [f"the reading of {reading.source} is a guess: {reasons}", *cautions]
            yield Doubt(". ".join([*sentences, f"If the reading is right, confirm it with: {command}"]))


def different_units(case: Case) -> Iterator[Doubt]:
    named: dict[str, str] = {}
    for record in _records(case):
        if record.unit:
            named.setdefault(record.unit, record.name)
    if len(named) > 1:
        units = " and ".join(f"'{name}' in {unit}" for unit, name in list(named.items())[:4])
        yield Doubt(
            f"the data give {units}, and the numbers were compared as they stand. Convert them to one unit", True
        )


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


def _code_in(values: Floats) -> float | None:
    """A least or greatest value such as −999, which stands apart from the rest. Only −1 is often a real result."""
    for code in (values.min(), values.max()) if len(values) else ():
        if code not in _CODES:
            continue
        levels = np.unique(values[values != code])
        if len(levels) < _FEWEST_LEVELS:
            continue
        if code == -1:
            stands_apart = np.count_nonzero(values == code) > 1 and levels[0] >= 0 and (levels % 1).any()
        else:
            stands_apart = np.abs(levels - code).min() > np.ptp(levels)
        if stands_apart:
            return float(code)
    return None


def missing_value_code(case: Case) -> Iterator[Doubt]:
    """In the compared measure, or in another that a goal or a constraint needs."""
    for measure in (None, *case.task.other_measures):
        coded: dict[float, list[Record]] = {}
        for record in _records(case):
            if (code := _code_in(_values_of(record, measure))) is not None:
                coded.setdefault(code, []).append(record)
        for code, records in coded.items():
            count = np.count_nonzero(_values_of(records[0], measure) == code)
            what = "the value" if measure is None else f"the {measure}"
            yield Doubt(
                f"'{records[0].name}' has {what} {code:.0f} in {count:,} of its rows, apart from all its others"
                f"{_and_the_others(records)}. If that stands for a missing value, leave those cells empty and give "
                "--missing skip",
                code != -1,
            )


def _values_of(record: Record, measure: str | None) -> Floats:
    return record.values if measure is None else record.measures.get(measure, np.empty(0))


def _has_lost_many(record: Record) -> bool:
    if record.replications is None or record.skipped <= max(2, MOST_LOST * (len(record.values) + record.skipped)):
        return False
    return len(np.unique(record.replications)) == len(record.values)


def lost_replications(case: Case) -> Iterator[Doubt]:
    """Many of a system's replications are blank, or `--where` has left them out for how they came out."""
    filters = [reading.filtered for reading in case.readings if reading.filtered and reading.filtered.is_biased]
    for filtered in filters[:1]:
        yield Doubt(
            f"{filtered}, so the rest are not typical of it. To put a limit on a measure's mean, give --constraint "
            "in place of --where"
        )
    records = list(filter(_has_lost_many, _records(case)))
    for record in records[:1]:
        yield Doubt(
            f"{record.skipped:,} of the {len(record.values) + record.skipped:,} replications of '{record.name}' have "
            f"no value{_and_the_others(records)}. If they are the ones that failed or ran long, the rest are not "
            "typical"
        )

"""The list of checks, and how their doubts are gathered."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from rsbench.doubt import Doubt
from rsbench.doubts import assumptions, models, repetition, run_tails, stationarity, tables, tails, variation
from rsbench.doubts.case import Case
from rsbench.doubts.goals import cases_by_goal
from rsbench.phrases import first_few

_MOST_NAMED = 3  # of the other systems that share a doubt


class Raised(NamedTuple):
    """A doubt, with the stable code of the check that raised it."""

    code: str
    doubt: Doubt


class OfAll(NamedTuple):
    """A check of the whole case. It is passed over once the doubt whose code is `symptom_of` has been raised."""

    code: str
    function: Callable[[Case], Iterable[Doubt]]
    symptom_of: str = ""


class OfEach(NamedTuple):
    """A check of one system's data. It passes over a system in which an earlier check has found a fault."""

    code: str
    function: Callable[[Case, int], Doubt | None]
    symptom_of: str = ""


# How the input was read. These apply even if the procedure did not finish.
READING_CHECKS: tuple[OfAll, ...] = (
    OfAll("mixed_factor", tables.mixed_factor),
    OfAll("different_measures", tables.different_measures),
    OfAll("different_units", tables.different_units),
    OfAll("different_instances", tables.different_instances),
    OfAll("unsure_reading", tables.unsure_reading),
    OfAll("missing_value_code", tables.missing_value_code),
    OfAll("lost_replications", tables.lost_replications),
)

# A cause stands before its symptoms.
CHECKS: tuple[OfAll | OfEach, ...] = (
    *READING_CHECKS,
    OfAll("final_values", tables.final_values),
    OfAll("replay_differs", models.replay_differs),
    OfAll("carries_state", models.carries_state),
    OfAll("missing_values", models.missing_values),
    OfAll("too_few_values", variation.too_few_values),
    OfAll("rows_of_measures", models.rows_of_measures),
    OfAll("same_output", repetition.same_output),
    OfAll("unread_rows", stationarity.unread_rows_contradict),
    OfEach("no_variation", variation.no_variation),
    OfAll("unvaried_limit", variation.unvaried_limit),
    OfEach("sorted", repetition.is_sorted),
    OfEach("repeats", repetition.repeats_itself),
    OfEach("seed_reused", repetition.seed_reused),
    OfEach("dependent_replications", repetition.dependent_replications),
    OfEach("trend", stationarity.trend),
    OfAll("warm_up_decides", stationarity.warm_up_decides),
    OfAll("cold_starts", stationarity.cold_starts),
    OfEach("few_effective", stationarity.few_effective),
    OfEach("heavy_tail", tails.heavy_tail),
    OfEach("heavy_tailed_run", run_tails.heavy_tailed_run),
    OfEach("thin_percentile", tails.thin_percentile),
    OfAll("autocorrelation", assumptions.autocorrelation),
    OfEach("still_settling", stationarity.still_settling, symptom_of="autocorrelation"),
    OfEach("skewed_first_stage", assumptions.skewed_first_stage, symptom_of="autocorrelation"),
    OfEach("quiet_first_stage", assumptions.quiet_first_stage, symptom_of="autocorrelation"),
    OfAll("procedure", assumptions.from_procedure),
)


def review(case: Case) -> list[Raised]:
    """Every reason not to trust the outcome of `case`, with causes first."""
    if not case.task.goals or not case.finished:
        return _checked(case)
    reading_codes = [check.code for check in READING_CHECKS]
    raised: list[Raised] = []
    for place, (measure, own) in enumerate(cases_by_goal(case)):
        for code, doubt in _checked(own):
            if code not in reading_codes:
                raised.append(Raised(code, doubt._replace(reason=f"in '{measure}', {doubt.reason}")))
            elif place == 0:
                raised.append(Raised(code, doubt))
    return raised


def _checked(case: Case) -> list[Raised]:
    raised: list[Raised] = []
    faulty: set[int] = set()
    for check in CHECKS if case.finished else READING_CHECKS:
        if any(earlier.code == check.symptom_of for earlier in raised):
            continue
        if isinstance(check, OfEach):
            doubts: Iterable[Doubt] = _of_each(check, case, faulty)
        else:
            doubts = check.function(case)
        raised += [Raised(check.code, doubt) for doubt in doubts]
    return list(dict.fromkeys(raised))


def _of_each(check: OfEach, case: Case, faulty: set[int]) -> Iterator[Doubt]:
    """One doubt for all the systems that fail the check. They are added to `faulty`."""
    found: dict[int, Doubt] = {}
    for system in case.examined:
        if system not in faulty and (doubt := check.function(case, system)):
            found[system] = doubt
    if not found:
        return
    faulty.update(found)
    first, *others = sorted(found, key=lambda system: not found[system].decisive)
    reason = found[first].reason
    if others:
        names = first_few(map(case.quoted, others), _MOST_NAMED)
        reason = f"{reason} (the same doubt applies to {names})"
    yield Doubt(reason, found[first].decisive)

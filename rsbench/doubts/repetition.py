"""Checks that each observation is new: not a copy, not reordered, and not carried over from the last."""

from collections.abc import Iterator

import numpy as np

from rsbench.arrays import Floats
from rsbench.doubt import Doubt
from rsbench.doubts.case import Case
from rsbench.records import headings
from rsbench.stats import coincidences, diagnostics

_NOTABLE = 0.25  # the share of the replications that must be copies before it matters


def same_output(case: Case) -> Iterator[Doubt]:
    """Every system gave exactly the same. If only some did, that is a tie: a spare bed may change nothing."""
    best = case.outcome.best
    if not case.procedure.selects or not case.tied:
        return
    own = case.samples[best]
    constant = own.values.min() == own.values.max()
    all_same = len(case.tied) == case.task.k - 1 and not _others_differ(case)
    if not constant and all_same:
        yield Doubt(
            "all the systems gave the same output: are they copies of one another, or does the model ignore the "
            "settings that should tell them apart?"
        )
    elif constant and not case.evidence and (all_same or not own.independent):
        both = f"{case.quoted(best)} and {case.quoted(case.tied[0])}"
        yield Doubt(f"{both} never varied, so the tie between them was broken blindly", decisive=True)


def _others_differ(case: Case) -> bool:
    """Whether the systems differ in a constrained measure, or in another goal."""
    for measure in case.task.other_measures:
        columns = [sample.measures[measure] for sample in case.samples if measure in sample.measures]
        length = min(map(len, columns), default=0)
        if any(not np.array_equal(column[:length], columns[0][:length]) for column in columns):
            return True
    return False


def is_sorted(case: Case, system: int) -> Doubt | None:
    """A run whose order in time has been lost."""
    sample = case.settled(system)
    if not case.evidence or sample.independent or not diagnostics.is_sorted(sample.values):
        return None
    if coincidences.chance_of_order(sample.values) > case.false_alarm:
        return None
    return Doubt(
        f"the values of {case.quoted(system)} are sorted, or a running total, so their order in time is lost and a "
        "longer run would not help. Give them as they were produced, or --independent if each row is a whole "
        "replication",
        decisive=True,
    )


def repeats_itself(case: Case, system: int) -> Doubt | None:
    """A series that starts again from its beginning."""
    sample = case.settled(system)
    period = diagnostics.repeats_after(sample.values)
    if not period or coincidences.chance_of_repeat(sample.values, period) > case.false_alarm:
        return None
    units = "replications" if sample.independent else "values"
    return Doubt(
        f"{case.quoted(system)} repeats its first {period:,} {units} exactly: was one run, seed or trace used again?",
        decisive=True,
    )


def seed_reused(case: Case, system: int) -> Doubt | None:
    """Replications that equal another, where the values could not do so by chance."""
    if not case.evidence:
        return None  # we gave each replication of a live model a seed of its own
    sample = case.settled(system)
    copies = len(sample.values) - len(np.unique(sample.values)) if sample.independent else 0
    if copies < _NOTABLE * len(sample.values):
        return None
    if coincidences.chance_of_copies(sample.values, case.peers.common_values) > case.false_alarm:
        return None
    return Doubt(
        f"{copies:,} of the {len(sample.values):,} replications of {case.quoted(system)} repeat another exactly: "
        "was a seed used again?",
        decisive=True,
    )


def dependent_replications(case: Case, system: int) -> Doubt | None:
    """Replications that go on from one another."""
    sample = case.settled(system)
    if not sample.independent or _may_have_been_sorted(case, sample.values):
        return None
    if coincidences.chance_of_dependence(sample.values) > case.false_alarm:
        return None
    question = "Does the model keep something, such as a list of results, from one replication to the next?"
    if clock := _clock_of_time(case):
        question = f"Are the rows the steps of one run, as '{clock}' suggests?"
    return Doubt(
        f"the replications of {case.quoted(system)} are not independent: each resembles the one before it. {question}",
        decisive=case.is_close,
    )


def _may_have_been_sorted(case: Case, values: Floats) -> bool:
    """The order of recorded replications means nothing. Values that only rise with a clock are a running total."""
    return case.recorded and diagnostics.is_sorted(values) and not _clock_of_time(case)


def _clock_of_time(case: Case) -> str:
    """The column that tells the time, in a table whose rows the user has called independent."""
    clocks = [reading.options.clock or "" for reading in case.readings if reading.given.independent]
    return next(filter(headings.tells_time, clocks), "")

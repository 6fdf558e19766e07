"""Checks that each observation is new: not a copy, not reordered, and not carried over from the last."""

from collections.abc import Iterator

import numpy as np

from rsbench.doubt import Doubt
from rsbench.doubts.case import Case
from rsbench.stats import coincidences, diagnostics

_NOTABLE = 0.25  # the share of the replications that must be copies before it matters


def same_output(case: Case) -> Iterator[Doubt]:
    """Another system gave exactly what the chosen one gave."""
    outcome = case.outcome
    if not case.procedure.selects or outcome.capped or outcome.status == "infeasible":
        return
    for system, rival in enumerate(case.series):
        length = min(case.counts[system], case.counts[outcome.best])
        own = case.series[outcome.best][:length]
        infeasible = bool(outcome.feasible) and outcome.feasible[system] is False
        if system in case.chosen or infeasible or not len(own) or not np.array_equal(rival[:length], own):
            continue
        both = f"{case.quoted(outcome.best)} and {case.quoted(system)}"
        if own.min() < own.max():
            yield Doubt(f"{both} gave the same output: is one a copy of the other?")
        elif not case.evidence:
            yield Doubt(f"{both} never varied, so the tie between them was broken blindly", decisive=True)
        return


def is_sorted(case: Case, system: int) -> Doubt | None:
    """A run whose order in time has been lost."""
    sample = case.settled(system)
    if not case.evidence or sample.independent or not diagnostics.is_sorted(sample.values):
        return None
    if coincidences.chance_of_order(sample.values) > case.false_alarm:
        return None
    return Doubt(
        f"the values of {case.quoted(system)} are sorted, or a running total, so their order in time is lost and a "
        "longer run would not help. Give them as they were produced, or --independent if they are replications",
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
    if coincidences.chance_of_copies(sample.values, case.common_values) > case.false_alarm:
        return None
    return Doubt(
        f"{copies:,} of the {len(sample.values):,} replications of {case.quoted(system)} repeat another exactly: "
        "was a seed used again?",
        decisive=True,
    )


def dependent_replications(case: Case, system: int) -> Doubt | None:
    """Replications that go on from one another."""
    sample = case.settled(system)
    if not sample.independent or (case.recorded and diagnostics.is_sorted(sample.values)):
        return None
    if coincidences.chance_of_dependence(sample.values) > case.false_alarm:
        return None
    return Doubt(
        f"the replications of {case.quoted(system)} are not independent: each resembles the one before it. Does the "
        "model keep something, such as a list of results, from one replication to the next?",
        decisive=case.is_close,
    )

"""Checks that the data vary enough to show their own error."""

from collections.abc import Iterator

import numpy as np

from rsbench.arrays import Floats
from rsbench.doubt import Doubt
from rsbench.doubts.case import Case


def is_constant(values: Floats) -> bool:
    return len(values) > 1 and bool(values.min() == values.max())


def too_few_values(case: Case) -> Iterator[Doubt]:
    """One value says nothing of its own error."""
    if not (case.recorded and case.procedure.takes_whole_samples):
        return
    shortest = int(np.argmin([len(sample.values) for sample in case.samples]))
    if len(case.samples[shortest].values) < 2:
        yield Doubt(f"{case.quoted(shortest)} has fewer than two observations: is it a summary?")


def no_variation(case: Case, system: int) -> Doubt | None:
    """A variance of zero makes a system look certain, though it may only have been lucky or badly seeded."""
    values = _variance_comes_from(case, system)
    if not is_constant(values):
        return None
    if not case.stretches and (_is_fixed_cost(case) or _is_allowed_for(case, system)):
        return None
    units = "replications" if case.samples[system].independent else "values"
    where = " in the first stage" if case.first_stages else ""
    leads = case.whole is not None and case.whole.means[system] == case.whole.means[case.whole.best]
    return Doubt(
        f"{case.quoted(system)} has no variation{where}: its {len(values):,} {units} are all {values[0]:g}. It is "
        "deterministic or a setting, or every replication had one seed, or what would vary it has not yet happened",
        decisive=bool(leads),
    )


def _is_fixed_cost(case: Case) -> bool:
    """The designs have different fixed values, while a constrained measure or another goal varies."""
    others = (sample.measures.get(name) for sample in case.samples for name in case.task.other_measures)
    if not any(values is not None and not is_constant(values) for values in others):
        return False
    return any(sample.values[0] != case.samples[0].values[0] for sample in case.samples)


def _is_allowed_for(case: Case, system: int) -> bool:
    """Whether other systems vary, and show that this one could well be constant."""
    if not case.peers.varying:
        return False
    if not case.evidence:
        return True  # a live model had many seeds, so it may be steady by nature
    sample = case.settled(system)
    if not sample.independent and case.peers.has_memory:
        return False  # events that come in clusters can miss a long run altogether
    if case.peers.is_floor_or_ceiling(sample.values[0]):
        return True
    return case.peers.modal_share ** (len(sample.values) - 1) > case.false_alarm  # coarse values, equal by chance


def _variance_comes_from(case: Case, system: int) -> Floats:
    if case.first_stages:
        return case.series[system][: case.first_stages[system]]
    return case.settled(system).values


def unvaried_limit(case: Case) -> Iterator[Doubt]:
    """A constrained measure with one value in all the systems may count events that have not happened yet."""
    for measure in dict.fromkeys(limit.measure for limit in case.task.limits):
        columns = [sample.measures[measure] for sample in case.samples if measure in sample.measures]
        if columns and is_constant(np.concatenate(columns)):
            yield Doubt(f"'{measure}' has not varied in any system, so the size of its events is unknown")

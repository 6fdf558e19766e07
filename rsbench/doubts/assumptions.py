"""Checks of what a procedure says that it assumes. Each seldom fires on output that meets the assumption."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from rsbench.arrays import Floats
from rsbench.doubt import Doubt
from rsbench.doubts.case import Case
from rsbench.stats.diagnostics import batch_means, lag_one

_CHANCE = 0.002  # of a false alarm from each test
_F_CHANCE = _CHANCE / 10  # nominal, since mildly heavy tails set off the F test far more often than it says
_HARMLESS = 0.1  # the lag-1 correlation of batches that costs a guarantee little
_HARMLESS_IN_QUARTERS = 0.35  # that of quarter batches, when whole ones have the correlation above
_SKEWED = 0.55  # the skewness of a first stage's mean at which Student's t misleads
_UNDERSTATED = 4.0  # how many times too small a first stage's variance must be, beyond being so by chance


def from_procedure(case: Case) -> Iterator[Doubt]:
    """The doubts that a user's own procedure has put in its outcome."""
    yield from case.outcome.doubts


def autocorrelation(case: Case) -> Iterator[Doubt]:
    """In the batches that are taken to be independent or, since there may be few of those, in their quarters."""
    if not case.stretches or case.task.independent:
        return
    longest = max(case.stretches)
    in_batches = _correlation(case, case.stretches, parts=1, harmless=0.0)
    advice = "Lengthen the batches or the first stage, or use auto"
    if in_batches and longest == 1:
        yield Doubt(
            f"the output is autocorrelated (lag-1 correlation {in_batches:.2f}), but {case.name} assumes "
            "independent observations; use auto"
        )
    elif in_batches:
        yield Doubt(
            f"batches of {longest:,} are too short for the autocorrelation: they have a lag-1 correlation of "
            f"{in_batches:.2f}. {advice}"
        )
    elif in_quarters := _correlation(case, case.stretches, parts=4, harmless=_HARMLESS_IN_QUARTERS):
        yield Doubt(
            f"batches of {longest:,} are too short for the autocorrelation: their quarters have a lag-1 correlation "
            f"of {in_quarters:.2f}. {advice}"
        )


def _correlation(case: Case, sizes: list[int], parts: int, harmless: float) -> float | None:
    """A lag-1 correlation of the batches' parts that is plainly above `harmless`, in all the systems or in one."""
    found = []
    for series, size in zip(case.series, sizes, strict=True):
        if size >= min(parts, 3):
            value, error = lag_one(batch_means(series, max(1, size // parts)))
            if error < math.inf:
                found.append((value, error))
    if not found:
        return None
    values, errors = np.array(found).T
    pooled_value = float(np.average(values, weights=errors**-2))
    pooled_error = float((errors**-2).sum() ** -0.5)
    tests = [(pooled_value, pooled_error, _CHANCE)]
    tests += [(value, error, _CHANCE / len(found)) for value, error in found]
    for value, error, chance in tests:
        if value > _HARMLESS and value - harmless > -special.ndtri(chance) * error:
            return value
    return None


def _stages(case: Case, system: int) -> tuple[Floats, Floats] | None:
    """The means of a system's batches in its first stage, and after it. None if the first stage shows no variance."""
    if not case.stretches or not case.first_stages:
        return None
    means = batch_means(case.series[system], case.stretches[system])
    batches = case.first_stages[system] // case.stretches[system]
    if batches < 2 or len(means) < batches or not means[:batches].var():
        return None
    return means[:batches], means[batches:]


def skewed_first_stage(case: Case, system: int) -> Doubt | None:
    """A first stage too short for its mean to be nearly normal."""
    stages = _stages(case, system)
    if not stages or not case.first_stages:
        return None
    means = np.concatenate(stages)
    skewness = abs(np.mean((means - means.mean()) ** 3)) / means.std() ** 3
    matters = skewness > _SKEWED * math.sqrt(len(stages[0]))
    is_no_accident = skewness > 4 * math.sqrt(6 / len(means))
    if not (matters and is_no_accident):
        return None
    return Doubt(
        f"the output of {case.quoted(system)} is too skewed for a first stage of {case.first_stages[system]:,}; "
        "lengthen it, or use auto"
    )


def quiet_first_stage(case: Case, system: int) -> Doubt | None:
    """A first stage whose variance was far below that of what followed."""
    stages = _stages(case, system)
    if not stages or len(stages[1]) < 2:
        return None
    first, later = stages
    ratio = later.var(ddof=1) / first.var(ddof=1)
    chance = special.fdtrc(len(later) - 1, len(first) - 1, ratio)
    if ratio <= _UNDERSTATED or chance >= _F_CHANCE / case.task.k:
        return None
    return Doubt(
        f"{case.quoted(system)} varied {ratio:.3g} times as much after its first stage as in it; lengthen that"
    )

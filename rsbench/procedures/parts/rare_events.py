"""What a number of replications can have missed, and when equal replications show that two designs tie."""

import math

import numpy as np

from rsbench.arrays import Flags, Floats
from rsbench.procedures.base import Outcome

RARE = 0.03  # the chance, in one replication, of the rarest event that a long look is to show
_WILD = 5.0  # robust standard deviations from the median; 100 normal values go so far about once in 1,000 samples
_SHARED_EVENTS = 10  # that two designs must have had together, and none apart, before they are said to tie
_ROUNDING = 1e-14  # relative to the values


def long_look(chance_to_miss: float) -> int:
    """The replications that miss an event as rare as RARE with no more than this chance. For 0.05 it is 100."""
    return math.ceil(-math.log(chance_to_miss) / RARE)


def rarest_shown(count: int, confidence: float) -> str:
    """How often an event must happen to be among `count` replications with this confidence, as "3 times in 100"."""
    chance = 1 - (1 - confidence) ** (1 / count)
    trials = 10 ** max(1, math.ceil(math.log10(1.5 / chance)))  # so that rounding up adds at most a half
    times = math.ceil(chance * trials)
    if times == 10 and trials > 10:
        return f"once in {trials // 10:,}"
    return f"{times} times in {trials:,}"


def what_could_be_missed(outcome: Outcome, confidence: float) -> str:
    """For the guarantee, in numbers. The outcome rests on replications, or else on whole runs."""
    if outcome.replications is None:
        return _missed_by_runs(outcome, confidence)
    chosen, fewest = int(outcome.replications[outcome.best]), int(outcome.replications.min())
    count = chosen if outcome.status == "selected" else fewest
    start = "The record's" if outcome.samples else "A rare, extreme result could upset it: the first"
    sentence = (
        f"{start} {count:,} replications would have shown any event that happens {rarest_shown(count, confidence)}, "
        "but could have missed a rarer one."
    )
    if fewest < count:
        sentence += (
            f" Some of the other systems had only {fewest:,}, enough for an event that happens "
            f"{rarest_shown(fewest, confidence)}."
        )
    return sentence


def _missed_by_runs(outcome: Outcome, confidence: float) -> str:
    if not outcome.samples:
        return ""
    count = min(len(sample.values) for sample in outcome.samples)
    return (
        f"A run of {count:,} values would have shown any event that begins {rarest_shown(count, confidence)} values, "
        "but could have missed a rarer one."
    )


def wild_results(values: Floats) -> tuple[float, float]:
    """How far the lowest value lies below the median, and the highest above it; 0 where that is ordinary."""
    ordered = np.sort(values)
    quarter, median = len(ordered) // 4, ordered[len(ordered) // 2]
    ordinary = _WILD * (ordered[-1 - quarter] - ordered[quarter]) / 1.35
    below, above = float(median - ordered[0]), float(ordered[-1] - median)
    return below * (below > ordinary), above * (above > ordinary)


def event_sizes(ranges: Floats, all_ranges: Floats) -> Floats:
    """An unseen event may be as large as the range so far or, where there is none, as the widest of any system."""
    return np.where(ranges > 0, ranges, all_ranges.max())


def smallest_step(values: Floats) -> float:
    """The least by which two of the values differ: 1 for counts, and next to nothing for times. 0 if none do."""
    steps = np.diff(np.unique(values))
    return float(steps.min()) if len(steps) else 0.0


def are_same(rows: Floats, reference: Floats) -> Flags:
    """Which rows equal the reference in every replication, but for rounding errors."""
    return np.asarray((np.abs(rows - reference) <= _ROUNDING * np.abs(reference)).all(axis=1))


def shows_a_tie(values: Floats, delta: float, confidence: float) -> bool:
    """Whether two designs that both gave these values can be taken to be equally good.

    Values that are nearly all the same show little: two designs that seldom fail can go for long without a difference.
    Given δ, the smallest difference that the values allow must not be able to add up to δ unseen.
    """
    count = len(values)
    events = np.count_nonzero(values != np.sort(values)[count // 2])
    if events < min(_SHARED_EVENTS, max(2, count / 2)):
        return False
    return not delta or -math.log(1 - confidence) * smallest_step(values) / count < delta

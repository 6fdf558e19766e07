"""A check that the tail of a long run is light enough for its mean to have a standard error."""

import numpy as np

from rsbench.arrays import Floats
from rsbench.doubt import Doubt
from rsbench.doubts.case import Case
from rsbench.stats.long_run import batched

_SHORTEST = 1000  # observations; the largest jumps of a shorter run are not yet its tail
_JUMPS = 30  # the largest ones, from which the tail is estimated
_HEAVY = 0.55  # from 0.5 the variance is infinite. The margin spares most lognormal output
_REPEATS = 20  # of its most extreme stretch. A gap that would survive so many is safe from any tail


def heavy_tailed_run(case: Case, system: int) -> Doubt | None:
    """The long tail of a live run would tell against the choice, and is too heavy for any variance to describe."""
    sample, outcome = case.samples[system], case.outcome
    if case.evidence or sample.independent or len(sample.values) < _SHORTEST or outcome.status != "selected":
        return None
    means = case.sign * outcome.means
    if system == outcome.best:
        gap = np.delete(means, system).min(initial=np.inf) - means[system]
        against_the_choice = case.sign * sample.values
    else:
        gap = means[system] - means[outcome.best]
        against_the_choice = -case.sign * sample.values
    if outcome.warmups is not None:
        against_the_choice = against_the_choice[min(outcome.warmups[system], len(sample.values) // 2) :]

    stretches = batched(against_the_choice)
    effects = (stretches - stretches.mean()) / len(stretches)  # of each stretch on the mean
    if effects.max() <= -effects.min() or _REPEATS * effects.max() < gap:
        return None
    if tail_weight(against_the_choice) <= _HEAVY:
        return None
    return Doubt(
        f"{case.quoted(system)} has a tail too heavy to judge: a few huge values decide its mean, and larger ones may "
        "be yet to come. Raise min_run_length, or compare a percentile"
    )


def tail_weight(values: Floats) -> float:
    """Hill's estimate of 1/α, where the chance of a rise above x falls as x to the power −α. It is 0 if few rise.

    It is taken from the rises between neighbours, since the largest values of a queue all belong to one episode.
    """
    largest = np.partition(np.diff(values), -_JUMPS - 1)[-_JUMPS - 1 :]
    threshold = largest[0]
    if threshold <= 0:
        return 0.0
    return float(np.log(largest[1:] / threshold).mean())

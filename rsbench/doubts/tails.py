"""Checks that a whole sample has shown enough of its tail."""

import numpy as np

from rsbench.doubt import Doubt
from rsbench.doubts.case import Case

FEWEST_IN_TAIL = 5  # observations beyond a percentile
_SKEWED_SAMPLE = 0.8  # the skewness of a mean that is too much where more of its long tail would change the answer


def is_exposed(case: Case, system: int) -> bool:
    """Whether the answer is close, and more of this system's long tail would tell against it."""
    if case.whole is None or not case.is_close:
        return False
    leads = case.whole.means[system] == case.whole.means[case.whole.best]
    still_in_the_running = case.whole.status != "selected" and bool(np.asarray(case.whole.could_be_best)[system])
    if still_in_the_running and not leads:
        return False  # nothing is claimed against it
    tail_is_bad = case.sign * case.evidence[system].spread.skewness > 0
    return bool(tail_is_bad == leads)


def extreme_values(case: Case, system: int) -> Doubt | None:
    """The leader's mean, or its nearest rival's, is decided by one or two values."""
    if system not in case.front_runners or not is_exposed(case, system):
        return None
    evidence = case.evidence[system]
    if evidence.sample.percentile is not None or abs(evidence.spread.skewness) <= _SKEWED_SAMPLE:
        return None
    if np.mean(evidence.sample.values == np.median(evidence.sample.values)) > 0.5:
        return None  # one usual value and a few events, for which the bounds already allow
    units = "replications" if evidence.sample.independent else "values"
    return Doubt(f"the mean of {case.quoted(system)} rests on a few extreme {units}, so its error is not yet known")


def thin_percentile(case: Case, system: int) -> Doubt | None:
    """A percentile with hardly any values beyond it."""
    sample = case.settled(system)
    if not case.evidence or sample.percentile is None:
        return None
    beyond = len(sample.values) * min(sample.percentile, 100 - sample.percentile) / 100
    if beyond >= FEWEST_IN_TAIL:
        return None
    return Doubt(f"{case.quoted(system)} has too few observations for this percentile: {beyond:.2g} lie beyond it")

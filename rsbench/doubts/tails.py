"""Checks that a sample has shown enough of its tail."""

import numpy as np
from scipy import special

from rsbench.arrays import Flags, Ints
from rsbench.doubt import Doubt
from rsbench.doubts.case import Case
from rsbench.stats import diagnostics
from rsbench.stats.tail_weight import could_lack, heavier_than

FEWEST_IN_TAIL = 5  # observations beyond a percentile
_HEAVIEST = 0.4  # the shape of a tail, beyond which the bounds begin to fail
_BY_CHANCE = 0.1  # of a doubt about a narrow winner with a tail of just that shape. A lighter one is far safer
_PLAINLY = 2.5  # the normal score of the evidence, where the tail only keeps the answer open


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


def heavy_tail(case: Case, system: int) -> Doubt | None:
    """A tail that falls off too slowly for a mean to be judged, and could change the answer or keeps it open."""
    sample = case.settled(system)
    if sample.percentile is not None or not (sample.independent or case.evidence):
        return None
    if not (_could_overturn(case, system) or _prevents_a_decision(case, system)):
        return None
    if not sample.independent and diagnostics.is_correlated(sample.values):
        return None  # its extreme values are excursions, and `few_effective` judges those
    median = np.median(sample.values)
    extreme = sample.values[np.abs(sample.values - median).argmax()]
    return Doubt(
        f"{case.quoted(system)} has a tail that is too heavy to judge: its median is {median:.4g}, but it reached "
        f"{extreme:.4g}, and rarer values could change the answer. Cap the measure, or compare a percentile or the "
        "share beyond a limit"
    )


def _could_overturn(case: Case, system: int) -> bool:
    """By more of the winner's bad results, or more of the good results of a system that was passed over."""
    costs = case.sign * case.settled(system).values
    if system == case.outcome.best:
        lack = could_lack(costs, _HEAVIEST, proof=-special.ndtri(_BY_CHANCE))
    else:
        lack = could_lack(-costs, _HEAVIEST, proof=-special.ndtri(_BY_CHANCE / len(case.examined)))
    if not lack:
        return False
    rivals = np.flatnonzero(_passed_over(case))
    if system != case.outcome.best:
        rivals = rivals[rivals == system]
    return len(rivals) > 0 and lack > _least_lead(case, rivals)


def _prevents_a_decision(case: Case, system: int) -> bool:
    """With such a tail in one of the two leading systems, more data would help far less than they seem to promise."""
    if case.outcome.status not in ("capped", "needs_data") or system not in case.front_runners:
        return False
    if _passed_over(case)[system]:
        return False
    values = case.settled(system).values
    return max(heavier_than(values, _HEAVIEST), heavier_than(-values, _HEAVIEST)) > _PLAINLY


def _passed_over(case: Case) -> Flags:
    """The systems of which the answer says that they are not the best, or are not better by δ."""
    outcome = case.outcome
    passed_over = np.full(case.task.k, outcome.status == "selected")
    if outcome.could_be_best is not None:
        passed_over |= ~outcome.could_be_best
    if False in outcome.feasible:
        passed_over &= np.array([verdict is not False for verdict in outcome.feasible])
    passed_over[[*case.chosen, *outcome.tied]] = False
    return passed_over


def _least_lead(case: Case, rivals: Ints) -> float:
    """How far the means would have to move for the answer to be wrong about one of these rivals."""
    means, best = case.outcome.means, case.outcome.best
    lead = max(0.0, float((case.sign * (means[rivals] - means[best])).min()))
    if case.outcome.status != "selected":
        return lead
    return lead + (case.procedure.indifference_zone(case.task.delta, means[best]) or 0.0)


def thin_percentile(case: Case, system: int) -> Doubt | None:
    """A percentile with hardly any values beyond it."""
    sample = case.settled(system)
    if not case.evidence or sample.percentile is None:
        return None
    beyond = len(sample.values) * min(sample.percentile, 100 - sample.percentile) / 100
    if beyond >= FEWEST_IN_TAIL:
        return None
    return Doubt(f"{case.quoted(system)} has too few observations for this percentile: {beyond:.2g} lie beyond it")

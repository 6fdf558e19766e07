"""Checks that a whole sample has one mean, and is long enough to show it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from rsbench.doubt import Doubt
from rsbench.doubts.case import Case
from rsbench.doubts.tails import is_exposed
from rsbench.procedures.defaults.choosing import one_look
from rsbench.stats import diagnostics
from rsbench.stats.long_run import batched, spread_of
from rsbench.streams.samples import Sample

FEWEST_EFFECTIVE = 20  # independent observations' worth; with fewer, the cosine terms understate a run's variance
_SKEWED_RUN = 0.2  # the skewness of a mean that is too much where more of its long tail would change the answer
_ONE_EVENT = 0.7  # the skewness at which a run's mean rests on one excursion, whatever the answer
_SHORTEST_LIVE = 100  # observations, in which a live run can show a trend
_PLAINLY = 0.999  # the confidence with which the second halves of the replications must contradict the answer


def _leader(samples: Sequence[Sample], sign: float) -> int:
    return int(np.argmin([sign * sample.estimate() for sample in samples]))


def _is_whole_run(case: Case, system: int) -> bool:
    return bool(case.evidence) and not case.settled(system).independent


def trend(case: Case, system: int) -> Doubt | None:
    """A run that rises, falls or shifts. A cycle counts as noise, which is cautious."""
    if case.whole is None or not _is_whole_run(case, system):
        return None
    batches = case.evidence[system].batches
    if not diagnostics.has_trend(batches, among=len(case.examined)) or diagnostics.is_periodic(batches):
        return None
    first, *_, last = (quarter.mean() for quarter in np.array_split(batches, 4))
    second_halves = [sample.after(len(sample.values) // 2) for sample in case.whole.samples]
    return Doubt(
        f"{case.quoted(system)} has a trend or a level shift, from {first:.4g} in its first quarter to {last:.4g} in "
        "its last, so it has no one mean. If that is its warm-up, give --warmup",
        decisive=_leader(second_halves, case.sign) != case.whole.best,
    )


def still_settling(case: Case, system: int) -> Doubt | None:
    """A live run with a trend that tells against the choice: the winner worsens, or a rival improves."""
    sample, outcome = case.samples[system], case.outcome
    if case.evidence or sample.independent or outcome.status != "selected" or len(sample.values) < _SHORTEST_LIVE:
        return None
    batches = batched(sample.values[len(sample.values) // 4 :])  # a warm-up that is soon over does no harm
    first, _, last = (third.mean() for third in np.array_split(batches, 3))
    is_improving = case.sign * (last - first) < 0
    if is_improving == (system == outcome.best):
        return None
    if not diagnostics.has_trend(batches, among=len(case.examined)) or diagnostics.is_periodic(batches):
        return None
    return Doubt(
        f"{case.quoted(system)} may not have settled: after the first quarter of its run it still moved from "
        f"{first:.4g} to {last:.4g}, and more of that could change the answer. Give a warmup, or raise min_run_length"
    )


def few_effective(case: Case, system: int) -> Doubt | None:
    """A run that is so correlated that its error is not known."""
    if not _is_whole_run(case, system):
        return None
    evidence = case.evidence[system]
    spread = spread_of(evidence.batches)
    effective = evidence.sample.values.var() / spread.error**2 if spread.error else np.inf
    skewed = abs(spread.skewness) > (_SKEWED_RUN if is_exposed(case, system) else _ONE_EVENT)
    if effective >= FEWEST_EFFECTIVE and not skewed:
        return None
    score = max(diagnostics.PLAIN, -special.ndtri(case.false_alarm))
    if not diagnostics.is_correlated(evidence.batches, score) or diagnostics.is_periodic(evidence.batches):
        return None
    reason = (
        f"{case.quoted(system)} has too few effective observations: its values are so correlated that they are "
        f"worth about {effective:.0f} independent ones"
    )
    if skewed:
        reason += ", which is not enough for their skewness"
    return Doubt(reason)


def warm_up_decides(case: Case) -> Iterator[Doubt]:
    """Another system would plainly lead if the warm-up that was found were kept."""
    if case.whole is None or case.is_close:
        return
    with_warm_up = _leader(case.whole.samples, case.sign)
    without = _leader([one.sample for one in case.evidence], case.sign)
    if with_warm_up != without:
        yield Doubt(
            f"{case.quoted(without)} leads only after a start that looks like a warm-up is left out, and "
            f"{case.quoted(with_warm_up)} over all the rows. Say which is meant with --warmup",
            decisive=True,
        )


def cold_starts(case: Case) -> Iterator[Doubt]:
    """Replications of many rows, whose second halves favour another system."""
    if case.whole is None or any(sample.late is None or sample.warmed_up for sample in case.whole.samples):
        return
    halves = [replace(sample, values=sample.late) for sample in case.whole.samples if sample.late is not None]
    late = one_look(halves, replace(case.task, confidence=_PLAINLY), case.sign)
    if late.could_be_best is not None and not late.could_be_best[case.whole.best]:
        yield Doubt(
            f"the replications have a trend: {case.quoted(case.whole.best)} leads over the whole of each, but "
            f"{case.quoted(late.best)} over their second halves. Give --warmup N for the steady state, or "
            "--warmup 0 if the start counts",
            decisive=True,
        )


def unread_rows_contradict(case: Case) -> Iterator[Doubt]:
    """A sequential procedure stops early. The rows of a record that it left may contradict it."""
    whole = case.whole
    if whole is None or whole is case.outcome or whole.could_be_best is None:
        return
    behind = min(case.sign * (whole.means[system] - whole.means[whole.best]) for system in case.chosen)
    zone = case.procedure.indifference_zone(case.task.delta, whole.means[whole.best])
    contradicted = behind > zone if zone else not whole.could_be_best[list(case.chosen)].any()
    if contradicted:
        choice = case.outcome.best
        yield Doubt(
            f"the rows that {case.name} did not read contradict it: over the whole record {case.quoted(whole.best)} "
            f"has {whole.means[whole.best]:.4g} and {case.quoted(choice)} {whole.means[choice]:.4g}. Leave the "
            "procedure out, to use all the rows",
            decisive=True,
        )

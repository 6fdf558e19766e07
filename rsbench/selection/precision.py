"""`precision`: more of the chosen system, after the choice, until its own interval is narrow enough to quote."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rsbench.procedures.base import Outcome
from rsbench.selection.estimating import estimates_for, measure_of
from rsbench.selection.plan import Plan
from rsbench.selection.run import Run, finished_run
from rsbench.simulators.measures import UNNAMED
from rsbench.simulators.replicating import ReplicationSource
from rsbench.streams.sources import SourceStreams

_MOST_REPLICATIONS, _MOST_OBSERVATIONS = 100_000, 100_000_000  # of the choice, where no budget is given
_SPARE = 1.05  # on the estimated need, so that the last step is seldom followed by another
_MOST_GROWTH = 2.0  # in one step: a short sample's interval is widened for what it may hide, and overstates the need
_FEWEST = 30  # replications. Stopping sooner favours a sample that is quiet by chance


def refined(plan: Plan, notify: Callable[[str], None], run: Run, streams: SourceStreams | None) -> Run:
    """The run after enough more of the choice has been read. The choice itself never changes.

    Parameters
    ----------
    notify
        Is told if the precision was not reached, and how much more it would take.
    streams
        The open streams of the run; None for a whole record, which can give no more.
    """
    if plan.settings.precision is None or run.ending != "finished":
        return run
    if run.outcome.status != "selected":
        notify("precision: nothing was spent on it, because no choice was made")
        return run
    best = run.outcome.best
    judged = [usage.count for usage in run.usages]
    while (wanted := _wanted(plan, run, can_grow=streams is not None)) > run.usages[best].count:
        count = run.usages[best].count
        more = _affordable(plan, run, streams, min(wanted, math.ceil(_MOST_GROWTH * count)) - count)
        if streams is None or more < 1:
            if _growth(plan, run) > 1:
                notify(_missed(plan, run, wanted))
            break
        run = finished_run(plan, streams, _extended(plan, run.outcome, streams, more))
        usages = [replace(usage, for_precision=usage.count - at) for usage, at in zip(run.usages, judged, strict=True)]
        run = replace(run, usages=usages)
    return run


def _growth(plan: Plan, run: Run) -> float:
    """How many times as much data the choice needs, if its interval narrows with the root of the data."""
    assert plan.settings.precision is not None
    intervals, best = estimates_for(plan, run).own[measure_of(plan, run) or UNNAMED], run.outcome.best
    mean = float(intervals.means[best])
    margin = max(mean - float(intervals.lower[best]), float(intervals.upper[best]) - mean)
    allowed = plan.settings.precision * (abs(mean) if plan.relative_precision else 1)
    if margin == 0:
        return 0.0
    if not math.isfinite(margin):
        return _MOST_GROWTH
    return min(margin / allowed, 1e6) ** 2 if allowed else 1e12


def _wanted(plan: Plan, run: Run, can_grow: bool) -> int:
    count, growth = run.usages[run.outcome.best].count, _growth(plan, run)
    wanted = math.ceil(count * growth * _SPARE) if growth > 1 else count
    return max(wanted, _FEWEST) if can_grow and growth else wanted


def _companion(plan: Plan, streams: SourceStreams, best: int) -> int | None:
    """A baseline that is a replication model is run as far as the choice, so that their difference narrows too."""
    if plan.settings.baseline is None:
        return None
    baseline = plan.names.index(plan.settings.baseline)
    return baseline if baseline != best and isinstance(streams.sources[baseline], ReplicationSource) else None


def _affordable(plan: Plan, run: Run, streams: SourceStreams | None, more: int) -> int:
    best = run.outcome.best
    if streams is None or best in plan.samples or plan.procedure.compared_percentile:
        return 0
    replications = isinstance(streams.sources[best], ReplicationSource)
    if streams.stopped[best] and not replications:
        return 0
    count = run.usages[best].count
    if plan.settings.budget:
        left = plan.settings.budget - int(streams.observations.sum())
        if (baseline := _companion(plan, streams, best)) is not None:
            left = (left - max(0, count - run.usages[baseline].count)) // 2
    else:
        left = (_MOST_REPLICATIONS if replications else _MOST_OBSERVATIONS) - count
    more = min(more, left, plan.procedure.max_run_length - count)
    return streams.available([best], more) if more > 0 else 0


def _extended(plan: Plan, outcome: Outcome, streams: SourceStreams, more: int) -> Outcome:
    """Read on, and give the outcome with the new means. A two-stage procedure's own errors no longer apply."""
    means = np.array(outcome.means if outcome.plain_means is None else outcome.plain_means, np.float64)
    lengths = {outcome.best: int(streams.counts[outcome.best]) + more}
    if (baseline := _companion(plan, streams, outcome.best)) is not None:
        lengths[baseline] = lengths[outcome.best]
    for system, length in lengths.items():
        extra = length - int(streams.counts[system])
        if extra > 0:
            used = length - (0 if outcome.warmups is None else int(outcome.warmups[system]))
            means[system] += (streams.sign * streams.read_sum(system, extra) - extra * means[system]) / used
    return replace(outcome, means=means, plain_means=None, precision=None, mean_intervals=None)


def _missed(plan: Plan, run: Run, wanted: int) -> str:
    best = run.outcome.best
    unit = "replications" if run.samples[best].independent else "observations"
    if best in plan.samples:
        reason = "a record can give no more"
    elif plan.procedure.compared_percentile:
        reason = "only a mean can be refined; give a smaller delta"
    else:
        reason = "no more could be taken; a larger budget may allow it"
    return (
        f"precision: not reached for '{plan.names[best]}', which has {run.usages[best].count:,} {unit} and would "
        f"need about {wanted:,}: {reason}"
    )

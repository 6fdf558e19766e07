"""From what a procedure found to each system's line in the answer."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rsbench import limits
from rsbench.arrays import Floats
from rsbench.procedures.base import Outcome
from rsbench.selection.answer import SystemResult
from rsbench.selection.plan import Plan
from rsbench.selection.recorded import against_baseline, rows_used
from rsbench.simulators.replications import ReplicationSource
from rsbench.stats.quantiles import t_quantile
from rsbench.streams.base import OutOfData
from rsbench.streams.samples import Sample
from rsbench.streams.sources import SourceStreams


def _interval(intervals: Floats | None, system: int) -> tuple[float, float] | None:
    if intervals is None or not np.isfinite(intervals[system]).all():
        return None
    return float(intervals[system][0]), float(intervals[system][1])


def _finite(measures: dict[str, float]) -> dict[str, float] | None:
    return {name: mean for name, mean in measures.items() if math.isfinite(mean)} or None


def _own(values: Any, system: int) -> Any:
    return None if values is None else np.asarray(values)[system].item()


def _line(plan: Plan, outcome: Outcome, system: int, from_baseline: Floats | None, **fields: Any) -> SystemResult:
    name, mean = plan.systems[system].name, float(outcome.means[system])
    subset = _own(outcome.could_be_best, system)
    if outcome.status == "selected":
        contends = system in (outcome.best, *outcome.subset)
    elif any(doubt.decisive for doubt in outcome.doubts):  # which reopens what seemed settled
        contends = not outcome.feasible or outcome.feasible[system] is not False
        subset = None if subset is None else contends
    else:
        contends = fields.get("eliminated_at") is None if subset is None else subset
    return SystemResult(
        name,
        None if math.isnan(mean) else mean,
        in_contention=contends,
        interval=_interval(outcome.intervals, system),
        warmup=_own(outcome.warmups, system),
        could_be_best=subset,
        plain_mean=_own(outcome.plain_means, system),
        baseline_interval=None if name == plan.settings.baseline else _interval(from_baseline, system),
        feasible=outcome.feasible[system] if outcome.feasible else None,
        **fields,
    )


def of_whole_records(plan: Plan, samples: Sequence[Sample], outcome: Outcome) -> list[SystemResult]:
    from_baseline, lines = against_baseline(plan, samples), []
    for system, sample in enumerate(samples):
        rows, more = rows_used(plan.systems[system], sample), None
        if outcome.status == "needs_data" and outcome.more_needed is not None and outcome.more_needed[system]:
            more = math.ceil(outcome.more_needed[system] * max(1, rows / max(1, len(sample.values))))
        fields = {
            "observations": rows,
            "replications": len(sample.values) if sample.independent else None,
            "mean_interval": _interval(outcome.mean_intervals, system),
            "more_needed": more,
        }
        lines.append(_line(plan, outcome, system, from_baseline, **fields))
    return lines


def of_streams(plan: Plan, streams: SourceStreams, outcome: Outcome) -> list[SystemResult]:
    own, from_baseline = outcome.mean_intervals, None
    if outcome.precision is not None:
        (errors, df), alpha = outcome.precision, 1 - plan.task.confidence
        means = outcome.means if outcome.plain_means is None else outcome.plain_means
        own = means[:, None] + t_quantile(1 - alpha / 2, df) * errors[:, None] * [-1, 1]
        if plan.settings.baseline is not None:  # Banerjee's bound on a difference, and Bonferroni's on k − 1 (derived)
            base = plan.names.index(plan.settings.baseline)
            margins = t_quantile(1 - alpha / (2 * (plan.task.k - 1)), df) * np.hypot(errors, errors[base])
            from_baseline = (means - means[base])[:, None] + margins[:, None] * [-1, 1]
    observations = streams.observations
    return [
        _line(
            plan,
            outcome,
            system,
            from_baseline,
            observations=int(observations[system]),
            eliminated_at=int(streams.counts[system]) if streams.stopped[system] else None,
            mean_interval=_interval(own, system),
            measures=_finite(streams.sources[system].other_means(int(streams.counts[system]))),
            more_needed=_own(outcome.more_needed, system) if outcome.status == "needs_data" else None,
        )
        for system in range(streams.k)
    ]


def of_unfinished(streams: SourceStreams, shortage: OutOfData | None) -> list[SystemResult]:
    """When a record has run out, or the user has interrupted."""
    needed = np.zeros(streams.k)
    if shortage:
        needed += np.asarray(streams.forecast() if streams.forecast else shortage.wanted, np.float64)
        needed[shortage.system] = max(needed[shortage.system], shortage.wanted)
    lines = []
    for system, (source, mean) in enumerate(zip(streams.sources, streams.means.tolist(), strict=True)):
        count, stopped, lacking = int(streams.counts[system]), bool(streams.stopped[system]), None
        if shortage and not stopped and source.length is not None:
            lacking = max(0, math.ceil(min(needed[system], limits.RUN_LENGTH)) - source.length)
        ended = count if stopped else None
        if isinstance(source, ReplicationSource) and not stopped:  # with those that have finished since the last look
            values = [source.value(number) for number, result in source.results.items() if not result.failure]
            mean, count = math.fsum(values) / max(1, len(values)), len(values)
        lines.append(SystemResult(source.name, mean if count else None, count, ended, not stopped, more_needed=lacking))
    return lines

"""From a run and its doubts to the one Selection."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rsbench.arrays import Floats
from rsbench.doubts.review import Raised
from rsbench.procedures.base import Outcome
from rsbench.procedures.parts.evidence import Evidence
from rsbench.selection import guarantee, models
from rsbench.selection.plan import Plan
from rsbench.selection.request import Request
from rsbench.selection.result import MOST_OUTLINES, Selection, Status, SystemResult, outline
from rsbench.selection.run import Run
from rsbench.stats.quantiles import t_quantile


def answer(request: Request, plan: Plan, run: Run, doubts: Sequence[Raised]) -> Selection:
    """Put together what was asked, what the run found, and the doubts that the review raised."""
    outcome = replace(run.outcome, doubts=tuple(raised.doubt for raised in doubts))
    status: Status = "needs_data" if run.ending == "out of data" else outcome.status
    has_leader = status in ("selected", "capped") and not math.isnan(outcome.means[outcome.best])
    series = [sample.values for sample in run.samples]
    variance_ratio = None
    if plan.task.crn and run.ending == "finished" and not plan.looks_once:
        variance_ratio = models.variance_ratio(series, np.array([usage.count for usage in run.usages]), outcome.best)
    settings = plan.settings
    return Selection(
        status=status,
        best=plan.names[outcome.best] if has_leader else None,
        systems=tuple(_lines(plan, run, outcome, status)),
        procedure=plan.name,
        goal=settings.goal,
        delta=settings.delta,
        confidence=settings.confidence,
        seed=settings.seed,
        guarantee=_guarantee(plan, run, outcome),
        notices=tuple(dict.fromkeys(request.notices)),
        doubts=tuple(raised.doubt.reason for raised in doubts),
        doubt_codes=tuple(raised.code for raised in doubts),
        read_as=request.reader.read_as,
        statistic=settings.statistic or "mean",
        baseline=settings.baseline,
        crn_variance_ratio=variance_ratio,
        series=tuple(map(outline, series[:MOST_OUTLINES])),
    )


def _guarantee(plan: Plan, run: Run, outcome: Outcome) -> str:
    if run.ending == "out of data":
        return guarantee.NEEDS_DATA
    if run.ending == "interrupted":
        return guarantee.INTERRUPTED
    return guarantee.guarantee(plan.procedure, plan.task, outcome)


def _lines(plan: Plan, run: Run, outcome: Outcome, status: Status) -> list[SystemResult]:
    own_intervals = _mean_intervals(plan, outcome)
    from_baseline = _baseline_intervals(plan, outcome)
    reopened = run.ending == "finished" and status != "selected" and any(doubt.decisive for doubt in outcome.doubts)
    lines = []
    for system, (sample, usage) in enumerate(zip(run.samples, run.usages, strict=True)):
        name, mean = plan.systems[system].name, float(outcome.means[system])
        feasible = outcome.feasible[system] if outcome.feasible else None
        could_be_best = _own(outcome.could_be_best, system)
        if status == "selected":
            contends = system in (outcome.best, *outcome.subset)
        elif reopened:  # a decisive doubt reopens what seemed settled
            contends = feasible is not False
            could_be_best = None if could_be_best is None else contends
        elif could_be_best is None:
            contends = not usage.eliminated
        else:
            contends = could_be_best
        measures = {measure: value for measure, value in usage.other_means.items() if math.isfinite(value)}
        line = SystemResult(
            name=name,
            mean=None if math.isnan(mean) else mean,
            observations=usage.observations,
            eliminated_at=usage.count if usage.eliminated else None,
            in_contention=contends,
            interval=_interval(outcome.intervals, system),
            more_needed=usage.more_needed if status == "needs_data" else None,
            warmup=_own(outcome.warmups, system),
            mean_interval=_interval(own_intervals, system),
            could_be_best=could_be_best,
            replications=usage.count if plan.looks_once and sample.independent else None,
            plain_mean=_own(outcome.plain_means, system),
            baseline_interval=None if name == plan.settings.baseline else _interval(from_baseline, system),
            measures=measures or None,
            feasible=feasible,
        )
        lines.append(line)
    return lines


def _own(values: Any, system: int) -> Any:
    return None if values is None else np.asarray(values)[system].item()


def _interval(intervals: Floats | None, system: int) -> tuple[float, float] | None:
    if intervals is None or not np.isfinite(intervals[system]).all():
        return None
    return float(intervals[system][0]), float(intervals[system][1])


def _plain_means(outcome: Outcome) -> Floats:
    return outcome.means if outcome.plain_means is None else outcome.plain_means


def _mean_intervals(plan: Plan, outcome: Outcome) -> Floats | None:
    if outcome.precision is None:
        return outcome.mean_intervals
    errors, df = outcome.precision
    margins = t_quantile(1 - (1 - plan.task.confidence) / 2, df) * errors
    return np.asarray(_plain_means(outcome)[:, None] + margins[:, None] * [-1, 1])


def _baseline_intervals(plan: Plan, outcome: Outcome) -> Floats | None:
    """For each system's difference from the baseline. Bonferroni's bound makes all k − 1 hold together (derived)."""
    if plan.settings.baseline is None:
        return None
    base = plan.names.index(plan.settings.baseline)
    tail = (1 - plan.task.confidence) / (2 * (plan.task.k - 1))
    if outcome.precision is not None:  # Banerjee's bound on a difference
        errors, df = outcome.precision
        means = _plain_means(outcome)
        margins = t_quantile(1 - tail, df) * np.hypot(errors, errors[base])
        return np.asarray((means - means[base])[:, None] + margins[:, None] * [-1, 1])
    if not outcome.samples or outcome.warmups is None:
        return None
    pairs = zip(outcome.samples, outcome.warmups.tolist(), strict=True)
    evidence = [Evidence(sample.after(warmup)) for sample, warmup in pairs]
    bounds = np.array([one.minus(evidence[base], tail) for one in evidence])
    return np.asarray(bounds[:, :1] + bounds[:, 1:] * [-1, 1])

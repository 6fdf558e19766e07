"""From a run and its doubts to the one Selection."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rsbench.arrays import Floats
from rsbench.doubts.review import Raised
from rsbench.intervals.estimates import Estimates, Intervals
from rsbench.procedures.base import Limit, Outcome
from rsbench.selection import guarantee, models
from rsbench.selection.estimating import estimates_for, measure_of, steps_along_front
from rsbench.selection.front_answer import with_front
from rsbench.selection.plan import Plan
from rsbench.selection.request import Request
from rsbench.selection.result import (
    MOST_OUTLINES,
    OUTPUT,
    Interval,
    Outline,
    Searched,
    Selection,
    Status,
    SystemResult,
    outline,
)
from rsbench.selection.run import Run
from rsbench.simulators.measures import UNNAMED
from rsbench.systems.system import Program, PythonModel, Recorded, System


def answer(request: Request, plan: Plan, run: Run, doubts: Sequence[Raised]) -> Selection:
    """Put together what was asked, what the run found, and the doubts that the review raised."""
    outcome = replace(run.outcome, doubts=tuple(raised.doubt for raised in doubts))
    status: Status = "needs_data" if run.ending == "out of data" else outcome.status
    nothing_read = run.ending != "finished" and math.isnan(outcome.means[outcome.best])
    has_leader = status in ("selected", "capped") and not nothing_read
    measure, estimates = measure_of(plan, run), estimates_for(plan, run)
    if not has_leader:
        estimates = replace(estimates, from_leader=None)
    lines = [
        _with_estimates(line, system, plan, estimates, measure or UNNAMED, system == outcome.best)
        for system, line in enumerate(_lines(plan, run, outcome, status))
    ]
    promise, whole_guarantee = _guarantee(plan, run, outcome, lines)
    settings, found = plan.settings, plan.shortlist
    selection = Selection(
        status=status,
        best=plan.names[outcome.best] if has_leader else None,
        systems=tuple(lines),
        procedure=plan.name,
        goal=settings.goal,
        delta=settings.delta,
        confidence=settings.confidence,
        seed=settings.seed,
        guarantee=whole_guarantee,
        promise=promise,
        notices=tuple(dict.fromkeys(request.notices)),
        doubts=tuple(raised.doubt.reason for raised in doubts),
        doubt_codes=tuple(raised.code for raised in doubts),
        read_as=request.reader.read_as,
        statistic=settings.statistic or "mean",
        baseline=settings.baseline,
        crn_variance_ratio=_variance_ratio(plan, run),
        series=_outlines(plan, run, lines),
        measure=measure,
        constraints=_constraints(plan.task.limits),
        relative=plan.procedure.relative,
        independent=all(sample.independent for sample in run.samples),
        steps=steps_along_front(plan, run),
        hashes=_hashes(plan, run),
        designs_tried=found.tried if found else None,
        search=Searched(found.designs, found.exact, found.spent) if found else None,
        reused=run.reused,
        skipped={name: count for name, (_, count) in run.models.skipped.items() if count} or None,
    )
    return with_front(selection, plan, run)


def _guarantee(plan: Plan, run: Run, outcome: Outcome, lines: Sequence[SystemResult]) -> tuple[str, str]:
    """The promise alone, and with what it rests on."""
    if run.ending == "out of data":
        return guarantee.NEEDS_DATA, guarantee.NEEDS_DATA
    if run.ending == "interrupted":
        return guarantee.INTERRUPTED, guarantee.INTERRUPTED
    left_out = plan.shortlist is not None and plan.shortlist.designs > plan.task.k
    scope = guarantee.Scope(noun=guarantee.noun_for(lines), recorded=plan.all_recorded, shortlist=left_out)
    arguments = (plan.procedure, plan.task, outcome, scope)
    return guarantee.promise(*arguments), guarantee.guarantee(*arguments)


def _variance_ratio(plan: Plan, run: Run) -> float | None:
    if not plan.task.crn or run.ending != "finished" or plan.looks_once:
        return None
    counts = np.array([usage.count for usage in run.usages])
    return models.variance_ratio([sample.values for sample in run.samples], counts, run.outcome.best)


def _hashes(plan: Plan, run: Run) -> dict[str, str]:
    """Of the models' files as they were when they ran, and of the output, by which a repeat can be checked."""
    contents: dict[str, bytes] = {}
    for system in plan.systems:
        if isinstance(system, PythonModel | Program):
            contents |= system.files.contents
    output = hashlib.sha256()
    for sample in run.samples:
        output.update(np.ascontiguousarray(sample.values, "<f8").data)
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    return hashes | {OUTPUT: output.hexdigest()}


def _constraints(limits: Sequence[Limit]) -> dict[str, dict[str, float]] | None:
    constraints: dict[str, dict[str, float]] = {}
    for limit in limits:
        side = "max" if limit.sign > 0 else "min"
        constraints.setdefault(limit.measure, {}).update({side: limit.bound, "tolerance": limit.tolerance})
    return constraints or None


def _outlines(plan: Plan, run: Run, lines: Sequence[SystemResult]) -> tuple[Outline, ...]:
    """Of many systems, only those that a plot may show have any points."""

    def interest(system: int) -> tuple[bool, bool, float]:
        line = lines[system]
        named = line.in_contention or line.name == plan.settings.baseline
        standing = line.mean if line.minus_best is None else line.minus_best
        return not named, line.feasible is False, plan.sign * (standing or 0)

    drawn = set(sorted(range(len(lines)), key=interest)[:MOST_OUTLINES])
    return tuple(
        outline(sample.values, sample.independent) if system in drawn else Outline(len(sample.values), ())
        for system, sample in enumerate(run.samples)
    )


def _lines(plan: Plan, run: Run, outcome: Outcome, status: Status) -> list[SystemResult]:
    reopened = run.ending == "finished" and status != "selected" and any(doubt.decisive for doubt in outcome.doubts)
    chosen, tied = {outcome.best, *outcome.subset}, set(outcome.tied)
    lines = []
    for system, (sample, usage) in enumerate(zip(run.samples, run.usages, strict=True)):
        mean = float(outcome.means[system])
        feasible = outcome.feasible[system] if outcome.feasible else None
        could_be_best = _own(outcome.could_be_best, system)
        if status == "selected":
            contends = system in chosen
        elif reopened:  # a decisive doubt reopens what seemed settled
            contends = feasible is not False
            could_be_best = None if could_be_best is None else contends
        elif could_be_best is None:
            contends = not usage.eliminated
        else:
            contends = could_be_best
        measures = {measure: value for measure, value in usage.other_means.items() if math.isfinite(value)}
        line = SystemResult(
            name=plan.systems[system].name,
            mean=None if math.isnan(mean) else mean,
            observations=usage.observations,
            eliminated_at=usage.count - usage.for_precision if usage.eliminated else None,
            in_contention=contends,
            interval=_interval(outcome.intervals, system),
            more_needed=usage.more_needed if status == "needs_data" else None,
            warmup=_own(outcome.warmups, system),
            mean_interval=_interval(outcome.mean_intervals, system),
            could_be_best=could_be_best,
            replications=usage.count if plan.looks_once and sample.independent else None,
            plain_mean=_own(outcome.plain_means, system),
            measures=measures or None,
            feasible=feasible,
            design=_design(plan.systems[system]),
            tied=(status == "selected" and system in tied) or None,
        )
        lines.append(line)
    return lines


def _design(system: System) -> dict[str, Any] | None:
    if isinstance(system, Recorded) and system.record and system.record.design:
        return dict(system.record.design)
    return dict(system.design) or None


def _with_estimates(
    line: SystemResult, system: int, plan: Plan, estimates: Estimates, compared: str, leads: bool
) -> SystemResult:
    """The line with the intervals of its measures, and its differences from the leader and from the baseline."""
    intervals = _ends(estimates.own, system)
    if line.mean is None:  # a user's own procedure need give none
        intervals.pop(compared, None)
    others = {name: mean for name, mean in _means(estimates.own, system).items() if name != compared}
    changes: dict[str, Any] = {
        "mean_interval": intervals.get(compared, line.mean_interval),
        "measure_intervals": intervals or None,
        "measures": (line.measures or {}) | others or None,
    }
    if estimates.from_leader and not leads and math.isfinite(estimates.from_leader.means[system]):
        changes["minus_best"] = float(estimates.from_leader.means[system])
        changes["minus_best_interval"] = estimates.from_leader.ends(system)
    if estimates.jointly_from_baseline and line.name != plan.settings.baseline:
        changes["baseline_interval"] = estimates.jointly_from_baseline.ends(system)
        changes["measure_differences"] = _ends(estimates.from_baseline, system) or None
        changes["difference_means"] = _means(estimates.from_baseline, system) or None
    return replace(line, **changes)


def _ends(by_measure: Mapping[str, Intervals], system: int) -> dict[str, Interval]:
    return {name: ends for name, intervals in by_measure.items() if (ends := intervals.ends(system))}


def _means(by_measure: Mapping[str, Intervals], system: int) -> dict[str, float]:
    means = {name: float(intervals.means[system]) for name, intervals in by_measure.items()}
    return {name: mean for name, mean in means.items() if math.isfinite(mean)}


def _own(values: Any, system: int) -> Any:
    return None if values is None else np.asarray(values)[system].item()


def _interval(intervals: Floats | None, system: int) -> Interval | None:
    if intervals is None or not np.isfinite(intervals[system]).all():
        return None
    return float(intervals[system][0]), float(intervals[system][1])

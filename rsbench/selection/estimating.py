"""From a run to the intervals of its answer."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from rsbench.intervals.estimates import Estimates, Intervals, Study
from rsbench.intervals.of_outcome import estimates_of, study_of
from rsbench.procedures.base import Outcome
from rsbench.procedures.registry import PROCEDURES
from rsbench.selection.dominance import undominated
from rsbench.selection.plan import Plan
from rsbench.selection.result import Step
from rsbench.selection.run import Run
from rsbench.simulators.measures import UNNAMED
from rsbench.systems.system import Recorded

_MOST_STEPS = 500  # a longer front is no answer yet, and its steps would only take time


def measure_of(plan: Plan, run: Run) -> str | None:
    """The name of what is compared; None if the systems give bare numbers, or do not agree on a name."""
    names = {usage.measure for usage in run.usages}
    names |= {system.record.measure for system in plan.systems if isinstance(system, Recorded) and system.record}
    names -= {None, UNNAMED}
    return names.pop() if len(names) == 1 else plan.settings.measure


def study_for(plan: Plan, run: Run) -> Study:
    samples = run.samples
    if percentile := plan.procedure.compared_percentile:
        samples = [replace(sample, percentile=percentile) for sample in samples]
    counts = np.array([usage.count for usage in run.usages])
    study = study_of(run.outcome, samples, counts, plan.task, plan.sign, measure_of(plan, run) or UNNAMED)
    baseline = plan.settings.baseline
    return replace(
        study,
        judged=study.counts - np.array([usage.for_precision for usage in run.usages], np.int64),
        paired=study.paired or plan.all_recorded,
        baseline=None if baseline is None else plan.names.index(baseline),
    )


def estimates_for(plan: Plan, run: Run) -> Estimates:
    """A run that was cut short has none."""
    if run.ending != "finished":
        return Estimates()
    study = study_for(plan, run)
    estimates = estimates_of(study, run.outcome)
    stated = run.outcome.intervals if not plan.procedure.selects else None
    if type(plan.procedure) not in PROCEDURES.values() and run.outcome.mean_intervals is not None:
        stated = run.outcome.mean_intervals  # only its author knows how a user's own procedure used the data
    if stated is None:
        return estimates
    lower, upper = np.asarray(stated, np.float64).T
    return replace(estimates, own=estimates.own | {study.measure: Intervals(run.outcome.means, lower, upper)})


def steps_along_front(plan: Plan, run: Run) -> tuple[Step, ...] | None:
    """From each design of a front to the next, in order of the first goal. One that looks beaten is passed over."""
    outcome = run.outcome
    if outcome.front is None or run.ending != "finished":
        return None
    study, goals = study_for(plan, run), [goal.measure for goal in plan.task.goals]
    own = estimates_of(study, outcome).own
    points = np.column_stack([goal.sign * own[goal.measure].means for goal in plan.task.goals])
    front = np.array(sorted(outcome.front, key=lambda system: points[system].tolist()), np.int64)
    steps = []
    for start, end in pairwise(front[undominated(points[front])][:_MOST_STEPS].tolist()):
        pair = [start, end]
        samples = [study.samples[system] for system in pair]
        alone = replace(study, samples=samples, counts=study.counts[pair], judged=study.judged[pair], feasible=())
        differences = estimates_of(replace(alone, baseline=0), Outcome(0, outcome.means[pair])).from_baseline
        known = {goal: differences[goal] for goal in goals if goal in differences}
        changes = {goal: float(one.means[1]) for goal, one in known.items()}
        intervals = {goal: ends for goal, one in known.items() if (ends := one.ends(1))}
        steps.append(Step(plan.names[start], plan.names[end], changes, intervals))
    return tuple(steps)

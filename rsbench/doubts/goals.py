"""Under several goals, each goal's values are reviewed as if it were the only one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rsbench.doubts.case import Case
from rsbench.procedures.parts.front_comparisons import of_measure


def cases_by_goal(case: Case) -> Iterator[tuple[str, Case]]:
    """Each goal's measure, with a case in which that measure is compared and the whole front is chosen."""
    for goal in case.task.goals:
        samples = of_measure(case.samples, case.task, goal.measure)
        means = np.array([sample.estimate() if len(sample.values) else np.nan for sample in samples])
        front = list(case.outcome.front or range(case.task.k))
        best = front[int(np.argmin(goal.sign * means[front]))]
        outcome = replace(case.outcome, best=best, means=means)
        others = tuple(other for other in case.task.goals if other is not goal)
        task = replace(case.task, delta=goal.delta, goals=(goal, *others))
        yield goal.measure, replace(case, task=task, sign=goal.sign, outcome=outcome, samples=samples)

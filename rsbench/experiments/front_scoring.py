"""Scoring a front against the true means of every goal."""

import numpy as np

from rsbench.experiments.cells import Cell
from rsbench.experiments.scoring import within_limits
from rsbench.procedures.base import Outcome

_ROUNDING = 1e-9  # as a share of a goal's largest mean


class FrontScorer:
    """A front is good if it covers every design, and no design beats a member: see `front_ledger`.

    Under constraints, only designs that meet every limit with its tolerance to spare need be covered or can beat a
    member. A member must break no limit by more than its tolerance.
    """

    def __init__(self, cell: Cell) -> None:
        goals = cell.task.goals
        means = [[one.true_mean, *(one.true_measures[goal.measure] for goal in goals[1:])] for one in cell.systems]
        self._means = np.array(means, np.float64) * [goal.sign for goal in goals]
        self._deltas = np.array([goal.delta for goal in goals]) + _ROUNDING * np.abs(self._means).max(axis=0)
        self._desirable, self._acceptable = within_limits(cell, -1), within_limits(cell, 1)

    def score(self, outcome: Outcome) -> dict[str, float]:
        front = list(outcome.front or ())
        covered = ~self._desirable
        good_members = bool(self._acceptable[front].all())
        for member in front:
            within = self._means[member] - self._means <= self._deltas
            covered = covered | within.all(axis=1)
            good_members &= bool(within[self._desirable].any(axis=1).all())
        good = good_members and bool(covered.all())
        decided = outcome.status in ("selected", "infeasible") and not outcome.doubts
        return {
            "pgs": int(good),
            "decided": int(decided),
            "promise_kept": int(good or not decided),
            "subset_coverage": int(covered.all()),
            "subset_size": len(front),
        }

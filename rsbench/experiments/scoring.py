"""Scoring an outcome against the true means, which no procedure sees."""

import numpy as np

from rsbench.arrays import Flags
from rsbench.experiments.cells import Cell
from rsbench.procedures.base import Outcome, Procedure
from rsbench.stats.mcb import smallest_of_others

_ROUNDING = 1e-9  # a system that a configuration put δ away is not "less than δ" away


class Scorer:
    """Tied best systems all count as correct.

    Under constraints the best is the best of the systems that meet every limit with its tolerance to spare. A choice
    may be any system that is as good, and breaks no limit by more than its tolerance.
    """

    def __init__(self, cell: Cell, procedure: Procedure) -> None:
        self._selects = procedure.selects
        self._reviewed = cell.review
        self._promises = bool(procedure.basis)
        self._true_means = np.array([system.true_mean for system in cell.systems], np.float64)
        sign = 1 if cell.goal == "min" else -1
        oriented = sign * self._true_means
        desirable, acceptable = within_limits(cell, -1), within_limits(cell, 1)
        self._must_choose = bool(desirable.any())
        best = int(np.where(desirable | (not self._must_choose), oriented, np.inf).argmin())
        self._behind = np.maximum(0, oriented - oriented[best]) * self._must_choose
        zone = procedure.indifference_zone(cell.task.delta, float(self._true_means[best])) if cell.task.delta else None
        rounding = 4 * np.spacing(np.abs(oriented).max())
        self._is_best = acceptable & (self._behind <= rounding)
        self._is_good = self._is_best | (acceptable & (self._behind < (zone or 0) * (1 - _ROUNDING) - rounding))
        self._has_zone = zone is not None
        self._targets = sign * (oriented - smallest_of_others(oriented)) if len(oriented) > 1 else self._true_means

    def score(self, outcome: Outcome) -> dict[str, float]:
        scores: dict[str, float] = {}
        if outcome.intervals is not None:
            low, high = np.asarray(outcome.intervals).T
            scores["coverage"] = int(((low <= self._targets) & (self._targets <= high)).all())
        if not self._selects:
            if estimate := float(outcome.means[0]):
                scores["relative_precision"] = abs((estimate - float(self._true_means[0])) / estimate)
            return scores
        chosen = outcome.subset or (outcome.best,)
        correct, good = (any(flags[system] for system in chosen) for flags in (self._is_best, self._is_good))
        if outcome.status == "infeasible":
            correct = good = not self._must_choose
        scores |= {"pcs": int(correct), "regret": float(min(self._behind[system] for system in chosen))}
        if self._has_zone:
            scores["pgs"] = int(good)
        if "coverage" in scores:
            scores["joint"] = scores["coverage"] * good
        if outcome.could_be_best is not None or self._reviewed:
            decided = outcome.status in ("selected", "infeasible") and not outcome.doubts
            scores |= {"decided": int(decided), "promise_kept": int(good or not decided or not self._promises)}
        if outcome.could_be_best is not None:
            kept = (outcome.could_be_best & self._is_best).any() or not self._must_choose
            scores |= {"subset_coverage": int(kept), "subset_size": int(outcome.could_be_best.sum())}
        elif outcome.subset:
            scores |= {"subset_coverage": int(correct), "subset_size": len(outcome.subset)}
        return scores


def within_limits(cell: Cell, tolerances: int) -> Flags:
    """The systems that meet every limit once it is eased by this many tolerances."""
    within = np.ones(cell.task.k, np.bool_)
    for limit in cell.task.limits:
        means = np.array([system.true_measures[limit.measure] for system in cell.systems])
        within &= limit.sign * (means - limit.bound) <= tolerances * limit.tolerance * (1 - _ROUNDING)
    return within

"""Judging limits on the means of other measures, after Andradóttir and Kim (2010), with the bounds of `bounds.py`."""

from collections.abc import Sequence

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.procedures.base import Limit, Task
from rsbench.procedures.parts.bounds import Bounds, bounds_on_each
from rsbench.procedures.parts.rare_events import event_sizes

MET, UNDECIDED, BROKEN = 1, 0, -1  # a system's verdict on all the limits is the least of its verdicts
_ROUNDING = 1e-14  # so that a fixed cost of 0.1 × 3 meets a limit of 0.3


def tails(task: Task) -> tuple[float, float]:
    """The chance of failure allowed to a bound on a pair, and to one on a limit. The limits get half of α in all."""
    alpha = 1 - task.confidence
    if not task.limits:
        return alpha / (task.k - 1), 0.0
    return alpha / 2 / (task.k - 1), alpha / 2 / (task.k * len(task.limits))


class LimitedMeasure:
    """Bounds on one limit's measure, from replications. It remembers how the measure has varied in each system.

    Parameters
    ----------
    anytime : bool
        It will be asked again as the samples grow.
    """

    def __init__(self, limit: Limit, task: Task, anytime: bool) -> None:
        self.limit, self.anytime, self.tail = limit, anytime, tails(task)[1]
        self._lowest, self._highest = np.full(task.k, np.inf), np.full(task.k, -np.inf)

    @property
    def has_one_value(self) -> bool:
        """Whether it has been the same in every replication of every system, as the count of a rare event may be."""
        return bool(self._lowest.min() == self._highest.max())

    def bounds(self, systems: Ints, samples: Sequence[Floats]) -> Bounds:
        """For each of the systems, from its sample of the measure."""
        self._lowest[systems] = [sample.min() for sample in samples]
        self._highest[systems] = [sample.max() for sample in samples]
        ranges = self._highest - self._lowest
        return bounds_on_each(samples, self.tail, anytime=self.anytime, events=event_sizes(ranges[systems], ranges))


def verdicts_on(limit: Limit, bounds: Bounds) -> Ints:
    """MET, UNDECIDED or BROKEN for each system, from bounds on its measure in the user's own sign."""
    excess, margins = _standing(limit, bounds)
    decided = margins <= np.abs(excess) + limit.tolerance
    return np.asarray(decided * np.where(excess > 0, BROKEN, MET))


def growth_needed(limit: Limit, bounds: Bounds) -> Floats:
    """By how much each system's data must be multiplied for a verdict, if its mean stays where it is."""
    excess, margins = _standing(limit, bounds)
    return np.asarray((margins / np.maximum(np.abs(excess) + limit.tolerance, 1e-3 * margins + 1e-300)) ** 2)


def _standing(limit: Limit, bounds: Bounds) -> tuple[Floats, Floats]:
    """How far each mean is beyond the limit, and its margin on the side that faces the limit."""
    excess = limit.sign * (bounds.means - limit.bound) - _ROUNDING * abs(limit.bound)
    faces_down = (excess > 0) == (limit.sign > 0)
    return excess, np.where(faces_down, bounds.means - bounds.lower, bounds.upper - bounds.means)


def as_reported(verdicts: Ints) -> tuple[bool | None, ...]:
    """For `Outcome.feasible`, from each system's verdict on all the limits."""
    return tuple({MET: True, UNDECIDED: None, BROKEN: False}[verdict] for verdict in verdicts.tolist())

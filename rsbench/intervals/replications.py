"""Intervals for every measure of independent replications, and for differences between systems."""

import numpy as np

from rsbench.arrays import Floats
from rsbench.intervals import luck, shapes
from rsbench.intervals.estimates import Estimates, Intervals, Study
from rsbench.intervals.events import events_of, of_two_values
from rsbench.intervals.luck import Sides
from rsbench.intervals.shapes import Shape
from rsbench.intervals.stack import Stack

_PAIRED_FROM = 0.8  # the share of the shorter system's replications that the other must have too


def of_replications(study: Study) -> Estimates:
    stack = Stack(study.samples, study.paired)
    names = dict.fromkeys(name for sample in study.samples for name in sample.measures if name != study.measure)
    compared = _Measure(study, stack, study.measure, stack.column())
    measures = [compared, *(_Measure(study, stack, name, stack.column(name)) for name in names)]
    selection = _Selection(study, stack, compared)

    def difference(measure: _Measure, system: int) -> Intervals:
        added = selection.on_differences(measure, system)
        return measure.minus(system).intervals(luck.tails(study.tail, added))

    own = {one.name: one.intervals(selection.on_means(one), selection.amounts) for one in measures}
    from_leader = None if study.leader is None else difference(compared, study.leader)
    if study.baseline is None:
        return Estimates(own, from_leader)
    from_baseline = {one.name: difference(one, study.baseline) for one in measures}
    added = luck.for_joint(study, selection.on_differences(compared, study.baseline))
    jointly = compared.minus(study.baseline).intervals(luck.tails(study.joint_tail, added))
    return Estimates(own, from_leader, from_baseline, jointly)


class _Measure:
    """One measure's replications, in all systems."""

    def __init__(self, study: Study, stack: Stack, name: str, column: Floats) -> None:
        self.name, self.column = name, column
        self._study, self._stack = study, stack
        self._events = events_of(stack, column)
        self.shape = shapes.shape_of(stack, column, np.where(self._events.exact, 0, self._events.size))

    def intervals(self, added: Sides, amounts: Floats) -> Intervals:
        tails = luck.tails(self._study.tail, added)
        if self._events.two_values:
            return of_two_values(self._stack, self.column, self._events.two_values, tails)
        return shapes.within_range(self.shape.flattered(amounts).intervals(tails), self.column, self._study.tail)

    def differences(self, system: int) -> Floats:
        return self.column - self._stack.partners(self.column, system)

    def minus(self, system: int) -> Shape:
        """The differences from one system: paired where the replications line up, and otherwise independent."""
        independent = self.shape.minus(system)
        if not self._study.paired:
            return independent
        differences, counts = self.differences(system), self._stack.counts(self.column)
        enough = self._stack.counts(differences) >= np.maximum(2, _PAIRED_FROM * np.minimum(counts, counts[system]))
        events = np.where(self._events.exact & self._events.exact[system], 0, self._events.size)
        return shapes.shape_of(self._stack, differences, events).where(enough, independent)


class _Selection:
    """What the selection made look small in each system, and by how many standard errors."""

    def __init__(self, study: Study, stack: Stack, compared: _Measure) -> None:
        self._study, self._stack = study, stack
        self._amounts, self._deciding = np.zeros(study.k), np.full(len(compared.column), np.nan)
        self._stopped = luck.allowance(study, 2 * luck.LOOKS * luck.raced(study))
        if study.leader is None:
            return
        gaps = compared.minus(study.leader)
        close = luck.close_rivals(study, gaps.means, gaps.errors, gaps.df)
        self._amounts = luck.flattery(study, close)
        rivals = close if close.any() else luck.raced(study)
        rivals[study.leader] = False

        # A rival was made to look far behind the leader, and the leader far ahead of its rivals.
        oriented = study.sign * compared.column
        leading = stack.owners == study.leader
        others = stack.average_by_label(np.where(rivals[stack.owners], oriented, np.nan))
        if np.isnan(others[leading]).all():  # no replication lines up
            others[:] = 0
        self._deciding = np.where(leading, oriented - others, stack.partners(oriented, study.leader) - oriented)

    @property
    def amounts(self) -> Floats:
        """The luck that is left in each system's own mean, in standard errors."""
        return self._amounts * luck.dilution(self._study, self._study.counts)

    def on_means(self, measure: _Measure) -> Sides:
        added = self._shared(measure.column, self._deciding, self.amounts)
        if self._study.leader is None or any(limit.measure == measure.name for limit in self._study.limits):
            return added.widest(self._on_limits(measure))
        return added

    def on_differences(self, measure: _Measure, system: int) -> Sides:
        """A difference has the luck of whichever of its two systems has more."""
        if self._study.leader is None:
            stopped = np.maximum(self._stopped, self._stopped[system])
            return Sides(stopped, stopped)
        differences = measure.differences(system)
        left = luck.dilution(self._study, np.minimum(self._study.counts, self._study.counts[system]))
        ours = self._shared(differences, self._deciding, self._amounts * left)
        theirs = self._shared(differences, self._stack.partners(self._deciding, system), self._amounts[system] * left)
        return ours.widest(theirs)

    def _shared(self, column: Floats, deciding: Floats, amounts: Floats) -> Sides:
        return luck.shared_out(amounts, self._stack.correlations(column, deciding))

    def _on_limits(self, measure: _Measure) -> Sides:
        """A race stops when a mean looks far from its limit. With no leader, any measure may have ended it."""
        limits = [limit for limit in self._study.limits if limit.measure == measure.name]
        if len(limits) != 1:
            return Sides(self._stopped, self._stopped)
        under = measure.shape.means <= limits[0].bound
        return Sides(self._stopped * ~under, self._stopped * under)

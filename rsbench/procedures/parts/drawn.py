"""The replications that a race has drawn. Each system has its own number of them, since a system may pause."""

import numpy as np

from rsbench.arrays import Flags, Floats, Ints
from rsbench.streams.base import Streams


class Drawn:
    """Every system's replications so far, within a `budget` for all and a `max_run_length` for each."""

    def __init__(self, streams: Streams, budget: int, max_run_length: int) -> None:
        self.streams, self.budget, self.max_run_length = streams, budget, max_run_length
        self.values = [np.empty(0)] * streams.k
        self.counts = np.zeros(streams.k, np.int64)
        self.ranges = np.zeros(streams.k)
        self.ended = np.zeros(streams.k, np.bool_)  # a record that has no more

    @property
    def room(self) -> int:
        """What is left of the budget."""
        return self.budget - int(self.counts.sum())

    def rows(self, systems: Ints, count: int) -> Floats:
        """The first `count` replications of each of the systems."""
        return np.array([self.values[system][:count] for system in systems.tolist()])

    def begin(self, first_stage: int) -> int:
        """Take as much of a first stage as there is room for, and say how much that was."""
        everyone = np.arange(self.streams.k)
        wanted = min(first_stage, self.budget // self.streams.k, self.max_run_length)
        count = max(2, self.streams.available(everyone, wanted))
        self._read(everyone, count)
        return count

    def lengthen(self, wanted: Ints) -> Flags:
        """Bring the counts towards those `wanted`, as far as the limits allow, and flag the systems that grew."""
        before = self.counts.copy()
        more = np.maximum(0, np.minimum(wanted, self.max_run_length) - before) * ~self.ended
        while len(systems := np.flatnonzero(more)):  # as many at once as can be, so that workers can share them
            step = min(int(more[systems].min()), self.room // len(systems))
            if step <= 0:
                break
            if available := self.streams.available(systems, step):
                self._read(systems, available)
                more[systems] -= available
            else:
                self.ended[systems] = [not self.streams.available([system], 1) for system in systems.tolist()]
                more[self.ended] = 0
        return self.counts > before

    def require(self, wanted: Ints) -> None:
        """Have the streams raise `OutOfData` if more is `wanted` of a record that has ended."""
        for system in np.flatnonzero(self.ended & (wanted > self.counts)).tolist():
            self.streams.read(system, 1)

    def _read(self, systems: Ints, count: int) -> None:
        for system, row in zip(systems.tolist(), self.streams.read_rows(systems, count), strict=True):
            values = self.values[system] = np.concatenate([self.values[system], row])
            self.ranges[system] = values.max() - values.min()
        self.counts[systems] += count

"""Ma and Willemain's threshold bootstrap with mirroring, for the difference of two series.

A cycle is two consecutive runs of the difference, counted from its start; a value above zero is high
and all else is low. A bootstrap series takes cycles with replacement, each with a fair random sign, and
cuts the last one at the series' length. It is never built: sums, lengths and one partial sum suffice.
"""

import math

import numpy as np

from rsbench.arrays import Floats, Ints, Words
from rsbench.compiled import kernel
from rsbench.sampling.variates import U, load, store, word


class CyclePool:
    """The whole cycles of one pair's differences, from all its runs, each followed by its mirror image."""

    def __init__(self, runs: int) -> None:
        self.size = 0
        self.sums = np.empty(0)
        self.lengths = np.empty(0, np.int64)
        self.places = np.empty(0, np.int64)  # the cycle's start × runs + its run
        self._open = np.zeros((runs, 4))  # each run's open cycle: sum, start, and whether it began and is high

    def extend(self, first: Floats, second: Floats, before: int) -> None:
        """Add the cycles that end in these observations, which follow `before` others. A row is a run."""
        most = self.size + first.size + 2 * len(first)  # a cycle has two observations or more, and a mirror image
        if most > len(self.sums):
            old = self.sums, self.lengths, self.places
            self.sums, self.lengths, self.places = np.empty(2 * most), *np.empty((2, 2 * most), np.int64)
            for target, source in zip((self.sums, self.lengths, self.places), old, strict=True):
                target[: self.size] = source[: self.size]
        self.size = _extend(first, second, before, self._open, self.size, self.sums, self.lengths, self.places)

    def bootstrap_sd(
        self,
        first: Floats,
        second: Floats,
        length: int,
        resamples: int,
        generator: Words,
        size: int = 0,
        enough: float = math.inf,
    ) -> float:
        """The sd of the means of bootstrap series. `first` and `second` are cumulative sums, a row a run.

        `size` takes the pool as it was when it had that size. A sum of squared deviations only grows as series are
        added, so once the sd is sure to reach `enough` the rest are not drawn, and that lower bound is returned.
        """
        cycles = self.sums, self.lengths, self.places, size or self.size
        return _bootstrap_sd(*cycles, first, second, length, resamples, generator, enough)


@kernel
def _extend(
    first: Floats,
    second: Floats,
    before: int,
    open_cycles: Floats,
    size: int,
    sums: Floats,
    lengths: Ints,
    places: Ints,
) -> int:
    runs, n = first.shape
    ends, totals = np.empty(n + 1, np.int64), np.empty(n + 1)
    for run in range(runs):
        total, start = open_cycles[run, 0], int(open_cycles[run, 1])
        began_high, was_high = open_cycles[run, 2] > 0, open_cycles[run, 3] > 0
        if before == 0:
            began_high = was_high = first[run, 0] > second[run, 0]
        found = 0
        for t in range(n):  # without branches, which the crossings would defeat
            ends[found], totals[found] = before + t, total
            high = first[run, t] > second[run, t]
            found += (high == began_high) & (was_high != began_high)
            total += first[run, t] - second[run, t]
            was_high = high
        closed = 0.0
        for cycle in range(found):
            sums[size], sums[size + 1] = totals[cycle] - closed, closed - totals[cycle]
            lengths[size] = lengths[size + 1] = ends[cycle] - start
            places[size] = places[size + 1] = start * runs + run
            size, closed, start = size + 2, totals[cycle], ends[cycle]
        open_cycles[run, 0], open_cycles[run, 1] = total - closed, start
        open_cycles[run, 2], open_cycles[run, 3] = began_high, was_high
    return size


@kernel
def _bootstrap_sd(
    sums: Floats, lengths: Ints, places: Ints, size: int, first: Floats, second: Floats, length: int,
    resamples: int, generator: Words, enough: float,
) -> float:  # fmt: skip
    state, count = load(generator), U(size)
    mean = squares = 0.0
    for resample in range(resamples):
        total, room = 0.0, length
        while True:  # each random word picks two cycles, until the pair does not fit
            bits, state = word(state)
            one, two = (bits >> U(32)) * count >> U(32), (bits & U(0xFFFFFFFF)) * count >> U(32)
            both = lengths[one] + lengths[two]
            if both >= room:
                break
            total += sums[one] + sums[two]
            room -= both
        last = np.int64(one)
        if lengths[one] < room:
            total, room, last = total + sums[one], room - lengths[one], np.int64(two)
        start, run = divmod(places[last], len(first))
        cut = (first[run, start + room] - first[run, start]) - (second[run, start + room] - second[run, start])
        value = (total + (-cut if last % 2 else cut)) / length
        step = value - mean
        mean += step / (resample + 1)
        squares += step * (value - mean)
        if squares > enough * enough * (resamples - 1):
            break
    store(generator, state)
    return math.sqrt(squares / (resamples - 1))

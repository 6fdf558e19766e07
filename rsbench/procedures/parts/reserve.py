"""Observations that are read ahead, so that a kernel can take them one at a time from any system."""

from collections.abc import Callable

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.streams.base import Streams

Stock = tuple[Floats, Ints, Ints]  # a reserve's values, used and filled, as a kernel takes them
SPENT = -1  # from a kernel, in place of a system whose reserve is empty


class Reserve:
    """System i's unused observations are values[i, used[i]:filled[i]]. Only those that were used are counted."""

    def __init__(self, streams: Streams, width: int) -> None:
        self.streams = streams
        self.values = np.empty((streams.k, width))
        self.used, self.filled = np.zeros(streams.k, np.int64), np.zeros(streams.k, np.int64)

    def feed(self, spend: Callable[[Stock], int], counts: Ints, max_run_length: int) -> bool:
        """Call `spend` until it returns `SPENT`, refilling each system that it returns instead.

        `counts` are the observations used of each system, which `spend` keeps current.
        Returns False if a system that it asked for had reached `max_run_length`.
        """
        stock = self.values, self.used, self.filled
        while (system := spend(stock)) != SPENT and counts[system] < max_run_length:
            self.refill(np.array([system]), max_run_length - int(counts[system]))
        self.give_back(np.arange(self.streams.k))
        return system == SPENT

    def refill(self, systems: Ints, most: int = 1 << 62) -> None:
        """For systems whose reserve is empty."""
        block = self.streams.read_ahead(systems, min(most, self.values.shape[1]))
        self.values[systems, : block.shape[1]] = block
        self.used[systems], self.filled[systems] = 0, block.shape[1]

    def give_back(self, systems: Ints) -> None:
        """For systems that will not be read again."""
        self.streams.give_back(systems, self.streams.counts[systems] - (self.filled - self.used)[systems])
        self.used[systems] = self.filled[systems]

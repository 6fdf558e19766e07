"""Observations that are read ahead, so that a kernel can take them one at a time from any system."""

import numpy as np

from rsbench.arrays import Ints
from rsbench.streams.base import Streams


class Reserve:
    """System i's unused observations are values[i, used[i]:filled[i]]. Only those that were used are counted."""

    def __init__(self, streams: Streams, width: int) -> None:
        self.streams = streams
        self.values = np.empty((streams.k, width))
        self.used, self.filled = np.zeros(streams.k, np.int64), np.zeros(streams.k, np.int64)

    def refill(self, systems: Ints, most: int = 1 << 62) -> None:
        """For systems whose reserve is empty."""
        block = self.streams.read_ahead(systems, min(most, self.values.shape[1]))
        self.values[systems, : block.shape[1]] = block
        self.used[systems], self.filled[systems] = 0, block.shape[1]

    def give_back(self, systems: Ints) -> None:
        """For systems that will not be read again."""
        self.streams.give_back(systems, self.streams.counts[systems] - (self.filled - self.used)[systems])
        self.used[systems] = self.filled[systems]

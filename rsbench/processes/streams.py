"""Streams of the built-in processes."""

from collections.abc import Sequence

import numpy as np

from rsbench.arrays import Flags, Floats, Words
from rsbench.processes import recursions
from rsbench.sampling.seeds import Seed
from rsbench.streams.base import Streams, Systems, batch_means
from rsbench.streams.sources import Source


class ProcessStreams(Streams):
    """Built-in processes only: one kernel call reads them all."""

    _NO_STARTS = np.empty(0, np.bool_)

    def __init__(self, rows: Floats, labels: Words, seed: Seed, sign: float) -> None:
        super().__init__(len(rows), seed, sign)
        self._labels = labels
        self._state = (rows, *recursions.start(rows, seed.key, seed.replication, labels, seed.run))

    def _fill(self, system: int, n: int, starts: Flags) -> Floats:
        self.counts[system] += n  # also the bounds check that the kernel lacks
        values = np.empty(n)
        recursions.fill(*self._state, system, self.sign, values, starts)
        return values

    def read(self, system: int, n: int) -> Floats:
        return self._fill(system, n, self._NO_STARTS)

    def read_cycles(self, system: int, n: int) -> tuple[Floats, Flags]:
        starts = np.empty(n, np.bool_)
        return self._fill(system, n, starts), starts

    def read_rows(self, systems: Systems, n: int) -> Floats:
        values = np.empty((len(systems), n))
        recursions.fill_rows(*self._state, np.asarray(systems, np.int64), self.sign, values, self.counts)
        return values

    def _batch_means(self, values: Floats, size: int) -> Floats:
        return batch_means(values, size)

    def _open(self, seed: Seed) -> Streams:
        return ProcessStreams(self._state[0], self._labels, seed, self.sign)


class ProcessSource(Source):
    """A built-in process among the user's own systems."""

    def __init__(self, name: str, row: Sequence[float], label: int, seed: Seed) -> None:
        super().__init__(name)
        self._streams = ProcessStreams(np.array([row], np.float64), np.array([label], np.uint64), seed, 1.0)

    def make(self, wanted: int) -> Floats:
        return self._streams.read(0, wanted)

    def ready(self, most: int) -> int:
        return most

    def available(self, most: int) -> int:
        return most

    def take_cycles(self, n: int) -> tuple[Floats, Flags]:
        return self._streams.read_cycles(0, n)

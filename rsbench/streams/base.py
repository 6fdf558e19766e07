"""What a procedure sees of the k systems: streams of observations, in which smaller is better."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from rsbench.arrays import Flags, Floats, Ints
from rsbench.compiled import kernel
from rsbench.sampling.seeds import PROCEDURE_LABEL, Seed

BLOCK = 1 << 14  # observations held at a time while a long stretch is summed
Systems = Sequence[int] | Ints


class OutOfData(Exception):
    """A recorded series ended. `wanted` is how long it would have had to be for this read."""

    def __init__(self, system: int, wanted: int) -> None:
        super().__init__(system, wanted)
        self.system = system
        self.wanted = wanted


class Streams(ABC):
    """One run of each of k systems, numbered from 0.

    Under `goal: max` the observations arrive negated, so every procedure looks for the smallest mean.
    A stream is the same however it is read: 10 and then 90 equals 100.

    Attributes
    ----------
    k : int
        The number of systems.
    counts : ndarray
        The observations read from each system in this run.
    stopped : ndarray
        Whether each system has been stopped.
    """

    def __init__(self, k: int, seed: Seed, sign: float) -> None:
        self.k = k
        self.seed = seed
        self.sign = sign
        self.counts: Ints = np.zeros(k, np.int64)
        self.stopped: Flags = np.zeros(k, np.bool_)
        self.forecast: Callable[[], ArrayLike] | None = None
        self._other_runs: list[Streams] = []

    @abstractmethod
    def read(self, system: int, n: int) -> Floats:
        """The next `n` observations of one system."""

    @abstractmethod
    def read_cycles(self, system: int, n: int) -> tuple[Floats, Flags]:
        """As `read`, with a flag on each observation that starts a regenerative cycle."""

    @abstractmethod
    def read_rows(self, systems: Systems, n: int) -> Floats:
        """The next `n` observations of several systems, a row for each."""

    def read_ahead(self, systems: Systems, most: int) -> Floats:
        """As `read_rows`, with as many observations as are cheap: at least one, and at most `most`.

        Call `give_back` for what was not used.
        """
        return self.read_rows(systems, most)

    def available(self, systems: Systems, most: int) -> int:
        """How many more observations, up to `most`, each of the systems has. Only finite ones have fewer."""
        return most

    def history(self, system: int, measure: str) -> Floats:
        """Another output of a replication model, in the user's own sign, for every observation read so far."""
        raise NotImplementedError

    @abstractmethod
    def _open(self, seed: Seed) -> "Streams": ...

    def another_run(self) -> "Streams":
        """A fresh, independent run of every system. It is counted, stopped and closed with this one."""
        self._other_runs.append(self._open(self.seed._replace(run=len(self._other_runs) + 1)))
        return self._other_runs[-1]

    def blocks(self, system: int, n: int) -> Iterator[Floats]:
        """The next `n` observations, in pieces of bounded size."""
        for done in range(0, n, BLOCK):
            yield self.read(system, min(BLOCK, n - done))

    def read_sum(self, system: int, n: int) -> float:
        """The sum of the next `n` observations, in constant memory."""
        return float(sum(block.sum() for block in self.blocks(system, n)))

    def read_sums(self, systems: Systems, n: int) -> Floats:
        """As `read_sum`, for several systems side by side."""
        step = max(1, 8 * BLOCK // len(systems))
        parts = (self.read_rows(systems, min(step, n - done)).sum(axis=1) for done in range(0, n, step))
        return sum(parts, np.zeros(len(systems)))

    def read_batch_means(self, system: int, batches: int, batch_size: int) -> Floats:
        """The means of the next batches, without holding their observations."""
        if batch_size > BLOCK:
            return np.array([self.read_sum(system, batch_size) / batch_size for _ in range(batches)])
        step = BLOCK // batch_size
        if batches <= step:
            return self._batch_means(self.read(system, batches * batch_size), batch_size)
        parts = (min(step, batches - done) for done in range(0, batches, step))
        return np.concatenate([self.read_batch_means(system, part, batch_size) for part in parts])

    def _batch_means(self, values: Floats, size: int) -> Floats:
        """As the kernel `batch_means`, which is faster, but is not worth compiling for a user's own systems."""
        batches = values.reshape(-1, size)
        return np.asarray(batches[:, 0] + (batches - batches[:, :1]).mean(axis=1))

    def give_back(self, systems: Systems, lengths: Ints | int) -> None:
        """Count only `lengths` observations of systems that were read ahead and will not be read again."""
        self.counts[systems] = lengths

    def stop(self, systems: Systems) -> None:
        """Eliminate systems, which ends their programs."""
        self.stopped[systems] = True
        for run in self._other_runs:
            run.stop(systems)

    def expect(self, forecast: Callable[[], ArrayLike]) -> None:
        """Give a function that estimates each system's final run length. It is called if data run out."""
        self.forecast = forecast

    @property
    def observations(self) -> Ints:
        """The observations read from each system, in all runs."""
        return sum((run.counts for run in self._other_runs), self.counts)

    @property
    def made(self) -> int:
        """For showing progress: the observations so far, with any that are finished and not yet read."""
        return int(self.observations.sum())

    @property
    def names(self) -> list[str]:
        """For messages."""
        return [str(number) for number in range(1, self.k + 1)]

    @cached_property
    def rng(self) -> np.random.Generator:
        """The procedure's own randomness, independent of every system's."""
        return self.seed.generator(PROCEDURE_LABEL)

    def close(self) -> None:
        for run in self._other_runs:
            run.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
        self.forecast = None  # it refers back to these streams, and would keep a run's history alive


@kernel
def batch_means(values: Floats, size: int) -> Floats:
    means = np.empty(len(values) // size)
    for batch in range(len(means)):
        first, total = values[batch * size], 0.0
        for value in values[batch * size : (batch + 1) * size]:
            total += value - first  # so that a constant's batch means are exactly that constant
        means[batch] = first + total / size
    return means

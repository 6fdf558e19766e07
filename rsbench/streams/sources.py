"""Streams over sources of any kind, one source for each system."""

import array
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from rsbench import limits
from rsbench.arrays import Flags, Floats, Ints
from rsbench.errors import SimulatorError
from rsbench.sampling.seeds import Seed
from rsbench.streams.base import BLOCK, OutOfData, Streams, Systems

_NOTHING = np.empty(0)
_MOST_AHEAD = 1 << 20  # observations that a source makes to see whether it will end
_MARKS_APART = 1.2  # the least ratio of the counts of two marks
_MOST_OTHERS = 1 << 18  # values that are kept of each of a run's other outputs
_FEWEST = 10  # observations; a simulator that ends sooner is broken, not finite


class Source(ABC):
    """One run of one system. What it has made and nobody has taken waits in a buffer.

    A fault waits there too, so it is raised only if a procedure asks for that observation.

    Attributes
    ----------
    marks : list of (int, float)
        Some counts of the observations made, warm-up included, each with their sum. A replay must meet the same.
    other_values : dict
        The first values of each other output of a run, warm-up included.
    origin
        For a run of the user's own model, what it was opened from: the system, its label and the seed.
    """

    length: int | None = None  # of recorded output, after its warm-up

    def __init__(self, name: str, warmup: int = 0, regenerates_at: float | None = None) -> None:
        self.name = name
        self.regenerates_at = regenerates_at
        self._warmup = warmup
        self._buffer = _NOTHING
        self._made = 0
        self._taken = 0
        self._fault: SimulatorError | None = None
        self._sum = 0.0
        self.marks: list[tuple[int, float]] = []
        self.origin: Any = None
        self.seconds = 0.0  # spent in the user's code, where that is known
        self.other_values: dict[str, array.array[float]] = {}
        self._other_totals: dict[str, tuple[float, int]] = {}
        self._first = warmup
        self.after_all: Callable[[], None] = lambda: None  # called once every source has been closed
        self.ended = False  # the fault is only that the output came to an orderly end

    @abstractmethod
    def make(self, wanted: int) -> Floats:
        """Up to about `wanted` more observations: at least one, unless `fail` is called."""

    def close(self) -> None:  # noqa: B027
        """End whatever makes the observations."""

    @property
    def ignores_seed(self) -> bool:
        return False

    @property
    def row_length(self) -> int:
        """The size of its blocks, if they are all alike and so small that they may be rows of measures; else 0."""
        return 0

    def other_means(self, count: int) -> dict[str, float]:
        """The means of its other outputs, over about the first `count` observations."""
        return {name: total / seen for name, (total, seen) in self._other_totals.items()}

    def note_other(self, name: str, values: Sequence[float]) -> None:
        total, seen = self._other_totals.get(name, (0.0, 0))
        self._other_totals[name] = total + sum(values), seen + len(values)
        kept = self.other_values.setdefault(name, array.array("d"))
        if len(kept) < _MOST_OTHERS:
            kept.extend(values)

    def history(self, measure: str, count: int) -> Floats:
        """Another output, for the first `count` observations or as many of them as are kept."""
        return np.array(self.other_values[measure][self._first : self._first + count], np.float64)

    def fail(self, good: int, reason: str, cause: BaseException | None = None) -> None:
        """Record a fault that comes after `good` more observations."""
        self._fault = SimulatorError(f"system '{self.name}', observation {self._made + good + 1:,}: {reason}")
        self._fault.__cause__ = cause

    def _more(self, wanted: int) -> Floats:
        values = self.make(min(BLOCK, wanted + self._warmup))
        if len(values) and not np.abs(values).max() <= limits.MAGNITUDE:
            bad = int(np.argmin(np.abs(values) <= limits.MAGNITUDE))
            self.fail(bad, f"it gave {values[bad]}, which is not a finite number of usable size")
            values, self.ended = values[:bad], False
        self._made += len(values)
        if self.origin and len(values):
            self._mark(values)
        values, self._warmup = values[self._warmup :], max(0, self._warmup - len(values))
        return values

    def _mark(self, values: Floats) -> None:
        self._sum += float(values[0] if len(values) == 1 else values.sum())
        if len(self.marks) > 1 and self.marks[-1][0] < _MARKS_APART * self.marks[-2][0]:
            self.marks.pop()
        self.marks.append((self._made, self._sum))

    def advance(self, wanted: int) -> tuple[Floats, SimulatorError | None]:
        """Make about `wanted` observations for a reader that keeps its own buffer, with the fault that follows them."""
        return self._more(wanted), self._fault

    def _refill(self, wanted: int) -> None:
        while not len(self._buffer):
            if self._fault:
                raise self._fault
            self._buffer = self._more(wanted)

    @property
    def waiting(self) -> int:
        """The observations that have been made and not taken."""
        return len(self._buffer)

    def available(self, most: int) -> int:
        """How many of the next `most` observations exist. Output that is found to end is a record from then on."""
        parts, count = [self._buffer], len(self._buffer)
        while self.length is None and count < min(most, _MOST_AHEAD) and not self._fault:
            parts.append(self._more(min(most, _MOST_AHEAD) - count))
            count += len(parts[-1])
        self._buffer = np.concatenate(parts) if len(parts) > 1 else self._buffer
        if self.ended and self._taken + count >= _FEWEST:
            self.length = self._taken + count
        return most if self.length is None else min(most, count)

    def ready(self, most: int) -> int:
        """How many observations, from 1 to `most`, can be taken without running ahead."""
        self._refill(1)
        return min(most, len(self._buffer))

    def take(self, n: int) -> Floats:
        values, done = np.empty(n), 0
        while done < n:
            self._refill(n - done)
            part, self._buffer = self._buffer[: n - done], self._buffer[n - done :]
            values[done : done + len(part)] = part
            done += len(part)
        self._taken += n
        return values

    def take_cycles(self, n: int) -> tuple[Floats, Flags]:
        values = self.take(n)
        return values, values == self.regenerates_at


class RecordedSource(Source):
    """Output that already exists."""

    length: int

    def __init__(self, name: str, values: Floats, warmup: int = 0, regenerates_at: float | None = None) -> None:
        super().__init__(name, 0, regenerates_at)
        self._buffer = self.values = values[warmup:]
        self.length = len(self.values)

    def make(self, wanted: int) -> Floats:
        self.fail(0, "the recorded output has ended")
        return _NOTHING


class SourceStreams(Streams):
    """Streams over a list of sources, which `open_sources` makes for any seed.

    Attributes
    ----------
    first_sums : dict
        For each system whose first read was not constant, the sum of that read.
    """

    def __init__(self, open_sources: Callable[[Seed], list[Source]], seed: Seed, sign: float) -> None:
        self._open_sources = open_sources
        self.sources = open_sources(seed)
        super().__init__(len(self.sources), seed, sign)
        self.first_sums: dict[int, float] = {}
        self._sums = np.zeros(self.k)
        self._last_read = [_NOTHING] * self.k
        self._heads: list[list[Floats]] = [[] for _ in self.sources]
        self.kept = 0  # how many of each system's first observations to keep, for `head`

    @property
    def names(self) -> list[str]:
        return [source.name for source in self.sources]

    @property
    def means(self) -> Floats:
        """The mean of what was read from each system, in the user's sign; NaN if nothing was."""
        return self._sums / np.where(self.counts > 0, self.counts, np.nan)

    def head(self, system: int) -> Floats:
        """The first observations that were used, in the user's sign."""
        return np.concatenate([_NOTHING, *self._heads[system]])[: self.counts[system]]

    def history(self, system: int, measure: str) -> Floats:
        return self.sources[system].history(measure, int(self.counts[system]))

    def available(self, systems: Systems, most: int) -> int:
        for system in systems:
            most = self.sources[system].available(most)
        return most

    def _require(self, system: int, n: int) -> None:
        length, wanted = self.sources[system].length, int(self.counts[system]) + n
        if length is not None and wanted > length:
            raise OutOfData(system, wanted)

    def _count(self, system: int, values: Floats) -> Floats:
        total = float(values.sum())
        if self.counts[system] == 0 and len(values) and values.min() < values.max():
            self.first_sums[int(system)] = total
        if (room := self.kept - self.counts[system]) > 0:
            self._heads[system].append(values[:room].copy())
        self.counts[system] += len(values)
        self._sums[system] += total
        self._last_read[system] = values
        return values * self.sign

    def read(self, system: int, n: int) -> Floats:
        self._require(system, n)
        return self._count(system, self.sources[system].take(n))

    def read_cycles(self, system: int, n: int) -> tuple[Floats, Flags]:
        self._require(system, n)
        values, starts = self.sources[system].take_cycles(n)
        return self._count(system, values), starts

    def read_rows(self, systems: Systems, n: int) -> Floats:
        for system in systems:
            self._require(system, n)
        return np.array([self.read(system, n) for system in systems]).reshape(len(systems), n)

    def read_ahead(self, systems: Systems, most: int) -> Floats:
        for system in systems:
            self._require(system, 1)
        return self.read_rows(systems, min(self.sources[system].ready(most) for system in systems))

    def give_back(self, systems: Systems, lengths: Ints | int) -> None:
        for system, unused in zip(systems, self.counts[systems] - lengths, strict=True):
            self._sums[system] -= self._last_read[system][::-1][:unused].sum()
        super().give_back(systems, lengths)

    def stop(self, systems: Systems) -> None:
        super().stop(systems)
        for system in systems:
            self.sources[system].close()

    def _open(self, seed: Seed) -> Streams:
        return type(self)(self._open_sources, seed, self.sign)

    def close(self) -> None:
        with ExitStack() as stack:  # every source is closed, even if Ctrl-C lands in one
            stack.callback(super().close)
            for source in self.sources:
                stack.callback(source.after_all)
            for source in self.sources:
                stack.callback(source.close)

"""A drawn system: as a source of streams for experiments, and as an ordinary model for `select`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator, default_rng

from rsbench.arrays import Floats
from rsbench.populations.laws import Law, Noise, rounded
from rsbench.sampling.seeds import Seed
from rsbench.streams.base import Streams
from rsbench.streams.sources import Source, SourceStreams
from rsbench.systems.system import Opener, System

OBJECTIVE = "value"  # the name of the compared measure, where there are others


@dataclass(frozen=True)
class DrawnSystem(System):
    """A system whose output has this `law`. Its `name` is its number, from 1, and `others` are its other measures."""

    law: Law
    independent: bool
    others: dict[str, Law] = field(default_factory=dict)

    @property
    def true_mean(self) -> float:
        return self.law.true_mean

    @property
    def true_measures(self) -> dict[str, float]:
        return {name: rounded(law.true_mean, 12) for name, law in self.others.items()}

    @property
    def regenerates(self) -> bool:
        return False

    @property
    def per_replication(self) -> bool:
        return self.independent

    def identity(self) -> dict[str, Any]:
        return self.law.describe() | {name: law.describe() for name, law in self.others.items()}

    def opener(self) -> Opener:
        return lambda label, seed, resources: DrawnSource(self, seed.generator(np.uint64(label)))

    def outputs(self, rng: Generator) -> dict[str, Iterator[Floats]]:
        """The blocks of each measure. Two systems that are given equal generators share part of their noise."""
        key = int(rng.integers(2**63))
        outputs = {}
        for place, (name, law) in enumerate({OBJECTIVE: self.law, **self.others}.items()):
            noise = Noise(shared=default_rng([key, place, 0]), own=default_rng([key, place, int(self.name)]))
            outputs[name] = law.blocks(noise)
        return outputs

    def run(self, rng: Generator) -> Iterator[Floats]:
        """The system as a model that yields one run."""
        yield from self.outputs(rng)[OBJECTIVE]

    def replicate(self, rng: Generator) -> dict[str, float]:
        """The system as a model that returns one replication."""
        return {name: float(next(blocks)[0]) for name, blocks in self.outputs(rng).items()}


class DrawnSource(Source):
    """It makes observations by the block, even replications, which keeps a study of many problems cheap."""

    def __init__(self, system: DrawnSystem, rng: Generator) -> None:
        super().__init__(system.name)
        self._outputs = system.outputs(rng)
        self._others = {name: np.empty(0) for name in system.others}

    def make(self, wanted: int) -> Floats:
        return next(self._outputs[OBJECTIVE])

    def available(self, most: int) -> int:
        return most

    def history(self, measure: str, count: int) -> Floats:
        """The first `count` values of another measure."""
        while len(self._others[measure]) < count:
            self._others[measure] = np.append(self._others[measure], next(self._outputs[measure]))
        return self._others[measure][:count]

    def other_means(self, count: int) -> dict[str, float]:
        return {name: float(self.history(name, count).mean()) for name in self._others if count}


class DrawnStreams(SourceStreams):
    def history(self, system: int, measure: str) -> Floats:
        source = self.sources[system]
        assert isinstance(source, DrawnSource)
        return source.history(measure, int(self.counts[system]))


def drawn_opener(systems: Sequence[DrawnSystem], crn: bool, goal: str) -> Callable[[Seed], Streams]:
    """A function that opens the systems' streams for any seed. With `crn` they share random numbers."""
    labels = [0] * len(systems) if crn else range(len(systems))

    def open_sources(seed: Seed) -> list[Source]:
        generators = (seed.generator(np.uint64(label)) for label in labels)
        return [DrawnSource(system, rng) for system, rng in zip(systems, generators, strict=True)]

    return partial(DrawnStreams, open_sources, sign=1.0 if goal == "min" else -1.0)

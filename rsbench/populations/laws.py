"""A law is the distribution of one system's output. It knows its exact mean, and how noisy an estimate of that is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np
from numpy.random import Generator

from rsbench.arrays import Floats

BLOCK = 4096  # observations of a run that are simulated at a time
_STRETCH = 32  # random numbers in a row that are all shared, or all a system's own


@dataclass(frozen=True)
class Noise:
    """The random numbers of one system. Systems with the same seed have the same `shared` ones, but not `own`."""

    shared: Generator
    own: Generator

    def block(self, sample: Callable[[Generator, tuple[int, int]], Floats]) -> Floats:
        """A block of numbers from `sample(generator, shape)`, of which every fourth stretch is the system's own."""
        stretches = BLOCK // _STRETCH
        numbers = sample(self.shared, (stretches, _STRETCH))
        numbers[::4] = sample(self.own, (stretches // 4, _STRETCH))
        return numbers.ravel()


@dataclass(frozen=True)
class Law(ABC):
    """The fields of a subclass are its parameters."""

    per_replication: ClassVar[bool] = False
    highest_mean: ClassVar[float] = math.inf

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        """A law of this kind with random parameters."""
        raise NotImplementedError

    @property
    @abstractmethod
    def true_mean(self) -> float: ...

    @property
    @abstractmethod
    def variance_constant(self) -> float:
        """The limit of n × the variance of the mean of n observations. For replications it is their variance."""

    @abstractmethod
    def blocks(self, noise: Noise) -> Iterator[Floats]:
        """The output, without end."""

    def with_mean(self, mean: float) -> "Law":
        """A law like this one with another mean. Unless a subclass knows better, it is shifted."""
        return Rescaled(self, origin=mean - self.true_mean)

    def describe(self) -> dict[str, Any]:
        """Its kind and parameters, as JSON."""
        parameters = {field.name: getattr(self, field.name) for field in fields(self)}
        return {"law": type(self).__name__, **parameters}


@dataclass(frozen=True)
class Rescaled(Law):
    """The output of another law, as origin + unit × value."""

    law: Law
    origin: float = 0.0
    unit: float = 1.0

    @property
    def true_mean(self) -> float:
        return self.origin + self.unit * self.law.true_mean

    @property
    def variance_constant(self) -> float:
        return self.unit**2 * self.law.variance_constant

    def blocks(self, noise: Noise) -> Iterator[Floats]:
        for block in self.law.blocks(noise):
            yield self.origin + self.unit * block

    def describe(self) -> dict[str, Any]:
        inner = self.law.describe()
        origin = self.origin + self.unit * inner.get("origin", 0.0)
        return inner | {"origin": rounded(origin, 8), "unit": self.unit * inner.get("unit", 1.0)}


def rounded(value: float, digits: int = 3) -> float:
    """To so many significant digits. Seeds derive from parameters, which must not vary with the processor."""
    return float(f"{value:.{digits}g}")


def between(rng: Generator, low: float, high: float) -> float:
    """A number from `low` to `high` whose logarithm is uniform."""
    return rounded(float(np.exp(rng.uniform(math.log(low), math.log(high)))))

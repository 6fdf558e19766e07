"""Laws of independent replications. Each turns standard normals into its own values, so seeds can be shared."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.random import Generator
from scipy import optimize, special

from rsbench.arrays import Floats
from rsbench.populations.laws import BLOCK, Law, Noise, between, rounded

_FIRST_BLOCK = 128


@dataclass(frozen=True, kw_only=True)
class Replications(Law):
    """`correlation` is that of the normals behind two systems that have the same seed."""

    per_replication = True
    normals_each: ClassVar[int] = 1

    correlation: float = 0.0

    @abstractmethod
    def values(self, *normals: Floats) -> Floats:
        """The replications that these standard normals stand for."""

    def blocks(self, noise: Noise) -> Iterator[Floats]:
        count = _FIRST_BLOCK
        while True:
            shape = (self.normals_each, count)
            shared = math.sqrt(self.correlation) * noise.shared.standard_normal(shape)
            own = math.sqrt(1 - self.correlation) * noise.own.standard_normal(shape)
            yield self.values(*(shared + own))
            count = min(2 * count, BLOCK)


@dataclass(frozen=True)
class Normal(Replications):
    sd: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(between(rng, 0.5, 2))

    @property
    def true_mean(self) -> float:
        return 0.0

    @property
    def variance_constant(self) -> float:
        return self.sd**2

    def values(self, *normals: Floats) -> Floats:
        return self.sd * normals[0]


@dataclass(frozen=True)
class Gamma(Replications):
    shape: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(between(rng, 0.3, 5))

    @property
    def true_mean(self) -> float:
        return self.shape

    @property
    def variance_constant(self) -> float:
        return self.shape

    def values(self, *normals: Floats) -> Floats:
        return np.asarray(special.gammaincinv(self.shape, special.ndtr(normals[0])))


@dataclass(frozen=True)
class Lognormal(Replications):
    """`sigma` is the standard deviation of the logarithm."""

    sigma: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(between(rng, 0.4, 1.25))

    @property
    def true_mean(self) -> float:
        return 1.0

    @property
    def variance_constant(self) -> float:
        return math.expm1(self.sigma**2)

    def values(self, *normals: Floats) -> Floats:
        return np.exp(self.sigma * normals[0] - self.sigma**2 / 2)


@dataclass(frozen=True)
class Counts(Replications):
    """Negative binomial counts. `dispersion` is the variance over the mean, and near 1 they are Poisson."""

    mean: float
    dispersion: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(between(rng, 0.2, 20), between(rng, 1.01, 4))

    @property
    def true_mean(self) -> float:
        return self.mean

    @property
    def variance_constant(self) -> float:
        return self.mean * self.dispersion

    def with_mean(self, mean: float) -> Self:
        return replace(self, mean=rounded(mean, 12))

    @cached_property
    def _cumulative(self) -> Floats:
        counts = np.arange(self.mean + 10 * math.sqrt(self.variance_constant) + 40 * self.dispersion)
        return np.asarray(special.betainc(self.mean / (self.dispersion - 1), counts + 1, 1 / self.dispersion))

    def values(self, *normals: Floats) -> Floats:
        return np.asarray(np.searchsorted(self._cumulative, special.ndtr(normals[0])), np.float64)


@dataclass(frozen=True)
class ZeroOrOne(Replications):
    highest_mean = 0.98

    chance: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(between(rng, 0.02, 0.5))

    @property
    def true_mean(self) -> float:
        return self.chance

    @property
    def variance_constant(self) -> float:
        return self.chance * (1 - self.chance)

    def with_mean(self, mean: float) -> Self:
        return replace(self, chance=rounded(mean, 12))

    def values(self, *normals: Floats) -> Floats:
        return np.asarray(special.ndtr(-normals[0]) < self.chance, np.float64)


@dataclass(frozen=True)
class Rounded(Replications):
    """Normal values that are rounded to whole numbers."""

    centre: float
    sd: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(between(rng, 10, 11), between(rng, 0.25, 2))

    def _moment(self, power: int, about: float = 0.0) -> float:
        reach = math.ceil(9 * self.sd) + 1
        wholes = round(self.centre) + np.arange(-reach, reach + 1)
        edges = np.append(wholes - 0.5, math.inf)
        return float(np.diff(special.ndtr((edges - self.centre) / self.sd)) @ (wholes - about) ** power)

    @property
    def true_mean(self) -> float:
        return self._moment(1)

    @property
    def variance_constant(self) -> float:
        return self._moment(2, about=self.true_mean)

    def with_mean(self, mean: float) -> Self:
        def excess(centre: float) -> float:
            return replace(self, centre=centre).true_mean - mean

        return replace(self, centre=rounded(optimize.brentq(excess, mean - 1, mean + 1, xtol=1e-14), 12))

    def values(self, *normals: Floats) -> Floats:
        return np.rint(self.centre + self.sd * normals[0])


@dataclass(frozen=True)
class Capped(Replications):
    """Normal values around `centre`, with a standard deviation of 1, that are cut off at a ceiling of 0."""

    highest_mean = -0.15  # at which three values in four are at the ceiling

    centre: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(rounded(float(special.ndtri(rng.uniform(0.1, 0.6)))))

    @property
    def true_mean(self) -> float:
        density = math.exp(-(self.centre**2) / 2) / math.sqrt(2 * math.pi)
        return self.centre * float(special.ndtr(-self.centre)) - density

    @property
    def variance_constant(self) -> float:
        mean_square = float(special.ndtr(-self.centre)) + self.centre * self.true_mean
        return mean_square - self.true_mean**2

    def with_mean(self, mean: float) -> Self:
        def excess(centre: float) -> float:
            return replace(self, centre=centre).true_mean - mean

        return replace(self, centre=rounded(optimize.brentq(excess, mean - 1, 9, xtol=1e-14), 12))

    def values(self, *normals: Floats) -> Floats:
        return np.minimum(self.centre + normals[0], 0)


@dataclass(frozen=True)
class Penalty(Replications):
    """Standard normal noise, and with some chance a penalty of a fixed size. Where largest is best it is a windfall."""

    normals_each = 2

    chance: float
    size: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(between(rng, 0.03, 0.3), between(rng, 5, 50))

    @property
    def true_mean(self) -> float:
        return self.chance * self.size

    @property
    def variance_constant(self) -> float:
        return 1 + self.chance * (1 - self.chance) * self.size**2

    def values(self, *normals: Floats) -> Floats:
        return np.asarray(normals[0] + self.size * (special.ndtr(-normals[1]) < self.chance))

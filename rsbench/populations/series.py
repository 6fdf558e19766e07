"""Time series: the built-in processes, a drift under noise, and a cost whose variance comes in clusters."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from rsbench.arrays import Floats
from rsbench.populations.kernels import garch
from rsbench.populations.laws import BLOCK, Law, Noise, between, rounded
from rsbench.processes import models
from rsbench.processes.streams import ProcessStreams
from rsbench.sampling.seeds import Seed


@dataclass(frozen=True)
class ProcessLaw(Law):
    """A built-in process. It shares no random numbers."""

    process: models.Process

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        phi = rounded(1 - between(rng, 0.02, 0.5))
        rho = between(rng, 0.5, 0.9)
        processes = [
            models.AR1(phi=phi),
            models.EAR1(phi=phi),
            models.MA1(theta=rounded(rng.uniform(-0.7, 0.9))),
            models.MM1(rho=rho),
            models.MM1Count(rho=rho),
            models.Bernoulli(mean=between(rng, 0.02, 0.5), phi=phi),
            models.Lognormal(sigma=between(rng, 0.5, 1.5)),
        ]
        return cls(processes[rng.integers(len(processes))])

    @property
    def true_mean(self) -> float:
        return self.process.true_mean

    @property
    def variance_constant(self) -> float:
        return self.process.variance_constant

    def blocks(self, noise: Noise) -> Iterator[Floats]:
        seed = Seed(noise.own.integers(2**63, size=3, dtype=np.uint64))
        streams = ProcessStreams(np.array([self.process.row()], np.float64), np.zeros(1, np.uint64), seed, 1.0)
        while True:
            yield streams.read(0, BLOCK)

    def describe(self) -> dict[str, Any]:
        return {"law": self.process.name, **self.process.settings()}


@dataclass(frozen=True)
class Drift(Law):
    """Standard normal noise over a first-order autoregression with this `phi` and `sd`."""

    phi: float
    sd: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(rounded(1 - between(rng, 0.003, 0.05), 4), between(rng, 0.1, 1))

    @property
    def _level(self) -> ProcessLaw:
        return ProcessLaw(models.AR1(phi=self.phi, sd=self.sd))

    @property
    def true_mean(self) -> float:
        return 0.0

    @property
    def variance_constant(self) -> float:
        return 1 + self._level.variance_constant

    def blocks(self, noise: Noise) -> Iterator[Floats]:
        for levels in self._level.blocks(noise):
            yield levels + noise.shared.standard_normal(BLOCK)


@dataclass(frozen=True)
class Volatility(Law):
    """The square of a GARCH(1, 1) series. `reaction` weighs the last square, and `memory` the last variance."""

    reaction: float
    memory: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        persistence = 1 - between(rng, 0.01, 0.1)
        most = math.sqrt((1 - persistence**2) / 2)  # at this reaction the squares have no finite variance
        reaction = rounded(most * rng.uniform(0.5, 0.9))
        return cls(reaction, rounded(persistence - reaction))

    @property
    def true_mean(self) -> float:
        return 1.0

    @property
    def variance_constant(self) -> float:
        """The squares are an ARMA(1, 1) series, whose shocks have twice the mean square of the variance."""
        persistence = self.reaction + self.memory
        shocks = 2 * (1 - persistence**2) / (1 - persistence**2 - 2 * self.reaction**2)
        return shocks * ((1 - self.memory) / (1 - persistence)) ** 2

    def blocks(self, noise: Noise) -> Iterator[Floats]:
        variance = 1.0
        while True:
            squares, variance = garch(self.reaction, self.memory, variance, noise.block(Generator.standard_normal))
            yield squares

"""Delays in M/G/1 queues that start empty. A service takes one unit of time on average."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator

from rsbench.arrays import Floats
from rsbench.populations.laws import BLOCK, Law, Noise, between


@dataclass(frozen=True)
class Queue(Law):
    """`rho` is the utilisation. Systems with the same seed have the same arrivals, and services of their own."""

    rho: float

    @abstractmethod
    def service_moment(self, power: int) -> float: ...

    @abstractmethod
    def services(self, rng: Generator) -> Floats:
        """A block of service times."""

    def delay_moment(self, power: int) -> float:
        """By Takács's recursion, whose first step is the formula of Pollaczek and Khinchine."""
        if power == 0:
            return 1.0
        terms = (
            math.comb(power, order) * self.service_moment(order + 1) / (order + 1) * self.delay_moment(power - order)
            for order in range(1, power + 1)
        )
        return self.rho / (1 - self.rho) * sum(terms)

    @property
    def true_mean(self) -> float:
        return self.delay_moment(1)

    @property
    def variance_constant(self) -> float:
        first, second, third = (self.delay_moment(power) for power in (1, 2, 3))
        return ((1 + self.rho) * (second - first**2) + self.rho * (third - first * second)) / (1 - self.rho)

    def blocks(self, noise: Noise) -> Iterator[Floats]:
        delay = 0.0
        while True:
            walk = np.cumsum(self.services(noise.own) - noise.shared.exponential(1 / self.rho, BLOCK))
            delays = walk - np.minimum(-delay, np.minimum.accumulate(walk))  # Lindley's recursion, solved
            delay = delays[-1]
            yield delays


@dataclass(frozen=True)
class GammaService(Queue):
    """`cv` is a service time's standard deviation over its mean."""

    cv: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(between(rng, 0.5, 0.85), between(rng, 0.4, 2.5))

    def service_moment(self, power: int) -> float:
        return math.prod(1 + order * self.cv**2 for order in range(power))

    def services(self, rng: Generator) -> Floats:
        return rng.gamma(1 / self.cv**2, self.cv**2, BLOCK)


@dataclass(frozen=True)
class LognormalService(Queue):
    """`cv` is a service time's standard deviation over its mean."""

    cv: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(between(rng, 0.5, 0.8), between(rng, 0.8, 2.5))

    def service_moment(self, power: int) -> float:
        return float((1 + self.cv**2) ** math.comb(power, 2))

    def services(self, rng: Generator) -> Floats:
        spread = math.log1p(self.cv**2)
        return np.exp(rng.normal(-spread / 2, math.sqrt(spread), BLOCK))


@dataclass(frozen=True)
class MixedService(Queue):
    """Exponential services, of which a `share` are `longer` times as long as the rest."""

    share: float
    longer: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(between(rng, 0.5, 0.8), between(rng, 0.002, 0.05), between(rng, 5, 25))

    def _unscaled_moment(self, power: int) -> float:
        return math.factorial(power) * (1 - self.share + self.share * self.longer**power)

    def service_moment(self, power: int) -> float:
        return self._unscaled_moment(power) / self._unscaled_moment(1) ** power

    def services(self, rng: Generator) -> Floats:
        times = rng.exponential(1 / self._unscaled_moment(1), BLOCK)
        times[rng.random(BLOCK) < self.share] *= self.longer
        return times

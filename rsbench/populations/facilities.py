"""Everyday facilities as finite Markov chains. Each starts empty, and a server works at a rate of 1."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from numpy.random import Generator

from rsbench.populations.chains import Chain, Move
from rsbench.populations.laws import between

ROOM = 150  # for customers; further arrivals are lost


@dataclass(frozen=True)
class Servers(Chain):
    """The number waiting for one of several servers."""

    start = (0,)

    servers: int
    rho: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(int(rng.integers(2, 11)), between(rng, 0.6, 0.88))

    def moves(self, *state: int) -> Iterator[Move]:
        (present,) = state
        yield self.rho * self.servers, (min(present + 1, ROOM),)
        yield min(present, self.servers), (present - 1,)

    def value(self, *state: int) -> float:
        return max(0, state[0] - self.servers)


@dataclass(frozen=True)
class Loss(Chain):
    """1 while all the lines are busy, so that a call would be lost, and otherwise 0."""

    start = (0,)

    lines: int
    rho: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(int(rng.integers(4, 21)), between(rng, 0.55, 0.9))

    def moves(self, *state: int) -> Iterator[Move]:
        (busy,) = state
        yield self.rho * self.lines, (min(busy + 1, self.lines),)
        yield busy, (busy - 1,)

    def value(self, *state: int) -> float:
        return state[0] == self.lines


@dataclass(frozen=True)
class Retrials(Chain):
    """The callers who found every server busy, and will try again. At most ten of them are trying at a time."""

    start = (0, 0)

    servers: int
    rho: float
    retry_rate: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(int(rng.integers(1, 5)), between(rng, 0.45, 0.72), between(rng, 0.3, 0.8))

    def moves(self, *state: int) -> Iterator[Move]:
        busy, waiting = state
        yield busy, (busy - 1, waiting)
        if busy < self.servers:
            yield self.rho * self.servers, (busy + 1, waiting)
            yield self.retry_rate * min(waiting, 10), (busy + 1, waiting - 1)
        else:
            yield self.rho * self.servers, (busy, min(waiting + 1, ROOM))

    def value(self, *state: int) -> float:
        return state[1]


@dataclass(frozen=True)
class Breakdowns(Chain):
    """The jobs at a machine that works for `uptime` on average, and then takes `repair` to mend."""

    start = (0, 1)

    rho: float
    uptime: float
    repair: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(between(rng, 0.4, 0.65), between(rng, 100, 600), between(rng, 4, 25))

    def moves(self, *state: int) -> Iterator[Move]:
        jobs, working = state
        yield self.rho, (min(jobs + 1, ROOM), working)
        if working:
            yield 1, (max(jobs - 1, 0), 1)
            yield 1 / self.uptime, (jobs, 0)
        else:
            yield 1 / self.repair, (jobs, 1)

    def value(self, *state: int) -> float:
        return state[0]


@dataclass(frozen=True)
class Bursts(Chain):
    """The customers at a server whose arrivals are `calm`, but for bursts at a `peak` rate that it cannot match."""

    start = (0, 0)

    calm: float
    peak: float
    calm_lasts: float
    burst_lasts: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(between(rng, 0.3, 0.6), between(rng, 1.2, 2), between(rng, 100, 400), between(rng, 4, 20))

    def moves(self, *state: int) -> Iterator[Move]:
        present, bursting = state
        yield 1, (max(present - 1, 0), bursting)
        if bursting:
            yield self.peak, (min(present + 1, ROOM), 1)
            yield 1 / self.burst_lasts, (present, 0)
        else:
            yield self.calm, (min(present + 1, ROOM), 0)
            yield 1 / self.calm_lasts, (present, 1)

    def value(self, *state: int) -> float:
        return state[0]


@dataclass(frozen=True)
class Stock(Chain):
    """A day's cost of stock: 1 for each item held, and `shortage` for each one owed. Demand is from 0 to 4 a day.

    At or below `reorder_at` an order is out. It comes after `lead_time` days on average, and fills the shelf.
    """

    start = (0,)  # items missing from the shelf

    shelf: int
    reorder_at: int
    lead_time: float
    shortage: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(int(rng.integers(35, 61)), int(rng.integers(10, 26)), between(rng, 2, 6), between(rng, 5, 50))

    def moves(self, *state: int) -> Iterator[Move]:
        (missing,) = state
        delivery = 0.0
        if self.shelf - missing <= self.reorder_at:
            delivery = 1 / self.lead_time
        yield delivery, (0,)
        for demand in range(5):
            yield (1 - delivery) / 5, (min(missing + demand, self.shelf + ROOM),)

    def value(self, *state: int) -> float:
        held = self.shelf - state[0]
        return max(held, -self.shortage * held)


@dataclass(frozen=True)
class DailyCycle(Chain):
    """The customers at a desk with room for 20, whose load rises from `night` to `peak` and falls again each day."""

    start = (0, 0)

    ticks_a_day: int
    night: float
    peak: float

    @classmethod
    def draw(cls, rng: Generator) -> Self:
        return cls(round(between(rng, 48, 400)), between(rng, 0.1, 0.4), between(rng, 0.8, 1.4))

    def moves(self, *state: int) -> Iterator[Move]:
        tick, present = state
        load = self.night + (self.peak - self.night) * math.sin(math.pi * tick / self.ticks_a_day) ** 2
        later = (tick + 1) % self.ticks_a_day
        yield load, (later, min(present + 1, 20))
        yield 1, (later, max(present - 1, 0))
        yield self.peak - load, (later, present)

    def value(self, *state: int) -> float:
        return state[1]

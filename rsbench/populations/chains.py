"""Finite Markov chains: from the rates of their moves to an exact mean, a variance constant and a simulator."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.linalg import splu

from rsbench.arrays import Floats, Ints
from rsbench.populations.kernels import walk
from rsbench.populations.laws import Law, Noise

State = tuple[int, ...]
Move = tuple[float, State]  # a rate, and where it leads


@dataclass(frozen=True)
class Chain(Law):
    """A chain that is observed at each tick of a clock as fast as its busiest state. It must return to `start`."""

    start: ClassVar[State]

    @abstractmethod
    def moves(self, *state: int) -> Iterator[Move]: ...

    @abstractmethod
    def value(self, *state: int) -> float:
        """What is observed in this state."""

    @property
    def true_mean(self) -> float:
        return _moments(self)[0]

    @property
    def variance_constant(self) -> float:
        return _moments(self)[1]

    def blocks(self, noise: Noise) -> Iterator[Floats]:
        table, state = _table(self), 0
        while True:
            states = walk(table.cumulative, table.targets, state, noise.block(Generator.random))
            state = int(states[-1])
            yield table.values[states]


class _Table(NamedTuple):
    """A row for each state, of which the first is the start. A row's last move is to stay."""

    cumulative: Floats
    targets: Ints
    values: Floats


@lru_cache(maxsize=512)
def _table(chain: Chain) -> _Table:
    states, numbers = [chain.start], {chain.start: 0}
    rows = []
    for state in states:  # the list grows as new states are reached
        moves = [(rate, target) for rate, target in chain.moves(*state) if rate > 0]
        for _, target in moves:
            if target not in numbers:
                numbers[target] = len(states)
                states.append(target)
        rows.append(moves)

    width = max(map(len, rows)) + 1
    rates = np.zeros((len(states), width))
    targets = np.repeat(np.arange(len(states))[:, None], width, axis=1)
    for number, moves in enumerate(rows):
        rates[number, : len(moves)] = [rate for rate, _ in moves]
        targets[number, : len(moves)] = [numbers[target] for _, target in moves]
    cumulative = rates.cumsum(axis=1) / rates.sum(axis=1).max()
    cumulative[:, -1] = 1
    return _Table(cumulative, targets, np.array([chain.value(*state) for state in states], np.float64))


@lru_cache(maxsize=512)
def _moments(chain: Chain) -> tuple[float, float]:
    """The mean from the balance equations, and the variance constant from Poisson's equation."""
    cumulative, targets, values = _table(chain)
    count, width = targets.shape
    chances = np.diff(cumulative, axis=1, prepend=0).ravel()
    steps = sparse.csc_array((chances, (np.repeat(np.arange(count), width), targets.ravel())), shape=(count, count))
    away_from_start = splu(sparse.csc_array(sparse.identity(count) - steps)[1:, 1:])

    visits = np.append(1, away_from_start.solve(steps[[0], 1:].toarray().ravel(), trans="T"))
    shares = visits / visits.sum()
    mean = float(shares @ values)
    deviations = values - mean
    until_start = np.append(0, away_from_start.solve(deviations[1:]))
    return mean, float(shares @ (deviations * (2 * until_start - deviations)))

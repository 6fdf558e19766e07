"""Replication models with thousands of designs or more, whose regret is known. The search was tuned on others."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from rsbench.processes import flow_line, inventory
from rsbench.processes.models import FlowLine, Inventory, Process
from rsbench.processes.streams import ProcessStreams
from rsbench.sampling.seeds import Seed, key_of

_KEY, _LABELS = key_of("surfaces"), np.zeros(1, np.uint64)


@dataclass(frozen=True)
class Surface:
    """Smaller is better. `model` takes a seed and the settings, and `regret` and `allow` take the settings."""

    name: str
    ranges: dict[str, range]
    model: Callable[..., float]
    regret: Callable[..., float]
    allow: Callable[..., bool] | None = None


def _replication(process: Process, seed: int) -> float:
    streams = ProcessStreams(np.array([process.row()], np.float64), _LABELS, Seed(_KEY, seed), 1.0)
    return float(streams.read(0, 1)[0])


def line(seed: int, s1: int, s2: int, b2: int) -> float:
    return -_replication(FlowLine(s1=s1, s2=s2, b2=b2), seed)


def line_regret(s1: int, s2: int, b2: int) -> float:
    return flow_line.throughput(6, 7, 12) - flow_line.throughput(s1, s2, b2)


def stock(seed: int, s: int, S: int) -> float:
    return _replication(Inventory(s=s, S=S), seed)


def stock_regret(s: int, S: int) -> float:
    return inventory.mean_cost(s, S) - inventory.mean_cost(20, 54)


def _ridge(x: float) -> float:
    """Five peaks on 0 to 100. The highest is 10, at 90."""
    return 10 * math.sin(0.05 * math.pi * x) ** 6 / 2 ** (((x - 90) / 50) ** 2)


def peaks(seed: int, x: int, y: int, z: int) -> float:
    """125 peaks. A seed scales the height of each ridge, and adds noise."""
    noise = np.random.default_rng(seed).normal(size=4)
    return float(noise[3] - (1 + 0.15 * noise[:3]) @ [_ridge(x), _ridge(y), _ridge(z)])


def peaks_regret(x: int, y: int, z: int) -> float:
    return 30 - _ridge(x) - _ridge(y) - _ridge(z)


_DEMANDS = np.array([12, 31, 8, 22, 17, 35, 5, 26])
_WEIGHTS = np.array([1.0, 0.3, 2.0, 0.5, 1.0, 0.2, 1.5, 0.7])


def _mismatch(gaps: np.ndarray) -> float:
    """Each station pays for its own gap, and for the difference from the next one's."""
    return float(_WEIGHTS @ gaps**2 + 0.5 * (np.diff(gaps) ** 2).sum()) / 10


def stations(seed: int, **capacities: int) -> float:
    """Eight stations in a row meet random demands."""
    demands = np.random.default_rng(seed).normal(_DEMANDS, 2)
    return _mismatch(np.array(list(capacities.values())) - demands)


def stations_regret(**capacities: int) -> float:
    return _mismatch(np.array(list(capacities.values())) - _DEMANDS)


@cache
def surfaces() -> list[Surface]:
    rates, rooms = range(1, 19), range(1, 20)
    return [
        Surface(
            "flow line", {"s1": rates, "s2": rates, "b2": rooms}, line, line_regret, lambda s1, s2, b2: s1 + s2 < 20
        ),
        Surface("inventory", {"s": range(20, 81), "S": range(40, 101)}, stock, stock_regret, lambda s, S: s <= S),
        Surface("125 peaks", dict.fromkeys("xyz", range(101)), peaks, peaks_regret),
        Surface("eight settings", {f"c{number}": range(41) for number in range(8)}, stations, stations_regret),
    ]

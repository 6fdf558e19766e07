"""Timers, and a figure with its target."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rsbench.experiments.cells import Cell
from rsbench.experiments.config import load_experiment
from rsbench.experiments.replication import Replicator


@dataclass
class Figure:
    name: str
    value: float
    target: float
    detail: str = ""
    at_least: bool = False

    def __str__(self) -> str:
        met = self.value >= self.target if self.at_least else self.value <= self.target
        target = f"{'≥' if self.at_least else '≤'} {self.target:g}"
        return f"| {self.name} | {self.value:.3g} | {target} | {'yes' if met else 'NO'} | {self.detail} |"


def best_times(*works: Callable[[], object], rounds: int = 3) -> list[float]:
    """The least time of each, taken in turn, after a round that compiles and fills the caches."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(rounds + 1):
        for own, work in zip(times, works, strict=True):
            start = time.perf_counter()
            work()
            own.append(time.perf_counter() - start)
    return [min(own[1:]) for own in times]


def cell_of(problem: dict[str, Any], procedure: dict[str, Any]) -> Cell:
    return load_experiment({"goal": "min", "problems": [problem], "procedures": [procedure]}).cells[0]


def replicate(cell: Cell, replications: int) -> int:
    """Seed, simulate, decide and score, as a worker does. Returns the observations used."""
    replicator = Replicator(cell)
    return sum(replicator.compute(number)["observations"] for number in range(replications))


_REPORT_PEAK = """
import atexit, os, pathlib, runpy
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: os.write(2, b"\\n" + status.read_bytes().split(b"VmHWM:")[1].split()[0]))
runpy.run_module("rsbench", run_name="__main__")
"""


def command(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of an rsbench command. The peak needs Linux."""
    start = time.perf_counter()
    words = [sys.executable, "-c", _REPORT_PEAK, *map(str, arguments)]
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode not in (0, 3):
        raise RuntimeError(done.stderr)
    return time.perf_counter() - start, int(done.stderr.split()[-1]) * 1024 / 1e6

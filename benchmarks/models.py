"""Replication models: what workers gain, and what we add to each call."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import rsbench
from benchmarks.measuring import Figure, best_times


def _select(seconds: float, **options: object) -> int:
    def model(rng: np.random.Generator, mean: float) -> float:
        time.sleep(seconds) if seconds else None
        return rng.normal(mean)

    systems = [partial(model, mean=mean) for mean in (0, 0.01, 0.02, 0.03)]
    return rsbench.select(systems, goal="min", crn=False, **options).observations


def replications() -> Iterator[Figure]:
    _select(0, budget=56, jobs=4)  # starts the workers
    seconds = []
    for jobs in (1, 4):
        started = time.perf_counter()
        _select(0.4, budget=56, jobs=jobs)
        seconds.append(time.perf_counter() - started)
    detail = f"{seconds[1]:.1f} s against {seconds[0]:.1f} s"
    yield Figure("a model that sleeps 0.4 s: speed of four jobs over one", seconds[0] / seconds[1], 3, detail, True)
    (whole,) = best_times(partial(_select, 0, budget=800))
    yield Figure("overhead, ms a replication", 1e3 * whole / _select(0, budget=800), 1)

"""Three stations in line with finite buffers: a standard test problem with thousands of designs.

The stations serve at whole rates s1 + s2 + s3 = 20, with exponential times. The last two hold b2 + b3 = 20 jobs,
counting the one in service. All five are at least 1.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from rsbench.arrays import Floats
from rsbench.compiled import kernel
from rsbench.sampling.variates import State, exponential

TOTAL_RATE = TOTAL_ROOM = 20
TIMED_JOBS = 50


def designs() -> Iterator[tuple[int, int, int]]:
    """Every s1, s2 and b2."""
    for s1 in range(1, TOTAL_RATE - 1):
        for s2 in range(1, TOTAL_RATE - s1):
            yield from ((s1, s2, b2) for b2 in range(1, TOTAL_ROOM))


def throughput(s1: int, s2: int, b2: int) -> float:
    """The exact steady-state throughput. A line and its reverse have the same, so both get the very same number."""
    return chain_throughput(*min((s1, s2, b2), (TOTAL_RATE - s1 - s2, s2, TOTAL_ROOM - b2)))


@cache
def chain_throughput(s1: int, s2: int, b2: int) -> float:
    """From the Markov chain on (i, j): the jobs that have finished station 1 but not 2, and 2 but not 3."""
    s3, b3 = TOTAL_RATE - s1 - s2, TOTAL_ROOM - b2
    width = b3 + 2
    count = (b2 + 2) * width - 1  # the last corner, where both are largest, cannot be reached
    states = np.arange(count)
    i, j = np.divmod(states, width)
    rates = np.zeros((count, count))
    for rate, possible, step in (
        (s1, i + (j == b3 + 1) <= b2, width),
        (s2, (i >= 1) & (j <= b3), 1 - width),
        (s3, j >= 1, -1),
    ):
        rates[states[possible] + step, states[possible]] += rate
        rates[states[possible], states[possible]] -= rate
    rates[0] = 1  # one balance equation gives way to the sum of the probabilities
    return float(s3 * np.linalg.solve(rates, (states == 0).astype(np.float64))[j >= 1].sum())


@kernel
def replicate(warmup: int, s1: float, s2: float, b2: int, state: State, out: Floats) -> State:
    """Each observation is a run from empty: 50 over the time that the 50 jobs after the warm-up take to leave."""
    mean1, mean2, mean3, b3 = 1 / s1, 1 / s2, 1 / (TOTAL_RATE - s1 - s2), TOTAL_ROOM - b2
    left2, left3 = np.empty(32), np.empty(32)  # the last departures from stations 2 and 3, by job modulo 32
    for t in range(len(out)):
        for job in range(32):
            left2[job] = left3[job] = 0.0
        d1 = d2 = d3 = started = 0.0
        for job in range(warmup + TIMED_JOBS):
            if job == warmup:
                started = d3
            e1, state = exponential(state)
            e2, state = exponential(state)
            e3, state = exponential(state)
            d1 = max(d1 + e1 * mean1, left2[(job - b2) & 31])
            d2 = max(max(d2, d1) + e2 * mean2, left3[(job - b3) & 31])
            d3 = max(d3, d2) + e3 * mean3
            left2[job & 31], left3[job & 31] = d2, d3
        out[t] = TIMED_JOBS / (d3 - started)
    return state

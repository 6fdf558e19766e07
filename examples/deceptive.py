"""Output that looks harmless for a while. Each model has an exact steady-state mean."""

import numpy as np
from scipy.signal import lfilter


def slow_drift(rng, mean, phi, sd):
    """White noise of sd 1 over a faint, slow autoregression."""
    state = [phi * rng.normal(0, sd)]
    while True:
        drift, state = lfilter([1], [1, -phi], rng.normal(0, sd * np.sqrt(1 - phi**2), 1000), zi=state)
        yield mean + drift + rng.normal(size=1000)


def rare_disasters(rng, mean, every):
    """White noise of sd 1, and now and then a cost so large that it adds 1 to the mean."""
    while True:
        yield mean - 1 + rng.normal(size=1000) + every * (rng.random(1000) < 1 / every)


def wild_queue(rng, index):
    """Delays in an M/G/1 queue at a load of 0.6, whose services have a Pareto tail and a mean of 1.

    The mean delay is 1.5·(index − 1)/(index − 2). With an index of 3 or less the delays have no finite variance.
    """
    delay = 0.0
    while True:
        walk = np.cumsum((index - 1) * rng.pareto(index, 5000) - rng.exponential(1 / 0.6, 5000))
        delays = walk - np.minimum(-delay, np.minimum.accumulate(walk))
        delay = delays[-1]
        yield delays

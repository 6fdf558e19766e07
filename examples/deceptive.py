"""Output that looks harmless for a while. Both systems have the steady-state mean that they are given."""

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

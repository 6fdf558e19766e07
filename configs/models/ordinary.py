"""Everyday models with exact steady-state means, in which what matters takes a while to show."""

import numpy as np
from scipy import signal

JOBS = 2500  # simulated at a time


def machine(rng, minutes, breakdowns=0.0, repair=0.0):
    """Delays at a machine that gets 0.6 jobs a minute, and breaks down during a share of them.

    With exponential times, a job holds it for S, where E[S] = m + pR and E[S²] = 2(m² + mpR + pR²).
    The mean delay is 0.6·E[S²]/(2(1 − 0.6·E[S])).
    """
    backlog = 0.0
    while True:
        held = rng.exponential(minutes, JOBS)
        broken = rng.random(JOBS) < breakdowns
        held[broken] += rng.exponential(repair, broken.sum())
        path = np.cumsum(held - rng.exponential(1 / 0.6, JOBS))
        delays = path - np.minimum(-backlog, np.minimum.accumulate(path))
        backlog = delays[-1]
        yield delays


def rota(rng, customers, night, peak, sharpness):
    """Exponential waits over days that start at midnight, with mean night + peak·sin(π·time of day)^sharpness."""
    means = night + peak * np.sin(np.pi * np.arange(customers) / customers) ** sharpness
    while True:
        yield rng.exponential(means)


def drift(rng, mean, phi, sd):
    """Noise of sd 1 on top of an AR(1) with this sd, started in steady state."""
    level = rng.normal(0, sd)
    while True:
        shocks = rng.normal(0, sd * np.sqrt(1 - phi**2), JOBS)
        levels = signal.lfilter([1], [1, -phi], shocks, zi=[phi * level])[0]
        level = levels[-1]
        yield rng.normal(mean + levels)

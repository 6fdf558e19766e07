"""Replication models with exact means, whose noise is partly the seed's and partly each system's own."""

import numpy as np
from scipy import special


def _normals(seed, own, shared, count):
    """Standard normals. Two systems with one seed have the same `shared` part, in units of the sd of their own."""
    common, private = (np.random.default_rng(key).normal(size=count) for key in (seed, [seed, own]))
    return (shared * common + private) / np.hypot(shared, 1)


def measure(seed, own, mean, shape="normal", shared=3.0, sd=1.0):
    (z,) = _normals(seed, own, shared, 1)
    if shape == "zero or one":
        return float(special.ndtr(z) < mean)
    if shape == "lognormal":  # with a skewness of 6.2
        z = (np.exp(z) - np.exp(0.5)) / np.sqrt(np.e * (np.e - 1))
    return mean + sd * z


def design(seed, own, wait, cost, failures):
    z = _normals(seed, own, 3.0, 3)
    return {"wait": wait + z[0], "cost": cost + 2 * z[1], "failures": float(special.ndtr(z[2]) < failures)}

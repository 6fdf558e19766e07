"""How heavy the upper tail of independent values is.

The excesses over a high threshold follow nearly a generalised Pareto law, whose shape ξ says how slowly the tail falls
off. It is 0 for an exponential tail, and about 0.3 for a lognormal one whose logarithm has a standard deviation of 1.
From 1/2 the variance is infinite, and from 1 the mean is too. With θ = ξ/scale and S = Σ log(1 + θx), the
log-likelihood of m excesses is m·log(θ/ξ) − (1 + 1/ξ)·S, and for each θ it is largest at ξ = S/m.
"""

import math

import numpy as np

from rsbench.arrays import Floats

_FEWEST = 5  # different excesses
_THETAS = np.geomspace(1e-2, 1e3, 80)  # in units of one over the median excess
_ALIKE, _APART = 1.4, 6.0  # the ratios of excesses that are of one size, and that have nothing between them
# A sample from a shape of 0.9 typically lacks ten times its largest value, and a lucky one far more. So this is
# multiplied by (1 + the evidence of a heavy tail)².
_MAY_LACK = 10.0


def could_lack(values: Floats, shape: float, proof: float = 0.0) -> float:
    """How much higher the true mean could be than the sample's, because its upper tail is heavier than `shape`.

    It is 0 unless the evidence for that, as a normal score, is more than `proof`.
    """
    score = heavier_than(values, shape)
    if score <= proof:
        return 0.0
    return _MAY_LACK * (1 + score) ** 2 * float(values.max() - values.mean()) / len(values)


def heavier_than(values: Floats, shape: float) -> float:
    """The evidence, as a normal score, that the upper tail has a larger shape than this; 0 if there is none.

    It is the root of twice the log-likelihood ratio between the shape that fits best and `shape`.
    """
    count = min(len(values) // 2, math.ceil(3 * math.sqrt(len(values))))
    top = np.sort(np.partition(values, -count - 1)[-count - 1 :])
    excesses = top[top > top[0]] - top[0]
    if len(np.unique(excesses)) < _FEWEST or _has_penalties(excesses):
        return 0.0
    count = len(excesses)
    sums = np.log1p(np.outer(_THETAS, excesses / np.median(excesses))).sum(axis=1)

    def likelihood(shapes: Floats | float) -> float:
        return float((count * np.log(_THETAS / shapes) - (1 + 1 / shapes) * sums).max())

    return math.sqrt(2 * max(0.0, likelihood(np.maximum(sums / count, shape)) - likelihood(shape)))


def _has_penalties(excesses: Floats) -> bool:
    """Whether the largest of these sorted excesses are of one size: four or more, or fewer that stand far apart."""
    alike = int(np.count_nonzero(excesses * _ALIKE > excesses[-1]))
    return alike >= 4 or bool(excesses[-alike] > _APART * excesses[-alike - 1])

"""The knowledge gradient, for independent normal beliefs with a flat prior (standard: written without the paper).

With v_i = S_i²/n_i, one more observation moves the belief about system i by a normal amount, whose standard deviation
is s_i = v_i/√(v_i + S_i²). Let gap_i be the distance from its mean to the best of the other means. The observation is
expected to improve the final choice by s_i·f(−gap_i/s_i), where f(z) = zΦ(z) + φ(z). The largest such gain is taken.

Gains are compared by their logarithms, because f underflows. The logarithm is concave in the gap, so its tangent at
the last gap for which it was computed is an upper bound. A gain is computed again only if that bound could win.

References
----------
Frazier, P. I., W. B. Powell and S. Dayanik (2008). The sample variances stand in for their known variances.
"""

import math

import numpy as np

from rsbench.arrays import Floats
from rsbench.compiled import kernel, step_kernel
from rsbench.procedures.parts.one_at_a_time import OneAtATime, Tally, floor_variances, observe
from rsbench.procedures.parts.reserve import SPENT, Stock

_SERIES_FROM = 10.0  # the z from which f(−z)/φ(z) is taken from its asymptotic series, which is then good to 1e-9
_ROUNDING = 1e-6  # a bound may be this much too low


class KnowledgeGradient(OneAtATime):
    """Spends a fixed budget where one more observation is expected to improve the choice most."""

    name = "knowledge-gradient"

    def allocate(self, tally: Tally, stock: Stock, budget: int) -> int:
        return _allocate(tally, stock, budget)


@kernel
def _allocate(tally: Tally, stock: Stock, budget: int) -> int:
    means, counts, ranking, k = tally.means, tally.counts, tally.ranking, len(tally.means)
    variances, gaps, bounds = np.empty(k), np.empty(k), np.empty(k)
    tangents = np.zeros((k, 4))  # for each system: the s² and the gap last used, the log gain there, and its slope
    for total in range(counts.sum(), budget):
        typical = floor_variances(tally, variances)
        best_mean = means[ranking[0]]
        for i in range(k):
            gaps[i] = means[i] - best_mean
        gaps[ranking[0]] = gaps[ranking[1]]
        for i in range(k):
            s_squared = variances[i] / (counts[i] * (counts[i] + 1.0))
            if s_squared != tangents[i, 0]:
                tangents[i, 0] = s_squared
                _touch(tangents, i, gaps[i])
            bounds[i] = tangents[i, 2] + tangents[i, 3] * (gaps[i] - tangents[i, 1])
        chosen = _largest_gain(tangents, gaps, bounds)
        empty = observe(tally, stock, chosen, total, typical, 1)
        if empty != SPENT:
            return empty
    return SPENT


@step_kernel
def _largest_gain(tangents: Floats, gaps: Floats, bounds: Floats) -> int:
    """The system with the largest gain, or the first of several."""
    favourite = int(bounds.argmax())
    if gaps[favourite] != tangents[favourite, 1]:
        _touch(tangents, favourite, gaps[favourite])
    chosen, most = favourite, tangents[favourite, 2]
    for i in range(len(gaps)):
        if bounds[i] + _ROUNDING < most:
            continue
        if gaps[i] != tangents[i, 1]:
            _touch(tangents, i, gaps[i])
        if tangents[i, 2] > most or (tangents[i, 2] == most and i < chosen):
            chosen, most = i, tangents[i, 2]
    return chosen


@step_kernel
def _touch(tangents: Floats, system: int, gap: float) -> None:
    """Compute a system's log gain at this gap, and its slope there."""
    s = math.sqrt(tangents[system, 0])
    tangents[system, 1] = gap
    tangents[system, 2], tangents[system, 3] = log_gain(gap, s)


@kernel
def log_gain(gap: float, s: float) -> tuple[float, float]:
    """log(s·f(−gap/s)), and its derivative by the gap."""
    z = gap / s
    if z < _SERIES_FROM:
        tail = math.erfc(z / math.sqrt(2)) / 2
        gain = s * (math.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * tail)
        return math.log(gain), -tail / gain
    # f(−z)/φ(z) = u(1 − 3u(1 − 5u(1 − …))), with u = 1/z².
    u, ratio = 1 / (z * z), 1.0
    for odd in range(19, 1, -2):
        ratio = 1 - odd * u * ratio
    ratio *= u
    return math.log(s * ratio / math.sqrt(2 * math.pi)) - z * z / 2, (ratio - 1) / (gap * ratio)

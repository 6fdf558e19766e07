"""The asymptotically optimal allocation policy, AOAP (secondary).

With b the leader and v_i = S_i²/n_i, the leader's separation from a rival l is (mean_b − mean_l)²/(v_b + v_l).
The next observation goes to the system whose v, taken at n_i + 1, makes the least separation largest.

Only the leader or its closest rival can raise the least separation, so only those two are compared. Rivals that are
equally close count as one (derived). Otherwise neither would ever be sampled, since the other would stay as close.

References
----------
Peng, Y., E. K. P. Chong, C.-H. Chen and M. C. Fu (2018), known here only through other implementations.
"""

import math

import numpy as np

from rsbench.arrays import Floats
from rsbench.compiled import kernel, step_kernel
from rsbench.procedures.parts.one_at_a_time import LEAST_SQUARED_GAP, OneAtATime, Tally, floor_variances, observe
from rsbench.procedures.parts.reserve import SPENT, Stock

_ROUNDING = 1 + 1e-9  # separations within this factor are equal


class AOAP(OneAtATime):
    """Spends a fixed budget where one more observation best separates the leader from its closest rival."""

    name = "aoap"

    def allocate(self, tally: Tally, stock: Stock, budget: int) -> int:
        return _allocate(tally, stock, budget)


@kernel
def _allocate(tally: Tally, stock: Stock, budget: int) -> int:
    variances = np.empty(len(tally.means))
    for total in range(tally.counts.sum(), budget):
        typical = floor_variances(tally, variances)
        chosen = _choose(tally, variances, LEAST_SQUARED_GAP * typical)
        empty = observe(tally, stock, chosen, total, typical, 1)
        if empty != SPENT:
            return empty
    return SPENT


@step_kernel
def _choose(tally: Tally, variances: Floats, least_squared_gap: float) -> int:
    means, counts, best = tally.means, tally.counts, tally.ranking[0]
    v_best, v_best_next = variances[best] / counts[best], variances[best] / (counts[best] + 1)
    closest = best
    least = second_least = after_best = after_closest = math.inf
    for rival in range(len(means)):
        if rival == best:
            continue
        squared_gap = max((means[best] - means[rival]) ** 2, least_squared_gap)
        v_rival = variances[rival] / counts[rival]
        after_best = min(after_best, squared_gap / (v_best_next + v_rival))
        separation = squared_gap / (v_best + v_rival)
        if separation * _ROUNDING < least:
            closest, least, second_least = rival, separation, least
            after_closest = squared_gap / (v_best + variances[rival] / (counts[rival] + 1))
        elif separation > least * _ROUNDING:
            second_least = min(second_least, separation)
    return int(closest if min(after_closest, second_least) > after_best else best)

"""Optimal computing budget allocation, one observation at a time (secondary).

With b the leader, w_i = S_i²/(mean_b − mean_i)² and w_b = S_b·√(Σ w_i²/S_i²), from all the data so far. For the best m
(OCBA-m), w_i = S_i²/(mean_i − c)², where c lies between the m-th mean and the next, nearer the one with the smaller sd.
The next observation goes to the system with the largest (total + 1)·w_i/Σw − n_i.

Sources differ on c. Weighing by standard errors makes those two systems' w proportional to their counts, so that
whichever has had more observations gets all the rest.

References
----------
Chen, C.-H., J. Lin, E. Yücesan and S. E. Chick (2000), known here only through other implementations.
"""

import math

import numpy as np
from pydantic import Field

from rsbench.arrays import Floats, Ints
from rsbench.compiled import kernel, step_kernel
from rsbench.errors import BadValue
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import Task
from rsbench.procedures.parts.one_at_a_time import LEAST_SQUARED_GAP, OneAtATime, Tally, floor_variances, observe
from rsbench.procedures.parts.reserve import SPENT, Stock


class OCBA(OneAtATime):
    """Spends a fixed budget where it most raises the chance of a correct selection."""

    name = "ocba"

    best_designs: Count = Field(1, ge=1, description="How many systems to choose (OCBA-m).")

    def check(self, task: Task) -> None:
        super().check(task)
        if self.best_designs >= task.k:
            raise BadValue("best_designs", f"must be less than the {task.k} systems")

    def allocate(self, tally: Tally, stock: Stock, budget: int) -> int:
        return _allocate(tally, stock, budget, self.best_designs)

    def chosen_set(self, ranking: Ints) -> tuple[int, ...]:
        return tuple(ranking[: self.best_designs].tolist()) if self.best_designs > 1 else ()


@kernel
def _allocate(tally: Tally, stock: Stock, budget: int, m: int) -> int:
    counts, weights = tally.counts, np.empty(len(tally.means))
    for total in range(counts.sum(), budget):
        typical = floor_variances(tally, weights)
        scale = (total + 1) / _weigh(tally.means, tally.ranking, m, typical, weights)
        chosen, most = tally.ranking[0], -math.inf
        for i in range(len(counts)):
            if scale * weights[i] - counts[i] > most + 1e-9:  # a tie goes to the first, whatever the rounding
                chosen, most = i, scale * weights[i] - counts[i]
        empty = observe(tally, stock, chosen, total, typical, m)
        if empty != SPENT:
            return empty
    return SPENT


@step_kernel
def _weigh(means: Floats, ranking: Ints, m: int, typical: float, weights: Floats) -> float:
    """Turn the variances in `weights` into the weights w, and return their sum."""
    best, centre = ranking[0], means[ranking[0]]
    if m > 1:
        inside, outside = ranking[m - 1], ranking[m]
        near, far = math.sqrt(weights[inside]), math.sqrt(weights[outside])
        centre = (far * means[inside] + near * means[outside]) / (near + far)
    own, squares, total = weights[best], 0.0, 0.0
    for i in range(len(means)):
        inverse = 1 / max((means[i] - centre) ** 2, LEAST_SQUARED_GAP * typical)
        if m == 1 and i == best:
            inverse = 0.0
        weights[i] *= inverse
        squares += weights[i] * inverse
        total += weights[i]
    if m == 1:
        weights[best] = math.sqrt(own * squares)
        total += weights[best]
    return float(total)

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
from rsbench.compiled import kernel
from rsbench.errors import BadValue
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import Outcome, Task, require_first_stage
from rsbench.procedures.parts.budgeted import BudgetedProcedure
from rsbench.procedures.parts.independent import variances_of
from rsbench.procedures.parts.reserve import Reserve
from rsbench.streams.base import Streams

# Floors, as shares of the mean variance so that the unit does not matter. A tie would divide by zero. A variance of
# zero would starve a system for good, so it counts as if one of its n observations had differed by a typical sd.
LEAST_SQUARED_GAP = 1e-12
_AHEAD = 256


class OCBA(BudgetedProcedure):
    """Spends a fixed budget where it most raises the chance of a correct selection."""

    name = "ocba"
    against_crn = "its shares are derived for independent systems, and its runs do not line up"

    n0: Count = Field(10, ge=2, description="The first stage's length.")
    best_designs: Count = Field(1, ge=1, description="How many systems to choose (OCBA-m).")

    def check(self, task: Task) -> None:
        require_first_stage("n0", self.n0, self.max_run_length, held=task.k)
        self.require_budget(task, task.k * self.n0, f"a first stage of n0 = {self.n0:,} for each system")
        if self.best_designs >= task.k:
            raise BadValue("best_designs", f"must be less than the {task.k} systems")

    def run(self, streams: Streams, task: Task) -> Outcome:
        budget, counts = self.total(task), np.full(task.k, self.n0)
        streams.expect(lambda: counts * budget / counts.sum())
        first = streams.read_rows(range(task.k), self.n0)
        means, variances = first.mean(axis=1), variances_of(first)
        reserve = Reserve(streams, _AHEAD)
        stock, ranking = (reserve.values, reserve.used, reserve.filled), np.argsort(means, kind="stable")
        while (system := _allocate(means, variances, counts, ranking, stock, budget, self.best_designs)) >= 0:
            if counts[system] == self.max_run_length:
                break
            reserve.refill(np.array([system]), self.max_run_length - int(counts[system]))
        reserve.give_back(np.arange(task.k))
        subset = tuple(ranking[: self.best_designs].tolist()) if self.best_designs > 1 else ()
        return Outcome(int(ranking[0]), means, capped=system >= 0, subset=subset)


@kernel
def _allocate(
    means: Floats, variances: Floats, counts: Ints, ranking: Ints, stock: tuple[Floats, Ints, Ints], budget: int, m: int
) -> int:
    """Spend the budget, keeping `ranking` in order of mean. Returns −1, or a system whose reserve is empty."""
    values, used, filled = stock
    weights = np.empty(len(means))
    for total in range(counts.sum(), budget):
        scale = (total + 1) / _weigh(means, variances, counts, ranking, m, weights)
        chosen, most = 0, -math.inf
        for i in range(len(means)):
            if scale * weights[i] - counts[i] > most + 1e-9:  # a tie goes to the first, whatever the rounding
                chosen, most = i, scale * weights[i] - counts[i]
        if used[chosen] == filled[chosen]:
            return chosen
        n, step = counts[chosen], values[chosen, used[chosen]] - means[chosen]
        used[chosen], counts[chosen] = used[chosen] + 1, n + 1
        means[chosen] += step / (n + 1)
        variances[chosen] = variances[chosen] * (n - 1) / n + step * step / (n + 1)
        _rerank(ranking, means, chosen)
    return -1


@kernel
def _weigh(means: Floats, variances: Floats, counts: Ints, ranking: Ints, m: int, weights: Floats) -> float:
    """Fill in the weights, and return their sum."""
    typical = 0.0
    for i in range(len(means)):
        typical += variances[i]
    typical = typical / len(means) or 1.0
    for i in range(len(means)):
        weights[i] = variances[i] or typical / counts[i]
    best, centre = ranking[0], means[ranking[0]]
    if m > 1:
        inside, outside = ranking[m - 1], ranking[m]
        near, far = math.sqrt(weights[inside]), math.sqrt(weights[outside])
        centre = (far * means[inside] + near * means[outside]) / (near + far)
    own, squares, total = weights[best], 0.0, 0.0
    for i in range(len(means)):
        inverse = 0.0 if m == 1 and i == best else 1 / max((means[i] - centre) ** 2, LEAST_SQUARED_GAP * typical)
        weights[i] *= inverse
        squares, total = squares + weights[i] * inverse, total + weights[i]
    if m == 1:
        weights[best] = math.sqrt(own * squares)
        total += weights[best]
    return float(total)


@kernel
def _rerank(ranking: Ints, means: Floats, moved: int) -> None:
    place = 0
    while ranking[place] != moved:
        place += 1
    while place > 0 and means[ranking[place - 1]] > means[moved]:
        ranking[place] = ranking[place - 1]
        place -= 1
    while place < len(ranking) - 1 and means[ranking[place + 1]] < means[moved]:
        ranking[place] = ranking[place + 1]
        place += 1
    ranking[place] = moved

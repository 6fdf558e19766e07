"""What `ocba`, `aoap` and `knowledge-gradient` share: after a first stage, a rule places each observation in turn.

The published rules assume that no two means are equal and that no variance is zero. Counts and 0/1 output break both
assumptions, so there are two additions (derived). Neither comes into play on continuous output.

- A variance of zero would starve a system for good. It counts as if one of the system's n observations had differed
  from the rest by a typical standard deviation.
- A tie for the lead would draw the whole budget, and may never be broken. While it lasts, every second observation
  goes to the system that has had the fewest.
"""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np
from pydantic import Field

from rsbench.arrays import Floats, Ints
from rsbench.compiled import step_kernel
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import Outcome, Task, require_first_stage
from rsbench.procedures.parts.budgeted import BudgetedProcedure
from rsbench.procedures.parts.independent import means_of, variances_of
from rsbench.procedures.parts.reserve import SPENT, Reserve, Stock
from rsbench.streams.base import Streams

LEAST_SQUARED_GAP = 1e-12  # as a share of the typical variance; the floor for a rule that divides by a gap
_ROUNDING = 1e-13  # means are tied if they differ by this share of their size, or of a typical standard deviation
_AHEAD = 256


class Tally(NamedTuple):
    """What is known of each system so far. `ranking` lists the systems from the smallest mean to the largest."""

    means: Floats
    variances: Floats
    counts: Ints
    ranking: Ints


class OneAtATime(BudgetedProcedure):
    """Takes n0 observations of every system, and leaves the rest of the budget to `allocate`."""

    against_crn = "its rule is derived for independent systems, and its runs do not line up"

    n0: Count = Field(10, ge=2, description="The first stage's length.")

    @abstractmethod
    def allocate(self, tally: Tally, stock: Stock, budget: int) -> int:
        """Spend the budget from the stock. Returns `SPENT`, or the next system if its stock is empty."""

    def chosen_set(self, ranking: Ints) -> tuple[int, ...]:
        """All the chosen systems, where there are several."""
        return ()

    def check(self, task: Task) -> None:
        require_first_stage("n0", self.n0, self.max_run_length, held=task.k)
        self.require_budget(task, task.k * self.n0, f"a first stage of n0 = {self.n0:,} for each system")

    def run(self, streams: Streams, task: Task) -> Outcome:
        budget, counts = self.total(task), np.full(task.k, self.n0)
        streams.expect(lambda: counts * budget / counts.sum())
        first = streams.read_rows(range(task.k), self.n0)
        means = means_of(first)
        tally = Tally(means, variances_of(first), counts, np.argsort(means, kind="stable"))
        reserve = Reserve(streams, _AHEAD)
        finished = reserve.feed(lambda stock: self.allocate(tally, stock, budget), counts, self.max_run_length)
        return Outcome(int(tally.ranking[0]), means, capped=not finished, subset=self.chosen_set(tally.ranking))


@step_kernel
def floor_variances(tally: Tally, floored: Floats) -> float:
    """Fill in each variance, or its stand-in if it is zero. Returns the typical variance, which is their mean."""
    variances, typical = tally.variances, 0.0
    for i in range(len(variances)):
        typical += variances[i]
    typical = typical / len(variances) or 1.0
    for i in range(len(variances)):
        floored[i] = variances[i] or typical / tally.counts[i]
    return typical


@step_kernel
def observe(tally: Tally, stock: Stock, system: int, total: int, typical: float, wanted: int) -> int:
    """Take the next observation, of the rule's `system` unless a tie diverts it, and update the tally.

    `total` observations have been taken so far, and the best `wanted` systems are sought.
    Returns `SPENT`, or the system if its stock is empty.
    """
    (means, variances, counts, ranking), (values, used, filled) = tally, stock
    inside, outside = means[ranking[wanted - 1]], means[ranking[wanted]]
    if total % 2 == 1 and (outside - inside) ** 2 <= _ROUNDING**2 * (inside**2 + typical):
        system = int(counts.argmin())
    if used[system] == filled[system]:
        return system
    n, step = counts[system], values[system, used[system]] - means[system]
    used[system] += 1
    counts[system] += 1
    means[system] += step / (n + 1)
    variances[system] = variances[system] * (n - 1) / n + step * step / (n + 1)
    _rerank(ranking, means, system)
    return SPENT


@step_kernel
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

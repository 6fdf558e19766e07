"""Explore-first greedy, for very many systems (authors: as in the code of largescaleRS/greedy-procedures).

A share of the budget is spent evenly. After that, each observation goes to whichever system then has the best mean.
Among equal means it goes to the system that has had the fewest (derived).

References
----------
Li, Z., W. Fan and L. J. Hong, known here only through that code.
"""

from fractions import Fraction

import numpy as np
from pydantic import Field

from rsbench.arrays import Floats, Ints
from rsbench.compiled import kernel, step_kernel
from rsbench.inputs.parameters import Share
from rsbench.procedures.base import Outcome, Task
from rsbench.procedures.parts.budgeted import BudgetedProcedure, read_sums_in_groups
from rsbench.procedures.parts.reserve import SPENT, Reserve, Stock
from rsbench.streams.base import Streams

_AHEAD = 64


class EFG(BudgetedProcedure):
    """Spends most of a fixed budget evenly, and the rest on whichever system leads. Its cost is linear in k."""

    name = "efg"
    against_crn = "its runs do not line up, so shared numbers would not sharpen its comparisons"

    explore: Share = Field(
        0.8, ge=0, le=1, description="The share of the budget that is spent evenly. Each system gets at least one."
    )

    def check(self, task: Task) -> None:
        self.require_budget(task, task.k, "one of each system")

    def run(self, streams: Streams, task: Task) -> Outcome:
        budget = self.total(task)
        share = max(1, Fraction(str(self.explore)) * budget // task.k)  # exact, so that 0.29 of 100 is 29
        length = min(share, self.max_run_length)
        counts = np.full(task.k, length)
        streams.expect(lambda: counts * budget / counts.sum())
        means = read_sums_in_groups(streams, np.arange(task.k), length) / length
        heap = np.argsort(means, kind="stable")
        left = np.array([budget - length * task.k])
        reserve = Reserve(streams, _AHEAD)
        finished = reserve.feed(lambda stock: _follow(means, counts, heap, stock, left), counts, self.max_run_length)
        return Outcome(int(means.argmin()), means, capped=not finished)


@kernel
def _follow(means: Floats, counts: Ints, heap: Ints, stock: Stock, left: Ints) -> int:
    """Sample the leader, which tops the binary heap, while `left[0]` is above zero.

    Returns `SPENT`, or the leader if its stock is empty.
    """
    values, used, filled = stock
    while left[0] > 0:
        best = heap[0]
        if used[best] == filled[best]:
            return int(best)
        counts[best] += 1
        means[best] += (values[best, used[best]] - means[best]) / counts[best]
        used[best] += 1
        left[0] -= 1
        _sink(heap, means, counts)
    return SPENT


@step_kernel
def _sink(heap: Ints, means: Floats, counts: Ints) -> None:
    """Move the top of the heap down to its place."""
    moved, place = heap[0], 0
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        if child + 1 < len(heap):
            child += _comes_first(heap[child + 1], heap[child], means, counts)
        if _comes_first(moved, heap[child], means, counts):
            break
        heap[place], place = heap[child], child
    heap[place] = moved


@step_kernel
def _comes_first(one: int, other: int, means: Floats, counts: Ints) -> bool:
    """Systems are in order of mean, then of count, then of number."""
    if means[one] == means[other]:
        return bool((counts[one], one) < (counts[other], other))
    return bool(means[one] < means[other])

"""Sequential halving (authors: as in the code of largescaleRS/greedy-procedures).

There are L = ⌈log₂ k⌉ rounds. In each, the s survivors get ⌊budget/(L·s)⌋ fresh observations, and the ⌈s/2⌉ with the
best means of that round go on.

References
----------
Karnin, Z., T. Koren and O. Somekh (2013), known here only through that code.
"""

import numpy as np

from rsbench.procedures.base import Outcome, Task, leader
from rsbench.procedures.parts.budgeted import BudgetedProcedure
from rsbench.streams.base import Streams


class Halving(BudgetedProcedure):
    """Spends a fixed budget in rounds, and drops the worse half of the systems after each."""

    name = "halving"
    against_crn = ""

    def check(self, task: Task) -> None:
        self.require_budget(task, task.k * _rounds(task.k), f"one of each system, with {_rounds(task.k)} rounds,")

    def run(self, streams: Streams, task: Task) -> Outcome:
        alive, totals, length = np.arange(task.k), np.zeros(task.k), 0
        streams.expect(lambda: np.full(task.k, length))
        while len(alive) > 1 and length < self.max_run_length:
            share = self.total(task) // (_rounds(task.k) * len(alive))
            more = min(share, self.max_run_length - length)
            length += more
            sums = streams.read_sums(alive, more)
            totals[alive] += sums
            if more == share:
                kept, dropped = np.array_split(alive[np.argsort(sums, kind="stable")], 2)
                streams.stop(dropped)
                alive = np.sort(kept)
        means = totals / streams.counts
        return Outcome(leader(means, alive), means, capped=len(alive) > 1)


def _rounds(k: int) -> int:
    return (k - 1).bit_length()

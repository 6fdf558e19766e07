"""The fixed-budget knockout tournament, for very many systems (authors: as in the code of biazhong/FBKT).

In round r = 1, 2, … the survivors are paired at random, and an odd one gets a bye. Those that play share
r/(φ(φ − 1))·((φ − 1)/φ)^r of the budget evenly, and the better mean of that round goes on from each pair.
The shares add up to the whole budget only over endless rounds, so with few systems much of it is left unspent.

Under common random numbers the system with a bye takes its share too, so that the runs stay in line (derived).

References
----------
Hong, L. J., G. Jiang and Y. Zhong (2022), known here only through that code.
"""

import math
from fractions import Fraction

import numpy as np
from pydantic import Field

from rsbench.inputs.parameters import Number
from rsbench.procedures.base import Outcome, Task, leader, require_first_stage
from rsbench.procedures.parts.budgeted import BudgetedProcedure, read_sums_in_groups
from rsbench.streams.base import Streams


class FBKT(BudgetedProcedure):
    """Spends up to a fixed budget on rounds of matches between pairs. Its cost is linear in k."""

    name = "fbkt"
    against_crn = ""

    phi: Number = Field(3, ge=2, le=100, description="φ. A larger one keeps more of the budget for later rounds.")

    def check(self, task: Task) -> None:
        needed = max(math.ceil(1 / share) for share in self._shares(task))
        self.require_budget(task, needed, f"one of each system in each round, with phi = {self.phi:g},")
        require_first_stage("max_run_length", self._lengths(task)[0], self.max_run_length, held=0)

    def _shares(self, task: Task) -> list[Fraction]:
        """For each round, the part of the budget that one system gets."""
        phi, survivors = Fraction(str(self.phi)), task.k
        shares: list[Fraction] = []
        while survivors > 1:
            r = len(shares) + 1
            shares.append(r / (phi * (phi - 1)) * ((phi - 1) / phi) ** r / _sampled(survivors, task))
            survivors -= survivors // 2
        return shares

    def _lengths(self, task: Task) -> list[int]:
        return [math.floor(share * self.total(task)) for share in self._shares(task)]

    def run(self, streams: Streams, task: Task) -> Outcome:
        lengths = self._lengths(task)
        streams.expect(lambda: np.full(task.k, sum(lengths)))
        alive, totals = np.arange(task.k), np.zeros(task.k)
        for length in lengths:
            order = streams.rng.permutation(alive)
            sampled = order[: _sampled(len(order), task)]
            if streams.counts[sampled].max() + length > self.max_run_length:
                break
            sums = np.zeros(task.k)
            sums[sampled] = read_sums_in_groups(streams, sampled, length)
            totals += sums
            pairs = np.sort(order[: len(order) // 2 * 2].reshape(-1, 2))
            first, second = pairs[:, 0], pairs[:, 1]
            streams.stop(np.where(sums[first] <= sums[second], second, first))
            alive = alive[~streams.stopped[alive]]
        for system in np.flatnonzero(streams.counts == 0).tolist():  # it had only byes when the rounds were cut short
            totals[system] = streams.read_sum(system, 1)
        means = totals / streams.counts
        return Outcome(leader(means, alive), means, capped=len(alive) > 1)


def _sampled(survivors: int, task: Task) -> int:
    """How many of a round's survivors are sampled."""
    return survivors if task.crn else survivors - survivors % 2

"""Paulson's sequential procedure, with λ = δ/2 (authors: from code that later authors published).

With a = H(α/(k − 1), n0 − 1)/(4(δ − λ)), and Z the sum of the first r differences between two survivors:

- correct selection: a system goes when it is behind by Z > max(0, aS² − λr), a region that narrows;
- good selection: it goes when Z > aS² + (δ − λ)r, a region that widens. The leader wins when it is ahead of every
  other survivor by Z > aS² − λr (derived; docs/procedures.md has the argument).

References
----------
Paulson, E. (1964), known here only through those implementations.
"""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from rsbench.arrays import Floats, Ints
from rsbench.compiled import kernel
from rsbench.inputs.parameters import spelled
from rsbench.procedures.base import Claim, Outcome, Task, require_few_pairs
from rsbench.procedures.indifference_zone.kn import paired_race
from rsbench.procedures.parts.independent import ProvedProcedure
from rsbench.procedures.parts.screening import eliminate, h_squared, keep_running, near_the_ends
from rsbench.streams.base import Streams

_Promise = Literal["good", "correct"]


class Paulson(ProvedProcedure):
    """Sequential elimination with straight boundaries, for a good or a correct selection."""

    name = "paulson"
    against_crn = ""

    promise: Annotated[_Promise, spelled(_Promise)] = Field(
        "good", description="A choice within δ whatever the means, or the best if it leads by δ."
    )

    def claim(self, task: Task) -> Claim:
        return self.promise

    def check(self, task: Task) -> None:
        require_few_pairs(task, self.name)
        super().check(task)

    def run(self, streams: Streams, task: Task) -> Outcome:
        # H(p, ν) is KN's h² at β = p/2, and with λ = δ/2 the reach aS² is that h² × S²/(2δ).
        h2 = h_squared((1 - task.confidence) / (task.k - 1) / 2, self.n0 - 1)
        race = paired_race(streams, task.delta, self.n0, h2)
        if self.promise == "correct":
            return race.run(self.max_run_length)

        def step(block: Floats, alive: Ints, before: int) -> None:
            _widening_scan(block, before, alive, race.sums, race.reach, race.pairs, task.delta, race.ended)

        return race.run(self.max_run_length, step)


@kernel
def _widening_scan(
    block: Floats, before: int, alive: Ints, sums: Floats, reach: Floats, pairs: Floats, delta: float, ended: Ints
) -> None:
    """Screen after each column. The reach of i and l is reach[i] + reach[l] + pairs[i, l], with pairs ≥ 0."""
    rows, systems, count = np.arange(len(alive)), alive.copy(), len(alive)
    room = np.empty((2, count), np.int64)
    for column in range(block.shape[1]):
        r = before + column + 1
        slack, best, least, top, floor = delta * r / 2, 0, math.inf, -math.inf, math.inf
        for j in range(count):
            i = systems[j]
            total = sums[i] + block[rows[j], column]
            sums[i] = total
            top, floor = max(top, total - reach[i]), min(floor, total + reach[i])
            if total < least:
                best, least = i, total
        if top - slack > floor:
            behind, ahead = near_the_ends(systems[:count], sums, reach, top, floor, -slack, room)
            if eliminate(behind, ahead, sums, reach, pairs, -slack, r, ended):
                count = keep_running(rows, systems, count, ended)
        wins = True
        for i in systems[:count]:
            if i != best and sums[i] - least <= reach[i] + reach[best] + pairs[i, best] - slack:
                wins = False
                break
        if wins:
            for i in systems[:count]:
                ended[i] = r * (i != best)
            return

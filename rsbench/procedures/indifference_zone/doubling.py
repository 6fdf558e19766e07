"""Selection without δ, by rounds that double the run (authors: from the code in biazhong/izf).

In round s the survivors have n = 2^s replications. With S² the variance of a pair's n differences, and
W = t(1 − α/((k − 1)(s + 1)²), n − 1)·S/√n, a system goes if another is ahead of it by more than W. Given a δ, the
leader also wins once it is ahead of every survivor by W − δ or more (derived).
"""

import math

import numpy as np
from pydantic import Field

from rsbench.arrays import Floats, Ints
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import (
    PROVED,
    Claim,
    Outcome,
    Procedure,
    RunLimit,
    Task,
    leader,
    require_budget,
    require_few_pairs,
    require_first_stage,
)
from rsbench.procedures.parts.independent import variances_of_differences
from rsbench.stats.quantiles import t_quantile
from rsbench.streams.base import Streams

_HELD = 1 << 17  # observations at a time


class Doubling(Procedure):
    """Needs no δ: it runs until one system is left, or a limit is reached."""

    name = "doubling"
    basis = PROVED
    needs_delta = False
    against_crn = ""

    use_delta: bool = Field(True, description="False ignores the problem's δ.")
    budget: Count | None = Field(None, ge=4, description="The most observations in all.")
    max_run_length: RunLimit = 1 << 22  # without δ, tied systems run this far

    def claim(self, task: Task) -> Claim:
        return "good" if self.use_delta and task.delta else "subset"

    def independent_stretch(self, outcome: Outcome, counts: Ints) -> int:
        return 1

    def check(self, task: Task) -> None:
        require_few_pairs(task, self.name)
        require_first_stage("max_run_length", 2, self.max_run_length)
        require_budget(self.budget, 2 * task.k, "two of each system")

    def run(self, streams: Streams, task: Task) -> Outcome:
        delta = task.delta if self.use_delta else 0.0
        alive, means, length, won = np.arange(task.k), np.zeros(task.k), 0, False
        moments = _Moments(task.k)
        streams.expect(lambda: np.full(task.k, max(2, 2 * length)))
        for s in range(1, self.max_run_length.bit_length()):
            if self.budget and streams.counts.sum() + len(alive) * (2**s - length) > self.budget:
                break
            for done in range(length, 2**s, step := max(2, _HELD // len(alive))):
                moments.add(streams.read_rows(alive, min(step, 2**s - done)))
            length, means[alive] = 2**s, moments.means

            tail = (1 - task.confidence) / ((task.k - 1) * (s + 1) ** 2)
            widths = -t_quantile(tail, length - 1) / math.sqrt(length) * np.sqrt(moments.variances_of_differences())
            behind = moments.means[:, None] - moments.means
            kept = np.asarray((behind <= widths).all(axis=1))
            best = moments.means.argmin()
            won = kept.sum() == 1 or bool(delta > 0 and (behind[kept, best] >= widths[kept, best] - delta).all())
            if not kept.all():
                streams.stop(alive[~kept])
                alive = alive[kept]
                moments.keep(kept)
            if won:
                break
        note = "" if won else "the budget or max_run_length was reached with several systems left"
        return Outcome(leader(means, alive), means, not won, note, could_be_best=~streams.stopped)


class _Moments:
    """The survivors' means, and the sums of products of their deviations, about an origin that guards precision."""

    def __init__(self, k: int) -> None:
        self.count = 0
        self.origin, self.sums, self.products = np.zeros(k), np.zeros(k), np.zeros((k, k))

    def add(self, rows: Floats) -> None:
        if not self.count:
            self.origin = rows[:, 0].copy()
        rows -= self.origin[:, None]
        self.count += rows.shape[1]
        self.sums += rows.sum(axis=1)
        self.products += rows @ rows.T

    @property
    def means(self) -> Floats:
        return self.origin + self.sums / self.count

    def variances_of_differences(self) -> Floats:
        return variances_of_differences(self.products - np.outer(self.sums, self.sums / self.count), self.count - 1)

    def keep(self, kept: np.ndarray) -> None:
        self.origin, self.sums, self.products = self.origin[kept], self.sums[kept], self.products[kept][:, kept]

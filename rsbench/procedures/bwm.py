"""Bootstrapping with mirroring (BWM): sequential tests of every pair on a few short runs.

References
----------
Ma, H. H. and T. R. Willemain (2004). Better selection of the best. Proceedings of the 2004 Winter
Simulation Conference.
"""

import itertools
import math

import numpy as np
from pydantic import Field

from rsbench.arrays import Floats, Ints
from rsbench.compiled import kernel
from rsbench.inputs.parameters import Count, Share
from rsbench.procedures.base import Outcome, Procedure, Task, leader, require_few_pairs, require_first_stage
from rsbench.stats.mirrored_bootstrap import CyclePool
from rsbench.stats.quantiles import t_quantile
from rsbench.streams.base import Streams

DEFAULT_GULPS = 250  # the work grows as the square of the run length, so the default limit is modest
MOST_SYSTEMS = 200


class BWM(Procedure):
    """Ma and Willemain's bootstrapping with mirroring. It uses neither δ nor the confidence."""

    name = "bwm"
    basis = ""

    n0: Count = Field(500, ge=2, description="The first stage's length in each run.")
    gulp: Count = Field(500, ge=1, description="g, the observations added to each run in a round.")
    p_value: Share = Field(0.05, gt=0, lt=0.5, description="P, the level of each test.")
    runs: Count = Field(1, ge=1, le=1000, description="M, the independent runs of each system.")
    confirmations: Count = Field(3, ge=1, description="C, the rejections in a row that eliminate.")
    resamples: Count = Field(100, ge=2, le=100_000, description="B, the bootstrap series in a test.")
    tails: Count = Field(1, ge=1, le=2, description="The paper's tables fit 1, though its text says 2.")
    max_run_length: Count | None = Field(  # type: ignore[assignment]
        None, ge=1, description=f"The most observations in one run; by default n0 + {DEFAULT_GULPS} gulps."
    )

    @property
    def independent_runs(self) -> int:
        return self.runs

    @property
    def limit(self) -> int:
        return self.max_run_length or self.n0 + DEFAULT_GULPS * self.gulp

    def check(self, task: Task) -> None:
        require_few_pairs(task, self.name, MOST_SYSTEMS)
        require_first_stage("n0", self.n0, self.limit, held=task.k * self.runs)
        require_first_stage("gulp", min(self.gulp, self.limit), self.limit, held=task.k * self.runs)

    def run(self, streams: Streams, task: Task) -> Outcome:
        runs = [streams, *(streams.another_run() for _ in range(self.runs - 1))]
        generator = np.random.SFC64(streams.rng.integers(2**63)).state["state"]["state"]
        critical = t_quantile(1 - self.p_value / self.tails, self.resamples - 1)
        alive, means = np.arange(task.k), np.zeros(task.k)
        pools = {pair: CyclePool(self.runs) for pair in itertools.combinations(range(task.k), 2)}
        streaks = dict.fromkeys(pools, 0)  # rejections in a row, signed by their side
        cumulative = {system: np.zeros((self.runs, 1)) for system in range(task.k)}
        length = 0
        streams.expect(lambda: np.full(task.k, max(self.n0, length + self.confirmations * self.gulp)))

        while len(alive) > 1 and length < self.limit:
            more = min(self.gulp if length else self.n0, self.limit - length)
            block = np.stack([run.read_rows(alive, more) for run in runs], axis=1)
            new = dict(zip(alive.tolist(), block, strict=True))
            for system, observations in new.items():
                cumulative[system], means[system] = _accumulate(cumulative[system], length, observations)
            before, length = length, length + more

            losers = set()
            for (i, j), pool in pools.items():
                pool.extend(new[i], new[j], before)
                side, difference = 0, float(means[i] - means[j])
                if pool.size:
                    sd = pool.bootstrap_sd(cumulative[i], cumulative[j], length, self.resamples, generator)
                    if abs(difference) > critical * sd / math.sqrt(self.runs):
                        side = 1 if difference > 0 else -1
                streaks[i, j] = _confirm(streaks[i, j], side)
                if abs(streaks[i, j]) == self.confirmations:
                    losers.add(i if side > 0 else j)

            if losers:
                gone: Ints = np.array(sorted(losers))
                streams.stop(gone)
                alive = alive[~streams.stopped[alive]]
                pools = {pair: pool for pair, pool in pools.items() if losers.isdisjoint(pair)}
                cumulative = {system: cumulative[system] for system in alive.tolist()}
        return Outcome(leader(means, alive), means, len(alive) > 1, paper_observations=self.runs * length)


def _confirm(streak: int, side: int) -> int:
    """A rejection from the other side, like no rejection, resets the count to zero (stated, §3)."""
    return streak + side if side and streak * side >= 0 else 0


@kernel
def _accumulate(cumulative: Floats, length: int, observations: Floats) -> tuple[Floats, float]:
    """Extend each run's cumulative sums, moving them if they lack room. Returns them and the grand mean."""
    runs, more = observations.shape
    if length + more >= cumulative.shape[1]:
        larger = np.empty((runs, 2 * (length + more)))
        for run in range(runs):
            for t in range(length + 1):
                larger[run, t] = cumulative[run, t]
        cumulative = larger
    grand_total = 0.0
    for run in range(runs):
        total, sums = cumulative[run, length], cumulative[run, length + 1 :]
        for t in range(more):
            total += observations[run, t]
            sums[t] = total
        grand_total += total
    return cumulative, grand_total / (runs * (length + more))

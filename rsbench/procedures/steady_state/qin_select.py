"""Sequential selection by all pairwise comparisons, on QIN's batch means (§3.3).

References
----------
Chen, E. J. (2009). Adapt selection procedures to process correlated and non-normal data with batch
means. Proceedings of the 2009 Winter Simulation Conference.
"""

import math

import numpy as np
from pydantic import Field

from rsbench.arrays import Flags, Floats, Ints
from rsbench.compiled import kernel
from rsbench.errors import BadValue
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import Outcome, Task, leader, require_few_pairs, require_first_stage
from rsbench.procedures.steady_state.qin import NEVER_PASSED, QIN, Batching
from rsbench.stats.quantiles import t_quantile
from rsbench.streams.base import BLOCK, Streams


class QINSelect(QIN):
    """Chen's selection by all pairwise comparisons, with a batch size found for each system."""

    name = "qin-select"
    basis = "This is approximate: it rests on Chen's experiments, not on a proof."
    against_crn = "it adds the two systems' variances, as if they were independent"

    initial_batches: Count = Field(180, ge=2, description="b0, the batches at the first comparison.")
    best_designs: Count = Field(1, ge=1, description="Stop when this many systems are left (step 5).")

    def check(self, task: Task) -> None:
        super().check(task)
        require_few_pairs(task, self.name)
        require_first_stage("initial_batches", self.initial_batches, self.max_run_length)
        if self.best_designs >= task.k:
            raise BadValue("best_designs", f"must be less than the {task.k} systems")

    def run(self, streams: Streams, task: Task) -> Outcome:
        streams.expect(lambda: np.full(task.k, self.batches))
        pilots = [self.find_batches(streams, system) for system in range(task.k)]
        sizes = np.array([pilot.size for pilot in pilots])
        if not all(pilot.passed for pilot in pilots):
            means = np.array([pilot.means.mean() for pilot in pilots])
            return Outcome(int(means.argmin()), means, True, NEVER_PASSED, batch_sizes=sizes)

        pair_confidence = 1 - (1 - task.confidence) / (task.k - 1)
        alive, batches = np.arange(task.k), np.zeros(task.k, np.int64)
        means, squares = np.zeros(task.k), np.zeros(task.k)
        done, more = 0, self.initial_batches
        needed = np.zeros(task.k)
        streams.expect(lambda: sizes * max(done + more, needed[alive].max()))
        while len(alive) > self.best_designs:
            more = min(more, self.max_run_length // int(sizes[alive].max()) - done)
            if more == 0:
                break
            for system in alive.tolist():
                for first in range(done, done + more, BLOCK):
                    new = _batch_means(streams, system, pilots[system], first, min(first + BLOCK, done + more))
                    means[system], squares[system] = _update(means[system], squares[system], first, new)
            batches[alive] = done = done + more
            variances = squares / (done - 1)
            quantile = t_quantile(pair_confidence, done - 1)

            inferior = _inferior(means[alive], variances[alive] / done, quantile, task.delta)
            if inferior.any():
                gone = alive[inferior]
                spared = max(0, self.best_designs - (len(alive) - len(gone)))  # never leave too few
                streams.stop(gone[means[gone].argsort(kind="stable")][spared:])
                alive = alive[~streams.stopped[alive]]
            bound = t_quantile(task.confidence, done - 1)
            fewest = _batches_needed(alive, means, variances, done, quantile, bound, task.delta, needed)
            more = max(1, math.ceil(fewest - done))

        ranked = alive[means[alive].argsort(kind="stable")][: self.best_designs]
        return Outcome(
            leader(means, alive),
            means,
            capped=len(alive) > self.best_designs,
            subset=tuple(ranked.tolist()) if self.best_designs > 1 else (),
            paper_observations=int(batches @ sizes),
            batches=batches,
            batch_sizes=sizes,
        )


def _batch_means(streams: Streams, system: int, pilot: Batching, first: int, last: int) -> Floats:
    """Batches `first` to `last` − 1: QIN's own, in order, before any more are simulated (inferred)."""
    own = pilot.means[first:last]
    if len(own) == last - first:
        return own
    return np.concatenate([own, streams.read_batch_means(system, last - first - len(own), pilot.size)])


@kernel
def _update(mean: float, squares: float, count: int, values: Floats) -> tuple[float, float]:
    """Welford's update of a mean and a sum of squared deviations."""
    for value in values:
        count += 1
        step = value - mean
        mean += step / count
        squares += step * (value - mean)
    return mean, squares


@kernel
def _inferior(means: Floats, variances_of_means: Floats, quantile: float, delta: float) -> Flags:
    """Steps 3 and 4. In step 4 a tie goes to the first system, or tied systems would never stop."""
    inferior = np.zeros(len(means), np.bool_)
    for i in range(len(means)):
        for j in range(len(means)):
            half_width = quantile * math.sqrt(variances_of_means[i] + variances_of_means[j])
            behind = means[i] > means[j] or (means[i] == means[j] and i > j)
            inferior[i] |= behind and (means[i] > means[j] + half_width or half_width < delta)
    return inferior


@kernel
def _batches_needed(
    alive: Ints,
    means: Floats,
    variances: Floats,
    done: int,
    quantile: float,
    bound: float,
    delta: float,
    needed: Floats,
) -> float:
    """Steps 6 and 7: write the batches that each survivor needs in all, and return the fewest."""
    best = alive[means[alive].argmin()]
    upper_limit = means[best] + bound * math.sqrt(variances[best] / done)
    for i in alive:
        needed[i] = min(1e18, 2 * quantile**2 * variances[i] / max(delta, means[i] - upper_limit) ** 2)
    return float(needed[alive].min())

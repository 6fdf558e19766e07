"""Dudewicz and Dalal's two-stage procedure, with standardized time series estimators.

References
----------
Goldsman, D. (1985). Ranking and selection procedures using standardized time series.
Proceedings of the 1985 Winter Simulation Conference.
"""

import numpy as np
from pydantic import Field

from rsbench.arrays import Floats, Ints
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import Claim, Outcome, Procedure, Task, require_first_stage
from rsbench.procedures.parts.two_stage import (
    OWN_VARIANCES,
    ChiSquareEstimator,
    batched_first_stage,
    precision_of,
    required_lengths,
    second_stage,
)
from rsbench.stats.constants import dudewicz_dalal
from rsbench.stats.estimators import require_batches
from rsbench.streams.base import Streams


class DudewiczDalal(Procedure):
    """Goldsman's two-stage selection by weighted means of batches."""

    name = "dudewicz-dalal"
    basis = "This is exact for independent normal batches, and approximate when batches are short."
    against_crn = OWN_VARIANCES
    compares_with_baseline = True

    batches: Count = Field(20, ge=1, description="n0, the batches in the first stage.")
    batch_size: Count = Field(ge=1, description="m, the observations in a batch.")
    estimator: ChiSquareEstimator = Field("batch_means", description="The estimator of the variance constant.")

    def claim(self, task: Task) -> Claim:
        return "good"

    def independent_stretch(self, outcome: Outcome, counts: Ints) -> int:
        return self.batch_size

    def first_stage(self, task: Task) -> int:
        return self.batches * self.batch_size

    def check(self, task: Task) -> None:
        length = self.batches * self.batch_size
        require_batches(length, self.batch_size, self.estimator, "batch_size" if self.batches > 1 else "batches")
        require_first_stage("batch_size", length + self.batch_size, self.max_run_length)

    def run(self, streams: Streams, task: Task) -> Outcome:
        first = batched_first_stage(streams, self.batches * self.batch_size, self.batches, self.estimator)
        required = required_lengths(first, dudewicz_dalal(task.k, task.confidence, first.df), task.delta)
        at_least_one_more = np.maximum(required, first.length + self.batch_size)
        second = second_stage(streams, first, at_least_one_more, self.max_run_length, self.batch_size)
        means = second.means
        if not second.capped:
            weights = first_stage_weights(first.length, second.lengths.astype(float), required)
            later_means = second.sums / (second.lengths - first.length)
            means = later_means + weights * (first.means - later_means)
        return Outcome(
            int(means.argmin()),
            means,
            second.capped,
            plain_means=None if second.capped else second.means,
            precision=precision_of(first, second),
            batches=second.lengths // self.batch_size,
            batch_sizes=np.full(task.k, self.batch_size),
        )


def first_stage_weights(first_length: int | Ints, lengths: Floats, required: Floats) -> Floats:
    """W of step 2-4 (standard), which gives the weighted mean the variance of `required` observations.

    Where the first stage was far longer than required, W is large, and the weighted mean is
    deliberately noisier than the plain one. A system that does not vary gets its plain mean.
    """
    share = first_length / lengths
    surplus = lengths / np.where(required > 0, required, lengths) - 1
    return share + np.sqrt(share * (1 - share) * np.maximum(surplus, 0))

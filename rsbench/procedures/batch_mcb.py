"""Two-stage selection with MCB intervals from batch means: Procedures 1 and 2.

References
----------
Nakayama, M. K. (1995). Selecting the best system in steady-state simulations using batch means.
Proceedings of the 1995 Winter Simulation Conference.
"""

import numpy as np
from pydantic import Field

from rsbench.arrays import Ints
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import Claim, Outcome, Procedure, Task, Width, require_first_stage
from rsbench.procedures.two_stage import (
    OWN_VARIANCES,
    batched_first_stage,
    precision_of,
    required_lengths,
    second_stage,
)
from rsbench.stats.constants import rinott
from rsbench.stats.mcb import mcb_intervals, smallest_of_others
from rsbench.streams.base import Streams

_NEAR_ZERO = (
    "the best first-stage mean was within two standard errors of zero, and a width relative to a mean near zero "
    "is unreliable; use an absolute width"
)


class BatchMCB(Procedure):
    """Nakayama's batch-means selection with MCB intervals; Rinott's procedure at a batch size of 1."""

    name = "batch-mcb"
    basis = "This holds in the limit of small δ and long batches."
    against_crn = OWN_VARIANCES
    compares_with_baseline = True

    batches: Count = Field(10, ge=2, description="The batches in the first stage (his m).")
    batch_size: Count = Field(ge=1, description="The observations in a batch.")
    width: Width = Field("absolute", description="Relative makes δ a fraction of the best mean (Procedure 2).")

    @property
    def relative(self) -> bool:
        return self.width == "relative"

    def claim(self, task: Task) -> Claim:
        return "good"

    def independent_stretch(self, outcome: Outcome, counts: Ints) -> int:
        return self.batch_size

    def first_stage(self, task: Task) -> int:
        return self.batches * self.batch_size

    def check(self, task: Task) -> None:
        require_first_stage("batch_size", self.batches * self.batch_size, self.max_run_length)

    def run(self, streams: Streams, task: Task) -> Outcome:
        first = batched_first_stage(streams, self.batches * self.batch_size, self.batches, "batch_means")
        best = first.means.argmin()
        zone = task.delta * (abs(first.means[best]) if self.relative else 1)
        near_zero = first.means[best] ** 2 <= 4 * first.variances[best] / first.length
        required = required_lengths(first, rinott(task.k, task.confidence, first.df), zone)
        second = second_stage(streams, first, required, self.max_run_length, self.batch_size)
        if self.relative:
            # The paper writes the largest |mean| of the others, which for its positive means and largest-is-best is
            # that of the best of them. Taken literally where smallest is best, it would be the worst system's.
            best_other = smallest_of_others(second.means)
            intervals = mcb_intervals(second.means, task.delta * np.abs(second.means), task.delta * np.abs(best_other))
        else:
            intervals = mcb_intervals(second.means, task.delta, task.delta)
        return Outcome(
            int(second.means.argmin()),
            second.means,
            second.capped,
            note=_NEAR_ZERO if self.relative and near_zero else "",
            intervals=intervals,
            precision=precision_of(first, second),
            batches=second.lengths // self.batch_size,
            batch_sizes=np.full(task.k, self.batch_size),
        )

"""Two-stage selection with MCB intervals from batch means: Procedures 1 and 2.

References
----------
Nakayama, M. K. (1995). Selecting the best system in steady-state simulations using batch means.
Proceedings of the 1995 Winter Simulation Conference.
"""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from rsbench.arrays import Ints
from rsbench.errors import BadValue
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import Claim, Outcome, Procedure, Task, Width, require_first_stage
from rsbench.procedures.parts.two_stage import (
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


def _listed(sizes: Any) -> Any:
    return sizes.strip("[]").split(",") if isinstance(sizes, str) else sizes


class BatchMCB(Procedure):
    """Nakayama's batch-means selection with MCB intervals; Rinott's procedure at a batch size of 1."""

    name = "batch-mcb"
    basis = "This holds in the limit of small δ and long batches."
    against_crn = OWN_VARIANCES
    compares_with_baseline = True

    batches: Count = Field(10, ge=2, description="The batches in the first stage (his m).")
    batch_size: Count | None = Field(None, ge=1, description="The observations in a batch.")
    batch_sizes: Annotated[list[Annotated[Count, Field(ge=1)]], BeforeValidator(_listed)] | None = Field(
        None, description="Or one for each system, in their order, which gives each a first stage of its own."
    )
    width: Width = Field("absolute", description="Relative makes δ a fraction of the best mean (Procedure 2).")

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if (self.batch_size is None) == (self.batch_sizes is None):
            reason = "give batch_sizes or this, not both" if self.batch_size else "missing. The observations in a batch"
            raise BadValue("batch_size", reason)
        return self

    def _sizes(self, k: int) -> Ints:
        return np.array(self.batch_sizes or [self.batch_size or 0] * k, np.int64)

    @property
    def relative(self) -> bool:
        return self.width == "relative"

    def claim(self, task: Task) -> Claim:
        return "good"

    def independent_stretch(self, outcome: Outcome, counts: Ints) -> Ints:
        return self._sizes(len(counts))

    def first_stage(self, task: Task) -> Ints:
        return self.batches * self._sizes(task.k)

    def check(self, task: Task) -> None:
        if self.batch_sizes is not None and len(self.batch_sizes) != task.k:
            raise BadValue("batch_sizes", f"expected one for each of the {task.k} systems")
        longest = self.batches * max(self.batch_sizes or [self.batch_size or 0])
        require_first_stage("batch_size" if self.batch_size else "batch_sizes", longest, self.max_run_length)

    def run(self, streams: Streams, task: Task) -> Outcome:
        sizes = self._sizes(task.k)
        first = batched_first_stage(streams, self.batches * sizes, self.batches, "batch_means")
        best = first.means.argmin()
        zone = task.delta * (abs(first.means[best]) if self.relative else 1)
        near_zero = first.means[best] ** 2 <= 4 * first.variances[best] / (self.batches * sizes[best])
        required = required_lengths(first, rinott(task.k, task.confidence, first.df), zone)
        second = second_stage(streams, first, required, self.max_run_length, sizes)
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
            batches=second.lengths // sizes,
            batch_sizes=sizes,
        )

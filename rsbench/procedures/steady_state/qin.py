"""QIN: batch means that look independent and normal, and the confidence interval made from them.

References
----------
Chen, E. J. (2009). Adapt selection procedures to process correlated and non-normal data with batch
means. Proceedings of the 2009 Winter Simulation Conference.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pydantic import Field

from rsbench.arrays import Floats, Ints
from rsbench.inputs.parameters import Count, Share
from rsbench.procedures.base import Outcome, Procedure, Task, require_first_stage
from rsbench.stats.iid_tests import chi_square_normality, mean_and_variance, von_neumann
from rsbench.stats.quantiles import t_quantile
from rsbench.streams.base import Streams, batch_means

CONSTANT_FROM = 16  # the batch size
NEVER_PASSED = "the batch means did not pass QIN's tests within max_run_length"


class Batching(NamedTuple):
    size: int
    means: Floats
    passed: bool


def schedule(streams: Streams, system: int, batches: int, max_run_length: int) -> Iterator[tuple[int, Floats]]:
    """The paper's Table 1: b batch means at each size 1, 2, 3, 4, 6, 8, 12, … of one growing series.

    Each observation is read once, into a buffer of at most 3b primitive batches of l observations.
    """
    buffer = np.empty(3 * batches)
    filled, primitive_size, primitives_in_batch = 0, 1, 1
    while batches * primitives_in_batch * primitive_size <= max_run_length:
        wanted = batches * primitives_in_batch
        buffer[filled:wanted] = streams.read_batch_means(system, wanted - filled, primitive_size)
        filled = wanted
        yield primitives_in_batch * primitive_size, batch_means(buffer[:filled], primitives_in_batch)
        if primitives_in_batch < 3:
            primitives_in_batch += 1
        else:
            filled //= 2
            buffer[:filled] = batch_means(buffer, 2)
            primitive_size, primitives_in_batch = 2 * primitive_size, 2


class QIN(Procedure):
    """The parameters and steps of §3.2, which both QIN procedures start with."""

    batches: Count = Field(180, ge=12, le=100_000, multiple_of=2, description="b, the batch means tested.")
    independence_level: Share = Field(0.9, gt=0, lt=1, description="The level of the von Neumann test.")
    normality_level: Share = Field(0.9, gt=0, lt=1, description="The level of the chi-square test.")
    normality_df: Count = Field(5, ge=1, description="The chi-square test's degrees of freedom.")

    def independent_stretch(self, outcome: Outcome, counts: Ints) -> Ints | None:
        return outcome.batch_sizes

    def check(self, task: Task) -> None:
        require_first_stage("max_run_length", self.batches, self.max_run_length, held=task.k)

    def find_batches(self, streams: Streams, system: int) -> Batching:
        """The first batch means to pass both tests, or the last tried.

        Equal means pass, but not at once: they may come from a rare event that has yet to happen.
        """
        for size, means in schedule(streams, system, self.batches, self.max_run_length):
            if (
                von_neumann(means) >= 1 - self.independence_level
                and chi_square_normality(means, self.normality_df) >= 1 - self.normality_level
                and (size >= CONSTANT_FROM or mean_and_variance(means)[1] > 0)
            ):
                return Batching(size, means, True)
        return Batching(size, means, False)


class QINInterval(QIN):
    """Chen's confidence interval for one system's mean, from QIN's batch means."""

    name = "qin-interval"
    basis = "This is approximate: on correlated output the true coverage is a few points lower."
    selects = False

    def run(self, streams: Streams, task: Task) -> Outcome:
        size, means, passed = self.find_batches(streams, 0)
        mean, variance = mean_and_variance(means)
        quantile = t_quantile((1 + task.confidence) / 2, self.batches - 1)
        half_width = quantile * math.sqrt(variance / self.batches)
        return Outcome(
            0,
            np.array([mean]),
            capped=not passed,
            note=NEVER_PASSED if not passed else "the batch means were all equal" if variance == 0 else "",
            intervals=np.array([[mean - half_width, mean + half_width]]),
            batches=np.array([self.batches]),
            batch_sizes=np.array([size]),
        )

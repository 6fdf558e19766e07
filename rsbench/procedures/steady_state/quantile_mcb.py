"""Two-stage selection on a steady-state quantile (derived).

Nakayama (2006, §7) says that his procedures extend to any estimate with a central limit theorem and an estimate of its
variance, quantiles among them, but gives no procedure. This is his §6 with a sample quantile in place of the mean.
Its variance constant comes from sectioning: the spread of the batches' quantiles about that of the whole first stage.
"""

from typing import Self

import numpy as np
from pydantic import Field

from rsbench import limits
from rsbench.arrays import Ints
from rsbench.errors import BadValue
from rsbench.inputs.parameters import Count, Number
from rsbench.procedures.base import Claim, Outcome, Precision, Procedure, RunLimit, Task, require_first_stage
from rsbench.procedures.parts.two_stage import OWN_VARIANCES, FirstStage, required_lengths
from rsbench.stats.constants import rinott
from rsbench.stats.mcb import mcb_intervals
from rsbench.streams.base import Streams

_FEWEST_IN_TAIL = 10  # observations of each batch beyond the quantile, or its spread is not the whole run's


class QuantileMCB(Procedure):
    """Selection on a percentile, with MCB intervals. The default for simulators under --statistic."""

    name = "quantile-mcb"
    basis = "This is derived, and holds in the limit of small δ and a long first stage."
    against_crn = OWN_VARIANCES
    compares_with_baseline = True

    percentile: Number = Field(95, gt=0, lt=100, description="Which percentile; --statistic sets it.")
    n0: Count = Field(20_000, ge=2, description="The first stage's length.")
    batches: Count = Field(10, ge=2, description="The batches that the first stage is cut into.")
    max_run_length: RunLimit = limits.OBSERVATIONS_HELD  # one whole run at a time is held in memory

    def for_percentile(self, percentile: float) -> Self:
        return self.model_copy(update={"percentile": percentile})

    @property
    def compared_percentile(self) -> float:
        return self.percentile

    def claim(self, task: Task) -> Claim:
        return "good"

    def independent_stretch(self, outcome: Outcome, counts: Ints) -> int:
        return self.n0 // self.batches

    def first_stage(self, task: Task) -> int:
        return self.n0

    def check(self, task: Task) -> None:
        require_first_stage("n0", self.n0, self.max_run_length)
        needed = _FEWEST_IN_TAIL * self.batches * 100 / min(self.percentile, 100 - self.percentile)
        if self.n0 < needed * (1 - 1e-9):
            raise BadValue("n0", f"this percentile needs a first stage of {needed:,.0f} or more")

    def run(self, streams: Streams, task: Task) -> Outcome:
        share = self.percentile / 100 if streams.sign > 0 else 1 - self.percentile / 100  # the streams are negated
        size, constant = self.n0 // self.batches, rinott(task.k, task.confidence, self.batches - 1)
        quantiles, variances, wanted = np.empty(task.k), np.empty(task.k), np.full(task.k, float(self.n0))
        streams.expect(lambda: wanted)
        for system in range(task.k):
            first = streams.read(system, self.n0)
            sections = np.quantile(first[: size * self.batches].reshape(-1, size), share, axis=1)
            variances[system] = size * ((sections - np.quantile(first, share)) ** 2).sum() / (self.batches - 1)
            required = required_lengths(
                FirstStage(self.n0, quantiles, variances[system : system + 1]), constant, task.delta
            )
            wanted[system] = max(self.n0, np.ceil(required[0]))
            second = streams.read(system, int(min(wanted[system], self.max_run_length)) - self.n0)
            quantiles[system] = np.quantile(np.concatenate([first, second]), share, overwrite_input=True)
        return Outcome(
            int(quantiles.argmin()),
            quantiles,
            capped=bool(wanted.max() > self.max_run_length),
            intervals=mcb_intervals(quantiles, task.delta, task.delta),
            precision=Precision(np.sqrt(variances / streams.counts), self.batches - 1),
        )

"""Two-stage MCB on the natural time scale: Procedures A, A2 and R, and their STS counterparts of §6.

References
----------
Nakayama, M. K. (2006). Selection and multiple-comparison procedures for regenerative systems.
Proceedings of the 2006 Winter Simulation Conference.
"""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rsbench.arrays import Floats, Ints
from rsbench.errors import BadValue
from rsbench.inputs.parameters import Count, Number, spelled
from rsbench.procedures.base import Claim, Outcome, Procedure, Task, Width, require_first_stage
from rsbench.procedures.parts.two_stage import (
    OWN_VARIANCES,
    ChiSquareEstimator,
    FirstStage,
    batched_first_stage,
    precision_of,
    required_lengths,
    second_stage,
)
from rsbench.stats.constants import gamma, gamma_bar, rinott
from rsbench.stats.estimators import require_batches
from rsbench.stats.mcb import mcb_intervals, smallest_of_others
from rsbench.stats.regenerative import regenerative_variance
from rsbench.streams.base import Streams

_Constant = Literal["gamma", "gamma_bar"]
_NEAR_TIE = (
    "the first-stage means are tied, or so close that a width relative to their difference "
    "cannot be reached within max_run_length"
)


class _NaturalTimeMCB(Procedure):
    basis = "This holds in the limit of small δ and a long first stage."
    against_crn = OWN_VARIANCES
    compares_with_baseline = True

    n0: Count | None = Field(None, ge=2, description="T₀, the first stage's length; or give zeta and lambda.")
    zeta: Number | None = Field(None, gt=0, description="ζ in T₀ = ζ·δ^(−λ).")
    lambda_: Number | None = Field(None, gt=0, le=2, alias="lambda", description="λ in T₀ = ζ·δ^(−λ).")
    width: Width = Field("absolute", description="Relative makes δ a fraction of each difference (Procedure R).")

    @model_validator(mode="after")
    def _one_first_stage(self) -> Self:
        for key, value in (("zeta", self.zeta), ("lambda", self.lambda_)):
            if (value is None) == (self.n0 is None):
                raise BadValue(key, "the first stage needs either n0, or both zeta and lambda")
        return self

    @property
    def relative(self) -> bool:
        return self.width == "relative"

    def indifference_zone(self, delta: float, best_mean: float) -> float | None:
        return None if self.relative else delta

    def claim(self, task: Task) -> Claim:
        return "good"

    def first_stage(self, task: Task) -> int:
        return self.first_stage_length(task)

    def independent_stretch(self, outcome: Outcome, counts: Ints) -> Ints | int | None:
        """Cycles need no batches, but a first stage must be long: its tenths should be nearly independent."""
        return max(1, outcome.first_look // getattr(self, "batches", 10)) if outcome.first_look else None

    def first_stage_length(self, task: Task) -> int:
        if self.zeta is None or self.lambda_ is None:
            return self.n0 or 0
        return max(2, math.ceil(self.zeta * task.delta**-self.lambda_ * (1 - 1e-12)))

    @property
    def _first_stage_key(self) -> str:
        return "n0" if self.n0 else "zeta"

    def check(self, task: Task) -> None:
        require_first_stage(self._first_stage_key, self.first_stage_length(task), self.max_run_length)

    def _widths(self, means: Floats, delta: float) -> Floats | float:
        return delta * np.abs(means - smallest_of_others(means)) if self.relative else delta

    def _finish(self, streams: Streams, task: Task, first: FirstStage, constant: float) -> Outcome:
        """Steps 3 to 6."""
        required = required_lengths(first, constant, self._widths(first.means, task.delta))
        second = second_stage(streams, first, required, self.max_run_length)
        widths = self._widths(second.means, task.delta)
        return Outcome(
            int(second.means.argmin()),
            second.means,
            second.capped,
            note=_NEAR_TIE if second.capped and self.relative else "",
            intervals=mcb_intervals(second.means, widths, widths),
            precision=precision_of(first, second),
            first_look=self.first_stage_length(task),
        )


class RegenerativeMCB(_NaturalTimeMCB):
    """Nakayama's selection with MCB intervals, from regenerative cycles."""

    name = "regenerative-mcb"
    needs_cycles = True

    constant: Annotated[_Constant, spelled(_Constant)] = Field(
        "gamma", description="γ, or the smaller γ̄, which needs a first stage that is short beside the run."
    )

    @model_validator(mode="after")
    def _negligible_first_stage(self) -> Self:
        if self.constant == "gamma_bar" and self.lambda_ == 2:
            raise BadValue(
                "constant", "γ̄ is valid only for lambda < 2, where the first stage becomes negligible (Theorem 1(iii))"
            )
        return self

    def run(self, streams: Streams, task: Task) -> Outcome:
        length = self.first_stage_length(task)
        streams.expect(lambda: np.full(task.k, length))
        means, variances, cycles = np.empty(task.k), np.empty(task.k), np.empty(task.k)
        for system in range(task.k):
            series, starts = streams.read_cycles(system, length)
            means[system] = series.mean()
            variances[system], cycles[system] = regenerative_variance(series, starts)
        if cycles.min() < 2:
            note = f"a first stage of {length:,} held fewer than two whole cycles of some system; lengthen it"
            return Outcome(int(means.argmin()), means, True, note)
        constant = (gamma if self.constant == "gamma" else gamma_bar)(task.k, task.confidence)
        return self._finish(streams, task, FirstStage(length, means, variances), constant)


class STSMCB(_NaturalTimeMCB):
    """Nakayama's selection with MCB intervals, from standardized time series."""

    name = "sts-mcb"

    batches: Count = Field(10, ge=1, description="The batches that the first stage is cut into.")
    estimator: ChiSquareEstimator = Field("batch_means", description="The estimator of the variance constant.")

    def check(self, task: Task) -> None:
        super().check(task)
        length = self.first_stage_length(task)
        key = "batches" if "batches" in self.model_fields_set else self._first_stage_key
        require_batches(length, length // self.batches, self.estimator, key)

    def run(self, streams: Streams, task: Task) -> Outcome:
        first = batched_first_stage(streams, self.first_stage_length(task), self.batches, self.estimator)
        return self._finish(streams, task, first, rinott(task.k, task.confidence, first.df))

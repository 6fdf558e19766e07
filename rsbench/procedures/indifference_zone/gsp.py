"""The good selection procedure, GSP: rounds of screening, and then Rinott's procedure on the survivors (secondary).

Each half has half of the error. After a first stage of n0, with ν = n0 − 1, system i gets up to `rounds` batches of
b_i = ⌈batch·S_i/mean S⌉, which would bring it to N_i = n0 + rounds·b_i. After the first stage and after each round,
system i goes if, for some l that was alive at the start of that round,

    (mean_i − mean_l)/(S_i²/n_i + S_l²/n_l) > η·√(ν/(S_i²/N_i + S_l²/N_l)).

Rinott's constant is for the original k. The paper spreads the screening over many computers, each of which compares
only some of the pairs. Here every pair is compared.

If `batch` is not given, the rounds bring a system of average variance to the length that Rinott's procedure asks of
it (derived). Like b_i, that depends on the first stage's variances alone, which the proof takes as given.

References
----------
Ni, E. C., D. F. Ciocan, S. G. Henderson and S. R. Hunter (2017), known here only through other implementations.
"""

import math

import numpy as np
from pydantic import Field

from rsbench import limits
from rsbench.arrays import Flags, Floats, Ints
from rsbench.compiled import kernel
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import Claim, Outcome, Task, leader
from rsbench.procedures.parts.independent import ProvedProcedure, means_of, variances_of
from rsbench.procedures.parts.two_stage import OWN_VARIANCES, FirstStage, required_lengths, second_stage
from rsbench.stats.constants import gsp_eta, rinott
from rsbench.streams.base import Streams


class GSP(ProvedProcedure):
    """Screens in rounds, and finishes the survivors by Rinott's procedure. It suits many systems, most of them poor."""

    name = "gsp"
    against_crn = OWN_VARIANCES

    batch: Count | None = Field(
        None,
        ge=1,
        le=limits.RUN_LENGTH,
        description="A round's observations of an average system. By default the rounds add up to Rinott's length.",
    )
    rounds: Count = Field(10, ge=1, le=10_000, description="The most rounds of screening after the first stage.")

    def claim(self, task: Task) -> Claim:
        return "good"

    def run(self, streams: Streams, task: Task) -> Outcome:
        confidence = (1 + task.confidence) / 2
        rows = self.read_first_stage(streams)
        first = FirstStage(self.n0, means_of(rows), variances_of(rows), self.n0 - 1)
        required = required_lengths(first, rinott(task.k, confidence, first.df), task.delta)
        batches = self._batches(first.variances, required)
        streams.expect(lambda: np.maximum(required, self.n0 + self.rounds * batches))

        means, kept = self._screen(streams, first, batches, gsp_eta(task.k, confidence, first.df))
        if kept.sum() == 1:
            return Outcome(int(kept.argmax()), means, could_be_best=kept)

        screened = first._replace(length=streams.counts.copy(), means=means)
        last = second_stage(streams, screened, np.where(kept, required, 0), self.max_run_length)
        return Outcome(leader(last.means, np.flatnonzero(kept)), last.means, last.capped, could_be_best=kept)

    def _batches(self, variances: Floats, required: Floats) -> Ints:
        """Each b_i. If the rounds would pass `max_run_length`, the batches all shrink in proportion."""
        sds = np.sqrt(variances)
        if not sds.any():
            return np.zeros(len(sds), np.int64)
        batch = self.batch or max(1, (required.mean() - self.n0) / self.rounds)
        most = (self.max_run_length - self.n0) // self.rounds
        sizes = np.ceil(np.minimum(batch * sds / sds.mean(), most * sds / sds.max()))
        return np.asarray(np.minimum(sizes, most), np.int64)

    def _screen(self, streams: Streams, first: FirstStage, batches: Ints, eta: float) -> tuple[Floats, Flags]:
        """Run the rounds. Returns every system's mean, and flags on the survivors."""
        means, alive = first.means.copy(), np.arange(streams.k)
        final_errors = first.variances / (self.n0 + self.rounds * batches)
        for round_ in range(self.rounds + 1):
            if round_ > 0:
                _add_batch(streams, alive, batches, means)
            alive = alive[np.argsort(means[alive], kind="stable")]
            errors = first.variances[alive] / streams.counts[alive]
            beaten = _beaten(means[alive], errors, final_errors[alive], eta * math.sqrt(first.df))
            streams.stop(alive[beaten])
            alive = alive[~beaten]
            if len(alive) == 1:
                break
        return means, ~streams.stopped


def _add_batch(streams: Streams, alive: Ints, batches: Ints, means: Floats) -> None:
    """Read a batch of each survivor, and update its mean. Those with batches of one size are read side by side."""
    sizes = batches[alive]
    for size in np.unique(sizes[sizes > 0]).tolist():
        systems = alive[sizes == size]
        sums = streams.read_sums(systems, size)
        means[systems] += (sums - size * means[systems]) / streams.counts[systems]


@kernel
def _beaten(means: Floats, errors: Floats, final_errors: Floats, scale: float) -> Flags:
    """Flags on the systems that go, given in order of mean with their S²/n and S²/N. `scale` is η√ν.

    Rivals are tried from the best on, until the gap is too small for any rival to win by.
    """
    beaten = np.zeros(len(means), np.bool_)
    least_error, most_final_error = errors.min(), final_errors.max()
    for i in range(len(means)):
        least_gap = scale * (errors[i] + least_error) / math.sqrt(final_errors[i] + most_final_error)
        for rival in range(i):
            gap, error = means[i] - means[rival], errors[i] + errors[rival]
            if gap == 0 or gap < least_gap:
                break
            if error == 0 or gap * math.sqrt(final_errors[i] + final_errors[rival]) > scale * error:
                beaten[i] = True
                break
    return beaten

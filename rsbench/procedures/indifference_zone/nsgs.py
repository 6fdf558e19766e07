"""NSGS: screen out the clear losers, then run Rinott's procedure on the rest (secondary).

References
----------
Nelson, B. L., J. Swann, D. Goldsman and W. Song (2001), known here only through other implementations.
"""

import numpy as np

from rsbench.arrays import Flags, Floats
from rsbench.procedures.base import Claim, Outcome, Task, leader
from rsbench.procedures.parts.independent import ProvedProcedure, variances_of
from rsbench.procedures.parts.two_stage import OWN_VARIANCES, FirstStage, required_lengths, second_stage
from rsbench.stats.constants import rinott
from rsbench.stats.quantiles import t_quantile
from rsbench.streams.base import Streams


class NSGS(ProvedProcedure):
    """Subset selection and then Rinott's procedure, each with half of the error."""

    name = "nsgs"
    against_crn = OWN_VARIANCES

    def claim(self, task: Task) -> Claim:
        return "good"

    def run(self, streams: Streams, task: Task) -> Outcome:
        confidence = (1 + task.confidence) / 2
        rows = self.read_first_stage(streams)
        first = FirstStage(self.n0, rows.mean(axis=1), variances_of(rows), self.n0 - 1)

        quantile = t_quantile(confidence ** (1 / (task.k - 1)), first.df)
        kept = _subset(first.means, first.variances / self.n0, quantile)
        streams.stop(np.flatnonzero(~kept))
        if kept.sum() == 1:
            return Outcome(int(kept.argmax()), first.means, could_be_best=kept)

        required = required_lengths(first, rinott(task.k, confidence, first.df), task.delta)  # h is for the original k
        second = second_stage(streams, first, np.where(kept, required, 0), self.max_run_length)
        return Outcome(leader(second.means, np.flatnonzero(kept)), second.means, second.capped, could_be_best=kept)


def _subset(means: Floats, errors: Floats, quantile: float) -> Flags:
    """Those that no other system beats by more than t·√((S_i² + S_l²)/n0).

    A system that another betters in both mean and variance beats no more than that one does, so it is passed over.
    """
    order = np.argsort(means)
    kept = np.ones(len(means), np.bool_)
    for other in order[errors[order] == np.minimum.accumulate(errors[order])]:
        kept &= means <= means[other] + quantile * np.sqrt(errors + errors[other])
    return kept

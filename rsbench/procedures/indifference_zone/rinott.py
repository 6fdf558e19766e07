"""Rinott's two-stage procedure (secondary: from other implementations, not from the paper).

References
----------
Rinott, Y. (1978). On two-stage selection procedures and related probability-inequalities. Communications in
Statistics, Theory and Methods A7, 799–811.
"""

from rsbench.procedures.base import Claim, Outcome, Task
from rsbench.procedures.parts.independent import ProvedProcedure, variances_of
from rsbench.procedures.parts.two_stage import OWN_VARIANCES, FirstStage, precision_of, required_lengths, second_stage
from rsbench.stats.constants import rinott
from rsbench.stats.mcb import mcb_intervals
from rsbench.streams.base import Streams


class Rinott(ProvedProcedure):
    """Two stages, with each system's run set by its own variance."""

    name = "rinott"
    against_crn = OWN_VARIANCES
    compares_with_baseline = True

    def claim(self, task: Task) -> Claim:
        return "good"

    def run(self, streams: Streams, task: Task) -> Outcome:
        rows = self.read_first_stage(streams)
        first = FirstStage(self.n0, rows.mean(axis=1), variances_of(rows), self.n0 - 1)
        required = required_lengths(first, rinott(task.k, task.confidence, first.df), task.delta)  # h²S²/δ²
        second = second_stage(streams, first, required, self.max_run_length)
        intervals = mcb_intervals(second.means, task.delta, task.delta)
        best = int(second.means.argmin())
        return Outcome(best, second.means, second.capped, intervals=intervals, precision=precision_of(first, second))

"""The textbook's way to choose from a record of replications, for `whole-record` to be measured against."""

import numpy as np
from pydantic import Field
from scipy import special

from rsbench import Outcome, Procedure, Streams, Task


class PairedT(Procedure):
    """One-sided paired t tests, each at a level of α/(k − 1). The leader is chosen if no rival can beat it by δ."""

    basis = ""
    against_crn = ""
    needs_delta = False
    length: int = Field(ge=2, description="The replications of each system.")

    def run(self, streams: Streams, task: Task) -> Outcome:
        rows = streams.read_rows(range(task.k), self.length)
        best = int(rows.mean(axis=1).argmin())
        differences = rows - rows[best]
        quantile = -special.stdtrit(self.length - 1, (1 - task.confidence) / (task.k - 1))
        lower = differences.mean(axis=1) - quantile * differences.std(axis=1, ddof=1) / np.sqrt(self.length)
        decided = (np.delete(lower, best) > -task.delta).all()
        return Outcome(best, rows.mean(axis=1), capped=not decided, could_be_best=lower <= 0)

"""Equal allocation: the same number of observations of every system, and then the best mean."""

import numpy as np

from rsbench.procedures.base import Outcome, Task
from rsbench.procedures.parts.budgeted import BudgetedProcedure
from rsbench.streams.base import Streams


class Equal(BudgetedProcedure):
    """Spends a fixed budget evenly."""

    name = "equal"
    against_crn = ""

    def check(self, task: Task) -> None:
        self.require_budget(task, task.k, "one of each system")

    def run(self, streams: Streams, task: Task) -> Outcome:
        share = self.total(task) // task.k
        length = min(share, self.max_run_length)
        streams.expect(lambda: np.full(task.k, length))
        means = streams.read_sums(np.arange(task.k), length) / length
        return Outcome(int(means.argmin()), means, capped=length < share)

"""`auto` for independent replications. The race itself is in `parts/replication_race.py`."""

from rsbench.procedures.base import (
    EMPIRICAL,
    Claim,
    Outcome,
    Procedure,
    Task,
    Width,
    require_budget,
    require_first_stage,
)
from rsbench.procedures.parts.rare_events import what_could_be_missed
from rsbench.procedures.parts.replication_race import race
from rsbench.streams.base import Streams


class AutoReplications(Procedure):
    """What `auto` does on independent replications. `Auto` declares and checks the parameters."""

    basis = EMPIRICAL
    against_crn = ""
    needs_delta = False
    takes_constraints = True

    min_run_length: int | None = None
    budget: int | None = None
    width: Width | None = None

    @property
    def relative(self) -> bool:
        return self.width == "relative"

    def claim(self, task: Task) -> Claim:
        return "good" if task.delta else "subset"

    def check(self, task: Task) -> None:
        require_first_stage("max_run_length", 2, self.max_run_length)
        require_budget(self.budget, 2 * task.k, "a first look at 2 of each system")

    def assumption(self, task: Task, outcome: Outcome) -> str:
        return what_could_be_missed(outcome, task.confidence)

    def run(self, streams: Streams, task: Task) -> Outcome:
        return race(streams, task, self.min_run_length, self.budget, self.max_run_length, self.relative)

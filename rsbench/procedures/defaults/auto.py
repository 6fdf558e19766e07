"""`auto`: one name for the default procedures: on long runs, on replications, and under several goals."""

from typing import Self

from pydantic import Field

from rsbench import limits
from rsbench.errors import BadValue
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import EMPIRICAL, NO_RELATIVE_WIDTH, Claim, Outcome, Procedure, Task, Width
from rsbench.procedures.defaults.auto_replications import AutoReplications
from rsbench.procedures.defaults.auto_runs import SHORTEST, AutoRuns
from rsbench.procedures.defaults.front import Front
from rsbench.streams.base import Streams


class Auto(Procedure):
    """Needs only the goal, δ and the confidence. The default for your own simulators."""

    name = "auto"
    averages_rows = True
    basis = EMPIRICAL
    against_crn = ""
    takes_constraints = True
    takes_goals = True

    min_run_length: Count | None = Field(
        None,
        ge=SHORTEST,
        le=limits.RUN_LENGTH,
        description="A run within which whatever matters recurs many times. By default 10,000, or 10 replications.",
    )
    budget: Count | None = Field(
        None,
        ge=1,
        description="The most observations in all. For replications it is 200 × k by default, or 10,000 × k with δ.",
    )
    independent: bool | None = Field(None, description="True takes each observation for an independent replication.")
    width: Width | None = Field(None, description="For replications, relative makes δ a fraction of the best mean.")

    def on_replications(self, task: Task) -> bool:
        return bool(self.independent or task.independent)

    def method(self, task: Task) -> Procedure:
        """The procedure that does the work for this task, with those of the parameters that it has."""
        kind: type[Procedure] = AutoRuns
        if task.goals:
            kind = Front
        elif self.on_replications(task):
            kind = AutoReplications
        return kind.model_construct(**{name: value for name, value in self if name in kind.model_fields})

    def floor(self, task: Task) -> int:
        """The length of a long run at the first look."""
        return AutoRuns.model_construct(**dict(self)).least_run_length(task)

    @property
    def relative(self) -> bool:
        return self.width == "relative"

    def with_relative_delta(self, task: Task) -> Self:
        if not self.on_replications(task):
            raise BadValue("delta", NO_RELATIVE_WIDTH)
        return super().with_relative_delta(task)

    def wants_delta(self, task: Task) -> bool:
        return self.method(task).wants_delta(task)

    def claim(self, task: Task) -> Claim:
        return self.method(task).claim(task)

    def least_run_length(self, task: Task) -> int | None:
        return self.method(task).least_run_length(task)

    def check(self, task: Task) -> None:
        method = self.method(task)
        method.check(task)
        if self.relative and not method.relative:
            raise BadValue("width", "on runs, auto needs δ in the output's units; batch-mcb has a relative width")

    def assumption(self, task: Task, outcome: Outcome) -> str:
        return self.method(task).assumption(task, outcome)

    def run(self, streams: Streams, task: Task) -> Outcome:
        return self.method(task).run(streams, task)

"""What the fixed-budget procedures share. They never overspend, and claim no probability."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from rsbench import limits
from rsbench.arrays import Floats, Ints
from rsbench.errors import BadValue
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import Procedure, Task, require_budget
from rsbench.streams.base import Streams

_SYSTEMS_AT_ONCE = 500


class BudgetedProcedure(Procedure):
    basis = ""
    needs_delta = False

    budget: Count | None = Field(None, ge=1, le=limits.RUN_LENGTH, description="The observations to spend in all.")
    budget_each: Count | None = Field(None, ge=1, le=limits.RUN_LENGTH, description="Or that budget over k.")

    @model_validator(mode="after")
    def _one_budget(self) -> Self:
        if (self.budget is None) == (self.budget_each is None):
            raise BadValue("budget", "give either budget, in all, or budget_each, a system's share")
        return self

    def total(self, task: Task) -> int:
        return self.budget or (self.budget_each or 0) * task.k

    def require_budget(self, task: Task, needed: int, what: str) -> None:
        require_budget(self.total(task), needed, what, "budget" if self.budget else "budget_each")


def read_sums_in_groups(streams: Streams, systems: Ints, n: int) -> Floats:
    """The sum of the next `n` observations of each system, at a cost that stays in proportion to their number."""
    starts = range(0, len(systems), _SYSTEMS_AT_ONCE)
    return np.concatenate([streams.read_sums(systems[start : start + _SYSTEMS_AT_ONCE], n) for start in starts])

"""What the procedures for independent normal replications share."""

from typing import Self

import numpy as np
from pydantic import Field

from rsbench.arrays import Floats, Ints
from rsbench.errors import BadValue
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import PROVED, Outcome, Procedure, Task, require_first_stage
from rsbench.streams.base import Streams


class ProvedProcedure(Procedure):
    """A first stage of n0 from every system gives the variances, once and for all."""

    basis = PROVED

    n0: Count = Field(20, ge=2, description="The first stage's length.")

    def independent_stretch(self, outcome: Outcome, counts: Ints) -> int:
        return 1

    def first_stage(self, task: Task) -> int:
        return self.n0

    def check(self, task: Task) -> None:
        require_first_stage("n0", self.n0, self.max_run_length, held=task.k)

    def within_budget(self, budget: int, task: Task) -> Self:
        if budget < (needed := task.k * self.n0):
            raise BadValue("budget", f"needs at least {needed:,}, for a first stage of n0 = {self.n0:,} of each system")
        return super().within_budget(budget, task)

    def read_first_stage(self, streams: Streams) -> Floats:
        streams.expect(lambda: np.full(streams.k, self.n0))
        return streams.read_rows(range(streams.k), self.n0)


def means_of(rows: Floats) -> Floats:
    """Exactly its value for a row that does not vary."""
    return np.asarray(rows[:, 0] + (rows - rows[:, :1]).mean(axis=1))


def variances_of(rows: Floats) -> Floats:
    """Exactly 0 for a row that does not vary."""
    return np.asarray((rows - rows[:, :1]).var(axis=1, ddof=1))


def variances_of_differences(products: Floats, df: int) -> Floats:
    """S² for every pair, from the sums of products of the systems' deviations from their means."""
    squares = products.diagonal()
    variances = np.add.outer(squares, squares)
    variances -= 2 * products
    return np.asarray(np.maximum(variances, 0, out=variances) / df)

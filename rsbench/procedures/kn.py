"""KN and KN+: fully sequential selection with variances from the first stage.

Both follow the standard textbook forms.

References
----------
Kim, S.-H. and B. L. Nelson (2001). A fully sequential procedure for indifference-zone selection in
simulation. ACM Transactions on Modeling and Computer Simulation 11(3), 251–273.

Goldsman, D., S.-H. Kim, W. S. Marshall and B. L. Nelson (2002). Ranking and selection for steady-state
simulation: procedures and perspectives. INFORMS Journal on Computing 14, 2–19.
"""

import math

import numpy as np
from pydantic import Field

from rsbench.arrays import Floats, Ints
from rsbench.compiled import kernel
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import PROVED, Outcome, Procedure, Task, require_few_pairs, require_first_stage
from rsbench.procedures.screening import Race, h_squared
from rsbench.stats.estimators import Estimator, estimate_variance, require_batches
from rsbench.streams.base import Streams


class KN(Procedure):
    """Kim and Nelson's sequential screening, for independent observations."""

    name = "kn"
    basis = PROVED
    against_crn = ""

    n0: Count = Field(20, ge=2, description="The first stage's length.")

    def independent_stretch(self, outcome: Outcome, counts: Ints) -> int:
        return 1

    def first_stage(self, task: Task) -> int:
        return self.n0

    def check(self, task: Task) -> None:
        require_few_pairs(task, self.name)
        require_first_stage("n0", self.n0, self.max_run_length, held=task.k)

    def run(self, streams: Streams, task: Task) -> Outcome:
        race = Race(streams, task.delta, self.n0)
        beta = (1 - task.confidence) / (task.k - 1)
        scale = h_squared(beta, self.n0 - 1) / (2 * task.delta)
        race.reach, race.pairs = _pairwise_reach(race.first_stage, scale)
        return race.run(self.max_run_length)


@kernel
def _pairwise_reach(first_stage: Floats, scale: float) -> tuple[Floats, Floats]:
    """`scale` times the variance of each pair's differences, split into shares and a remainder ≥ 0."""
    k, n0 = first_stage.shape
    means = first_stage.sum(axis=1) / n0
    pairs, shares = np.zeros((k, k)), np.full(k, math.inf)
    for i in range(k):
        for j in range(i):
            squares = 0.0
            for t in range(n0):
                squares += (first_stage[i, t] - first_stage[j, t] - (means[i] - means[j])) ** 2
            pairs[i, j] = pairs[j, i] = scale * squares / (n0 - 1)
            shares[i], shares[j] = min(shares[i], pairs[i, j] / 2), min(shares[j], pairs[i, j] / 2)
    for i in range(k):
        for j in range(k):
            pairs[i, j] -= shares[i] + shares[j]
    return shares, pairs


class KNPlus(Procedure):
    """KN for autocorrelated output: each variance constant is estimated once, from the first stage."""

    name = "kn+"
    basis = "This holds in the limit of long batches; with short ones the true probability is lower."

    n0: Count = Field(ge=2, description="The first stage's length.")
    batch_size: Count = Field(ge=1, description="m, the batch size in the first stage.")
    estimator: Estimator = Field("weighted_area", description="The estimator of the variance constant.")

    def independent_stretch(self, outcome: Outcome, counts: Ints) -> int:
        return self.batch_size

    def first_stage(self, task: Task) -> int:
        return self.n0

    def check(self, task: Task) -> None:
        require_batches(self.n0, self.batch_size, self.estimator)
        require_first_stage("n0", self.n0, self.max_run_length, held=task.k)

    @staticmethod
    def beta(task: Task) -> float:
        """β = 1 − (1 − α)^(1/(k − 1)), the error allowed to each pair."""
        return -math.expm1(math.log(task.confidence) / (task.k - 1))

    def run(self, streams: Streams, task: Task) -> Outcome:
        race = Race(streams, task.delta, self.n0)
        for system, series in enumerate(race.first_stage):
            variance, df = estimate_variance(series, self.batch_size, self.estimator)
            race.reach[system] = h_squared(self.beta(task), df) * variance / (2 * task.delta)
        return race.run(self.max_run_length)

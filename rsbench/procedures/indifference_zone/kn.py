"""KN and KN+: fully sequential selection with variances from the first stage.

Both follow the standard textbook forms.

References
----------
Kim, S.-H. and B. L. Nelson (2001). A fully sequential procedure for indifference-zone selection in
simulation. ACM Transactions on Modeling and Computer Simulation 11(3), 251–273.

Goldsman, D., S.-H. Kim, W. S. Marshall and B. L. Nelson (2002). Ranking and selection for steady-state
simulation: procedures and perspectives. INFORMS Journal on Computing 14, 2–19.
"""

import itertools
import math

import numpy as np
from pydantic import Field

from rsbench.arrays import Floats, Ints
from rsbench.compiled import kernel
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import Outcome, Procedure, Task, require_few_pairs, require_first_stage
from rsbench.procedures.parts.independent import ProvedProcedure
from rsbench.procedures.parts.screening import Race, h_squared
from rsbench.stats.estimators import Estimator, estimate_variance, require_batches
from rsbench.streams.base import Streams

MOST_SYSTEMS_UNDER_CRN = 200  # since every pair's differences are a series to estimate from


class KN(ProvedProcedure):
    """Kim and Nelson's sequential screening, for independent observations."""

    name = "kn"
    against_crn = ""

    def check(self, task: Task) -> None:
        require_few_pairs(task, self.name)
        super().check(task)

    def run(self, streams: Streams, task: Task) -> Outcome:
        beta = (1 - task.confidence) / (task.k - 1)
        return paired_race(streams, task.delta, self.n0, h_squared(beta, self.n0 - 1)).run(self.max_run_length)


def paired_race(streams: Streams, delta: float, n0: int, h2: float) -> Race:
    """A race in which each pair's reach is h²S²/(2δ), with S² the first-stage variance of its differences."""
    race = Race(streams, delta, n0)
    race.reach, race.pairs = _pairwise_reach(race.first_stage, h2 / (2 * delta))
    return race


@kernel
def _pairwise_reach(first_stage: Floats, scale: float) -> tuple[Floats, Floats]:
    """`scale` times the variance of each pair's differences, split into shares and a remainder ≥ 0."""
    k, n0 = first_stage.shape
    across = np.empty((n0, k))  # deviations, with the systems side by side so that the pairs are summed together
    pairs, shares = np.zeros((k, k)), np.empty(k)
    for i in range(k):
        shares[i], mean = math.inf, first_stage[i].sum() / n0
        for t in range(n0):
            across[t, i] = first_stage[i, t] - mean
    for i in range(k):
        squares = pairs[i]
        for t in range(n0):
            own, others = across[t, i], across[t]
            for j in range(i):
                squares[j] += (own - others[j]) ** 2
        for j in range(i):
            pairs[i, j] = pairs[j, i] = scale * squares[j] / (n0 - 1)
            shares[i], shares[j] = min(shares[i], pairs[i, j] / 2), min(shares[j], pairs[i, j] / 2)
    for i in range(k):  # then each takes all that its closest pair leaves, since larger shares screen out more steps
        most = math.inf
        for j in range(k):
            most = most if j == i else min(most, pairs[i, j] - shares[j])
        shares[i] = most
    for i in range(k):
        for j in range(k):
            pairs[i, j] = max(0.0, pairs[i, j] - shares[i] - shares[j])
    return shares, pairs


class KNPlus(Procedure):
    """KN for autocorrelated output: each variance constant is estimated once, from the first stage."""

    name = "kn+"
    basis = "This holds in the limit of long batches; with short ones the true probability is lower."
    against_crn = ""

    n0: Count = Field(ge=2, description="The first stage's length.")
    batch_size: Count = Field(ge=1, description="m, the batch size in the first stage.")
    estimator: Estimator = Field("weighted_area", description="The estimator of the variance constant.")

    def independent_stretch(self, outcome: Outcome, counts: Ints) -> int:
        return self.batch_size

    def first_stage(self, task: Task) -> int:
        return self.n0

    def check(self, task: Task) -> None:
        if task.crn:
            require_few_pairs(task, self.name, MOST_SYSTEMS_UNDER_CRN)
        require_batches(self.n0, self.batch_size, self.estimator)
        require_first_stage("n0", self.n0, self.max_run_length, held=task.k)

    @staticmethod
    def beta(task: Task) -> float:
        """The error allowed to each pair: 1 − (1 − α)^(1/(k − 1)), or α/(k − 1) if the systems are dependent."""
        if task.crn:
            return (1 - task.confidence) / (task.k - 1)
        return -math.expm1(math.log(task.confidence) / (task.k - 1))

    def run(self, streams: Streams, task: Task) -> Outcome:
        race = Race(streams, task.delta, self.n0)
        if task.crn:
            self.reach_from_differences(race, task, race.alive, race.first_stage, self.batch_size)
        for system, series in enumerate([] if task.crn else race.first_stage):
            variance, df = estimate_variance(series, self.batch_size, self.estimator)
            race.reach[system] = h_squared(self.beta(task), df) * variance / (2 * task.delta)
        return race.run(self.max_run_length)

    def reach_from_differences(self, race: Race, task: Task, alive: Ints, series: Floats, batch_size: int) -> None:
        """Under common random numbers, the variance constant of each pair's differences replaces V_i + V_l."""
        race.pairs = race.pairs if race.pairs.size else np.zeros((task.k, task.k))
        for (i, one), (j, other) in itertools.combinations(zip(alive.tolist(), series, strict=True), 2):
            variance, df = estimate_variance(one - other, batch_size, self.estimator)
            race.pairs[i, j] = race.pairs[j, i] = h_squared(self.beta(task), df) * variance / (2 * task.delta)

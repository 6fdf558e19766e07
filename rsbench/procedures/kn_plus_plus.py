"""KN++: KN+ that keeps re-estimating the variance constants from all r observations so far.

While m² > r it keeps the batch size m and re-estimates at each multiple of m. After an estimate with
m² ≤ r, the next uses m = ⌊√r⌋ + 1, at r = m² (inferred from the published results).

References
----------
Goldsman, D., S.-H. Kim, W. S. Marshall and B. L. Nelson (2002). Ranking and selection for steady-state
simulation: procedures and perspectives. INFORMS Journal on Computing 14, 2–19.
"""

import math

import numpy as np
from pydantic import Field

from rsbench.arrays import Floats, Ints
from rsbench.compiled import kernel
from rsbench.procedures.base import Outcome, RunLimit, Task
from rsbench.procedures.kn import KNPlus
from rsbench.procedures.screening import Race, h_squared, scan
from rsbench.stats.estimators import ESTIMATORS, OVERLAPPING, add_batches, degrees_of_freedom, from_tally
from rsbench.stats.rebatching import STRIDE, extend_table, rebatch
from rsbench.systems.streams import Streams

# The schedule: r at the next estimate, its batch size, the size at the last, and r in the moment tables.
DUE, BATCH_SIZE, LAST_BATCH_SIZE, COVERED = range(4)


class KNPlusPlus(KNPlus):
    """KN+ with variance estimates, and then batches, that grow with the run."""

    name = "kn++"

    grow_batches: bool = Field(True, description="False holds the batch size fixed for the whole run.")
    max_run_length: RunLimit = 20_000_000  # the survivors' observations stay in memory

    def run(self, streams: Streams, task: Task) -> Outcome:
        race = Race(streams, task.delta, self.n0)
        history = _History(race.first_stage)
        centres, tallies = race.sums / (self.n0 - 1), np.zeros((task.k, 4))
        schedule = np.array([self.n0, self.batch_size, self.batch_size, 0])
        settings = task.delta, self.beta(task), ESTIMATORS.index(self.estimator), self.grow_batches

        def step(block: Floats, alive: Ints, before: int) -> None:
            history.reserve(alive, before, before + block.shape[1])
            _estimate_and_scan(
                block, alive, before, race.sums, race.reach, race.pairs, race.ended,
                history.rows, history.series, history.moments, centres, tallies, schedule, *settings,
            )  # fmt: skip

        return race.run(self.max_run_length, step)


class _History:
    """Every observation of the survivors, and room for their moment tables. `rows` maps systems to rows."""

    def __init__(self, first_stage: Floats) -> None:
        k, n0 = first_stage.shape
        self.rows = np.arange(k)
        self.series = first_stage
        self.moments = np.empty((k, n0 // STRIDE, 4))

    def reserve(self, alive: Ints, length: int, wanted: int) -> None:
        """Make room for `wanted` observations, dropping the eliminated systems if it has to move."""
        if wanted > self.series.shape[1]:
            series = np.empty((len(alive), 2 * wanted))
            moments = np.empty((len(alive), 2 * wanted // STRIDE, 4))
            _move(alive, length, self.rows, self.series, self.moments, series, moments)
            self.series, self.moments = series, moments


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for t in range(len(source)):  # several times faster than numba's slice assignment
        target[t] = source[t]


@kernel
def _move(
    alive: Ints, length: int, rows: Ints, series: Floats, moments: Floats, new_series: Floats, new_moments: Floats
) -> None:
    for row, i in enumerate(alive):
        _copy(series[rows[i], :length], new_series[row])
        _copy(moments[rows[i]].ravel()[: length // STRIDE * 4], new_moments[row].ravel())
        rows[i] = row


@kernel
def _estimate(series: Floats, moments: Floats, centre: float, tally: Floats, schedule: Ints, estimator: int) -> None:
    """Bring one system's tally up to the whole series, at the scheduled batch size."""
    batch_size = schedule[BATCH_SIZE]
    if batch_size != schedule[LAST_BATCH_SIZE]:
        tally[:] = 0
        if estimator != OVERLAPPING:
            extend_table(series, centre, moments, schedule[COVERED])
            rebatch(series, centre, moments, batch_size, estimator, tally)
            return
    add_batches(series, centre, batch_size, estimator, tally)


@kernel
def _schedule_next(schedule: Ints, grow_batches: bool) -> None:
    r, batch_size = schedule[DUE], schedule[BATCH_SIZE]
    if batch_size != schedule[LAST_BATCH_SIZE]:
        schedule[COVERED] = r
    schedule[LAST_BATCH_SIZE] = batch_size
    if grow_batches and batch_size**2 <= r:
        schedule[BATCH_SIZE] = int(math.sqrt(r)) + 1
        schedule[DUE] = schedule[BATCH_SIZE] ** 2
    else:
        schedule[DUE] = (r // batch_size + 1) * batch_size


@kernel
def _estimate_and_scan(
    block: Floats, alive: Ints, before: int, sums: Floats, reach: Floats, pairs: Floats, ended: Ints,
    rows: Ints, series: Floats, moments: Floats, centres: Floats, tallies: Floats, schedule: Ints,
    delta: float, beta: float, estimator: int, grow_batches: bool,
) -> None:  # fmt: skip
    """Screen a block, with new estimates at each observation at which they are due."""
    for j, i in enumerate(alive):
        _copy(block[j], series[rows[i], before:])
    column = 0
    while column < block.shape[1]:
        r = before + column + 1
        if r == schedule[DUE]:
            batch_size = schedule[BATCH_SIZE]
            scale = h_squared(beta, degrees_of_freedom(r // batch_size, estimator)) / (2 * delta)
            for j, i in enumerate(alive):
                if ended[i] == 0:
                    _estimate(series[rows[i], :r], moments[rows[i]], centres[i], tallies[i], schedule, estimator)
                    mean = (sums[i] + block[j, column]) / r - centres[i]
                    reach[i] = scale * from_tally(tallies[i], r, mean, batch_size, estimator)
            _schedule_next(schedule, grow_batches)
        last = min(block.shape[1], schedule[DUE] - before - 1)
        if scan(block, column, last, before, alive, sums, reach, pairs, delta, ended) == 1:
            return
        column = last

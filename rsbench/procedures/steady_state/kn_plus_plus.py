"""KN++: KN+ that keeps re-estimating the variance constants from all r observations so far.

While m² > r it keeps the batch size m and re-estimates at each multiple of m. After an estimate with
m² ≤ r, the next uses m = ⌊√r⌋ + 1, at r = m² (inferred from the published results).

References
----------
Goldsman, D., S.-H. Kim, W. S. Marshall and B. L. Nelson (2002). Ranking and selection for steady-state
simulation: procedures and perspectives. INFORMS Journal on Computing 14, 2–19.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from rsbench.arrays import Floats, Ints
from rsbench.compiled import kernel
from rsbench.procedures.base import Outcome, RunLimit, Task
from rsbench.procedures.indifference_zone.kn import KNPlus
from rsbench.procedures.parts.screening import Race, h_squared, scan
from rsbench.stats.estimators import ESTIMATORS, OVERLAPPING, add_batches, degrees_of_freedom, from_tally
from rsbench.stats.lag_products import LagProducts
from rsbench.stats.rebatching import tally_sizes
from rsbench.streams.base import Streams

# The schedule holds r and the batch size at the next estimate, and r at the last. Once batches grow, the
# next few sizes are tallied together: from FIRST_SIZE, which is 0 until then, up to END_SIZE.
DUE, BATCH_SIZE, LAST, FIRST_SIZE, END_SIZE = range(5)
BY_LAGS_FROM = 100_000  # observations, from which overlapping batches are quicker to tally by FFT than afresh


class KNPlusPlus(KNPlus):
    """KN+ with variance estimates, and then batches, that grow with the run."""

    name = "kn++"

    grow_batches: bool = Field(True, description="False holds the batch size fixed for the whole run.")
    max_run_length: RunLimit = 20_000_000  # the survivors' observations stay in memory

    def independent_stretch(self, outcome: Outcome, counts: Ints) -> int:
        """The batch size when the first system went."""
        return max(self.batch_size, math.isqrt(int(counts.min())) * self.grow_batches)

    def run(self, streams: Streams, task: Task) -> Outcome:
        race = Race(streams, task.delta, self.n0)
        if task.crn:
            return self._run_on_differences(race, task)
        history = _History(np.arange(task.k), race.first_stage, np.zeros((task.k, 1, 6)), race.sums / (self.n0 - 1))
        schedule = np.array([self.n0, self.batch_size, 0, 0, 0])
        settings = task.delta, self.beta(task), ESTIMATORS.index(self.estimator), self.grow_batches

        lag_products = [LagProducts(centre) for centre in history.centres]

        def estimate_by_lags(alive: Ints, r: int) -> int:
            batch_size = int(schedule[BATCH_SIZE])
            scale = h_squared(self.beta(task), degrees_of_freedom(r // batch_size, OVERLAPPING)) / (2 * task.delta)
            for system in alive.tolist():
                own = lag_products[system]
                tally = own.tally(history.series[history.rows[system], :r], batch_size)
                race.reach[system] = scale * from_tally(tally, r, own.total / r, batch_size, OVERLAPPING)
            _schedule_next(schedule, True)
            return int(schedule[DUE])

        def step(block: Floats, alive: Ints, before: int) -> None:
            nonlocal history
            if before + block.shape[1] > history.series.shape[1]:
                history = history.moved(alive, before, 2 * (before + block.shape[1]))
            if before > BY_LAGS_FROM and self.estimator == "overlapping" and schedule[FIRST_SIZE]:
                history.series[history.rows[alive], before : before + block.shape[1]] = block
                _scan_between_estimates(race, block, alive, before, int(schedule[DUE]), estimate_by_lags)
                return
            screen = race.sums, race.reach, race.pairs, race.ended
            _estimate_and_scan(block, alive, before, screen, tuple(history), schedule, *settings)

        return race.run(self.max_run_length, step)

    def _run_on_differences(self, race: Race, task: Task) -> Outcome:
        """Every pair needs an estimate of its own, so these are renewed only as the run grows by a tenth (derived)."""
        blocks: dict[int, list[Floats]] = {system: [row[:-1]] for system, row in enumerate(race.first_stage)}
        due = self.n0

        def estimate(alive: Ints, r: int) -> int:
            nonlocal due
            blocks.update({system: [np.concatenate(blocks[system])] for system in alive.tolist()})
            batch_size = max(self.batch_size, math.isqrt(r) * (self.grow_batches and r > self.n0))
            self.reach_from_differences(
                race, task, alive, np.array([blocks[one][0][:r] for one in alive.tolist()]), batch_size
            )
            return (due := r + max(batch_size, r // 10))

        def step(block: Floats, alive: Ints, before: int) -> None:
            nonlocal blocks
            blocks = {system: blocks[system] for system in alive.tolist()}
            for parts, row in zip(blocks.values(), block, strict=True):
                parts.append(row)
            _scan_between_estimates(race, block, alive, before, due, estimate)

        return race.run(self.max_run_length, step)


def _scan_between_estimates(
    race: Race, block: Floats, alive: Ints, before: int, due: int, estimate: Callable[[Ints, int], int]
) -> None:
    """As `_estimate_and_scan`, for estimates made in Python. `estimate(survivors, r)` returns when the next is due."""
    column = 0
    while column < block.shape[1]:
        if before + column + 1 == due:
            due = estimate(alive[race.ended[alive] == 0], due)
        last = min(block.shape[1], due - before - 1)
        if scan(block, column, last, before, alive, race.sums, race.reach, race.pairs, race.delta, race.ended) == 1:
            return
        column = last


class _History(NamedTuple):
    """The survivors' observations and tallies. `rows` maps a system to its row in both."""

    rows: Ints
    series: Floats
    tallies: Floats  # one for each batch size that is being tallied
    centres: Floats  # near each system's mean, to guard precision

    def moved(self, alive: Ints, length: int, room: int) -> "_History":
        """With room for more observations, and without the eliminated systems."""
        series = np.empty((len(alive), room))
        tallies = np.empty((len(alive), _sizes_at_once(math.isqrt(room) + 1), 6))
        old = self.rows[alive]
        tallies[:, : self.tallies.shape[1]] = self.tallies[old]
        for row, source in enumerate(old.tolist()):
            series[row, :length] = self.series[source, :length]
        self.rows[alive] = np.arange(len(alive))
        return self._replace(series=series, tallies=tallies)


@kernel
def _sizes_at_once(batch_size: int) -> int:
    return 4 + batch_size // 4


@kernel
def _tally(series: Floats, centre: float, tallies: Floats, schedule: Ints, estimator: int) -> Floats:
    """One system's tally of the whole series, at the scheduled batch size."""
    _, batch_size, last, first_size, end_size = schedule
    if first_size == 0 or estimator == OVERLAPPING:
        if first_size:
            tallies[0] = 0
        add_batches(series, centre, batch_size, estimator, tallies[0])
        return tallies[0]  # type: ignore[no-any-return]
    own = tallies[batch_size - first_size : end_size - first_size]
    if batch_size == first_size:
        own[:], last = 0, 0
    tally_sizes(series, last, centre, batch_size, estimator, own)
    return own[0]  # type: ignore[no-any-return]


@kernel
def _schedule_next(schedule: Ints, grow_batches: bool) -> None:
    r, batch_size = schedule[DUE], schedule[BATCH_SIZE]
    if grow_batches and batch_size**2 <= r:
        batch_size = int(math.sqrt(r)) + 1
        schedule[DUE], schedule[BATCH_SIZE], schedule[LAST] = batch_size**2, batch_size, r
        if batch_size >= schedule[END_SIZE]:
            schedule[FIRST_SIZE], schedule[END_SIZE] = batch_size, batch_size + _sizes_at_once(batch_size)
    else:
        schedule[DUE] = (r // batch_size + 1) * batch_size


@kernel
def _estimate_and_scan(
    block: Floats,
    alive: Ints,
    before: int,
    screen: tuple[Floats, Floats, Floats, Ints],
    history: tuple[Any, ...],
    schedule: Ints,
    delta: float,
    beta: float,
    estimator: int,
    grow_batches: bool,
) -> None:
    """Screen a block, with new estimates at each observation at which they are due."""
    (sums, reach, pairs, ended), (rows, series, tallies, centres) = screen, history
    for j, i in enumerate(alive):
        target = series[rows[i], before:]
        for t, value in enumerate(block[j]):  # several times faster than numba's slice assignment
            target[t] = value
    column = int(np.int64(0))  # for a literal 0, numba would compile `scan` a second time
    while column < block.shape[1]:
        r = before + column + 1
        if r == schedule[DUE]:
            batch_size = schedule[BATCH_SIZE]
            scale = h_squared(beta, degrees_of_freedom(r // batch_size, estimator)) / (2 * delta)
            for j, i in enumerate(alive):
                if ended[i] == 0:
                    tally = _tally(series[rows[i], :r], centres[i], tallies[rows[i]], schedule, estimator)
                    mean = (sums[i] + block[j, column]) / r - centres[i]
                    reach[i] = scale * from_tally(tally[:4], r, mean, batch_size, estimator)
            _schedule_next(schedule, grow_batches)
        last = min(block.shape[1], schedule[DUE] - before - 1)
        if scan(block, column, last, before, alive, sums, reach, pairs, delta, ended) == 1:
            return
        column = last

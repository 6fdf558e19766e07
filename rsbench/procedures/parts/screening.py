"""The screening that KN, KN+ and KN++ share.

After r observations of each survivor, system i goes when, for some l alive at the start of that step,

    sum_i − sum_l > max(0, reach_il − δr/2),    where reach_il = h²·V_il/(2δ).
"""

import math
from collections.abc import Callable

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.compiled import kernel
from rsbench.procedures.base import Outcome, leader
from rsbench.streams.base import Streams

NO_PAIRS = np.empty((0, 0))
Step = Callable[[Floats, Ints, int], None]


class Race:
    """The survivors' sums, and the loop that feeds them. reach_il is reach[i] + reach[l] + pairs[i, l]."""

    def __init__(self, streams: Streams, delta: float, n0: int) -> None:
        self.streams = streams
        self.delta = delta
        self.alive = np.arange(streams.k)
        self.reach = np.zeros(streams.k)
        self.pairs = NO_PAIRS
        self.ended = np.zeros(streams.k, np.int64)  # r at each system's last observation; 0 while it runs
        streams.expect(lambda: np.full(streams.k, n0))
        self.first_stage = streams.read_rows(self.alive, n0)
        self.sums: Floats = self.first_stage[:, :-1].sum(axis=1)  # screening starts with the n0-th

    def _scan(self, block: Floats, alive: Ints, before: int) -> None:
        scan(block, 0, block.shape[1], before, alive, self.sums, self.reach, self.pairs, self.delta, self.ended)

    def run(self, max_run_length: int, step: Step | None = None) -> Outcome:
        """Screen until one system is left. `step(block, alive, before)` may replace the plain scan."""
        streams, alive, ended = self.streams, self.alive, self.ended
        streams.expect(lambda: self._forecast(alive, length))
        block, length = np.ascontiguousarray(self.first_stage[:, -1:]), self.first_stage.shape[1] - 1
        while True:
            (step or self._scan)(block, alive, length)
            length += block.shape[1]
            running = ended[alive] == 0
            if len(gone := alive[~running]):
                streams.give_back(gone, ended[gone])
                streams.stop(gone)
                alive = alive[running]
            if len(alive) == 1 or length == max_run_length:
                break
            ahead = max(32, min(128 + length // 8, (1 << 15) // len(alive)))
            block = streams.read_ahead(alive, min(ahead, max_run_length - length))
        streams.give_back(alive, int(ended.max()) if len(alive) == 1 else length)
        means = self.sums / streams.counts
        return Outcome(leader(means, alive), means, capped=len(alive) > 1)

    def _forecast(self, alive: Ints, length: int) -> Floats:
        """When each survivor would cross the leader's bound, if the means stayed as they are."""
        best = leader(self.sums, alive)
        reach = self.reach + self.reach[best] + (self.pairs[best] if self.pairs.size else 0)
        ends = np.zeros(len(reach))
        rivals = alive[alive != best]
        ends[rivals] = reach[rivals] / ((self.sums[rivals] - self.sums[best]) / length + self.delta / 2)
        ends[best] = ends.max()
        return ends


@kernel
def h_squared(beta: float, df: int) -> float:
    """h² = d·[(2β)^(−2/d) − 1]."""
    return df * math.expm1(-2 / df * math.log(2 * beta))


@kernel
def near_the_ends(
    systems: Ints, sums: Floats, reach: Floats, top: float, floor: float, slack: float, found: Ints
) -> tuple[Ints, Ints]:
    """The few systems that could go, and the few that could beat them. `found` has room for both."""
    high = low = 0
    for i in systems:
        found[0, high], found[1, low] = i, i
        high += sums[i] - reach[i] + slack >= floor
        low += sums[i] + reach[i] <= top + slack
    return found[0, :high], found[1, :low]


@kernel
def eliminate(
    behind: Ints, ahead: Ints, sums: Floats, reach: Floats, pairs: Floats, slack: float, r: int, ended: Ints
) -> bool:
    someone_went = False
    for i in behind:
        for other in ahead:
            bound = reach[i] + reach[other] + (pairs[i, other] if pairs.size else 0.0) - slack
            gap = sums[i] - sums[other]
            if gap > max(0.0, bound) or (gap == 0 and bound <= 0 and other < i):  # a tie goes to the first
                ended[i], someone_went = r, True
                break
    return someone_went


@kernel
def keep_running(rows: Ints, systems: Ints, count: int, ended: Ints) -> int:
    """Move those of the first `count` that have not ended to the front, and return how many they are."""
    kept = 0
    for j in range(count):
        rows[kept], systems[kept] = rows[j], systems[j]
        kept += ended[systems[j]] == 0
    return kept


@kernel
def scan(
    block: Floats,
    first: int,
    last: int,
    before: int,
    alive: Ints,
    sums: Floats,
    reach: Floats,
    pairs: Floats,
    delta: float,
    ended: Ints,
) -> int:
    """Screen after each of the columns `first` to `last` − 1, and return the number of survivors.

    Row j of the block belongs to alive[j], and column 0 is its observation `before` + 1. Nobody can go
    unless max(sum − reach) + δr/2 reaches min(sum + reach), so most steps cost O(k) and not O(k²).
    """
    room = np.empty((4, len(alive)), np.int64)
    rows, systems = room[2], room[3]
    for j in range(len(alive)):
        rows[j], systems[j] = j, alive[j]
    count, column = keep_running(rows, systems, len(alive), ended), first
    while column < last and count > 1:
        top, floor, slack = -math.inf, math.inf, 0.0
        while column < last and top + slack < floor:
            top, floor = -math.inf, math.inf
            for j in range(count):
                i = systems[j]
                total = sums[i] + block[rows[j], column]
                sums[i] = total
                top, floor = max(top, total - reach[i]), min(floor, total + reach[i])
            column += 1
            slack = delta * (before + column) / 2
        if top + slack >= floor:
            behind, ahead = near_the_ends(systems[:count], sums, reach, top, floor, slack, room)
            if eliminate(behind, ahead, sums, reach, pairs, slack, before + column, ended):
                count = keep_running(rows, systems, count, ended)
    return count

"""The knockout tournament, for very many systems (authors: from the code in biazhong/iKT).

In round r the survivors are split at random into groups of at most g. Each group runs KN on fresh observations, with
an error of α/2^r, the full δ and its own size as k. The winners go on, and a lone system gets a bye.

References
----------
Zhong, Y. and L. J. Hong (2022), known here only through that code.
"""

import numpy as np
from pydantic import Field

from rsbench.arrays import Flags, Floats, Ints
from rsbench.compiled import kernel
from rsbench.inputs.parameters import Count
from rsbench.procedures.base import Outcome, Task
from rsbench.procedures.parts.independent import ProvedProcedure
from rsbench.procedures.parts.reserve import Reserve
from rsbench.procedures.parts.screening import h_squared
from rsbench.streams.base import Streams

_AHEAD = 256  # observations of each system, read at a time
_GROUPS_AT_ONCE = 500  # so that their observations stay in the processor's cache


class KT(ProvedProcedure):
    """Rounds of KN within small groups. Its cost is linear in k."""

    name = "kt"
    against_crn = "a winner's next observations do not line up with those of its next rival"

    group_size: Count = Field(2, ge=2, le=100, description="g, the most systems in a group.")

    def run(self, streams: Streams, task: Task) -> Outcome:
        reserve, totals = Reserve(streams, _AHEAD), np.zeros(task.k)
        alive, error, capped = np.arange(task.k), 1 - task.confidence, False
        streams.expect(lambda: streams.counts + self.n0 * len(alive).bit_length())
        while len(alive) > 1 and not capped:
            error /= 2
            order = streams.rng.permutation(alive)
            for start in range(0, len(order), step := _GROUPS_AT_ONCE * self.group_size):
                capped |= self._play_groups(order[start : start + step], reserve, totals, task.delta, error)
            alive = alive[~streams.stopped[alive]]
        reserve.give_back(alive)
        means = totals / np.maximum(1, streams.counts)
        return Outcome(int(alive[means[alive].argmin()]), means, capped)

    def _play_groups(self, order: Ints, reserve: Reserve, totals: Floats, delta: float, error: float) -> bool:
        """Group j is order[j·g : (j + 1)·g]. Returns whether a run reached its limit."""
        size, streams = self.group_size, reserve.streams
        groups = -(-len(order) // size)
        state = (
            np.zeros(groups, np.int64),  # each group's count of observations
            np.zeros(len(order)),  # the sums, by place in the order
            np.zeros((len(order), 2, size)),  # for each pair: the mean and the squared deviations of its differences
            np.ones(len(order), np.bool_),  # who is still in
        )
        playing, hungry = np.arange(groups), np.empty(len(order), np.int64)
        while True:
            stock = reserve.values, reserve.used, reserve.filled
            left, count = _play(playing, order, state, stock, totals, hungry, size, self.n0, delta, error)
            playing, systems = playing[:left], hungry[:count]
            room = self.max_run_length - int(streams.counts[systems].max(initial=0))
            if not left or not room:
                break
            reserve.refill(systems, room)
        reserve.give_back(losers := order[~state[3]])
        streams.stop(losers)
        return left > 0


@kernel
def _play(
    playing: Ints,
    order: Ints,
    state: tuple[Ints, Floats, Floats, Flags],
    stock: tuple[Floats, Ints, Ints],
    totals: Floats,
    hungry: Ints,
    size: int,
    n0: int,
    delta: float,
    error: float,
) -> tuple[int, int]:
    """Run KN in each group until it has a winner, or needs more observations.

    The unfinished groups move to the front of `playing`, and the systems that need more go in `hungry`.
    Returns how many there are of each.
    """
    (lengths, sums, pairs, still_in), (values, used, filled) = state, stock
    left = count = 0
    places, latest = np.empty(size, np.int64), np.empty(size)
    for group in playing:
        first, last = group * size, min((group + 1) * size, len(order))
        scale = h_squared(error / max(1, last - first - 1), n0 - 1) / (2 * delta * (n0 - 1))
        r = lengths[group]
        while True:
            members, ready = 0, values.shape[1]
            for place in range(first, last):
                if still_in[place]:
                    places[members], ready = place, min(ready, filled[order[place]] - used[order[place]])
                    members += 1
            if members == 1 or ready == 0:
                break
            if members == 2 and r >= n0:
                r = _duel(places[0], places[1], first, order, state, stock, totals, ready, r, scale, delta)
                continue
            r += 1
            for j in range(members):
                system = order[places[j]]
                latest[j] = values[system, used[system]]
                used[system], totals[system] = used[system] + 1, totals[system] + latest[j]
                sums[places[j]] += latest[j]
            for j in range(members):
                for other in range(members):
                    i, rival = places[j], places[other] - first
                    if r <= n0:  # Welford's update
                        step = latest[j] - latest[other] - pairs[i, 0, rival]
                        pairs[i, 0, rival] += step / r
                        pairs[i, 1, rival] += step * step * (r - 1) / r
                    gap, bound = sums[i] - sums[places[other]], scale * pairs[i, 1, rival] - delta * r / 2
                    if r >= n0 and (gap > max(0.0, bound) or (gap == 0 and bound <= 0 and other < j)):
                        still_in[i] = False
        lengths[group] = r
        if members > 1:
            playing[left] = group
            left += 1
            for place in places[:members]:
                hungry[count] = order[place]
                count += used[order[place]] == filled[order[place]]
    return left, count


@kernel
def _duel(
    one: int,
    two: int,
    first: int,
    order: Ints,
    state: tuple[Ints, Floats, Floats, Flags],
    stock: tuple[Floats, Ints, Ints],
    totals: Floats,
    ready: int,
    r: int,
    scale: float,
    delta: float,
) -> int:
    """The last two of a group, which is where nearly all observations go, in a tight loop. Returns the new r."""
    (_, sums, pairs, still_in), (values, used, _) = state, stock
    i, j = order[one], order[two]
    ours, theirs = values[i, used[i] :], values[j, used[j] :]
    reach, gap = scale * pairs[one, 1, two - first], sums[one] - sums[two]
    own_sum = their_sum = 0.0
    taken = 0
    while taken < ready:
        own_sum, their_sum, taken = own_sum + ours[taken], their_sum + theirs[taken], taken + 1
        lead, bound = gap + (own_sum - their_sum), reach - delta * (r + taken) / 2
        if abs(lead) > bound or bound <= 0:
            still_in[one if lead > 0 else two] = False
            break
    sums[one], sums[two] = sums[one] + own_sum, sums[two] + their_sum
    totals[i], totals[j] = totals[i] + own_sum, totals[j] + their_sum
    used[i], used[j] = used[i] + taken, used[j] + taken
    return r + taken

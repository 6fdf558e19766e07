"""How many replications each system must have had before a race ends, since a rare event may be hidden in it.

A hidden penalty matters only in the winner. A hidden windfall matters in any rival, but to look long at all of them
would cost several times the race, so the nearest get the most. Once some system has shown a wild result, any of them
may be hiding one, and the look is longer.
"""

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.procedures.base import Limit, Task
from rsbench.procedures.parts import rare_events
from rsbench.procedures.parts.drawn import Drawn
from rsbench.procedures.parts.feasibility import BROKEN, MET, UNDECIDED
from rsbench.procedures.parts.standings import Standings
from rsbench.stats import tail_weight

_NEAREST, _LEAST_SHARE = 20, 0.3  # so many rivals get at least this share, which shows an event of chance 0.1
_HOPELESS = 6.0  # standard deviations behind, at which a rival gets no longer look until some windfall has been seen
_LONGEST, _LONG_ENOUGH = 5, 30  # so many samples are searched for wild results, if they have so many replications
_UNSEEN_WINDFALLS = 6.0  # that a rival is allowed: the three that any sample may lack, at twice the size seen
_SUSPECT_TAIL = 0.2  # the shape that a tail too heavy to judge may well seem to have, in a sample that has been lucky
_HEAVY_LOOKS = 10  # the most long looks for a winner with such a tail, which are enough to tell how heavy it is


class LongLook:
    """`length` is the winner's: 100 replications at a confidence of 0.95, or a `first_stage` that the user gave."""

    def __init__(self, task: Task, first_stage: int | None) -> None:
        alpha = 1 - task.confidence
        usual = rare_events.long_look(alpha)
        self.length = first_stage or usual
        self._shortened = self.length < usual
        self._wary = rare_events.long_look(alpha / (task.k - 1))  # where each rival of the best may hide a penalty
        self._longest = _HEAVY_LOOKS * usual

    def counts(self, standings: Standings) -> Ints:
        """The least count of each system, for standings in which all are settled."""
        leader, verdicts = standings.leader, standings.verdicts
        wanted = np.zeros(len(verdicts))
        infeasible = _nearly_feasible(standings)
        wanted[infeasible] = [self._share(place) for place in range(len(infeasible))]
        if verdicts[leader] != MET:
            return np.ceil(wanted).astype(np.int64)
        windfall, penalty = _wild_results(standings)
        rivals = standings.ranking(verdicts != BROKEN)
        wanted[rivals] = self._for_rivals(standings, rivals, windfall)
        wanted[standings.same & (verdicts == UNDECIDED)] = self.length  # it ties with the leader, if it is feasible

        listed_first = standings.same & (standings.everyone < leader)
        may_take_the_lead = (verdicts == MET) & (listed_first | (standings.gaps < 0))
        wanted[may_take_the_lead] = standings.data.counts[leader]
        wanted[leader] = self._for_winner(standings, rivals[~standings.same[rivals]], penalty)
        return np.ceil(wanted).astype(np.int64)

    def _for_winner(self, standings: Standings, rivals: Ints, penalty: float) -> int:
        if self._shortened or not penalty:
            return self.length
        values = standings.data.values[standings.leader]
        lead = max(0.0, standings.gaps[rivals].min(initial=np.inf)) + standings.delta
        if tail_weight.could_lack(values, _SUSPECT_TAIL) > lead:
            return self._longest
        return self._wary

    def _share(self, place: int) -> float:
        """The nearest rival gets the whole length, the next two thirds of it, the next a half, and so on."""
        return self.length * max(2 / (2 + place), _LEAST_SHARE)

    def _for_rivals(self, standings: Standings, rivals: Ints, windfall: float) -> Floats:
        values, gaps = standings.data.values, standings.gaps[rivals]
        wanted = np.zeros(len(rivals))
        for place, system in enumerate(rivals[:_NEAREST].tolist()):
            spread = max(values[system].std(), values[standings.leader].std())
            if _is_mostly_one_value(values[system]) and not _is_mostly_one_value(values[standings.leader]):
                wanted[place] = self.length  # its mean may lie wholly in events whose size it has not shown
            elif place == 0 or gaps[place] <= _HOPELESS * spread:
                wanted[place] = self._share(place)
        if windfall:
            to_win = np.maximum(np.maximum(gaps, 0) + standings.delta, windfall / self.length)
            wanted = np.maximum(wanted, _UNSEEN_WINDFALLS * windfall / to_win)
        return np.minimum(wanted, self.length)


def _is_mostly_one_value(values: Floats) -> bool:
    return bool(np.count_nonzero(values == np.median(values)) > len(values) / 2)


def _nearly_feasible(standings: Standings) -> list[int]:
    """The infeasible systems that would win if a hidden windfall in a limited measure made them feasible.

    Those with the most replications come first, and among them the nearest to their limits.
    """
    data, leader = standings.data, standings.leader
    distances = {}
    for system in np.flatnonzero(standings.verdicts == BROKEN).tolist():
        count = min(data.counts[system], data.counts[leader])
        behind = (data.values[system][:count] - data.values[leader][:count]).sum() >= 0
        if not (behind and standings.verdicts[leader] == MET):
            distances[system] = max(_beyond(limit, data, system) for limit in standings.task.limits)
    varying = [system for system, distance in distances.items() if distance < np.inf]
    nearest = sorted(varying, key=lambda system: (-data.counts[system], distances[system]))[:_NEAREST]
    return nearest[:1] + [system for system in nearest[1:] if distances[system] <= _HOPELESS]


def _beyond(limit: Limit, data: Drawn, system: int) -> float:
    """By how many standard deviations the system's mean is beyond the limit; infinitely many for a fixed measure."""
    values = data.streams.history(system, limit.measure)
    excess = limit.sign * (values.mean() - limit.bound)
    if excess <= 0:
        return 0.0
    return float(excess / values.std()) if values.min() < values.max() else np.inf


def _wild_results(standings: Standings) -> tuple[float, float]:
    """The largest windfall and the largest penalty in the longest samples; 0 where there has been none."""
    data = standings.data
    longest = np.argsort(-data.counts, kind="stable")[:_LONGEST]
    samples = [data.values[system] for system in longest if data.counts[system] >= _LONG_ENOUGH]
    windfall, penalty = np.max([(0.0, 0.0), *map(rare_events.wild_results, samples)], axis=0)
    return windfall, penalty

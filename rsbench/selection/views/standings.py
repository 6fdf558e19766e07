"""The systems of an answer in order of merit, what became of each, and the words for its measures."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from rsbench.phrases import first_few
from rsbench.selection.dominance import undominated
from rsbench.selection.guarantee import noun_for, percent
from rsbench.selection.result import Selection, SystemResult
from rsbench.selection.views.numbers import Scales

MOST_ROWS = 20
_MOST_INFEASIBLE = 3  # that keep a place in a table that is cut, since someone will ask why they were not chosen


class Standings:
    """What every view of one selection needs.

    Attributes
    ----------
    noun : str
        What its systems are called: "system" or "design".
    sign : int
        1 if the smallest mean of the compared measure is best, and −1 if the largest is.
    """

    def __init__(self, selection: Selection) -> None:
        self.selection = selection
        self.noun = noun_for(selection.systems)
        self.unit = "replication" if selection.independent else "observation"
        self.sign = 1 if selection.goals.get(selection.compared, "min") == "min" else -1
        self.scale = Scales(selection).of
        self.by_name = {system.name: system for system in selection.systems}
        self.best = self.by_name.get(selection.best) if selection.best is not None else None
        self.baseline = self.by_name.get(selection.baseline) if selection.baseline is not None else None
        self._front = set(selection.front or ())

    @cached_property
    def ranked(self) -> list[SystemResult]:
        """The choice, the others from best to worst, and last the infeasible ones, nearest to the limits first."""

        def place(system: SystemResult) -> tuple[float, ...]:
            if system.feasible is False:
                return 4, self._excess(system), self.behind(system)
            if system is self.best:
                return (0,)
            if system.name in self.leading_front:
                return 1, self.behind(system)
            return 2 if system.in_contention or system.tied else 3, self.behind(system)

        return sorted(self.selection.systems, key=place)

    @cached_property
    def leading_front(self) -> set[str]:
        """The designs of the front. While that is not settled, only those that do not look beaten."""
        selection = self.selection
        if selection.front_settled or not self._front:
            return self._front
        names = list(self._front)
        signs = [1 if direction == "min" else -1 for direction in selection.goals.values()]
        means = [[selection.mean_of(self.by_name[name], goal) for goal in selection.goals] for name in names]
        return set(compress(names, undominated(np.array(means, np.float64) * signs)))

    def behind(self, system: SystemResult) -> float:
        """By how much it is worse than the choice. With no choice, only the order of these figures has a meaning."""
        if system.minus_best is not None:
            return self.sign * system.minus_best
        if system.mean is None:
            return math.inf
        return self.sign * (system.mean - ((self.best.mean or 0) if self.best else 0))

    def _excess(self, system: SystemResult) -> float:
        """How far it is beyond its worst limit, in tolerances."""
        excesses = [0.0]
        for measure, limit in (self.selection.constraints or {}).items():
            if (mean := self.selection.mean_of(system, measure)) is not None:
                beyond = max(mean - limit.get("max", math.inf), limit.get("min", -math.inf) - mean)
                excesses.append(beyond / (limit["tolerance"] or 1))
        return round(max(excesses))

    @cached_property
    def next_best(self) -> SystemResult | None:
        """The best of the systems that are neither chosen nor known to be infeasible."""
        others = [one for one in self.ranked if one is not self.best and not one.tied and one.feasible is not False]
        return min((one for one in others if one.mean is not None), key=self.behind, default=None)

    def shown(self, most: int | None = MOST_ROWS) -> list[SystemResult]:
        """The systems that matter most, in order. The baseline is always among them."""
        if most is None or len(self.ranked) <= most:
            return self.ranked
        tempting = [one for one in self.ranked if one.feasible is False and self.behind(one) < 0]
        kept = {system.name for system in tempting[:_MOST_INFEASIBLE]}
        if self.baseline:
            kept.add(self.baseline.name)
        kept.add(self.ranked[0].name)
        for system in self.ranked:
            if len(kept) >= most:
                break
            kept.add(system.name)
        return [system for system in self.ranked if system.name in kept]

    def fate(self, system: SystemResult) -> str:
        """What is known of a system, in a few words."""
        selection = self.selection
        decided = selection.status == "selected"
        if selection.front_settled and system.name in self._front:
            return "on the front"
        if system.name in self._front:
            return "not ruled out" if system.name in self.leading_front else "looks beaten"
        if system.in_contention and decided:
            return self._chosen(system)
        if system.in_contention:
            return "in contention"
        if system.tied:
            return "tied"
        if system.feasible is False:
            return "infeasible"
        if decided and selection.front is not None:
            return "not needed"
        if system.could_be_best:
            return f"not better by {self.delta}" if decided and self.delta else "not ruled out"
        if system.could_be_best is False:
            return "ruled out"
        return "not chosen" if system.eliminated_at is None else "eliminated"

    def _chosen(self, system: SystemResult) -> str:
        word = "chosen" if system is self.best else "also kept"
        return f"{word}, with doubts" if self.selection.doubts else word

    @property
    def delta(self) -> str:
        """The smallest difference that matters, as the user gave it; empty if there is none, or several."""
        delta = self.selection.delta
        if not isinstance(delta, int | float) or not delta:
            return ""
        return percent(delta) if self.selection.relative else f"{delta:g}"

    @cached_property
    def deciding_measures(self) -> list[str]:
        """The goals, and then the measures that have limits."""
        return list(dict.fromkeys([*self.selection.goals, *(self.selection.constraints or {})]))

    @cached_property
    def other_measures(self) -> list[str]:
        names = dict.fromkeys(name for system in self.selection.systems for name in system.measures or {})
        return [name for name in names if name not in self.deciding_measures]

    def called(self, measure: str) -> str:
        """Such as "mean wait" or "p95 of wait", and "mean" for a measure with no name."""
        selection = self.selection
        statistic = selection.statistic if measure == selection.compared else "mean"
        if measure == selection.compared and not selection.measure:
            return statistic
        if statistic != "mean":
            return f"{statistic} of {measure}"
        if measure.lower().startswith(("mean", "avg", "average")):
            return measure
        return f"mean {measure}"

    def spoken(self, system: SystemResult) -> str:
        """Its name in a sentence. A bare number is given with the setting that it is the value of."""
        if len(system.design or {}) != 1 or not re.fullmatch(r"[-+.\d]+", system.name):
            return system.name
        return f"{next(iter(system.design or {}))}={system.name}"

    def limit(self, measure: str) -> str:
        """Such as "max 72"; empty for a measure with no limit."""
        limit = (self.selection.constraints or {}).get(measure, {})
        return ", ".join(f"{side} {limit[side]:,.10g}" for side in ("min", "max") if side in limit)


def listed(names: Sequence[str], most: int = MOST_ROWS) -> str:
    between = "; " if any("," in name for name in names) else ", "
    return first_few(names, most, between)

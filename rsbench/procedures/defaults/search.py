"""`search`: explore a space of designs that is too large to sample in full, and then race a shortlist.

A search favours designs that were lucky, so its own results can promise nothing. The race has fresh seeds, and its
promise covers the shortlist alone (Boesel, Nelson and Kim 2003). The shortlist has the neighbours of the search's
winner, as in Hong and Nelson's COMPASS. Both are known here from secondary sources.

`Search.explore` gives the shortlist, and a copy of the procedure whose `run` is the race.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import Field, PrivateAttr

from rsbench import limits
from rsbench.arrays import Floats
from rsbench.inputs.parameters import Count
from rsbench.inputs.sections import Section
from rsbench.procedures.base import Outcome, Procedure, Task, Width, require_budget
from rsbench.procedures.defaults.auto import Auto
from rsbench.procedures.defaults.auto_replications import AutoReplications
from rsbench.procedures.parts.rare_events import wild_results
from rsbench.procedures.parts.regions import NoDesigns, Region, regions_of, require_replications
from rsbench.search.exploration import Exploration
from rsbench.search.shortlist import RIVALS, finalists, places_wanted
from rsbench.search.space import Design
from rsbench.streams.base import Streams
from rsbench.systems.system import System

# From some systems, the number of a round and a count, to so many replications of each: as `replications_of` gives
# them. Every round must have seeds of its own, and none of the race's. Rounds are numbered from 1.
Sampler = Callable[[Sequence[System], int, int], Floats]

RACE_SHARE, LARGEST_RACE_SHARE = 0.25, 0.35  # of the budget. The larger is for a long shortlist, or if δ is given
WANTED_EACH, FEWEST_EACH = 10, 8  # replications for each design of the shortlist; with fewer the race has no bounds
SMALLEST_BUDGET, SMALLEST_FOR_A_SETTING = 60, 6  # for each region that is explored


class _Explored(NamedTuple):
    """An exploration, and its finalists by their places on the shortlist."""

    exploration: Exploration
    finalists: dict[int, Design]


@dataclass(frozen=True)
class Shortlist:
    """What a search found, and what it took.

    Attributes
    ----------
    race : Search
        The procedure that compares the `systems` with what is left of the budget.
    tried : int
        The designs that were explored, or are on the shortlist.
    designs : int
        How many there are. Unless it is `exact`, it counts some that `allow` would refuse.
    spent : int
        The replications so far.
    winner : str
        The name of the design that seemed best in the first region that was explored.
    interrupted : bool
        The user ended the exploration early.
    """

    systems: list[System]
    race: "Search"
    tried: int
    designs: int
    exact: bool = True
    spent: int = 0
    winner: str = ""
    interrupted: bool = False


class Search(AutoReplications):
    """Explores a large grid of a replication model's designs within a budget, and ends with a race among a few."""

    name = "search"
    averages_rows = True

    budget: Count = Field(ge=1, le=limits.RUN_LENGTH, description="The most replications in all, with the final race.")
    min_run_length: Count | None = Field(
        None, ge=2, le=limits.RUN_LENGTH, description="The replications that each design gets first in the final race."
    )
    width: Width | None = Field(None, description="Relative makes δ a fraction of the best mean.")
    _explored: tuple[_Explored, ...] = PrivateAttr(())
    _whole_budget: int | None = PrivateAttr(None)

    def check(self, task: Task) -> None:
        """What it needs depends on the regions, and not on their number of designs: see `check_regions`."""

    def check_systems(self, systems: Sequence[System]) -> None:
        """Raise `BadValue` unless these systems, which are all at hand, can be searched."""
        require_replications(systems)
        self.check_regions(regions_of(systems))

    def check_regions(self, regions: Sequence[Region]) -> None:
        """Raise `BadValue` if a region is empty, or the budget is too small for them."""
        needed = 0
        for region in regions:
            if region.space.size == 0:
                raise NoDesigns(region)
            if self._is_small(region):
                needed += FEWEST_EACH * (region.space.size or 0)
            else:
                needed += max(SMALLEST_BUDGET, SMALLEST_FOR_A_SETTING * len(region.space.counts))
        require_budget(self.budget, needed, "a search of these designs")

    def to_explore(self, regions: Sequence[Region]) -> list[Region]:
        """All the designs of the other regions go straight to the race."""
        return [region for region in regions if not self._is_small(region)]

    def _is_small(self, region: Region) -> bool:
        size = region.space.size
        return size is not None and size <= max(RIVALS, RACE_SHARE * self.budget / WANTED_EACH)

    def explore(
        self,
        regions: Sequence[Region],
        task: Task,
        sample: Sampler,
        rng: np.random.Generator,
        also: Sequence[System] = (),
        trials: Sequence[str] = (),
    ) -> Shortlist:
        """Spend most of the budget on finding a shortlist.

        Parameters
        ----------
        regions
            Each is explored by itself, with a share of the budget that grows with the logarithm of its size.
        task
            Its `k` is not used.
        sample
            Gives the replications of one round.
        rng
            The search's own randomness.
        also
            Systems of the regions that go on the shortlist in any case.
        trials
            A design's name for each call that has gone from the budget already.
        """
        self.check_regions(regions)
        large = self.to_explore(regions)
        unexplored = [region.system(one) for region in regions if region not in large for one in region.space.designs()]
        systems = {system.name: system for system in [*also, *unexplored]}
        spent = len(trials)
        budgets = _shares(self.budget - spent - FEWEST_EACH * len(systems), large)
        rounds, interrupted = _Rounds(sample), False
        explored: list[_Explored] = []
        for region, budget in zip(large, budgets, strict=True):
            for_race = _share_of_race(budget, places_wanted(region.space), task)
            exploration = Exploration(region.space, partial(rounds.evaluate, region), budget - for_race, task.crn, rng)
            try:
                exploration.run()
            except KeyboardInterrupt:
                if not exploration.best:
                    raise
                interrupted = True
            if not exploration.best:
                raise NoDesigns(region)
            places = {}
            for design in finalists(exploration, max(2, for_race // FEWEST_EACH)):
                system = region.system(design)
                systems[system.name] = system
                places[list(systems).index(system.name)] = design
            explored.append(_Explored(exploration, places))
            spent += exploration.spent
            if interrupted:
                break
        race = self.model_copy(update={"budget": self.budget - spent})
        race._explored, race._whole_budget = tuple(explored), self.budget
        return Shortlist(
            systems=list(systems.values()),
            race=race,
            tried=len(rounds.tried.union(trials, () if interrupted else systems)),
            designs=sum(region.space.size or region.space.combinations for region in regions),
            exact=all(region.space.size is not None for region in regions),
            spent=spent,
            winner=list(systems)[next(iter(explored[0].finalists))] if explored else "",
            interrupted=interrupted,
        )

    def run(self, streams: Streams, task: Task) -> Outcome:
        """The final race, which is that of `auto`."""
        outcome = super().run(streams, task)
        if outcome.status == "selected" and self._has_missed_a_penalty(outcome):
            return _reopened(outcome, streams)
        if not outcome.capped:
            return outcome
        if outcome.feasible and outcome.feasible[outcome.best] is None:
            outcome = replace(outcome, best=_likeliest_within_limits(outcome, streams, task))
        note = outcome.note.replace(f"budget of {self.budget:,}", f"budget of {self._whole_budget or self.budget:,}")
        leader = self._leader(outcome, streams)
        if leader != outcome.best:
            note += ". The leader is judged on the search's results too, so it need not have the best mean here"
        return replace(outcome, best=leader, note=note)

    def _has_missed_a_penalty(self, outcome: Outcome) -> bool:
        """Whether the exploration saw rare, bad results near the choice, for which its interval has no room.

        The exploration's results cannot support a promise, but they can show that a short race has missed something.
        """
        assert outcome.mean_intervals is not None
        for exploration, places in self._explored:
            if outcome.best in places:
                excesses = exploration.noise_near(places[outcome.best])
                if len(excesses) < WANTED_EACH:
                    return False
                _, penalty = wild_results(excesses)
                room = outcome.mean_intervals[outcome.best, 1] - outcome.means[outcome.best]
                return bool(penalty and excesses[excesses > penalty / 2].sum() / len(excesses) > room)
        return False

    def _leader(self, outcome: Outcome, streams: Streams) -> int:
        """A mere leader carries no promise, so it may be judged on all that is known, and not on the race alone."""
        level = streams.counts == streams.counts[outcome.best]
        if outcome.could_be_best is not None:
            level &= outcome.could_be_best
        if outcome.feasible:
            level &= np.array([feasible is True for feasible in outcome.feasible])
        for exploration, places in self._explored:
            if outcome.best in places and level[outcome.best]:
                rivals = {design: place for place, design in places.items() if level[place]}
                means, count = outcome.means[list(rivals.values())], int(streams.counts[outcome.best])
                return rivals[exploration.best_in_the_light_of(list(rivals), means, count)]
        return outcome.best


def _reopened(outcome: Outcome, streams: Streams) -> Outcome:
    """No decision, and every design in contention that is not infeasible."""
    contending = np.array([feasible is not False for feasible in outcome.feasible or [None] * streams.k])
    streams.stopped &= ~contending
    note = "the search saw rare, bad results near the leader, which the race was too short to see; raise the budget"
    return replace(outcome, capped=True, note=note, could_be_best=contending, tied=(), mean_intervals=None)


def _likeliest_within_limits(outcome: Outcome, streams: Streams, task: Task) -> int:
    """Where no design is known to be feasible: the best of those whose means meet the limits, or else the nearest."""
    undecided = [system for system, feasible in enumerate(outcome.feasible) if feasible is None]
    violations = np.zeros(len(undecided))
    for limit in task.limits:
        means = np.array([streams.history(system, limit.measure).mean() for system in undecided])
        excesses = np.maximum(0, limit.sign * (means - limit.bound))
        violations += excesses / (excesses.max() or 1)
    return undecided[int(np.lexsort((outcome.means[undecided], violations))[0])]


def _shares(budget: int, regions: Sequence[Region]) -> list[int]:
    """Half of the budget is shared evenly, and half by the logarithm of a region's size."""
    weights = np.array([math.log(region.space.size or region.space.combinations) for region in regions])
    return [int(budget * (1 / len(regions) + weight / weights.sum()) / 2) for weight in weights]


def _share_of_race(budget: int, places: int, task: Task) -> int:
    if task.delta:
        return int(LARGEST_RACE_SHARE * budget)
    return int(np.clip(WANTED_EACH * places, RACE_SHARE * budget, LARGEST_RACE_SHARE * budget))


class _Rounds:
    """Numbers the rounds of all the regions in one sequence."""

    def __init__(self, sample: Sampler) -> None:
        self._sample, self._number = sample, 0
        self.tried: set[str] = set()

    def evaluate(self, region: Region, designs: Sequence[Design], seeds: range) -> Floats:
        systems = [region.system(design) for design in designs]
        self._number += 1
        values = self._sample(systems, self._number, len(seeds))
        self.tried.update(system.name for system in systems)
        return values


def replications_of(streams: Streams, task: Task, count: int) -> Floats:
    """An array of system × replication × measure. The measures are the goal, and the excess over each limit."""
    measures = [streams.read_rows(range(streams.k), count)]
    for limit in task.limits:
        values = np.array([streams.history(system, limit.measure) for system in range(streams.k)])
        measures.append(limit.sign * (values - limit.bound))
    return np.stack(measures, axis=-1)


def search_in_place_of(procedure: Procedure, too_many: Callable[[int], bool]) -> Search | None:
    """The search that this procedure is or, for `auto` with a budget that allows no first look, that it turns into.

    `too_many` says whether there are more designs than a given number.
    """
    if isinstance(procedure, Search):
        return procedure
    if not (isinstance(procedure, Auto) and procedure.budget):
        return None
    if not too_many(int(np.clip(procedure.budget, SMALLEST_BUDGET, 2 * limits.SYSTEMS)) // 2):
        return None
    given = procedure.model_fields_set & set(Search.model_fields)
    return Search.read(Section({name: getattr(procedure, name) for name in given}))


def is_thinly_spread(procedure: Procedure, too_many: Callable[[int], bool]) -> bool:
    """Whether this is `auto`, with a budget that would go further in a search. `too_many` is as above."""
    if not (isinstance(procedure, Auto) and procedure.budget):
        return False
    return too_many(max(SMALLEST_BUDGET, procedure.budget // WANTED_EACH))

"""Replication models: each call, with a seed of its own, gives one observation of every measure.

Replication j of a system depends only on its seed, so it can be computed anywhere, in any order, or found in a store.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from rsbench import limits
from rsbench.arrays import Floats
from rsbench.errors import SimulatorError
from rsbench.phrases import first_few
from rsbench.simulators.measures import chosen_measure
from rsbench.simulators.recipes import InMemory, Recipe, Result
from rsbench.simulators.runner import Piece, Runner
from rsbench.streams.base import Systems
from rsbench.streams.sources import Source, SourceStreams

_SECONDS_IN_A_PIECE = 0.1  # of work for a worker: enough to hide the cost of sending it
_MOST_SPARE = 200  # replications that may be computed before they are asked for
_SEEDS_FOR_KINDS = 5  # which show whether a table has the same kinds of row by design
_MOST_SKIPPED = 1000  # replications in a row that have no value


class Model(Protocol):
    @property
    def name(self) -> str: ...

    def recipe(self, in_place: bool) -> Recipe: ...


class Store(Protocol):
    @property
    def reused(self) -> int: ...

    def admit(self, sources: Iterable["ReplicationSource"]) -> None:
        """Decide which stored replications of these systems may be used."""

    def find(self, source: "ReplicationSource", seed: int) -> Result | None: ...

    def keep(self, source: "ReplicationSource", seed: int, result: Result) -> None: ...


@dataclass
class Resources:
    """Where replications are computed and kept.

    Attributes
    ----------
    in_place : bool
        Models run in their own folder, and never in a copy of it.
    trials : dict
        Calls that were made before they were asked for, by recipe and seed.
    opened : dict
        The latest source of each of the user's own models, by name.
    replay : callable
        Given a system's name and a replication's number, it says how to compute that one again.
    unlike_by_chance : set
        The functions whose rows looked like different things, but did not for other seeds.
    """

    runner: Runner = field(default_factory=Runner)
    store: Store | None = None
    in_place: bool = False
    trials: dict[tuple[Recipe, int], Result] = field(default_factory=dict)
    opened: dict[str, Source] = field(default_factory=dict)
    replay: Callable[[str, int], str] = lambda system, number: ""
    seconds: float = math.inf  # that the latest replication took
    recipes: dict[int, tuple[Model, Recipe]] = field(default_factory=dict)  # by the id of the model, which is kept
    unlike_by_chance: set[object] = field(default_factory=set)

    def slots(self) -> int:
        return self.runner.slots()

    @property
    def reused(self) -> int:
        """How many replications came from the store."""
        return self.store.reused if self.store else 0

    def recipe(self, model: Model) -> Recipe:
        if id(model) not in self.recipes:
            self.recipes[id(model)] = model, model.recipe(self.in_place)
        return self.recipes[id(model)][1]


class ReplicationSource(Source):
    """The replications of one system, numbered from 0.

    Attributes
    ----------
    needed : sequence of str
        The other measures that every replication must have.
    skipped : set of int
        The replications that are passed over because they have no value.
    is_listed : bool
        Whether its stored replications belong in the table for people, which holds only a selection's first run.
    """

    def __init__(
        self,
        model: Model,
        seed_of: Callable[[int], int],
        measure: str | None,
        resources: Resources,
        warmup: int = 0,
    ) -> None:
        super().__init__(model.name, warmup)
        self.model, self.seed_of, self.measure, self.resources = model, seed_of, measure, resources
        self.recipe = resources.recipe(model)
        self.needed: Sequence[str] = ()
        self.results: dict[int, Result] = {}
        self.skipped: set[int] = set()
        self.is_listed = True
        self._next = 0
        resources.opened[self.name] = self

    @property
    def ignores_seed(self) -> bool:
        return bool(self.results) and not any(result.seeded for result in self.results.values())

    def lacking(self, count: int) -> list[int]:
        """The replications that must be computed before `count` more observations can be taken."""
        numbers = []
        for number in range(self._next, self._next + self._warmup + count - self.waiting):
            if not self.is_known(number):
                numbers.append(number)
            elif self.results[number].failure:
                break
        return numbers

    def is_known(self, number: int) -> bool:
        store, trials = self.resources.store, self.resources.trials
        if number not in self.results and (store or trials):
            seed = self.seed_of(number)
            if store and (stored := store.find(self, seed)):
                self.results[number] = self._checked(number, stored)
            elif (trial := trials.pop((self.recipe, seed), None)) and set(self.needed) <= set(trial.measures):
                self.accept(number, trial)
        return number in self.results

    def names_in(self, result: Result) -> list[str]:
        """The measures of a result that the choice rests on. ValueError says which one it lacks."""
        for wanted in self.needed:
            if wanted not in result.measures:
                raise ValueError(f"it gives no number called '{wanted}', only {', '.join(result.measures)}")
        return [chosen_measure(result.measures, self.measure), *self.needed]

    def _checked(self, number: int, result: Result) -> Result:
        try:
            names = [] if result.failure else self.names_in(result)
        except ValueError as error:
            return result._replace(failure=str(error))
        for name in names:
            value = result.measures[name]
            if math.isnan(value) and self.recipe.skips_missing:
                self.skipped.add(number)
            elif not abs(value) <= limits.MAGNITUDE:
                failure = f"it gave {value} for '{name}', which is not a finite number of usable size"
                if math.isnan(value):
                    failure += "; to leave out what has no value, give --missing skip"
                return result._replace(failure=failure)
        return result

    def accept(self, number: int, result: Result) -> None:
        self.results[number] = self._checked(number, result)
        if result.seconds:
            self.seconds = self.resources.seconds = result.seconds
        if self.resources.store and result.measures and not result.kinds:  # those are judged before they are kept
            self.resources.store.keep(self, self.seed_of(number), result)

    def piece(self, numbers: list[int], ahead: bool) -> Piece:
        """The work of computing these replications. With `ahead`, some of those that follow are spare."""
        after = numbers[-1] + 1
        spare = range(after, after + min(2 * after, _MOST_SPARE)) if ahead else ()
        seeds, spare_seeds = list(map(self.seed_of, numbers)), list(map(self.seed_of, spare))

        def deliver(index: int, result: Result) -> bool:
            if index >= len(numbers):
                self.resources.trials[self.recipe, spare_seeds[index - len(numbers)]] = result
                return True
            self.accept(numbers[index], result)
            return not self.results[numbers[index]].failure

        return Piece(self.recipe, seeds, self.needed, spare_seeds, deliver)

    def compute_here(self, number: int) -> None:
        self.accept(number, self.resources.runner.replicate(self.piece([number], ahead=False)))

    def value(self, number: int) -> float:
        measures = self.results[number].measures
        return measures[chosen_measure(measures, self.measure)]

    def make(self, wanted: int) -> Floats:
        values: list[float] = []
        first = self._next
        while len(values) < wanted and not self._fault:
            number = self._next
            if number not in self.results:
                lacking = self.lacking(wanted - len(values) - self._warmup + self.waiting)
                fetch([(self, one) for one in lacking], self.resources)
            elif failure := self.results[number].failure:
                self._fail_at(number, failure)
            elif self.results[number].kinds:
                self._judge_kinds(number)
            elif number not in self.skipped:
                values.append(self.value(number))
                self._next = first = number + 1
            elif number - first < _MOST_SKIPPED:
                self._next += 1
            else:
                self._fail_at(number, f"it gave nan, as did the {_MOST_SKIPPED:,} before it")
        return np.array(values, np.float64)

    def _judge_kinds(self, number: int) -> None:
        """Rows that look like different things are refused if nearly every seed gives them. Otherwise it was chance."""
        code = self.recipe.code
        function = id(code.function) if isinstance(code, InMemory) else code
        if function not in self.resources.unlike_by_chance:
            fetch([(self, one) for one in range(_SEEDS_FOR_KINDS) if not self.is_known(one)], self.resources)
            first = [self.results[one] for one in range(_SEEDS_FOR_KINDS) if one in self.results]
            counts = Counter(kind for result in first for kind in result.kinds)
            lasting = [kind for kind, count in counts.items() if count >= len(first) - 1]
            if len(lasting) > 1:
                advice = "Say which to compare with `measure`, or return just the number that you want"
                self._fail_at(number, f"its rows are different things ({first_few(lasting, 20)}). {advice}")
                return
            self.resources.unlike_by_chance.add(function)
        self.accept(number, self.results[number]._replace(kinds=()))

    def _fail_at(self, number: int, failure: str) -> None:
        place = f"system '{self.name}', replication {number + 1:,}, seed {self.seed_of(number)}"
        advice = self.resources.replay(self.name, number + 1)
        if self.results[number].form == "lost":  # all on one line, as it may follow whatever a dying process printed
            advice = advice.replace("\n", ". ", 1)
        self._fault = SimulatorError(f"{place}: {failure}{advice}")
        self._fault.__cause__ = self.results[number].cause

    def _numbers(self, count: int) -> Iterable[int]:
        """Those of the replications behind the first `count` observations."""
        kept = itertools.filterfalse(self.skipped.__contains__, itertools.count())
        return itertools.islice(kept, self._first, self._first + count)

    def sound_numbers(self) -> list[int]:
        """The replications that have a value, in the order in which they came."""
        return [number for number, result in self.results.items() if not (result.failure or number in self.skipped)]

    def tally(self) -> tuple[int, int]:
        """Of the replications so far, how many have a value and how many were skipped."""
        return len(self.results) - len(self.skipped), len(self.skipped)

    def history(self, measure: str, count: int) -> Floats:
        return np.array([self.results[number].measures.get(measure, math.nan) for number in self._numbers(count)])

    def other_means(self, count: int) -> dict[str, float]:
        if not count:
            return {}
        first = self.results[next(iter(self._numbers(1)))].measures
        others = (name for name in first if name != chosen_measure(first, self.measure))
        return {name: float(self.history(name, count).mean()) for name in others}


def fetch(wanted: Iterable[tuple[ReplicationSource, int]], resources: Resources, ahead: bool = False) -> None:
    """Compute these replications, early ones first. A failure stops the rest.

    With `ahead`, a quick model among very many may compute a few more while it has a process.
    """
    wanted = sorted(wanted, key=lambda one: one[1])
    if resources.store:
        resources.store.admit(source for source, _ in wanted)
        wanted = [(source, number) for source, number in wanted if not source.is_known(number)]
    if not wanted:
        return
    groups = _grouped(wanted, resources)
    ahead = ahead and resources.runner.is_crowded(len({source for source, _ in groups}))
    resources.runner.compute([source.piece(numbers, ahead) for source, numbers in groups])


def _grouped(
    wanted: list[tuple[ReplicationSource, int]], resources: Resources
) -> list[tuple[ReplicationSource, list[int]]]:
    """A slow replication is a piece of work by itself. Quick ones go together, but leave work for every worker."""
    groups: list[tuple[ReplicationSource, list[int]]] = []
    filling: dict[ReplicationSource, list[int]] = {}
    share = len(wanted) / resources.slots()
    for source, number in wanted:
        most = min(_SECONDS_IN_A_PIECE / (source.seconds or resources.seconds), share)
        if source not in filling or len(filling[source]) >= most:
            filling[source] = []
            groups.append((source, filling[source]))
        filling[source].append(number)
    return groups


class ReplicationStreams(SourceStreams):
    """Asks for all the replications of a read at once, so that workers can share them."""

    @property
    def models(self) -> list[ReplicationSource]:
        return [source for source in self.sources if isinstance(source, ReplicationSource)]

    @property
    def made(self) -> int:
        return max(super().made, sum(len(source.results) for source in self.models))

    def prefetch(self, systems: Systems, count: int) -> None:
        sources = [source for system in systems if isinstance(source := self.sources[system], ReplicationSource)]
        if not sources:
            return
        resources = sources[0].resources
        if resources.store:
            resources.store.admit(sources)
        fetch([(source, number) for source in sources for number in source.lacking(count)], resources, ahead=True)

    def available(self, systems: Systems, most: int) -> int:
        self.prefetch(systems, most)
        return super().available(systems, most)

    def read_rows(self, systems: Systems, n: int) -> Floats:
        self.prefetch(systems, n)
        return super().read_rows(systems, n)

    def read_ahead(self, systems: Systems, most: int) -> Floats:
        """With more workers than systems, some replications are computed that may not be used."""
        if len(systems) > 1:
            self.prefetch(systems, min(most, max(1, self.models[0].resources.slots() // len(systems))))
        return super().read_ahead(systems, most)

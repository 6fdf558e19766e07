"""Replication models: each call, with a seed of its own, gives one observation of every measure.

Replication j of a system depends only on its seed, so it can be computed anywhere, in any order, or found in a store.
"""

import contextlib
import math
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from rsbench import limits
from rsbench.arrays import Floats
from rsbench.errors import SimulatorError
from rsbench.inputs.sections import show
from rsbench.simulators.generators import describe_exception
from rsbench.simulators.isolation import SharedState
from rsbench.simulators.measures import Measures, chosen_measure, measures_of
from rsbench.simulators.watchdog import Silence
from rsbench.streams.base import Systems
from rsbench.streams.sources import Source, SourceStreams

Caller = Callable[[int], tuple[Any, bool]]  # from a seed to the model's result, and whether the seed controlled it
_SECONDS_IN_A_PIECE = 0.1  # of work for a worker: enough to hide the cost of sending it


class Model(Protocol):
    @property
    def name(self) -> str: ...

    def caller(self, shared: SharedState) -> Caller: ...

    def model_key(self) -> str: ...


class Result(NamedTuple):
    """One call. If it failed, `measures` is empty and `failure` says why."""

    measures: Measures
    failure: str = ""
    seconds: float = 0.0
    seeded: bool = True
    cause: BaseException | None = None


class Store(Protocol):
    def find(self, model: str, seed: int) -> Measures | None: ...

    def keep(self, model: str, seed: int, measures: Measures) -> None: ...


Compute = Callable[[list[Callable[[], Any]], Callable[[int], str]], Generator[tuple[int, Any], None, None]]


@dataclass
class Resources:
    """Where replications are computed and kept. Without `compute` they are computed here, one at a time."""

    compute: Compute | None = None
    slots: Callable[[], int] = lambda: 1
    store: Store | None = None
    shared: SharedState = field(default_factory=SharedState)
    trials: dict[tuple[str, int], Result] = field(default_factory=dict)  # by system and seed: calls already made
    replay: Callable[[str, int], str] = lambda system, number: ""  # how to run one replication again


def attempt(call: Caller, seed: int) -> Result:
    started = time.monotonic()
    try:
        returned, seeded = call(seed)
    except Silence:
        return Result({}, "it gave no result within its `timeout`")
    except SimulatorError as error:
        return Result({}, str(error))
    except (Exception, SystemExit) as error:
        return Result({}, f"it raised {describe_exception(error)}", cause=error)
    if not (measures := measures_of(returned)):
        return Result({}, f"it gave {show(repr(returned))}, not a number or a mapping of named numbers")
    return Result(measures, "", time.monotonic() - started, seeded)


def _compute_piece(model: Model, seeds: list[int]) -> list[Result]:
    """In a worker. An exception stays there, since it may not survive the journey."""
    with contextlib.closing(SharedState()) as shared:
        call = model.caller(shared)
        return [attempt(call, seed)._replace(cause=None) for seed in seeds]


class ReplicationSource(Source):
    """`needed` are the other measures that every replication must have."""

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
        self.needed: Sequence[str] = ()
        self.results: dict[int, Result] = {}
        self._call, self._first = model.caller(resources.shared), warmup
        self._key = model.model_key() if resources.store else ""

    @property
    def ignores_seed(self) -> bool:
        return bool(self.results) and not any(result.seeded for result in self.results.values())

    def lacking(self, count: int) -> list[int]:
        """The replications that must be computed before `count` more observations can be taken."""
        numbers = range(self._made, self._made + self._warmup + count - self.waiting)
        return [number for number in numbers if not self._is_known(number)]

    def _is_known(self, number: int) -> bool:
        if number not in self.results and (self.resources.store or self.resources.trials):
            seed, store = self.seed_of(number), self.resources.store
            if trial := self.resources.trials.pop((self.name, seed), None):
                self.accept(number, trial)
            elif store and (measures := store.find(self._key, seed)):
                self.results[number] = self._checked(Result(measures))
        return number in self.results

    def _checked(self, result: Result) -> Result:
        try:
            for wanted in [] if result.failure else [self.measure, *self.needed]:
                if wanted != self.measure and wanted not in result.measures:
                    raise ValueError(f"it gives no number called '{wanted}', only {', '.join(result.measures)}")
                name = chosen_measure(result.measures, wanted)
                if not abs(value := result.measures[name]) <= limits.MAGNITUDE:
                    raise ValueError(f"it gave {value} for '{name}', which is not a finite number of usable size")
        except ValueError as error:
            return result._replace(failure=str(error))
        return result

    def accept(self, number: int, result: Result) -> None:
        self.results[number] = self._checked(result)
        if self.resources.store and result.measures:
            self.resources.store.keep(self._key, self.seed_of(number), result.measures)

    def compute_here(self, number: int) -> None:
        self.accept(number, attempt(self._call, self.seed_of(number)))

    def value(self, number: int) -> float:
        measures = self.results[number].measures
        return measures[chosen_measure(measures, self.measure)]

    def make(self, wanted: int) -> Floats:
        fetch([(self, number) for number in self.lacking(wanted - self._warmup + self.waiting)], self.resources)
        values: list[float] = []
        for number in range(self._made, self._made + wanted):
            if not self._is_known(number):  # the work stopped early, at a later failure
                self.compute_here(number)
            if (result := self.results[number]).failure:
                place = f"system '{self.name}', replication {number + 1:,}, seed {self.seed_of(number)}"
                self._fault = SimulatorError(f"{place}: {result.failure}{self.resources.replay(self.name, number + 1)}")
                self._fault.__cause__ = result.cause
                break
            values.append(self.value(number))
        return np.array(values, np.float64)

    def history(self, measure: str, count: int) -> Floats:
        numbers = range(self._first, self._first + count)
        return np.array([self.results[number].measures.get(measure, math.nan) for number in numbers])

    def other_means(self, count: int) -> dict[str, float]:
        if not count:
            return {}
        first = self.results[self._first].measures
        others = (name for name in first if name != chosen_measure(first, self.measure))
        return {name: float(self.history(name, count).mean()) for name in others}


def fetch(wanted: Iterable[tuple[ReplicationSource, int]], resources: Resources) -> None:
    """Compute these replications, early ones first. Here a failure stops the rest; workers finish them."""
    wanted = sorted(wanted, key=lambda one: one[1])
    if resources.compute is None:
        for source, number in wanted:
            source.compute_here(number)
            if source.results[number].failure:
                return
        return
    pieces = _pieces(wanted, resources.slots())
    works = [
        partial(_compute_piece, source.model, [source.seed_of(one) for one in numbers]) for source, numbers in pieces
    ]

    def describe(place: int) -> str:
        source, numbers = pieces[place]
        return f"system '{source.name}', replication {numbers[0] + 1:,}, seed {source.seed_of(numbers[0])}"

    with contextlib.closing(resources.compute(list(works), describe)) as computed:
        for place, results in computed if works else ():
            source, numbers = pieces[place]
            for number, result in zip(numbers, results, strict=True):
                source.accept(number, result)


def _pieces(wanted: list[tuple[ReplicationSource, int]], slots: int) -> list[tuple[ReplicationSource, list[int]]]:
    """A slow replication is a piece of work by itself. Quick ones go together, but leave work for every worker."""
    pieces: list[tuple[ReplicationSource, list[int]]] = []
    filling: dict[ReplicationSource, list[int]] = {}
    for source, number in wanted:
        seconds = next((result.seconds for result in reversed(source.results.values()) if result.seconds), math.inf)
        if source not in filling or len(filling[source]) >= min(_SECONDS_IN_A_PIECE / seconds, len(wanted) / slots):
            pieces.append((source, []))
            filling[source] = pieces[-1][1]
        filling[source].append(number)
    return pieces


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
        if sources:
            fetch([(source, number) for source in sources for number in source.lacking(count)], sources[0].resources)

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

    def history(self, system: int, measure: str) -> Floats:
        source = self.sources[system]
        assert isinstance(source, ReplicationSource)
        return source.history(measure, int(self.counts[system]))

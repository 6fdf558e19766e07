"""The released calls of `rsbench.simulators` that today's code no longer makes.

Fresh loads have replaced the swapping of globals, so an argument called `shared` is taken and not used.
"""

import contextlib
from collections.abc import Callable, Generator, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from rsbench.inputs.sections import Section, show
from rsbench.simulators import replicating
from rsbench.simulators.calls import SEED
from rsbench.simulators.measures import UNNAMED, Measures, as_number, named
from rsbench.simulators.programs import Command
from rsbench.simulators.recipes import Caller, Player, Recipe, Result, attempt_with
from rsbench.simulators.runner import Piece, Runner
from rsbench.simulators.watchdog import Watch
from rsbench.systems import entries
from rsbench.systems.system import Function, PythonModel, PythonSimulator, Simulator, System

Compute = Callable[[list[Callable[[], Any]], Callable[[int], str]], Generator[tuple[int, Any], None, None]]


def measures_of(value: Any) -> Measures | None:
    """None if it is neither a number nor named numbers. Whatever else stands among the names is left out."""
    if (number := as_number(value)) is not None:
        return {UNNAMED: number}
    if (mapping := named(value)) is None:
        return None
    return {str(name): number for name, item in mapping.items() if (number := as_number(item)) is not None}


def attempt(call: Caller, seed: int) -> Result:
    """One call, which must give a number or named numbers."""
    return attempt_with(call, seed, _as_result)


def _as_result(returned: Any) -> Result:
    if measures := measures_of(returned):
        return Result(measures)
    failure = f"it gave {show(repr(returned))}, not a number or a mapping of named numbers"
    is_run = isinstance(returned, Iterable) and measures is None
    return Result({}, failure, form="run" if is_run else "numbers")


def run_once(command: Sequence[str], folder: Path, timeout: float | None, seed: int) -> tuple[Any, bool]:
    """One replication's result, and whether the program was given the seed."""
    replicate = Command(command, timeout, None, {}).load(str(folder))
    return replicate(seed), any(SEED in word for word in command)


def read_system(section: Section, name: str, folder: Path) -> System:
    """A built-in process, a Python function or a program. A Python file is imported, to find faults early."""
    system = entries.read_system(section, name, folder)
    if isinstance(system, PythonModel):
        system.call()
    return system


def may_return_replications(system: System) -> bool:
    """Whether only a call can tell a replication model from a function that returns a run."""
    if not isinstance(system, PythonSimulator) or system.settings.per or not system.restartable:
        return False
    return entries.needs_a_trial(Function(system.name, system.settings, system.call()[0]))


def tried(system: System, seed: int, shared: object = None) -> tuple[System, Result | None]:
    """The system with its kind settled by one call, and that call's result unless it gave a run."""
    assert isinstance(system, PythonSimulator)
    result = attempt(system.caller(), seed)
    if result.form == "run":
        return system.changed(per="observation"), None
    return system.changed(per="replication"), result


def watch(work: Callable[[], None], progress: Callable[[], int], timeout: float) -> None:
    """Do `work`, raising Silence if `progress()` stays the same for `timeout` seconds."""

    class Polling(Watch):
        seen = progress()

        @property
        def overdue(self) -> bool:
            if self.seen != (now := progress()):
                self.seen = now
                self.beat()
            return super().overdue

    with Polling(timeout):
        work()


class Store(Protocol):
    def find(self, model: str, seed: int) -> Measures | None: ...

    def keep(self, model: str, seed: int, measures: Measures) -> None: ...


class Resources(replicating.Resources):
    """Where replications are computed and kept. Without `compute` they are computed here, one at a time.

    `trials` are calls already made, by the name of the system and the seed.
    """

    def __init__(
        self,
        compute: Compute | None = None,
        slots: Callable[[], int] = lambda: 1,
        store: Store | None = None,
        shared: object = None,
        trials: dict[tuple[str, int], Result] | None = None,
        replay: Callable[[str, int], str] = lambda system, number: "",
    ) -> None:
        runner = _Dispatcher(compute, slots) if compute else Runner()
        super().__init__(runner, None if store is None else _ByModelKey(store), replay=replay)
        self.compute, self.shared, self._by_name = compute, shared, trials or {}

    def recipe(self, model: replicating.Model) -> Recipe:
        recipe = super().recipe(model)
        for name, seed in list(self._by_name):
            if name == model.name:
                self.trials[recipe, seed] = self._by_name.pop((name, seed))
        return recipe


class _ByModelKey:
    """A released store, which is trusted as it was."""

    reused = 0

    def __init__(self, store: Store) -> None:
        self._store = store

    def admit(self, sources: Iterable[replicating.ReplicationSource]) -> None:
        """All of them may be used."""

    def find(self, source: replicating.ReplicationSource, seed: int) -> Result | None:
        measures = self._store.find(_key_of(source), seed)
        return Result(measures) if measures else None

    def keep(self, source: replicating.ReplicationSource, seed: int, result: Result) -> None:
        self._store.keep(_key_of(source), seed, result.measures)


def _key_of(source: replicating.ReplicationSource) -> str:
    assert isinstance(source.model, Simulator)
    return source.model.model_key()


class _Dispatcher(Runner):
    """Hands every piece to a released `compute`."""

    def __init__(self, compute: Compute, slots: Callable[[], int]) -> None:
        super().__init__()
        self._compute, self._slots = compute, slots

    def slots(self) -> int:
        return self._slots()

    def compute(self, pieces: Sequence[Piece]) -> None:
        def describe(place: int) -> str:
            return f"system '{pieces[place].recipe.name}', seed {pieces[place].seeds[0]}"

        works: list[Callable[[], Any]] = [partial(_in_a_worker, one.recipe, one.seeds, one.needed) for one in pieces]
        with contextlib.closing(self._compute(works, describe)) as computed:
            for place, results in computed:
                for result in results:
                    pieces[place].take(result)


def _in_a_worker(recipe: Recipe, seeds: Sequence[int], needed: Sequence[str]) -> list[Result]:
    """An exception stays there, since it may not survive the journey."""
    player = Player(recipe)
    return [player.replicate(seed, needed)._replace(cause=None) for seed in seeds]

"""A system's model in a form that any process can load and call. It imports little, so that such a process is small."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from rsbench.errors import InputError, SimulatorError
from rsbench.inputs.sections import show
from rsbench.simulators.calls import Call, describe_exception, end_if_forked, with_arguments
from rsbench.simulators.generators import GeneratorSource
from rsbench.simulators.measures import (
    MOST_IN_AN_ARRAY,
    UNNAMED,
    Measures,
    is_a_few_lists,
    kinds_in,
    means_of,
    outputs_of,
)
from rsbench.simulators.surroundings import Surroundings
from rsbench.simulators.watchdog import Silence, Watch

Isolation = Literal["shared", "system", "replication"]  # what gets a process to itself
Caller = Callable[[int], tuple[Any, bool]]  # from a seed to what came back, and whether the seed controlled it
TIMED_OUT = "it gave no result within its `timeout`"


class Code(Protocol):
    def load(self, folder: str | None) -> Any:
        """The function to call. This may run the user's code."""


@dataclass(frozen=True, eq=False)
class InMemory:
    function: Any

    def load(self, folder: str | None) -> Any:
        return self.function


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to compute one system.

    Attributes
    ----------
    folder : str or None
        Where it runs, if that is not the current folder.
    files : tuple of str
        The files that it is known to use before it has run, by their paths from `folder`.
    place : str
        Where the config names it, for an error in loading it.
    timeout, silence : float
        The seconds that one replication may take, and that a run may go without an observation.
    warmup : int
        The rows to leave out, if it returns rows.
    repeatable : bool
        False if it is known not to be a function of its seed.
    """

    name: str
    code: Code
    args: dict[str, Any]
    folder: str | None = None
    files: tuple[str, ...] = ()
    place: str = ""
    measure: str | None = None
    timeout: float | None = None
    silence: float = 60.0
    warmup: int = 0
    skips_missing: bool = False
    repeatable: bool = True
    is_program: bool = False
    isolation: Isolation | None = None


_LISTS_IN_A_LIST = (
    "it gave several lists, which may be measures, rows or parts of one run. Return a mapping with a list for each "
    "measure, or one flat list"
)


class Result(NamedTuple):
    """One call. If it failed, `measures` is empty and `failure` says why.

    Attributes
    ----------
    seeded : bool
        Whether it took the seed, or drew from a generator that was made of it.
    form : str
        What came back: "numbers", "rows", a "run" to iterate over, or nothing since the process was "lost".
    turn : int
        How many calls its system had made before it in the same process; −1 if it came from a store.
    row : tuple of float
        A list that was averaged, if it is so short that it may hold different measures.
    kinds : tuple of str
        The names of what was averaged, if its rows look like different things. Other seeds show whether they are.
    """

    measures: Measures
    failure: str = ""
    seconds: float = 0.0
    seeded: bool = True
    cause: BaseException | None = None
    form: Literal["numbers", "rows", "run", "lost"] = "numbers"
    turn: int = -1
    row: tuple[float, ...] = ()
    kinds: tuple[str, ...] = ()


class RunStart(NamedTuple):
    """The randomness of one run: its `rng`, and the seed of the global generators."""

    rng: np.random.Generator
    seed: int


def attempt_with(call: Caller, seed: int, read: Callable[[Any], Result]) -> Result:
    """One call. `read` makes a result of what it returns, and whatever it raises becomes a failure."""
    started, process = time.monotonic(), os.getpid()
    try:
        returned, seeded = call(seed)
        result = read(returned)
    except Silence:
        return Result({}, TIMED_OUT, form="lost")
    except SimulatorError as error:
        return Result({}, str(error))
    except (Exception, SystemExit) as error:
        end_if_forked(process, error)
        return Result({}, f"it raised {describe_exception(error)}", cause=error)
    end_if_forked(process)
    return result._replace(seconds=time.monotonic() - started, seeded=seeded)


class Player:
    """A recipe that has been loaded in this process."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self._turns = 0
        self._seeded = False
        try:
            self.call: Call = with_arguments(recipe.code.load(recipe.folder), recipe.args)
        except InputError as error:
            raise InputError(f"{recipe.place}{error}") from error.__cause__

    def caller(self, seed: int) -> tuple[Any, bool]:
        folder = None if self.recipe.is_program else self.recipe.folder
        around = Surroundings(folder, seed, watched=not (self._seeded or self.call.takes_seed))
        with around, Watch(self.recipe.timeout):
            returned, took_seed = self.call.replicate(seed)
        self._seeded |= took_seed or around.draws_globally
        return returned, self._seeded and self.recipe.repeatable

    def replicate(self, seed: int, needed: Sequence[str] = ()) -> Result:
        """One call. `needed` are the measures to look for beside the recipe's own."""
        result = attempt_with(self.caller, seed, lambda returned: self._read(returned, needed))
        if result.cause:
            return result._replace(failure=result.failure + self.call.advice_on(result.cause))
        self._turns += 1
        return result._replace(turn=self._turns - 1)

    def _read(self, returned: Any, needed: Sequence[str]) -> Result:
        recipe = self.recipe
        wanted = [recipe.measure, *needed] if recipe.measure else needed
        if recipe.warmup and hasattr(returned, "columns") and len(returned) == 1:
            returned = returned.to_dict("records")  # one row is then a short run, and no list of measures
        outputs = outputs_of(returned, wanted)
        if not outputs:
            failure = f"it gave {show(repr(returned))}, not a number, named numbers or rows of them"
            if is_a_few_lists(returned):
                return Result({}, _LISTS_IN_A_LIST, form="rows")
            is_run = isinstance(returned, Iterable) and not isinstance(returned, dict | str)
            return Result({}, failure, form="run" if is_run else "numbers")
        measures = means_of(outputs, wanted, recipe.warmup, recipe.skips_missing)
        if all(isinstance(output, float) for output in outputs.values()):
            return Result(measures)
        compared = next(iter(outputs)) if len(outputs) == 1 else recipe.measure or UNNAMED
        column = outputs.get(compared)
        row = tuple(column.tolist()) if isinstance(column, np.ndarray) and len(column) <= MOST_IN_AN_ARRAY else ()
        return Result(measures, form="rows", row=row, kinds=kinds_in(outputs, [compared, *needed]))

    def run(self, start: RunStart, warmup: int = 0, regenerates_at: float | None = None) -> GeneratorSource:
        recipe, around = self.recipe, Surroundings(self.recipe.folder, start.seed)
        return GeneratorSource(
            recipe.name, self.call, start.rng, recipe.silence, warmup, regenerates_at, recipe.measure, around
        )

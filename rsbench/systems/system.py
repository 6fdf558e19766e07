"""One system of any kind, as a config describes it, and the streams over a list of them."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from rsbench.arrays import Floats
from rsbench.processes.models import Process
from rsbench.processes.streams import ProcessSource, ProcessStreams
from rsbench.records.record import Record
from rsbench.sampling.seeds import Seed, digest
from rsbench.simulators.calls import SEED, Call
from rsbench.simulators.identity import as_json, object_digest
from rsbench.simulators.programs import Command, ProgramSource
from rsbench.simulators.recipes import Caller, Code, InMemory, Player, Recipe, RunStart
from rsbench.simulators.replicating import ReplicationSource, ReplicationStreams, Resources
from rsbench.simulators.user_files import UserFiles, files_of, installed_digest
from rsbench.streams.base import Streams
from rsbench.streams.sources import RecordedSource, Source, SourceStreams
from rsbench.systems.settings import ProgramSettings, PythonSettings, SimulatorSettings, UserSettings

Opener = Callable[[int, Seed, Resources], Source]  # from a system's label, a seed and what the sources share


@dataclass(frozen=True)
class System:
    """A named source of observations."""

    name: str
    design: dict[str, Any] = field(default_factory=dict, kw_only=True, compare=False)  # such as a grid's values

    @property
    @abstractmethod
    def true_mean(self) -> float | None: ...

    @property
    @abstractmethod
    def regenerates(self) -> bool: ...

    @abstractmethod
    def opener(self) -> Opener: ...

    @property
    def restartable(self) -> bool:
        """Whether it can give more than one independent run."""
        return True

    @property
    def per_replication(self) -> bool:
        """Whether it is a model that gives one result for each seed."""
        return False

    @property
    def true_measures(self) -> dict[str, float]:
        """The true means of its other outputs, for scoring under constraints."""
        return {}

    def identity(self) -> dict[str, Any]:
        """The parameters that decide its output, and so its seeds."""
        return {}

    def fingerprint(self) -> str:
        """A hash of the user's code behind it."""
        return ""


@dataclass(frozen=True)
class BuiltIn(System):
    process: Process

    @property
    def true_mean(self) -> float:
        return self.process.true_mean

    @property
    def regenerates(self) -> bool:
        return self.process.regenerates

    def identity(self) -> dict[str, Any]:
        return {"process": self.process.name, **self.process.settings()}

    def opener(self) -> Opener:
        return lambda label, seed, resources: ProcessSource(self.name, self.process.row(), label, seed)


@dataclass(frozen=True)
class UserSystem(System):
    settings: UserSettings

    @property
    def true_mean(self) -> float | None:
        return self.settings.true_mean

    @property
    def regenerates(self) -> bool:
        return self.settings.regenerates_at is not None


@dataclass(frozen=True)
class Recorded(UserSystem):
    """`values` are what a sequential procedure reads, and `record` all that is known of its rows."""

    values: Floats
    record: Record | None = None

    @property
    def restartable(self) -> bool:
        return False

    def opener(self) -> Opener:
        settings = self.settings
        return lambda label, seed, resources: RecordedSource(
            self.name, self.values, settings.warmup, settings.regenerates_at
        )


@dataclass(frozen=True)
class Simulator(UserSystem):
    """The user's own code: a run that goes on yielding, or a replication model."""

    settings: SimulatorSettings
    returns_rows: bool = field(default=False, kw_only=True)  # so that its warm-up is within each replication

    @property
    def per_replication(self) -> bool:
        return self.settings.per == "replication"

    @property
    def true_measures(self) -> dict[str, float]:
        return self.settings.true_measures

    def changed(self, **settings: Any) -> "Simulator":
        return replace(self, settings=self.settings.model_copy(update=settings))

    @abstractmethod
    def recipe(self, in_place: bool) -> Recipe:
        """Unless `in_place`, it runs in a copy of its folder if the files there are not those that were read."""

    def _recipe(self, code: Code, args: dict[str, Any], **more: Any) -> Recipe:
        own = self.settings
        settings: dict[str, Any] = {
            "timeout": own.replication_timeout,
            "repeatable": own.repeatable,
            "isolation": own.isolation,
        }
        return Recipe(
            self.name,
            code,
            args,
            measure=own.measure,
            silence=own.timeout,
            warmup=own.warmup,
            skips_missing=own.missing == "skip",
            **settings | more,
        )

    def model_key(self) -> str:
        """Changes with its parameters and its code."""
        return digest(self.identity(), self.fingerprint()).hex()[:16]

    def caller(self, shared: object = None) -> Caller:
        """The model, loaded in this process. `shared` is not used."""
        return Player(self.recipe(in_place=False)).caller

    def run_opener(self) -> Opener:
        return self.open_run

    def open_run(self, label: int, seed: Seed, resources: Resources) -> Source:
        start = RunStart(seed.generator(np.uint64(label)), seed.of_replication(label, 0))
        return resources.runner.run(resources.recipe(self), start, self.settings.warmup, self.settings.regenerates_at)

    def opener(self) -> Opener:
        return self._open

    def _open(self, label: int, seed: Seed, resources: Resources) -> Source:
        if self.per_replication:
            warmup = 0 if self.returns_rows else self.settings.warmup
            seed_of = partial(seed.of_replication, label)
            model = ReplicationSource(self, seed_of, self.settings.measure, resources, warmup)
            model.is_listed = seed.run == 0
            return model
        source = resources.opened[self.name] = self.open_run(label, seed, resources)
        source.origin = self, label, seed
        return source


@dataclass(frozen=True)
class PythonSimulator(Simulator):
    """A function of the user's."""

    def call(self) -> tuple[Call, Path | None]:
        """The function with its arguments, loaded in this process, and its folder if that is not the current one."""
        recipe = self.recipe(in_place=False)
        return Player(recipe).call, Path(recipe.folder) if recipe.folder else None


@dataclass(frozen=True)
class Function(PythonSimulator):
    """A function that lives in memory: one that was passed in, or is defined in a script or a notebook."""

    function: Callable[..., Any]
    takes_rng: bool = True  # false for an iterator that is already running

    @property
    def restartable(self) -> bool:
        return self.takes_rng

    @property
    def parts(self) -> tuple[Any, dict[str, Any]]:
        """The user's own function, and its arguments."""
        if isinstance(self.function, Call):
            return self.function.function, self.function.args
        return self.function, {}

    def recipe(self, in_place: bool) -> Recipe:
        function, args = self.parts
        if self.takes_rng:
            return self._recipe(InMemory(function), args)
        return self._recipe(InMemory(function), args, repeatable=False, isolation="shared")

    def identity(self) -> dict[str, Any]:
        function, args = self.parts
        name = getattr(function, "__qualname__", type(function).__qualname__)
        return {"python": f"{function.__module__}:{name}", "args": as_json(args)}

    def fingerprint(self) -> str:
        return self._digest

    @cached_property
    def _digest(self) -> str:
        return object_digest(self.parts)


def _folder_of(files: UserFiles, in_place: bool) -> dict[str, Any]:
    return {"folder": str(files.folder if in_place else files.local_folder()), "files": tuple(files.contents)}


@dataclass(frozen=True)
class PythonModel(PythonSimulator):
    """A function in a file or a module. `place` says where the config names it."""

    settings: PythonSettings
    files: UserFiles
    place: str = ""

    def identity(self) -> dict[str, Any]:
        return {"python": self.settings.python, "args": as_json(self.settings.args)}

    def fingerprint(self) -> str:
        return self.files.digest + self.installed_digest

    @property
    def installed_digest(self) -> str:
        """A hash of its module's file, if that is not among the user's own."""
        reference = self.settings.python
        return "" if files_of(reference, self.files.folder) else installed_digest(reference)

    def recipe(self, in_place: bool) -> Recipe:
        code = self.files.code(self.settings.python)
        return self._recipe(code, self.settings.args, place=self.place, **_folder_of(self.files, in_place))


@dataclass(frozen=True)
class Program(Simulator):
    settings: ProgramSettings
    files: UserFiles

    def identity(self) -> dict[str, Any]:
        own = self.settings
        return {"command": own.command} | own.model_dump(include={"output", "patterns"}, exclude_defaults=True)

    def fingerprint(self) -> str:
        return self.files.digest

    def recipe(self, in_place: bool) -> Recipe:
        own = self.settings
        code = Command(own.command, own.replication_timeout, own.output, own.patterns)
        repeatable = own.repeatable and any(SEED in word for word in own.command)
        where = _folder_of(self.files, in_place)
        return self._recipe(code, {"seed": SEED}, timeout=None, repeatable=repeatable, is_program=True, **where)

    def open_run(self, label: int, seed: Seed, resources: Resources) -> Source:
        own, rng = self.settings, seed.generator(np.uint64(label))
        folder = Path(resources.recipe(self).folder or ".")
        return ProgramSource(self.name, own.command, folder, rng, own.timeout, own.warmup, own.regenerates_at)


def stream_opener(
    systems: Sequence[System],
    labels: Sequence[int],
    goal: str,
    fast: bool = True,
    resources: Resources | None = None,
    needed: Sequence[str] = (),
) -> Callable[[Seed], Streams]:
    """A function that opens one replication's streams. If `fast`, built-in processes alone are read by one kernel.

    Systems with the same label share their random numbers. `needed` are measures that replications must have.
    """
    sign = 1.0 if goal == "min" else -1.0
    rows = [system.process.row() for system in systems if isinstance(system, BuiltIn)]
    if fast and len(rows) == len(systems):
        return partial(ProcessStreams, np.array(rows, np.float64), np.array(labels, np.uint64), sign=sign)
    openers, common = [system.opener() for system in systems], resources or Resources()

    def open_sources(seed: Seed) -> list[Source]:
        sources = [opener(label, seed, common) for opener, label in zip(openers, labels, strict=True)]
        for source in sources:
            if isinstance(source, ReplicationSource):
                source.needed = needed
        sources[0].after_all = common.runner.rest
        return sources

    kind = ReplicationStreams if any(system.per_replication for system in systems) else SourceStreams
    return partial(kind, open_sources, sign=sign)

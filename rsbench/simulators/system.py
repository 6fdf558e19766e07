"""One system of any kind, as a config describes it, and the streams over a list of them."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from rsbench.arrays import Floats
from rsbench.processes.models import Process
from rsbench.processes.streams import ProcessSource, ProcessStreams
from rsbench.records.record import Record
from rsbench.sampling.seeds import Seed, digest
from rsbench.simulators.calls import Call, with_arguments
from rsbench.simulators.generators import GeneratorSource
from rsbench.simulators.identity import as_json, object_digest
from rsbench.simulators.isolation import SharedState, Surroundings
from rsbench.simulators.programs import ProgramSource, run_once
from rsbench.simulators.replications import Caller, ReplicationSource, ReplicationStreams, Resources
from rsbench.simulators.settings import ProgramSettings, PythonSettings, SimulatorSettings, UserSettings
from rsbench.simulators.user_files import UserFiles, installed_digest
from rsbench.simulators.watchdog import Watch
from rsbench.streams.base import Streams
from rsbench.streams.sources import RecordedSource, Source, SourceStreams

Opener = Callable[[int, Seed, Resources], Source]  # from a system's label, a seed and what the sources share


@dataclass(frozen=True)
class System:
    """A named source of observations."""

    name: str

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

    @property
    def per_replication(self) -> bool:
        return self.settings.per == "replication"

    @property
    def true_measures(self) -> dict[str, float]:
        return self.settings.true_measures

    def changed(self, **settings: Any) -> "Simulator":
        return replace(self, settings=self.settings.model_copy(update=settings))

    def model_key(self) -> str:
        """Changes with whatever could change a replication, but for its seed."""
        return digest(self.identity(), self.fingerprint()).hex()[:16]

    @abstractmethod
    def caller(self, shared: SharedState) -> Caller: ...

    @abstractmethod
    def run_opener(self) -> Opener: ...

    def opener(self) -> Opener:
        if not self.per_replication:
            return self.run_opener()
        own = self.settings
        return lambda label, seed, resources: ReplicationSource(
            self, partial(seed.of_replication, label), own.measure, resources, own.warmup
        )


@dataclass(frozen=True)
class PythonSimulator(Simulator):
    @abstractmethod
    def call(self) -> tuple[Call, Path | None]:
        """The function with its arguments, and the folder that it runs in if that is not the current one."""

    def caller(self, shared: SharedState) -> Caller:
        call, folder = self.call()
        surroundings, timeout = Surroundings(call.function, folder, shared), self.settings.replication_timeout

        def replicate(seed: int) -> tuple[Any, bool]:
            with surroundings.seeded(seed), Watch(timeout):
                returned, seeded = call.replicate(seed)
            return returned, seeded or surroundings.draws_globally

        return replicate

    def run_opener(self) -> Opener:
        own, (call, folder) = self.settings, self.call()

        def open_source(label: int, seed: Seed, resources: Resources) -> Source:
            around = Surroundings(call.function, folder, resources.shared).seeded(seed.of_replication(label, 0))
            rng = seed.generator(np.uint64(label))
            settings = own.timeout, own.warmup, own.regenerates_at, own.measure
            return GeneratorSource(self.name, call, rng, *settings, around if self.restartable else None)

        return open_source


@dataclass(frozen=True)
class Function(PythonSimulator):
    """A function that lives in memory: one that was passed in, or is defined in a script or a notebook."""

    function: Callable[..., Any]
    takes_rng: bool = True  # false for an iterator that is already running

    @property
    def restartable(self) -> bool:
        return self.takes_rng

    def call(self) -> tuple[Call, None]:
        return self.function if isinstance(self.function, Call) else with_arguments(self.function, {}), None

    def identity(self) -> dict[str, Any]:
        call = self.call()[0]
        name = getattr(call.function, "__qualname__", type(call.function).__qualname__)
        return {"python": f"{call.function.__module__}:{name}", "args": as_json(call.args)}

    def fingerprint(self) -> str:
        return self._digest

    @cached_property
    def _digest(self) -> str:
        return object_digest(self.call()[0].function)


@dataclass(frozen=True)
class PythonModel(PythonSimulator):
    settings: PythonSettings
    files: UserFiles

    def identity(self) -> dict[str, Any]:
        return {"python": self.settings.python, "args": as_json(self.settings.args)}

    def fingerprint(self) -> str:
        return self.files.digest + installed_digest(self.settings.python)

    def call(self) -> tuple[Call, Path]:
        return with_arguments(self.files.load(self.settings.python), self.settings.args), self.files.local_folder()


@dataclass(frozen=True)
class Program(Simulator):
    settings: ProgramSettings
    files: UserFiles

    def identity(self) -> dict[str, Any]:
        return {"command": self.settings.command}

    def fingerprint(self) -> str:
        return self.files.digest

    def caller(self, shared: SharedState) -> Caller:
        return partial(run_once, self.settings.command, self.files.local_folder(), self.settings.replication_timeout)

    def run_opener(self) -> Opener:
        own, folder = self.settings, self.files.local_folder()
        return lambda label, seed, resources: ProgramSource(
            self.name,
            own.command,
            folder,
            seed.generator(np.uint64(label)),
            own.timeout,
            own.warmup,
            own.regenerates_at,
        )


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
        sources[0].after_all = common.shared.close
        return sources

    kind = ReplicationStreams if any(system.per_replication for system in systems) else SourceStreams
    return partial(kind, open_sources, sign=sign)

"""One system of any kind, as a config describes it, and the streams over a list of them."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rsbench.arrays import Floats
from rsbench.processes.models import Process
from rsbench.processes.streams import ProcessSource, ProcessStreams
from rsbench.records.units import Record
from rsbench.sampling.seeds import Seed
from rsbench.simulators.calls import with_arguments
from rsbench.simulators.generators import GeneratorSource
from rsbench.simulators.programs import ProgramSource
from rsbench.simulators.settings import ProgramSettings, PythonSettings, SimulatorSettings, UserSettings
from rsbench.simulators.user_files import UserFiles, installed_digest
from rsbench.streams.base import Streams
from rsbench.streams.sources import RecordedSource, Source, SourceStreams

Opener = Callable[[int, Seed], Source]  # from a system's label and a seed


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
        return partial(ProcessSource, self.name, self.process.row())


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
        return lambda label, seed: RecordedSource(self.name, self.values, settings.warmup, settings.regenerates_at)


@dataclass(frozen=True)
class Function(UserSystem):
    """A generator function that was passed in, not named in a config."""

    settings: SimulatorSettings
    function: Callable[..., Any]
    takes_rng: bool = True  # false for an iterator that is already running

    @property
    def restartable(self) -> bool:
        return self.takes_rng

    def opener(self) -> Opener:
        own = self.settings
        return lambda label, seed: GeneratorSource(
            self.name, self.function, seed.generator(np.uint64(label)), own.timeout, own.warmup, own.regenerates_at
        )


@dataclass(frozen=True)
class PythonModel(UserSystem):
    settings: PythonSettings
    files: UserFiles

    def identity(self) -> dict[str, Any]:
        return self.settings.model_dump(include={"python", "args"})

    def fingerprint(self) -> str:
        return self.files.digest + installed_digest(self.settings.python)

    def opener(self) -> Opener:
        function = self.files.load(self.settings.python)
        return Function(self.name, self.settings, with_arguments(function, self.settings.args)).opener()


@dataclass(frozen=True)
class Program(UserSystem):
    settings: ProgramSettings
    files: UserFiles

    def identity(self) -> dict[str, Any]:
        return {"command": self.settings.command}

    def fingerprint(self) -> str:
        return self.files.digest

    def opener(self) -> Opener:
        own, folder = self.settings, self.files.local_folder()
        return lambda label, seed: ProgramSource(
            self.name,
            own.command,
            folder,
            seed.generator(np.uint64(label)),
            own.timeout,
            own.warmup,
            own.regenerates_at,
        )


def stream_opener(
    systems: Sequence[System], labels: Sequence[int], goal: str, fast: bool = True
) -> Callable[[Seed], Streams]:
    """A function that opens one replication's streams. If `fast`, built-in processes alone are read by one kernel."""
    sign = 1.0 if goal == "min" else -1.0
    rows = [system.process.row() for system in systems if isinstance(system, BuiltIn)]
    if fast and len(rows) == len(systems):
        return partial(ProcessStreams, np.array(rows, np.float64), np.array(labels, np.uint64), sign=sign)
    openers = [system.opener() for system in systems]

    def open_sources(seed: Seed) -> list[Source]:
        return [opener(label, seed) for opener, label in zip(openers, labels, strict=True)]

    return partial(SourceStreams, open_sources, sign=sign)

"""One system of any kind, as a config describes it, and the streams over a list of them."""

import inspect
import os
import shlex
import shutil
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from rsbench import limits
from rsbench.arrays import Floats
from rsbench.errors import InputError
from rsbench.inputs.parameters import Count, Number, Parameters
from rsbench.inputs.sections import Section
from rsbench.processes.models import PROCESS_KEYS, Process, find_process
from rsbench.processes.streams import ProcessSource, ProcessStreams
from rsbench.records.units import Record
from rsbench.sampling.seeds import Seed
from rsbench.simulators.generators import GeneratorSource
from rsbench.simulators.programs import ProgramSource
from rsbench.simulators.user_files import UserFiles, files_of, installed_digest
from rsbench.streams.base import Streams
from rsbench.streams.sources import RecordedSource, Source, SourceStreams

Opener = Callable[[int, Seed], Source]  # from a system's label and a seed


class UserSettings(Parameters):
    """What any of the user's own systems may have."""

    warmup: Count = Field(0, ge=0, description="Observations to drop from the start of each run, uncounted.")
    regenerates_at: Number | None = Field(None, description="An observation of this value starts a cycle.")
    true_mean: Number | None = Field(None, description="The steady-state mean, for scoring experiments.")


class SimulatorSettings(UserSettings):
    timeout: Number = Field(60.0, gt=0, le=1e8, description="Seconds to wait for the next observation.")
    files: list[str] = Field([], description="Other files that it reads; they travel to workers.")


class PythonSettings(SimulatorSettings):
    """A Python generator."""

    python: str = Field(description="file.py:function, relative to the config, or package.module:function.")
    args: dict[str, Any] = Field({}, description="Keyword arguments for the function.")


def _words(command: Any) -> Any:
    if isinstance(command, str):
        return shlex.split(command)
    return (
        [str(word) if type(word) in (int, float) else word for word in command]
        if isinstance(command, list)
        else command
    )


class ProgramSettings(SimulatorSettings):
    """A program that prints one number a line."""

    command: Annotated[list[str], BeforeValidator(_words)] = Field(
        min_length=1, description="Its arguments. It starts in the config's folder, with {seed} replaced."
    )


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


def with_arguments(function: Any, args: dict[str, Any]) -> Callable[[np.random.Generator], Any]:
    """`function` as a function of `rng` alone. Each run gets its own copy of the arguments to change."""
    try:
        inspect.signature(function).bind(None, **args)
    except TypeError as error:
        raise InputError(f"cannot be called as f(rng, **args): {error}") from None
    except ValueError:  # a compiled function that has no signature
        pass
    return lambda rng: function(rng, **plain(args))


def plain(value: Any) -> Any:
    """A copy of nested mappings and lists, made of ordinary ones."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list) else value


def read_system(section: Section, name: str, folder: Path) -> System:
    """A built-in process, a Python generator or a program. A Python file is imported, to find faults early."""
    section = section.without("name")
    if "process" in section:
        process = find_process(section).read(section.without("process"))
        if process.designs():
            raise section.error("process", "as one system it needs its design: s1, s2 and b2")
        return BuiltIn(name, process)
    if "command" in section:
        program = ProgramSettings.read(section)
        first = program.command[0]
        if not shutil.which(folder / first if os.sep in first else first):
            hint = f"; write ./{first}" if (folder / first).is_file() and os.sep not in first else ""
            raise section.error("command", f"{first} is not a program that can be run{hint}")
        with section.blame("command"):
            paths = [*_named_files(program.command, folder), *program.files]
            return Program(name, program, UserFiles.gather(folder, paths))
    if "python" not in section:
        section.refuse_unknown(["process", *PythonSettings.known_keys(), "command", *PROCESS_KEYS])
        raise section.error("process", "missing. A system needs one of process, python and command")
    python = PythonSettings.read(section)
    with section.blame("python"):
        paths = [*files_of(python.python, folder), *_named_files(python.args.values(), folder), *python.files]
        model = PythonModel(name, python, UserFiles.gather(folder, paths))
        model.opener()
    return model


def _named_files(words: Any, folder: Path) -> Iterator[str]:
    """The arguments that are relative paths of files."""
    for word in words:
        if isinstance(word, str) and not Path(word).is_absolute() and os.path.isfile(folder / word):  # noqa: PTH113
            yield word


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


def system_entries(section: Section) -> dict[str, Section]:
    """The entries of `systems`, a list or a mapping, by name. Unnamed ones are numbered from 1."""
    systems = section["systems"]
    if not isinstance(systems, list | dict) or not 1 <= len(systems) <= limits.SYSTEMS:
        raise section.error("systems", f"expected a list of from 2 to {limits.SYSTEMS:,} systems")
    entries: dict[str, Section] = {}
    for default, value in systems.items() if isinstance(systems, dict) else enumerate(systems, 1):
        entry = section.section("systems", value)
        name = entry.get("name", default)
        if not isinstance(name, str | int) or str(name) in entries:
            raise entry.error("name", "each system needs one name, which no other has")
        entries[str(name)] = entry
    return entries

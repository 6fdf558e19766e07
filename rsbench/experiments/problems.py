"""A config's problems: k systems from a process and a configuration, or systems listed one by one."""

import itertools
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from rsbench import limits, procedures
from rsbench.experiments.models import settled
from rsbench.inputs.parameters import Count, Delta, Goal, Number, Parameters, Share, is_percentage, spelled
from rsbench.inputs.sections import Section
from rsbench.inputs.sweeps import expand, require_few, swept_keys
from rsbench.processes.models import PROCESS_KEYS, Process, find_process
from rsbench.systems.entries import read_system
from rsbench.systems.grids import design_of, system_entries
from rsbench.systems.system import BuiltIn, Program, PythonModel, System

_Configuration = Literal["LFC", "SC", "MDM"]
_SYSTEM_LISTS = ("command", "files")


class ProblemSettings(Parameters):
    """The keys of a problem, beside its process's parameters or its `systems`."""

    name: str | None = Field(None, description="For tables and for a procedure's `problems`; it may be shared.")
    k: Count | None = Field(None, ge=2, le=limits.SYSTEMS, description="The number of systems.")
    configuration: Annotated[_Configuration, spelled(_Configuration)] | None = Field(
        None, description="LFC or SC: all the others are δ worse. MDM: system i is (i − 1)δ worse."
    )
    delta: Delta | None = Field(None, description="δ: a number, or {standard_error_at: n} for √(v²/n).")
    gap: Number | None = Field(None, ge=0, description="The configuration's step, if it is not δ.")
    goal: Goal | None = Field(None, description="Overrides the experiment's.")
    confidence: Share | None = Field(None, gt=0, lt=1, description="Overrides the experiment's.")
    crn: bool | None = Field(None, description="Common random numbers: by default, for replication models only.")
    measure: str | None = Field(None, description="Which output to compare, where models give several.")
    constraints: dict[str, Any] | None = Field(None, description="Limits on other measures, as for `select`.")


_KEYS_OF_LISTED = [key for key in ProblemSettings.known_keys() if key not in ("configuration", "gap")]


class _StandardError(Parameters):
    standard_error_at: Count = Field(ge=1, description="The run length at which δ is one standard error.")


@dataclass(frozen=True)
class Problem:
    """A problem with every sweep fixed."""

    section: Section
    settings: ProblemSettings
    goal: str
    delta: float | None
    standard_error_at: int | None
    process: Process | None
    listed: tuple[System, ...]
    swept: str  # the swept values inside listed systems, which no column shows
    family: Process | None = None  # a process that stands for all the listed systems
    goals: tuple[procedures.Goal, ...] = ()  # where there are several; `goal` and `delta` are the first's

    @property
    def k(self) -> int:
        return len(self.listed) or self.settings.k or 1

    @property
    def model_bytes(self) -> int:
        """Of the files that its systems use, each counted once."""
        files = (system.files.contents for system in self.listed if isinstance(system, PythonModel | Program))
        return sum({name: len(content) for own in files for name, content in own.items()}.values())

    @property
    def is_percentage(self) -> bool:
        return is_percentage(self.section.get("delta"))

    @property
    def name(self) -> str:
        if self.process:
            default = " ".join(
                filter(None, [self.process.name, f"k={self.k}" if self.k > 1 else "", self.settings.configuration])
            )
        else:
            default = self.family.name if self.family else f"{self.k} systems"
        return " ".join(filter(None, [self.settings.name or default, self.swept]))

    def columns(self) -> dict[str, Any]:
        """Its identity in summary.csv, beyond the columns that every cell has."""
        extra: dict[str, Any] = {
            "standard_error_at": self.standard_error_at,
            "gap": self.settings.gap,
            "measure": self.settings.measure,
        }
        extra["constraints"] = (
            json.dumps(self.settings.constraints, ensure_ascii=False) if self.settings.constraints else None
        )
        columns = process.settings() if (process := self.process or self.family) else {}
        return columns | {key: value for key, value in extra.items() if value is not None}

    def systems(self, zone: float) -> tuple[System, ...]:
        """The systems, best first if they come from a configuration, which steps by `zone` unless by `gap`."""
        if self.process is None:
            return self.listed
        step = (zone if self.settings.gap is None else self.settings.gap) * (1 if self.goal == "min" else -1)
        processes = [self.process]
        with self.section.blame("delta" if self.settings.gap is None else "gap"):
            for index in range(1, self.k):
                if index == 1 or self.settings.configuration == "MDM":
                    worse = self.process.with_mean(self.process.true_mean + step * index) if step else self.process
                processes.append(worse)
        return tuple(BuiltIn(str(number), process) for number, process in enumerate(processes, 1))


def read_problems(entry: Section, goal: str, folder: Path) -> Iterator[Problem]:
    """Every problem that one entry of `problems` sweeps."""
    if "systems" not in entry and "process" not in entry:
        entry.refuse_unknown(["process", "systems", "population", *ProblemSettings.known_keys(), *PROCESS_KEYS])
        raise entry.error("process", "missing. A problem needs a process, a list of systems or a population")
    # Models are loaded and rehearsed once, since of all that is swept only the measure bears on them.
    listed: dict[str, list[tuple[str, tuple[System, ...]]]] = {}
    for section in expand(_lift_standard_error(entry), lists=["systems"]):
        if "systems" in section:
            section.refuse_unknown(["systems", *_KEYS_OF_LISTED])
            measure = str(section.get("measure"))
            if measure not in listed:
                listed[measure] = list(_listed_systems(section, folder))
            for swept, systems in listed[measure]:
                yield _problem(section, goal, None, systems, swept)
        else:
            kind = find_process(section)
            section.refuse_unknown(["process", *kind.known_keys(), *ProblemSettings.known_keys()])
            process = kind.read(section.only(kind.known_keys()))
            if designs := tuple(_design_of(number, one) for number, one in enumerate(process.designs(), 1)):
                section.refuse_unknown(["process", *kind.known_keys(), *_KEYS_OF_LISTED])
                yield replace(_problem(section, goal, None, designs, ""), family=process)
            else:
                yield _problem(section, goal, process, (), "")


def _design_of(number: int, process: Process) -> System:
    return BuiltIn(str(number), process, design={key: getattr(process, key) for key in process.design_keys})


def _lift_standard_error(entry: Section) -> Section:
    """Turn `delta: {standard_error_at: [a, b]}` into a sweep of `delta`."""
    if not isinstance(entry.get("delta"), dict):
        return entry
    return entry.derive({**entry, "delta": list(expand(entry.section("delta", entry["delta"])))})


def _listed_systems(section: Section, folder: Path) -> Iterator[tuple[str, tuple[System, ...]]]:
    entries = system_entries(section, folder)
    choices, count = [], 1
    for entry in entries.values():  # counted before any is built
        for key in swept_keys(entry, _SYSTEM_LISTS):
            require_few(count := count * len(entry[key]), entry, key)
    variants = {
        name: [
            (one, replace(read_system(one, name, folder), design=design_of(one)))
            for one in expand(entry, _SYSTEM_LISTS)
        ]
        for name, entry in entries.items()
    }
    known = iter(settled([system for own in variants.values() for _, system in own], section))
    for name, own in variants.items():
        keys = swept_keys(entries[name], _SYSTEM_LISTS)
        choices.append([(" ".join(f"{name}.{key}={one[key]}" for key in keys), next(known)) for one, _ in own])
    for combination in itertools.product(*choices):
        labels, systems = zip(*combination, strict=True)
        yield " ".join(filter(None, labels)), systems


def _problem(section: Section, goal: str, process: Process | None, listed: tuple[System, ...], swept: str) -> Problem:
    own = section.only(ProblemSettings.known_keys())
    by_standard_error = isinstance(own.get("delta"), dict)
    settings = ProblemSettings.read(own.without("delta") if by_standard_error else own)
    goal = settings.goal or goal
    if listed and settings.k not in (None, len(listed)):
        raise section.error("k", f"the problem lists {len(listed)} systems")
    delta, length = settings.delta, None
    if by_standard_error:
        inner = section.section("delta", own["delta"])
        length = _StandardError.read(inner).standard_error_at
        best = process or _best_process(listed, goal)
        if best is None or not best.variance_constant > 0:
            raise inner.error("standard_error_at", "needs a built-in best system with a positive variance constant")
        delta = math.sqrt(best.variance_constant / length)
    return Problem(section, settings, goal, delta, length, process, listed, swept)


def _best_process(systems: tuple[System, ...], goal: str) -> Process | None:
    if any(system.true_mean is None for system in systems):
        return None
    best = (min if goal == "min" else max)(systems, key=lambda system: system.true_mean or 0.0)
    return best.process if isinstance(best, BuiltIn) else None

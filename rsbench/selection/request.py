"""What to select from and how, out of a YAML config, data files or Python objects."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field

from rsbench import limits
from rsbench.errors import InputError
from rsbench.inputs.parameters import Count, Delta, Goal, Parameters, Share
from rsbench.inputs.sections import Section, without_definitions
from rsbench.inputs.yaml_reader import read_yaml
from rsbench.records import FileOptions
from rsbench.records.options import Statistic
from rsbench.selection.systems import SystemReader
from rsbench.simulators.grids import system_entries
from rsbench.simulators.settings import SimulatorSettings
from rsbench.simulators.system import System

_YAML = (".yaml", ".yml")


class SelectSettings(Parameters):
    """The keys of a `select` config, beside `procedure` and `systems`."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    title: str = Field("", description="For the reader of the config.")
    goal: Goal = Field(description="Say whether the best mean is the smallest (min) or the largest (max).")
    delta: Delta | None = Field(None, description="δ, the smallest difference in means that matters.")
    confidence: Share = Field(0.95, gt=0, lt=1, description="The probability of a correct selection.")
    seed: Count = Field(0, ge=0, description="Each simulator's stream derives from it and the system's name.")
    baseline: str | None = Field(None, description="A system; each of the others gets an interval for its difference.")
    statistic: Statistic | None = Field(None, description="What to compare: mean, or a percentile such as p95.")
    measure: str | None = Field(None, description="Which output to compare, where a model gives several.")
    budget: Count | None = Field(None, ge=1, le=limits.RUN_LENGTH, description="The most observations in all.")
    precision: Delta | None = Field(None, description="How far the choice's interval may reach from its mean.")
    crn: bool | None = Field(None, description="Common random numbers: by default, for replication models only.")
    constraints: dict[str, Any] | None = Field(None, description="For each other measure: max or min, and tolerance.")


@dataclass
class Request:
    """What the user gave.

    Attributes
    ----------
    document : Section
        A config's keys. It is empty if there is no config.
    folder : Path
        Where the config's relative paths start.
    read_systems : function
        Reads the systems. That may be slow, so it is called once the settings are known to be sound.
    notices : list of str
        What the user should know. Every step adds to it.
    overrides, parameters : mapping
        Settings, and parameters of the procedure, that were given as flags or arguments.
    """

    document: Section
    folder: Path
    read_systems: Callable[[], list[System]]
    reader: SystemReader
    notices: list[str]
    overrides: Mapping[str, Any] = field(default_factory=dict)
    parameters: Mapping[str, Any] = field(default_factory=dict)


def make_request(source: Any, options: Mapping[str, Any], shared: Mapping[str, Any]) -> Request:
    """`source` is a path, a list of paths, or the systems themselves."""
    notices: list[str] = []
    reader = SystemReader(Section(options), Section(shared), notices.append)
    FileOptions.read(reader.options)
    SimulatorSettings.read(reader.shared)
    source = [source] if isinstance(source, str | Path) else source
    if not (isinstance(source, list | tuple) and source and all(isinstance(one, str | Path) for one in source)):
        return Request(Section(), Path.cwd(), lambda: reader.from_objects(source), reader, notices)
    paths = [Path(one) for one in source]
    if not any(path.suffix.lower() in _YAML for path in paths):
        return Request(Section(), Path.cwd(), lambda: reader.from_files(paths), reader, notices)
    if len(paths) > 1:
        raise InputError("give one YAML config, or data files, but not both")
    document = without_definitions(read_yaml(paths[0]))
    if "problems" in document:
        raise document.error("problems", "this is an experiment; use `rsbench run`")
    document.refuse_unknown([*SelectSettings.known_keys(), "procedure", "systems"])
    if "systems" not in document:
        raise document.error("systems", "missing. Name the systems to choose from")
    folder = paths[0].parent

    def read_systems() -> list[System]:
        return [reader.from_entry(entry, name, folder) for name, entry in system_entries(document).items()]

    return Request(document, folder, read_systems, reader, notices)

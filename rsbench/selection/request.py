"""What to select from and how, out of a YAML config, data files or Python objects."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field, field_validator

from rsbench import limits, procedures
from rsbench.errors import InputError
from rsbench.inputs.parameters import Count, Delta, Goal, Parameters, Share
from rsbench.inputs.sections import Section, without_definitions
from rsbench.inputs.yaml_reader import read_yaml
from rsbench.records import FileOptions
from rsbench.records.options import Statistic
from rsbench.selection import cases
from rsbench.selection.systems import SystemReader
from rsbench.systems.grids import system_entries, written_entries
from rsbench.systems.settings import SimulatorSettings
from rsbench.systems.system import System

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
    for_each: Any = Field(None, description="Arguments that are not ours to decide, with their values; or a column.")
    constraints: dict[str, Any] | None = Field(None, description="For each other measure: max or min, and tolerance.")

    @field_validator("confidence", mode="before")
    @classmethod
    def _needs_percent_sign(cls, value: Any) -> Any:
        if str(value).replace(".", "", 1).isdecimal() and 50 <= float(value) < 100:
            raise ValueError(f"must be less than 1; write {float(value) / 100:g} or {value}%")
        return value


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
    goals : tuple of Goal
        Where there are several. The `goal`, `measure` and `delta` of the settings are then those of the first.
    source : object
        The systems that were passed in Python, or the paths of data files. None if there is a config.
    """

    document: Section
    folder: Path
    read_systems: Callable[[], list[System]]
    reader: SystemReader
    notices: list[str]
    overrides: Mapping[str, Any] = field(default_factory=dict)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    goals: tuple[procedures.Goal, ...] = ()
    source: Any = None


def make_request(
    source: Any, options: Mapping[str, Any], shared: Mapping[str, Any], case: cases.Case | None = None
) -> Request:
    """Take in what the user gave. No system is read yet.

    Parameters
    ----------
    source
        A path, a list of paths, or the systems themselves.
    options
        How to read a record.
    shared
        Settings for every system that lacks its own.
    case
        Under `for_each`, the arguments to give every model, and the rows to keep of every record.
    """
    notices: list[str] = []
    reader = SystemReader(Section(options), Section(shared), notices.append)
    FileOptions.read(reader.options)
    SimulatorSettings.read(reader.shared)
    if case:
        reader.options["where"] = [*(FileOptions.read(reader.options).where or []), *cases.conditions(case)]
    source = [source] if isinstance(source, str | Path) else source
    if not (isinstance(source, list | tuple) and source and all(isinstance(one, str | Path) for one in source)):
        source = cases.objects_in_case(source, case) if case else source
        return Request(Section(), Path.cwd(), lambda: reader.from_objects(source), reader, notices, source=source)
    paths = [Path(one) for one in source]
    if not any(path.suffix.lower() in _YAML for path in paths):
        return Request(Section(), Path.cwd(), lambda: reader.from_files(paths), reader, notices, source=paths)
    if len(paths) > 1:
        raise InputError("give one YAML config, or data files, but not both")
    document = without_definitions(read_yaml(paths[0]))
    if "problems" in document:
        raise document.error("problems", "this is an experiment; use `rsbench run`")
    document.refuse_unknown([*SelectSettings.known_keys(), "procedure", "systems"])
    if "systems" not in document:
        raise document.error("systems", "missing. Name the systems to choose from")
    folder = paths[0].parent
    if case:
        document = cases.config_in_case(document, case, folder)

    def read_systems() -> list[System]:
        return [reader.from_entry(entry, name, folder) for name, entry in system_entries(document, folder).items()]

    return Request(document, folder, read_systems, reader, notices)


def with_added_limits(request: Request, added: Mapping[str, Mapping[str, Any]]) -> Request:
    """`added` limits join those of the config. `constraints` among the overrides replace them, with a notice."""
    own = request.document.get("constraints")
    limits = dict(own) if isinstance(own, Mapping) else {}
    replacing = request.overrides.get("constraints")
    if isinstance(replacing, Mapping) and (dropped := ", ".join(str(one) for one in limits if one not in replacing)):
        request.notices.append(f"constraints: these replace the config's, so its limits on {dropped} do not apply")
    if not added:
        return request
    for measure, limit in added.items():
        limits[measure] = {**limits[measure], **limit} if isinstance(limits.get(measure), Mapping) else limit
    return replace(request, overrides={**request.overrides, "constraints": limits})


def cases_of(request: Request) -> list[cases.Case]:
    """The cases that the request's `for_each` makes; none if it has none."""
    document = request.document.overridden(request.overrides)
    if document.get("for_each") is None:
        return []
    columns = cases.names_columns(document["for_each"])
    if not columns:
        return cases.listed_cases(document)
    found = request.reader.levels(_tables(request, document), columns)
    cases.require_few(document, len(found))
    if not found:
        raise document.error("for_each", "no row has a value there")
    return found


def _tables(request: Request, document: Section) -> Any:
    """The records in which the columns of `for_each` are to be found."""
    if request.source is not None:
        return request.source
    entries = [entry for _, entry in written_entries(document)]
    if not all("file" in entry for entry in entries):
        raise document.error("for_each", "a model has no columns, so give the values too, as in arrivals=4,5,6")
    return [request.folder / str(entry["file"]) for entry in entries]

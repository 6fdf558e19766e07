"""An experiment's config, validated whole and expanded into cells before anything is simulated."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import Field

from rsbench import limits
from rsbench.errors import InputError
from rsbench.experiments.cells import Cell
from rsbench.experiments.claims import Claim, read_claims
from rsbench.experiments.drawn import read_population
from rsbench.experiments.fronts import goals_column, has_several_goals, read_fronts
from rsbench.experiments.problems import Problem, ProblemSettings, read_problems
from rsbench.experiments.shipped import find_config
from rsbench.experiments.summary import RESULT_COLUMNS
from rsbench.inputs.parameters import Count, Goal, Parameters, Share, spelled
from rsbench.inputs.sections import Section, suggest, without_definitions
from rsbench.inputs.sweeps import expand, require_few
from rsbench.inputs.yaml_reader import read_yaml
from rsbench.procedures.base import Procedure, Task
from rsbench.procedures.defaults.search import Search, search_in_place_of
from rsbench.procedures.parts.regions import gives_replications
from rsbench.procedures.parts.suitability import (
    are_independent,
    read_limits,
    require_cycles,
    require_goals,
    require_task,
)
from rsbench.procedures.registry import NamedProcedure
from rsbench.processes.models import PROCESS_KEYS
from rsbench.stats.constants import require_confidence
from rsbench.systems.system import System

_Layout = Literal["papers", "general", "league"]
_TAKEN = {*RESULT_COLUMNS, *PROCESS_KEYS, "problem", "process", "k", "configuration", "delta", "procedure",
          "goal", "confidence", "gap", "standard_error_at", "entry",
          "crn", "per_replication", "measure", "constraints", "family", "mix", "lead", "goals"}  # fmt: skip


class ExperimentSettings(Parameters):
    """The top-level keys, beside `problems`, `procedures` and `claims`."""

    title: str = Field("", description="For tables and reports.")
    goal: Goal = Field(description="Whether the best mean is the smallest (min) or the largest (max).")
    confidence: Share = Field(0.95, gt=0, lt=1, description="The nominal probability of correct selection.")
    replications: Count = Field(1000, ge=1, le=limits.REPLICATIONS, description="Macroreplications of each cell.")
    seed: Count = Field(0, ge=0, description="Every stream derives from it.")
    review: bool | None = Field(
        None, description="True reviews each outcome for doubts as `select` does, and counts them."
    )
    intervals: bool | None = Field(
        None, description="True also scores the intervals that `select` would give. It implies `review`."
    )
    layout: Annotated[_Layout, spelled(_Layout)] = Field(
        "papers", description="Tables: a paper's where the cells fit one, always the general one, or a league."
    )


@dataclass(frozen=True)
class Experiment:
    name: str
    settings: ExperimentSettings
    cells: list[Cell]
    claims: tuple[Claim, ...] = ()

    def wanted(self, cell: Cell) -> int:
        return cell.replications or self.settings.replications


class EntrySettings(Parameters):
    """What an entry of `procedures` may have beside its name, its `problems` and the procedure's parameters."""

    label: str | None = Field(None, description="Its name in tables, whatever its settings on each problem.")
    replications: Count | None = Field(
        None,
        ge=1,
        le=limits.REPLICATIONS,
        description="In place of the experiment's; --replications can only lower it.",
    )
    rival: bool = Field(
        False, description="It is here to be compared against. Its miss of a published figure is a finding."
    )


@dataclass(frozen=True)
class _Entry:
    """One procedure with its sweeps fixed, and the names of the problems that it meets."""

    section: Section
    named: NamedProcedure
    procedure: Procedure
    problems: list[str]
    replications: int | None
    label: str | None
    rival: bool


def load_experiment(config: str | Path | Mapping[str, Any], **overrides: Any) -> Experiment:
    """Read a config from a path, a shipped name or a mapping. Overrides that are None are ignored."""
    if isinstance(config, Mapping):
        name, folder, document = "experiment", Path.cwd(), Section(config)
    else:
        path = find_config(config)
        name, folder, document = path.stem, path.parent, without_definitions(read_yaml(path))
    if "systems" in document and "problems" not in document:
        raise document.error("systems", "an experiment has `problems`; this looks like a config for `rsbench select`")
    document.refuse_unknown([*ExperimentSettings.known_keys(), "problems", "procedures", "claims"])
    settings = ExperimentSettings.read(document.without("problems", "procedures", "claims"))
    given = {key: value for key, value in overrides.items() if value is not None}
    settings = ExperimentSettings.read(Section(settings.settings() | given))

    problems: list[Problem] = []
    systems = model_bytes = 0
    for section in _sections(document, "problems"):
        if "population" in section:
            read = read_population(section, settings.seed)
        elif has_several_goals(section):
            read = read_fronts(section, settings.seed, folder)
        else:
            read = read_problems(section, settings.goal, folder)
        for problem in read:
            problems.append(problem)
            require_few(len(problems), document, "problems")
    entries: list[_Entry] = []
    for section in _sections(document, "procedures"):
        for entry in _read_procedures(
            section, problems, folder, settings.replications if "replications" in given else None
        ):
            entries.append(entry)
            require_few(len(entries), document, "procedures")

    pairs: list[tuple[Problem, _Entry]] = []
    for problem in problems:
        met = [entry for entry in entries if not entry.problems or problem.settings.name in entry.problems]
        if not met:
            raise problem.section.error("name", "no procedure meets this problem")
        pairs += [(problem, entry) for entry in met]
        require_few(len(pairs), document, "procedures")
        if (model_bytes := model_bytes + problem.model_bytes * len(met)) > limits.MODEL_BYTES_IN_ALL_CELLS:
            most = limits.MODEL_BYTES_IN_ALL_CELLS
            reason = f"the models' files, which go with every cell, are over the limit of {most:,} bytes in all"
            raise problem.section.without("systems").error("systems", reason)
        if (systems := systems + problem.k * len(met)) > limits.SYSTEMS_IN_ALL_CELLS:
            raise problem.section.error("k", f"over the limit of {limits.SYSTEMS_IN_ALL_CELLS:,} systems in all cells")
    if sum(entry.replications or settings.replications for _, entry in pairs) > limits.REPLICATIONS_IN_ALL_CELLS:
        raise document.derive({"replications": settings.replications}).error(
            "replications",
            f"in {len(pairs):,} cells, that is over the limit of {limits.REPLICATIONS_IN_ALL_CELLS:,} in all",
        )
    cells = (_cell(problem, entry, settings, document) for problem, entry in pairs)
    distinct = list({(cell.id, str(cell.columns)): cell for cell in cells}.values())
    counts: dict[str, int | None] = {}
    if any(counts.setdefault(cell.id, cell.replications) != cell.replications for cell in distinct):
        raise document.without("procedures").error("procedures", "one cell is listed with two counts of replications")
    return Experiment(name, settings, distinct, read_claims(document, distinct, problems))


def _sections(document: Section, key: str) -> list[Section]:
    """A list of mappings. One alone needs no list, and a procedure without parameters only its name."""
    values = document.get(key)
    if not values:
        raise document.error(key, "missing. An experiment needs at least one")
    values = values if isinstance(values, list) else [values]
    names_do = key == "procedures"
    return [document.section(key, {"name": one} if names_do and isinstance(one, str) else one) for one in values]


def _read_procedures(section: Section, problems: list[Problem], folder: Path, most: int | None) -> Iterator[_Entry]:
    wanted = section.get("problems", [])
    wanted = wanted if isinstance(wanted, list) else [wanted]
    if "problems" in section and not wanted:
        raise section.error("problems", "an empty list leaves nothing to run")
    names = list(dict.fromkeys(problem.settings.name for problem in problems if problem.settings.name))
    for name in wanted:
        if name not in names:
            raise section.derive({"problems": name}).error(
                "problems", f"no problem has this name; {suggest(name, names)}"
            )
    for naming in expand(section.only(["name"])):
        found = NamedProcedure.find(naming, folder)
        ours = [key for key in EntrySettings.known_keys() if key not in found.kind.known_keys()]
        section.refuse_unknown(["name", "problems", *ours, *found.kind.known_keys()])
        own = EntrySettings.read(section.only(ours))
        count = own.replications and min(own.replications, most or own.replications)
        lists = [key for key, info in found.kind.model_fields.items() if _is_list(info.annotation)]
        for one in expand(section.derive({**section, **naming}).without("problems", *ours), lists):
            named = found.configured(one.without("name"))
            yield _Entry(one, named, named.build(), wanted, count, own.label, own.rival)


def _is_list(annotation: Any) -> bool:
    """Whether a parameter's ordinary value is a list, which is then no sweep."""
    return get_origin(annotation) in (list, tuple) or any(map(_is_list, get_args(annotation)))


def _cell(problem: Problem, entry: _Entry, settings: ExperimentSettings, document: Section) -> Cell:
    entry = _searching_if_it_must(entry, problem)
    procedure, own = entry.procedure, problem.settings
    models = bool(problem.listed) and all(system.per_replication for system in problem.listed)
    task = Task(
        problem.k,
        problem.delta or 0.0,
        own.confidence or settings.confidence,
        crn=models and not procedure.against_crn if own.crn is None else own.crn,
        independent=are_independent(problem.listed),
        limits=read_limits(problem.section),
        goals=problem.goals,
    )
    _require_match(problem, entry, task)
    if procedure.selects:
        with (problem.section if own.confidence else document).blame("confidence"):
            require_confidence(task.k, task.confidence)
    zone = procedure.indifference_zone(task.delta, problem.process.true_mean) if problem.process else task.delta
    if zone == 0 and procedure.selects and own.gap is None and problem.process:
        raise entry.section.error("width", "a configuration cannot step by a fraction of a best mean of 0; give `gap`")
    systems = problem.systems(zone or task.delta)
    with entry.section.blame("name"):
        procedure.check(task)
        require_cycles(procedure, systems)
        if isinstance(procedure, Search):
            procedure.check_systems(systems)
    with problem.section.blame("crn"):
        require_task(entry.named.name, procedure, task, systems)
        require_goals(entry.named.name, procedure, task, systems)
    described = {
        "problem": problem.name,
        "process": problem.process.name if problem.process else _common_process(systems),
        "k": task.k,
        "configuration": own.configuration,
        "delta": problem.delta,
        "goal": problem.goal,
        "confidence": task.confidence,
        **problem.columns(),
        **goals_column(problem.goals),
        **{key: True for key, holds in (("crn", task.crn), ("per_replication", task.independent)) if holds},
    }
    parameters = {f"procedure_{key}" if key in _TAKEN else key: value for key, value in entry.named.settings.items()}
    columns = described | {"procedure": entry.named.name} | parameters
    columns |= {"entry": entry.label} if entry.label else {}
    return Cell(
        systems,
        entry.named,
        task,
        problem.goal,
        settings.seed,
        columns,
        tuple(described),
        entry.replications,
        review=bool(settings.review or settings.intervals),
        intervals=bool(settings.intervals),
        rival=entry.rival,
    )


def _searching_if_it_must(entry: _Entry, problem: Problem) -> _Entry:
    """`auto` turns into `search` on a grid whose designs are too many for its budget."""
    search = search_in_place_of(entry.procedure, lambda most: problem.k > most)
    if search in (None, entry.procedure) or not any(one.design and gives_replications(one) for one in problem.listed):
        return entry
    assert search is not None
    return replace(entry, named=NamedProcedure(search.name, search.settings()), procedure=search)


def _require_match(problem: Problem, entry: _Entry, task: Task) -> None:
    """Refuse a problem that lacks what the procedure needs, or has what it cannot use."""
    section, name = problem.section, entry.named.name
    if not entry.procedure.selects:
        if problem.k > 1:
            raise section.error("k" if "k" in section else "systems", f"{name} takes one system, with no k or δ")
        return
    if problem.listed and problem.k < 2:
        raise section.error("systems", f"{name} needs at least 2 systems")
    for key in [] if problem.listed else ["k", "configuration"]:
        if section.get(key) is None:
            raise _missing(problem, key, name)
    steps_by_delta = not problem.listed and problem.settings.gap is None
    if problem.delta is None and (entry.procedure.wants_delta(task) or steps_by_delta):
        raise _missing(problem, "delta", name)
    if problem.is_percentage and not entry.procedure.relative:
        raise section.error("delta", f"a percentage needs a procedure with `width: relative`, and {name} has none")
    if problem.standard_error_at and entry.procedure.relative:
        raise section.error("delta", f"{name} has a relative width, so δ must be a fraction or a percentage")


def _missing(problem: Problem, key: str, name: str) -> InputError:
    return problem.section.error(key, f"missing. {name} needs it: {ProblemSettings.model_fields[key].description}")


def _common_process(systems: tuple[System, ...]) -> str | None:
    names = {system.identity().get("process") for system in systems}
    return names.pop() if len(names) == 1 else None

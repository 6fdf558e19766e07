"""From a request to a plan: which procedure, on which systems, for which task. What can be refused is refused here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rsbench import limits
from rsbench.errors import BadValue, InputError
from rsbench.inputs.parameters import is_percentage
from rsbench.inputs.sections import Section, suggest
from rsbench.procedures.base import Goal, Procedure, Task, Wishes
from rsbench.procedures.defaults.choosing import default_name
from rsbench.procedures.defaults.search import Shortlist
from rsbench.procedures.parts.suitability import (
    are_independent,
    read_limits,
    require_cycles,
    require_goals,
    require_task,
)
from rsbench.procedures.registry import NamedProcedure
from rsbench.records.options import FileOptions, percentile_of
from rsbench.selection.goals import require_recorded_goals
from rsbench.selection.kinds import skipping_missing, with_kinds_known
from rsbench.selection.recorded import samples_of, with_common_statistic, with_own_limits
from rsbench.selection.request import Request, SelectSettings
from rsbench.simulators.replicating import Resources
from rsbench.stats.constants import require_confidence
from rsbench.streams.samples import Sample
from rsbench.systems.system import Recorded, System


@dataclass(frozen=True)
class Plan:
    settings: SelectSettings
    systems: Sequence[System]
    name: str  # of the procedure
    procedure: Procedure
    task: Task
    samples: Mapping[int, Sample] = field(default_factory=dict)  # of the recorded systems, by their places
    relative_precision: bool = False  # `settings.precision` is a fraction of the mean
    shortlist: Shortlist | None = None  # after a search, whose finalists the `systems` are

    @property
    def sign(self) -> float:
        return 1.0 if self.settings.goal == "min" else -1.0

    @property
    def names(self) -> list[str]:
        return [system.name for system in self.systems]

    @property
    def all_recorded(self) -> bool:
        return all(isinstance(system, Recorded) for system in self.systems)

    @property
    def looks_once(self) -> bool:
        return self.all_recorded and self.procedure.takes_whole_samples


@dataclass(frozen=True)
class Choice:
    """A procedure, its name, and where its parameters were written."""

    name: str
    procedure: Procedure
    section: Section


def plan_for(request: Request, resources: Resources) -> Plan:
    """Check the settings, read the systems, and fit a procedure to them.

    A function may be called once to learn what it returns. `resources` keeps that call, so that it is not wasted.
    """
    document = request.document.overridden(request.overrides)
    settings = SelectSettings.read(document.without("procedure", "systems"))
    choice = named_procedure(request, request.overrides.get("procedure"), request.parameters, settings.budget)

    others = [goal.measure for goal in request.goals[1:]] + [limit.measure for limit in read_limits(document)]
    request.reader.compare(
        settings.statistic, settings.measure, overriding="measure" in request.overrides, others=others
    )
    systems = skipping_missing(request.read_systems(), FileOptions.read(request.reader.options).missing)
    crn, as_runs = shares_seeds(settings, choice), _reads_rows_as_a_run(settings, choice)
    systems = with_kinds_known(systems, settings.seed, crn, resources, as_runs, request.notices.append)
    settings = with_common_statistic(settings, systems)
    samples = samples_of(systems, settings.goal, request.reader.readings)

    choice = choice or default_procedure(systems, settings, request.parameters, len(request.goals))
    independent = len(samples) == len(systems) and all(sample.independent for sample in samples.values())
    plan = make_plan(document, settings, systems, choice, independent, request.goals)
    require_recorded_goals(samples.values(), plan.task)
    limited = [limit.measure for limit in plan.task.limits]
    return replace(plan, samples=with_own_limits(samples, systems, limited, settings.statistic))


def named_procedure(request: Request, given: Any, parameters: Mapping[str, Any], budget: int | None) -> Choice | None:
    """The procedure that was asked for, if any. Naming the config's own procedure keeps its parameters."""
    document, folder = request.document, request.folder
    if isinstance(given, Procedure):
        return Choice(given.name or type(given).__name__, given, Section(given.settings()))
    if given is None and "procedure" not in document:
        return None

    def as_section(home: Section, value: Any) -> Section:
        return home.section("procedure", {"name": value} if isinstance(value, str) else value)

    section = as_section(document, document.get("procedure", "auto"))
    if given is not None:
        own, section = section, as_section(Section(), given)
        name = NamedProcedure.find(section, Path.cwd()).name if isinstance(given, str) else None
        if name and name == NamedProcedure.find(own, folder).name:
            section = own
        else:
            folder = Path.cwd()
    return _configured(section.overridden(parameters), folder, budget)


def _configured(section: Section, folder: Path, budget: int | None) -> Choice:
    found = NamedProcedure.find(section, folder)
    return Choice(found.name, found.kind.read_with_budget(section.without("name"), budget), section)


def _wishes(settings: SelectSettings, systems: Sequence[System], relative: bool = False) -> Wishes:
    return Wishes(
        budget=settings.budget if systems else None,
        relative=relative,
        percentile=percentile_of(settings.statistic),
        recorded=all(isinstance(system, Recorded) for system in systems),
    )


def default_procedure(
    systems: Sequence[System], settings: SelectSettings, parameters: Mapping[str, Any], goals: int = 1
) -> Choice:
    """The procedure for these systems and settings when none is named, with the `parameters` that the user set."""
    any_model = any(system.per_replication for system in systems)
    name = default_name(_wishes(settings, systems), parameters, any_model, goals)
    return _configured(Section({"name": name}).overridden(parameters), Path.cwd(), settings.budget)


def shares_seeds(settings: SelectSettings, choice: Choice | None) -> bool:
    """Whether replication models get common random numbers: if asked, or else if the procedure allows them."""
    if settings.crn is not None:
        return settings.crn
    return not (choice.procedure.against_crn if choice else percentile_of(settings.statistic))


def _reads_rows_as_a_run(settings: SelectSettings, choice: Choice | None) -> bool:
    """A list that a function returns is one replication, unless a percentile or a named procedure wants its rows."""
    return bool(percentile_of(settings.statistic)) or (choice is not None and not choice.procedure.averages_rows)


def make_plan(
    document: Section,
    settings: SelectSettings,
    systems: Sequence[System],
    choice: Choice,
    independent: bool,
    goals: tuple[Goal, ...] = (),
) -> Plan:
    """Fit the chosen procedure to the systems, or refuse.

    Parameters
    ----------
    document
        Where the `settings` were written, so that an error can name the place.
    independent
        Whether the systems are records of independent replications.
    goals
        Where there are several.
    """
    all_models = all(system.per_replication for system in systems)
    task = Task(
        k=len(systems),
        delta=settings.delta or 0.0,
        confidence=settings.confidence,
        crn=shares_seeds(settings, choice) and (bool(settings.crn) or all_models),
        independent=independent or are_independent(systems),
        limits=read_limits(document),
        goals=goals,
    )
    with document.without("goal").blame("goal"):
        whole = choice.procedure.takes_whole_samples and all(isinstance(system, Recorded) for system in systems)
        require_goals(choice.name, choice.procedure, task, systems, whole)
    if goals and settings.precision is not None:
        raise document.error("precision", "it narrows the interval of one choice, and several goals give a front")
    if choice.procedure.selects and settings.delta is None and choice.procedure.wants_delta(task):
        raise document.error("delta", f"missing. {choice.name} needs the smallest difference in means that matters")
    _require_systems(document, settings, systems, choice.procedure.selects)

    wishes = _wishes(settings, systems, relative=is_percentage(document.get("delta")))
    try:
        procedure = choice.procedure.adapted(wishes, task)
    except BadValue as refusal:
        written = document.derive({**document, "statistic": settings.statistic})  # a file's entry may have named it
        raise written.error(refusal.key, f"{choice.name} {refusal.reason}") from None
    if procedure.compared_percentile:
        settings = settings.model_copy(update={"statistic": f"p{procedure.compared_percentile:g}"})

    plan = Plan(
        settings, systems, choice.name, procedure, task, relative_precision=is_percentage(document.get("precision"))
    )
    _require_fit(plan, document, choice.section)
    return plan


def _require_systems(document: Section, settings: SelectSettings, systems: Sequence[System], selects: bool) -> None:
    """Refuse too few or too many systems, a name that is given twice, and a baseline that is not among them."""
    names = [system.name for system in systems]
    fewest, most = (2, limits.SYSTEMS) if selects else (1, 1)
    if not fewest <= len(names) <= most:
        wanted = f"from 2 to {most:,} systems" if selects else "one system"
        found = f"{len(names):,}: {', '.join(names[:10]) or 'none'}"
        if len(names) == 1 and isinstance(systems[0], Recorded):
            found += "; if a column names the systems, give --by"
        raise document.without("systems").error("systems", f"the procedure needs {wanted}, but found {found}")
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"systems: '{twice}' is given twice")
    if settings.baseline is not None and settings.baseline not in names:
        raise document.error("baseline", f"no system has this name; {suggest(settings.baseline, names)}")


def _require_fit(plan: Plan, document: Section, parameters: Section) -> None:
    """Refuse a procedure that cannot do the task on these systems."""
    procedure, task = plan.procedure, plan.task
    with document.blame("crn"):
        require_task(plan.name, procedure, task, plan.systems)
    if procedure.selects:
        with document.blame("confidence"):
            require_confidence(task.k, task.confidence)
    if not plan.looks_once:
        with parameters.blame("name"):
            procedure.check(task)
            require_cycles(procedure, plan.systems)
    for system in plan.systems:
        if procedure.independent_runs > 1 and not system.restartable:
            raise parameters.error("runs", f"system '{system.name}' is one run, and cannot give several")

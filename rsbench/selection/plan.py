"""From a request to a plan: which procedure, on which systems, for which task. What can be refused is refused here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rsbench import limits
from rsbench.errors import InputError
from rsbench.inputs.parameters import is_percentage
from rsbench.inputs.sections import Section, suggest
from rsbench.procedures.base import Procedure, Task
from rsbench.procedures.defaults.auto import Auto
from rsbench.procedures.defaults.whole_record import WholeRecord
from rsbench.procedures.parts.suitability import are_independent, read_limits, require_cycles, require_task
from rsbench.procedures.registry import NamedProcedure
from rsbench.procedures.steady_state.quantile_mcb import QuantileMCB
from rsbench.records.options import percentile_of
from rsbench.selection.request import Request, SelectSettings
from rsbench.simulators.system import Recorded, System
from rsbench.stats.constants import require_confidence


@dataclass(frozen=True)
class Plan:
    settings: SelectSettings
    systems: Sequence[System]
    name: str  # of the procedure
    procedure: Procedure
    task: Task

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
        return self.all_recorded and isinstance(self.procedure, WholeRecord) and self.procedure.length is None


@dataclass(frozen=True)
class Choice:
    """A procedure, its name, and where its parameters were written."""

    name: str
    procedure: Procedure
    section: Section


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


def _configured(section: Section, folder: Path, budget: int | None = None) -> Choice:
    found = NamedProcedure.find(section, folder)
    if budget and "budget" in found.kind.model_fields:
        section = section.without("budget_each").overridden({"budget": budget})
    return Choice(found.name, found.kind.read(section.without("name")), section)


def default_procedure(systems: Sequence[System], settings: SelectSettings, parameters: Mapping[str, Any]) -> Choice:
    """A limit on the length of a run asks for the sequential procedure, even on records."""
    sequential = {"min_run_length", "max_run_length"} & set(parameters)
    name = WholeRecord.name if all(isinstance(system, Recorded) for system in systems) and not sequential else Auto.name
    if name == Auto.name and percentile_of(settings.statistic):
        name = QuantileMCB.name
    if name == QuantileMCB.name and any(system.per_replication for system in systems):
        raise InputError(f"statistic: {settings.statistic}: let the model return this percentile as a measure")
    return _configured(Section({"name": name}).overridden(parameters), Path.cwd(), settings.budget)


def shares_seeds(settings: SelectSettings, choice: Choice | None) -> bool:
    """Whether replication models get common random numbers: if asked, or else if the procedure allows them."""
    if settings.crn is not None:
        return settings.crn
    return not (choice.procedure.against_crn if choice else percentile_of(settings.statistic))


def _within_budget(procedure: Procedure, budget: int, k: int) -> Procedure:
    """A procedure with no budget of its own may give each run an even share."""
    if "budget" in type(procedure).model_fields:
        return procedure.model_copy(update={"budget": budget})
    share = budget // (k * procedure.independent_runs)
    return procedure.model_copy(update={"max_run_length": max(1, min(procedure.max_run_length or share, share))})


def make_plan(
    document: Section, settings: SelectSettings, systems: Sequence[System], choice: Choice, independent: bool
) -> Plan:
    procedure = choice.procedure
    crn = shares_seeds(settings, choice) and (bool(settings.crn) or all(system.per_replication for system in systems))
    independent = independent or are_independent(systems)
    task = Task(len(systems), settings.delta or 0.0, settings.confidence, crn, independent, read_limits(document))
    if settings.budget and systems:
        procedure = _within_budget(procedure, settings.budget, task.k)
    if procedure.selects and settings.delta is None and procedure.wants_delta(task):
        raise document.error("delta", f"missing. {choice.name} needs the smallest difference in means that matters")
    if is_percentage(document.get("delta")) and not procedure.relative:
        on_runs = isinstance(procedure, Auto) and not procedure.on_replications(task)
        if on_runs or "width" not in type(procedure).model_fields or "width" in procedure.model_fields_set:
            reason = "needs δ in the output's units; a percentage needs a relative width, as batch-mcb has"
            raise document.error("delta", f"{choice.name} {reason}")
        procedure = procedure.model_copy(update={"width": "relative"})
    if isinstance(procedure, QuantileMCB):
        percentile = percentile_of(settings.statistic) or procedure.percentile
        procedure = procedure.model_copy(update={"percentile": percentile})
        settings = settings.model_copy(update={"statistic": f"p{percentile:g}"})
    plan = Plan(settings, systems, choice.name, procedure, task)
    _require_systems(plan, document)
    with document.blame("crn"):
        require_task(choice.name, procedure, task, systems)
    if procedure.selects:
        with document.blame("confidence"):
            require_confidence(task.k, task.confidence)
    if not plan.looks_once:
        with choice.section.blame("name"):
            procedure.check(task)
            require_cycles(procedure, systems)
    for system in systems:
        if procedure.independent_runs > 1 and not system.restartable:
            raise choice.section.error("runs", f"system '{system.name}' is one run, and cannot give several")
    return plan


def _require_systems(plan: Plan, document: Section) -> None:
    names, k, baseline = plan.names, plan.task.k, plan.settings.baseline
    if not (2 <= k <= limits.SYSTEMS if plan.procedure.selects else k == 1):
        wanted = f"from 2 to {limits.SYSTEMS:,} systems" if plan.procedure.selects else "one system"
        hint = "; if a column names the systems, give --by" * (k == 1 and plan.all_recorded)
        found = f"{k:,}: {', '.join(names[:10]) or 'none'}{hint}"
        raise document.without("systems").error("systems", f"the procedure needs {wanted}, but found {found}")
    if len(set(names)) < k:
        raise InputError(f"systems: '{next(name for name in names if names.count(name) > 1)}' is given twice")
    if percentile_of(plan.settings.statistic) and not (plan.looks_once or isinstance(plan.procedure, QuantileMCB)):
        reason = f"{plan.name} compares means; leave the procedure out, or use quantile-mcb"
        raise document.derive({"statistic": plan.settings.statistic}).error("statistic", reason)
    if baseline is not None and baseline not in names:
        raise document.error("baseline", f"no system has this name; {suggest(baseline, names)}")
    if baseline is not None and not (plan.looks_once or plan.procedure.compares_with_baseline):
        reason = "gives no intervals that can be trusted; use a record, or a two-stage procedure such as batch-mcb"
        raise document.error("baseline", f"{plan.name} {reason}")

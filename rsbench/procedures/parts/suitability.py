"""Whether a procedure can be used on the systems that it is given, and on the constraints."""

import math
from collections.abc import Sequence

from pydantic import Field

from rsbench.errors import BadValue
from rsbench.inputs.parameters import Number, Parameters
from rsbench.inputs.sections import Section
from rsbench.procedures.base import Limit, Procedure, Task
from rsbench.systems.system import BuiltIn, System


def require_cycles(procedure: Procedure, systems: Sequence[System]) -> None:
    """Refuse a regenerative procedure on a system whose cycles are not known."""
    for system in systems:
        if procedure.needs_cycles and not system.regenerates:
            if isinstance(system, BuiltIn):
                reason = f"{system.process.name} never returns to a fixed state, so it has none; use sts-mcb"
            else:
                reason = f"system '{system.name}' does not say where they start; give it `regenerates_at`"
            raise BadValue("name", f"it needs regenerative cycles, and {reason}")


class ConstraintSettings(Parameters):
    """An entry of `constraints`, under the name of its measure."""

    max: Number | None = Field(None, description="The most that its mean may be.")
    min: Number | None = Field(None, description="The least that its mean may be.")
    tolerance: Number = Field(0, ge=0, description="A mean this near the limit may be judged either way.")


def read_limits(section: Section) -> tuple[Limit, ...]:
    """From the section's `constraints`, if it has any."""
    limits: list[Limit] = []
    constraints = section.section("constraints", section.get("constraints") or {})
    for measure, entry in constraints.items():
        own = ConstraintSettings.read(constraints.section(measure, entry))
        bounds = [(sign, bound) for sign, bound in ((1, own.max), (-1, own.min)) if bound is not None]
        if not bounds or (len(bounds) == 2 and bounds[0][1] < bounds[1][1]):
            raise constraints.error(measure, "expected a max, a min, or both with min below max")
        limits += [Limit(str(measure), sign, bound, own.tolerance) for sign, bound in bounds]
    return tuple(limits)


def require_task(name: str, procedure: Procedure, task: Task, systems: Sequence[System]) -> None:
    """Refuse common random numbers or constraints where they cannot be honoured."""
    if task.crn and procedure.against_crn:
        raise BadValue("crn", f"{name} is not valid under common random numbers: {procedure.against_crn}")
    if task.limits and not procedure.takes_constraints:
        raise BadValue("constraints", f"{name} takes none; use auto")
    unfit = [] if procedure.takes_whole_samples else [system for system in systems if not system.per_replication]
    if task.limits and unfit:
        raise BadValue(
            "constraints", f"they need replication models that return their measures, and '{unfit[0].name}' is not one"
        )


def are_independent(systems: Sequence[System]) -> bool:
    """Whether every observation is an independent replication: of models, with perhaps some built-in processes."""
    rest = [system for system in systems if not system.per_replication]
    built_in = (
        isinstance(one, BuiltIn) and math.isclose(one.process.variance_constant, one.process.variance) for one in rest
    )
    return len(rest) < len(systems) and all(built_in)


def require_goals(name: str, procedure: Procedure, task: Task, systems: Sequence[System], whole: bool = False) -> None:
    """Refuse several goals where they cannot be weighed. `whole` says that records will be judged in one look."""
    if procedure.needs_goals and not task.goals:
        raise BadValue("goal", f"{name} needs two or more goals, as in wait=min,cost=min")
    if not task.goals:
        return
    if not procedure.takes_goals:
        raise BadValue("goal", f"{name} takes one goal; leave the procedure out, or use front")
    other = next((system for system in systems if not system.per_replication), None)
    if other and not whole:
        needed = "several goals need models that return one replication's measures, or records under front"
        raise BadValue("goal", f"{needed}, and '{other.name}' is neither")

"""Entries of `problems` that have several goals: the user's own systems, drawn problems, or PyMOSO's problem A."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import Field

from rsbench import limits
from rsbench.experiments.problems import Problem, ProblemSettings, read_problems
from rsbench.inputs.parameters import Count, Number, Parameters, fold
from rsbench.inputs.sections import Section
from rsbench.inputs.sweeps import expand, require_few
from rsbench.populations import FAMILIES, families_of
from rsbench.populations.fronts import FrontProblem, draw_front, problem_a
from rsbench.procedures.base import Goal
from rsbench.procedures.parts.goals import names_measures, read_goals


class FrontSettings(Parameters):
    """An entry of `problems` that has several goals and exact means."""

    fronts: str = Field(description="problem A; or replications, or one family of them, to draw problems from.")
    draws: Count = Field(4, ge=1, le=limits.CELLS, description="How many problems to draw from each family.")
    name: str | None = Field(None, description="For tables and a procedure's `problems`.")
    delta: Number = Field(1.0, gt=0, description="For problem A, the δ of both goals.")
    crn: bool = Field(True, description="For problem A, whether the designs share seeds.")


@dataclass(frozen=True, kw_only=True)
class _BuiltIn(Problem):
    label: str
    family_name: str

    @property
    def name(self) -> str:
        return self.label

    def columns(self) -> dict[str, Any]:
        return super().columns() | {"family": self.family_name}


def has_several_goals(entry: Section) -> bool:
    return "fronts" in entry or names_measures(entry.get("goal"))


def read_fronts(entry: Section, seed: int, folder: Path) -> Iterator[Problem]:
    """Every problem of an entry with several goals. `seed` is the experiment's, and `folder` the config's."""
    if "fronts" not in entry:
        goals, alone = read_goals(entry)
        for problem in read_problems(alone, "min", folder):
            yield replace(problem, goals=goals)
        return
    for section in expand(entry):
        settings = FrontSettings.read(section)
        for drawn in _drawn(settings, section, seed):
            yield _problem(drawn, settings, section)


def _drawn(settings: FrontSettings, section: Section, seed: int) -> list[FrontProblem]:
    if fold(settings.fronts) == "problema":
        return [problem_a(settings.delta, settings.crn)]
    for key in ("delta", "crn"):
        if key in section:
            raise section.error(key, "it is drawn for each problem, and can be given only for problem A")
    with section.blame("fronts"):
        families = families_of(settings.fronts)
    if not all(FAMILIES[family].per_replication for family in families):
        raise section.error("fronts", "several goals need replications, not runs")
    require_few(len(families) * settings.draws, section, "draws")
    return [draw_front(family, number, seed) for family in families for number in range(1, settings.draws + 1)]


def _problem(drawn: FrontProblem, settings: FrontSettings, section: Section) -> Problem:
    keys = {"name": settings.name or settings.fronts, "crn": drawn.crn}
    first = drawn.goals[0]
    return _BuiltIn(
        section=section.derive(keys),
        settings=ProblemSettings.model_validate(keys),
        goal="min" if first.sign > 0 else "max",
        delta=first.delta,
        standard_error_at=None,
        process=None,
        listed=drawn.systems,
        swept="",
        goals=drawn.goals,
        label=f"{drawn.name}, {len(drawn.goals)} goals",
        family_name=drawn.family,
    )


def goals_column(goals: tuple[Goal, ...]) -> dict[str, str]:
    """How summary.csv names the goals, with each one's direction and δ. It is empty if there is only one."""
    if not goals:
        return {}
    described = {goal.measure: ["min" if goal.sign > 0 else "max", goal.delta] for goal in goals}
    return {"goals": json.dumps(described, ensure_ascii=False)}

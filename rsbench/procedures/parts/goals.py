"""Reading several goals, as `goal: {wait: min, cost: min}` or `--goal wait=min,cost=min`, and their δ."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from rsbench.inputs import parameters
from rsbench.inputs.parameters import Number, Parameters, is_percentage
from rsbench.inputs.sections import Section, suggest
from rsbench.procedures.base import Goal


class _OneGoal(Parameters):
    goal: parameters.Goal
    delta: Number = Field(0, ge=0)


def names_measures(value: Any) -> bool:
    """Whether a `goal` or a `delta` is given for each of some measures."""
    return isinstance(value, Mapping) or (isinstance(value, str) and "=" in value)


def read_goals(section: Section) -> tuple[tuple[Goal, ...], Section]:
    """The section's goals, and the section as it would be with the first of them alone.

    There are no goals if `goal` is a plain min or max, or names only one measure.
    """
    if not names_measures(section.get("goal")):
        return (), section
    directions = measures_named(section, "goal")
    if section.get("measure") is not None and list(directions) != [section["measure"]]:
        raise section.error("measure", "the goal already names its measures, so leave this out")
    deltas = _deltas(section, directions)
    goals = tuple(
        _goal(section, measure, direction, deltas.get(measure, 0)) for measure, direction in directions.items()
    )

    first = goals[0].measure
    alone = {**section.without("delta"), "goal": directions[first], "measure": first}
    if len(goals) == 1:
        return (), section.derive(alone | ({"delta": deltas[first]} if deltas else {}))
    if goals[0].delta:
        alone["delta"] = goals[0].delta
    return goals, section.derive(alone)


def measures_named(section: Section, key: str) -> dict[str, Any]:
    """The value for each measure under `key`, which is `goal` or `delta`."""
    value = section[key]
    if isinstance(value, Mapping):
        pairs = [(str(measure), own) for measure, own in value.items()]
    else:
        parts = [part.rpartition("=") for part in value.split(",")]
        pairs = [(measure.strip(), own.strip()) for measure, _, own in parts]
    if not pairs or not all(measure for measure, _ in pairs):
        example = "wait=min,cost=min" if key == "goal" else "wait=0.5,cost=2"
        raise section.error(key, f"expected a value for each measure, as in {example}")
    if len(dict(pairs)) < len(pairs):
        raise section.error(key, "it names a measure twice")
    return dict(pairs)


def _deltas(section: Section, directions: Mapping[str, Any]) -> dict[str, Any]:
    """The δ of each measure that has one."""
    if section.get("delta") is None:
        return {}
    if not names_measures(section["delta"]):
        if len(directions) > 1:
            example = ",".join(f"{measure}=..." for measure in directions)
            raise section.error("delta", f"the goals have different units, so give each its own, as in {example}")
        return dict.fromkeys(directions, section["delta"])
    deltas = measures_named(section, "delta")
    for measure, delta in deltas.items():
        if measure not in directions:
            raise section.error("delta", f"'{measure}' is not one of the goals; {suggest(measure, directions)}")
        if is_percentage(delta) and len(directions) > 1:
            raise section.error("delta", f"give the δ of '{measure}' in its own units, not as a percentage")
    return deltas


def _goal(section: Section, measure: str, direction: Any, delta: Any) -> Goal:
    amount = 0 if is_percentage(delta) else delta  # a lone goal's percentage is read with the other settings
    own = _OneGoal.read(section.derive({"goal": direction, "delta": amount}))
    return Goal(measure, 1 if own.goal == "min" else -1, own.delta)

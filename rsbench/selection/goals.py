"""Several goals in a selection: reading them from the request, and finding them in a record."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from rsbench.errors import InputError
from rsbench.inputs.sections import Section, suggest
from rsbench.procedures.base import Task
from rsbench.procedures.parts.goals import measures_named, names_measures, read_goals
from rsbench.selection.request import Request
from rsbench.streams.samples import Sample


def with_goals(request: Request) -> Request:
    """The request with its several goals in `goals`, and the first of them as its plain goal, measure and δ."""
    document = _without_outdated(request.document, request.overrides).overridden(request.overrides)
    if not names_measures(document.get("goal")):
        return request
    goals, alone = read_goals(document)
    overrides = {key: value for key, value in request.overrides.items() if key not in ("goal", "delta")}
    return replace(request, document=alone, overrides=overrides | {"measure": alone["measure"]}, goals=goals)


def _without_outdated(config: Section, overrides: Mapping[str, Any]) -> Section:
    """A `--goal` that names measures replaces the config's `measure`. The config's δ stays with its own measure."""
    if not names_measures(overrides.get("goal")):
        return config
    deltas = {}
    if names_measures(config.get("delta")):
        deltas = measures_named(config, "delta")
    elif "delta" in config and "measure" in config:
        deltas = {str(config["measure"]): config["delta"]}
    elif "delta" in config:
        return config
    wanted = measures_named(config.overridden(overrides), "goal")
    kept = {measure: delta for measure, delta in deltas.items() if measure in wanted}
    return config.derive({**config.without("measure"), "delta": kept or None})


def require_recorded_goals(samples: Iterable[Sample], task: Task) -> None:
    """Refuse a record that lacks one of the goals, or a measure that is limited."""
    for sample in samples if task.goals else ():
        known = [task.goals[0].measure, *sample.measures]
        for measure in task.other_measures:
            if measure not in known:
                raise InputError(f"goal: {measure}: '{sample.name}' has no such measure; {suggest(measure, known)}")

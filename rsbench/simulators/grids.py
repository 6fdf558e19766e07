"""The entries of `systems`, with each grid expanded into its designs."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

from rsbench import limits
from rsbench.inputs.sections import Section
from rsbench.simulators.settings import split_command


def system_entries(section: Section) -> dict[str, Section]:
    """The entries of `systems`, a list or a mapping, by name. Unnamed ones are numbered from 1."""
    systems = section["systems"]
    if not isinstance(systems, list | dict) or not 1 <= len(systems) <= limits.SYSTEMS:
        raise section.error("systems", f"expected a list of from 2 to {limits.SYSTEMS:,} systems")
    entries: dict[str, Section] = {}
    for default, value in systems.items() if isinstance(systems, dict) else enumerate(systems, 1):
        entry = section.section("systems", value)
        if not isinstance(name := entry.get("name", default), str | int | float):
            raise entry.error("name", "each system needs one name, which no other has")
        for own_name, own in on_grid(entry, str(name), limits.SYSTEMS - len(entries)):
            if own_name in entries:
                raise entry.error("name", "each system needs one name, which no other has")
            entries[own_name] = own
    return entries


def on_grid(entry: Section, name: str, most: int = limits.SYSTEMS) -> Iterator[tuple[str, Section]]:
    """A system for each combination in the entry's `grid`, or the entry itself if it has none."""
    if "grid" not in entry:
        yield name, entry
        return
    grid = entry.section("grid", entry["grid"])
    for key, values in grid.items():
        if isinstance(values, str | Mapping) or not hasattr(values, "__len__") or not len(values):
            raise grid.error(key, "expected a list of values")
    if (count := math.prod(map(len, grid.values()))) > most:
        raise entry.without("grid").error(
            "grid", f"it makes {count:,} systems, over the limit of {limits.SYSTEMS:,} in all"
        )
    for values in itertools.product(*grid.values()):
        point = dict(zip(grid, values, strict=True))
        yield f"{name} {', '.join(f'{key}={value}' for key, value in point.items())}".strip(), _at(entry, grid, point)


def _at(entry: Section, grid: Section, point: dict[str, Any]) -> Section:
    """A function gets the point as arguments, a program as {key} in its command, and a process as parameters."""
    entry = entry.without("grid")
    if "python" in entry:
        return entry.derive({**entry, "args": {**entry.section("args", entry.get("args", {})), **point}})
    if not isinstance(command := entry.get("command"), str | list):
        return entry.derive({**entry, **point})
    words = split_command(command) if isinstance(command, str) else [str(word) for word in command]
    for key, value in point.items():
        if not any(f"{{{key}}}" in word for word in words):
            raise grid.error(key, f"the command has no {{{key}}} to take it")
        words = [word.replace(f"{{{key}}}", str(value)) for word in words]
    return entry.derive({**entry, "command": words})

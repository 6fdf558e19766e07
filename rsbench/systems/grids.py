"""The entries of `systems`, and the designs that an entry's `grid` stands for."""

import inspect
import itertools
import math
import numbers
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rsbench import limits
from rsbench.inputs.ranges import position_of, read_values
from rsbench.inputs.sections import Section, show
from rsbench.simulators.calls import describe_exception
from rsbench.simulators.user_files import UserFiles, attribute_of, files_of
from rsbench.systems.entries import IN_MEMORY
from rsbench.systems.settings import split_command

Point = dict[str, Any]  # a value for each setting of a grid
MOST_SIFTED = 2_000_000  # combinations that are put to `allow` in order to list a grid
_NAME_TAKEN = "each system needs one name, which no other has"


class Entry(Section):
    """One system's keys. If a grid made it, `design` is its point in the grid."""

    def __init__(self, section: Section, design: Point) -> None:
        super().__init__(section, section.source, section.line)
        self.lines = section.lines
        self.design = design

    def derive(self, items: Mapping[str, Any]) -> "Entry":
        return Entry(super().derive(items), self.design)


def design_of(entry: Any) -> Point:
    """The point of the grid that made this entry; empty if none did."""
    return entry.design if isinstance(entry, Entry) else {}


class Grid:
    """The designs that an entry with a `grid` stands for. Nothing is listed until `entries` is called.

    Parameters
    ----------
    entry : Section
        The system's keys, with `grid` and perhaps `allow` among them.
    name : str
        It begins the name of each design.
    folder : Path
        Where the file of `allow` is looked for.
    """

    def __init__(self, entry: Section, name: str, folder: Path) -> None:
        self.entry, self.name = entry, name
        self._written = entry.section("grid", entry["grid"])
        self.values = {key: read_values(self._written, key) for key in self._written}
        self._allow = self._function("allow", folder) if "allow" in entry else None
        self._true_mean = self._function("true_mean", folder) if _names_function(entry.get("true_mean")) else None

    @property
    def size(self) -> int:
        """The number of combinations, before `allow` refuses any."""
        return math.prod(map(len, self.values.values()))

    @property
    def has_allow(self) -> bool:
        return self._allow is not None

    def require_distinct_values(self) -> None:
        """Refuse a list that would give two designs one name."""
        for key, values in self.values.items():
            if isinstance(values, list) and len(set(map(str, values))) < len(values):
                raise self._written.error(key, "a value is given twice")

    def allows(self, point: Point) -> bool:
        """Whether this design exists."""
        if self._allow is None:
            return True
        reply = self._ask("allow", self._allow, point, lambda reply: reply)
        if reply is None or (isinstance(reply, numbers.Real | np.bool_) and reply in (0, 1)):
            return bool(reply)
        raise self.error("allow", f"at {_describe(point)} it gave {show(repr(reply))}; it must return True or False")

    def name_of(self, point: Point) -> str:
        return f"{self.name} {_describe(point)}".strip()

    def point_named(self, name: str) -> Point | None:
        """The design that has this name, if one exists."""
        start = re.escape(f"{self.name} ".lstrip())
        match = re.fullmatch(start + ", ".join(f"{re.escape(str(key))}=(.*?)" for key in self.values), name)
        if match is None:
            return None
        point = {}
        for (key, values), text in zip(self.values.items(), match.groups(), strict=True):
            position = position_of(text, values)
            if position is None:
                return None
            point[key] = values[position]
        return point if self.allows(point) else None

    def entry_of(self, point: Point) -> Entry:
        """A function gets the point as arguments, a program as {key} in its command, and a process as parameters."""
        keys = self.entry.without("grid", "allow")
        if self._true_mean:
            keys["true_mean"] = self._ask("true_mean", self._true_mean, point, float)
        if "python" in keys:
            keys["args"] = {**keys.section("args", keys.get("args", {})), **point}
        elif isinstance(keys.get("command"), str | list):
            keys["command"] = self._command(point)
        else:
            keys.update(point)
        return Entry(keys, point)

    def points(self) -> Iterator[Point]:
        """Every design that exists, with the last setting varying fastest."""
        for values in itertools.product(*self.values.values()):
            point = dict(zip(self.values, values, strict=True))
            if self.allows(point):
                yield point

    def entries(self, most: int) -> list[tuple[str, Entry]]:
        """The name and the entry of every design. More than `most` are refused."""
        if self.size > (MOST_SIFTED if self._allow else most):
            raise self._too_many(f"{self.size:,} {'combinations' if self._allow else 'systems'}")
        points = list(itertools.islice(self.points(), most + 1))
        if len(points) > most:
            raise self._too_many(f"more than {most:,} systems")
        if not points:
            raise self.error("allow", f"it refuses every one of the grid's {self.size:,} designs")
        return [(self.name_of(point), self.entry_of(point)) for point in points]

    def error(self, key: str, reason: str) -> Exception:
        """An error in one of the entry's keys. A grid or a function would only clutter it, so it is not shown."""
        if isinstance(self.entry.get(key), str):
            return self.entry.error(key, reason)
        return self.entry.without(key).error(key, reason)

    def _too_many(self, count: str) -> Exception:
        advice = "give `select` a budget, and it will search them"
        return self.error("grid", f"it makes {count}, over the limit of {limits.SYSTEMS:,} in all; {advice}")

    def _command(self, point: Point) -> list[str]:
        command = self.entry["command"]
        words = split_command(command) if isinstance(command, str) else [str(word) for word in command]
        for key, value in point.items():
            if not any(f"{{{key}}}" in word for word in words):
                raise self._written.error(key, f"the command has no {{{key}}} to take it")
            words = [word.replace(f"{{{key}}}", str(value)) for word in words]
        return words

    def _function(self, key: str, folder: Path) -> Callable[..., Any]:
        """The user's function of the grid's settings that the entry gives under `key`."""
        function = self.entry[key]
        if isinstance(function, str):
            with self.entry.blame(key):
                function = _load(function, folder)
        if not callable(function):
            raise self.entry.error(key, "expected a function, as in model.py:fits")
        try:
            inspect.signature(function).bind(**dict.fromkeys(self.values))
        except TypeError as error:
            wanted = ", ".join(map(str, self.values))
            raise self.error(key, f"it must take the grid's settings ({wanted}) as keywords: {error}") from None
        except ValueError:  # a compiled function that has no signature
            pass
        return function  # type: ignore[no-any-return]

    def _ask(self, key: str, function: Callable[..., Any], point: Point, kind: Callable[[Any], Any]) -> Any:
        try:
            return kind(function(**point))
        except (Exception, SystemExit) as error:
            raise self.error(key, f"at {_describe(point)} it raised {describe_exception(error)}") from error


def _describe(point: Point) -> str:
    return ", ".join(f"{key}={value}" for key, value in point.items())


def _names_function(value: Any) -> bool:
    return callable(value) or (isinstance(value, str) and ":" in value)


def _load(reference: str, folder: Path) -> Any:
    if reference.startswith(IN_MEMORY):
        return attribute_of(sys.modules["__main__"], reference)
    return UserFiles.gather(folder, files_of(reference, folder)).load(reference)


def written_entries(section: Section) -> Iterator[tuple[str, Section]]:
    """The entries of `systems`, a list or a mapping, as they were written. Unnamed ones are numbered from 1."""
    systems = section["systems"]
    if not isinstance(systems, list | dict) or not 1 <= len(systems) <= limits.SYSTEMS:
        raise section.error("systems", f"expected a list of from 2 to {limits.SYSTEMS:,} systems")
    for default, value in systems.items() if isinstance(systems, Mapping) else enumerate(systems, 1):
        entry = section.section("systems", value)
        name = entry.get("name", default)
        if not isinstance(name, str | int | float):
            raise entry.error("name", _NAME_TAKEN)
        yield str(name), entry


def system_entries(section: Section, folder: Path = Path()) -> dict[str, Section]:
    """The entries of `systems` by name, with each grid expanded. `folder` is the config's."""
    entries: dict[str, Section] = {}
    for name, entry in written_entries(section):
        for own_name, own in on_grid(entry, name, limits.SYSTEMS - len(entries), folder):
            if own_name in entries:
                raise entry.error("name", _NAME_TAKEN)
            entries[own_name] = own
    return entries


def on_grid(
    entry: Section, name: str, most: int = limits.SYSTEMS, folder: Path = Path()
) -> Iterator[tuple[str, Section]]:
    """The name and the entry of each design in the entry's `grid`, or the entry itself if it has no grid."""
    if "grid" in entry:
        yield from Grid(entry, name, folder).entries(most)
    elif "allow" in entry:
        raise entry.error("allow", "it says which designs of a grid exist, and this system has no grid")
    else:
        yield name, entry

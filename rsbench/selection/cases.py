"""`for_each`: arguments that are not ours to decide. Each combination of their values is a case."""

import itertools
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rsbench.errors import InputError
from rsbench.inputs.ranges import read_values
from rsbench.inputs.sections import Section, show
from rsbench.systems.grids import Grid, written_entries

Case = dict[str, Any]
MOST_CASES = 1000


def names_columns(for_each: Any) -> list[str]:
    """The columns of a record that `for_each` names; none if it gives values itself."""
    words = _words(for_each)
    if any("=" in word for word in words):
        return []
    return [column.strip() for word in words for column in word.split(",")]


def _words(for_each: Any) -> list[str]:
    """What was given to each `--for-each`; nothing for a mapping."""
    if isinstance(for_each, list | tuple):
        return [str(word) for word in for_each]
    return [for_each] if isinstance(for_each, str) else []


def listed_cases(document: Section) -> list[Case]:
    """The cases of `for_each: {arrivals: [4, 5, 6]}`, or of `--for-each arrivals=4,5,6`."""
    written = document["for_each"]
    if words := _words(written):
        written = {}
        for key, _, listed in (word.partition("=") for word in words):
            written[key.strip()] = [_number_or_text(value.strip()) for value in listed.split(",") if value.strip()]
    if not isinstance(written, Mapping) or not written:
        raise document.error("for_each", "expected arguments with their values, as in {arrivals: [4, 5, 6]}")
    section = document.section("for_each", written)
    values = {key: read_values(section, key) for key in section}
    require_few(document, math.prod(map(len, values.values())))
    return [dict(zip(values, own, strict=True)) for own in itertools.product(*values.values())]


def require_few(document: Section, count: int) -> None:
    if count > MOST_CASES:
        raise document.error("for_each", f"it makes {count:,} cases, over the limit of {MOST_CASES:,}")


def _number_or_text(text: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def name_of(case: Case) -> str:
    return ", ".join(f"{key}={value}" for key, value in case.items())


def folder_of(case: Case) -> str:
    """The name of the case's own folder under `--out`, which any system allows."""
    return re.sub(r"[^\w=.,+-]+", "_", name_of(case).replace(", ", ","))[:100].rstrip(".")


def flags(case: Case) -> list[str]:
    """The words of a command line that ask for this case alone."""
    return [f"--for-each={key}={value}" for key, value in case.items()]


def conditions(case: Case) -> list[str]:
    """What `where` must say to keep the rows of a record that belong to the case."""
    return [f"{column}={value}" for column, value in case.items()]


def config_in_case(document: Section, case: Case, folder: Path) -> Section:
    """The config with the case given to each of its systems. The names, and so the seeds, stay the same."""
    entries = [(name, _entry_in_case(entry, case, folder)) for name, entry in written_entries(document)]
    return document.derive({**document, "systems": [entry.derive({**entry, "name": name}) for name, entry in entries]})


def objects_in_case(source: Any, case: Case) -> Any:
    """As `config_in_case`, for systems that were passed in Python. A record is left as it is."""
    if isinstance(source, list | tuple):
        source = {str(number): one for number, one in enumerate(source)}
    if not isinstance(source, Mapping):
        return source
    systems = {}
    for name, value in source.items():
        if callable(value):
            value = {"python": value}
        if isinstance(value, Mapping):
            value = _entry_in_case(Section(value, f"system '{name}'"), case, Path.cwd())
        elif not (isinstance(value, str | Path) or hasattr(value, "columns")):
            raise InputError(f"for_each: {show(name_of(case))}: system '{name}' is neither a model nor a table")
        systems[name] = value
    return systems


def _entry_in_case(entry: Section, case: Case, folder: Path) -> Section:
    """A model gets the case as it gets a point of a grid. A file's rows are chosen by `where`."""
    if "file" in entry:
        return entry
    for key in case:
        if isinstance(entry.get("grid"), Mapping) and key in entry["grid"]:
            raise entry.section("grid", entry["grid"]).error(key, "it is in for_each too, so it cannot be chosen")
    point_alone = {**entry.without("allow", "true_mean"), "grid": {key: [value] for key, value in case.items()}}
    in_case = Grid(entry.derive(point_alone), "", folder).entry_of(case)
    return entry.derive({**in_case, **entry.only(["grid", "allow"])})

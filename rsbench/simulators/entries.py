"""From the entries of a config to systems."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rsbench import limits
from rsbench.inputs.sections import Section
from rsbench.processes.models import PROCESS_KEYS, find_process
from rsbench.simulators.settings import ProgramSettings, PythonSettings
from rsbench.simulators.system import BuiltIn, Program, PythonModel, System
from rsbench.simulators.user_files import UserFiles, files_of


def read_system(section: Section, name: str, folder: Path) -> System:
    """A built-in process, a Python generator or a program. A Python file is imported, to find faults early."""
    section = section.without("name")
    if "process" in section:
        process = find_process(section).read(section.without("process"))
        if process.designs():
            raise section.error("process", "as one system it needs its design: s1, s2 and b2")
        return BuiltIn(name, process)
    if "command" in section:
        program = ProgramSettings.read(section)
        first = program.command[0]
        if not shutil.which(folder / first if os.sep in first else first):
            hint = f"; write ./{first}" if (folder / first).is_file() and os.sep not in first else ""
            raise section.error("command", f"{first} is not a program that can be run{hint}")
        with section.blame("command"):
            paths = [*_named_files(program.command, folder), *program.files]
            return Program(name, program, UserFiles.gather(folder, paths))
    if "python" not in section:
        section.refuse_unknown(["process", *PythonSettings.known_keys(), "command", *PROCESS_KEYS])
        raise section.error("process", "missing. A system needs one of process, python and command")
    python = PythonSettings.read(section)
    with section.blame("python"):
        paths = [*files_of(python.python, folder), *_named_files(python.args.values(), folder), *python.files]
        model = PythonModel(name, python, UserFiles.gather(folder, paths))
        model.opener()
    return model


def _named_files(words: Any, folder: Path) -> Iterator[str]:
    """The arguments that are relative paths of files."""
    for word in words:
        if isinstance(word, str) and not Path(word).is_absolute() and os.path.isfile(folder / word):  # noqa: PTH113
            yield word


def system_entries(section: Section) -> dict[str, Section]:
    """The entries of `systems`, a list or a mapping, by name. Unnamed ones are numbered from 1."""
    systems = section["systems"]
    if not isinstance(systems, list | dict) or not 1 <= len(systems) <= limits.SYSTEMS:
        raise section.error("systems", f"expected a list of from 2 to {limits.SYSTEMS:,} systems")
    entries: dict[str, Section] = {}
    for default, value in systems.items() if isinstance(systems, dict) else enumerate(systems, 1):
        entry = section.section("systems", value)
        name = entry.get("name", default)
        if not isinstance(name, str | int) or str(name) in entries:
            raise entry.error("name", "each system needs one name, which no other has")
        entries[str(name)] = entry
    return entries

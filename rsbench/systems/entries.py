"""From the entries of a config to systems."""

import functools
import inspect
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from rsbench.inputs.sections import Section
from rsbench.processes.models import PROCESS_KEYS, find_process
from rsbench.simulators.calls import portable, with_arguments
from rsbench.simulators.children import find_program
from rsbench.simulators.private_folder import is_within
from rsbench.simulators.user_files import UserFiles, attribute_of, files_of
from rsbench.systems.settings import ProgramSettings, PythonSettings
from rsbench.systems.system import BuiltIn, Function, Program, PythonModel, PythonSimulator, System

IN_MEMORY = "__main__:"  # begins a reference to what the running script or notebook has defined


def read_system(section: Section, name: str, folder: Path) -> System:
    """A built-in process, a Python function or a program. None of the user's code is run yet."""
    section = section.without("name")
    if "process" in section:
        process = find_process(section).read(section.without("process"))
        if process.designs():
            raise section.error("process", "as one system it needs its design: s1, s2 and b2")
        return BuiltIn(name, process)
    if "command" in section:
        return _program(section, name, folder)
    if "python" not in section:
        section.refuse_unknown(["process", *PythonSettings.known_keys(), "command", "grid", *PROCESS_KEYS])
        raise section.error("process", "missing. A system needs one of process, python and command")
    given = section["python"]
    python = PythonSettings.read(section.derive({**section, "python": ""}) if callable(given) else section)
    python = python.model_copy(update={"args": portable(python.args)})
    with section.blame("python"):
        if callable(given) or python.python.startswith(IN_MEMORY):
            function = given if callable(given) else attribute_of(sys.modules["__main__"], python.python)
            return Function(name, python, with_arguments(function, python.args))
        paths = [*files_of(python.python, folder), *_named_files(python.args.values(), folder), *python.files]
        place = f"{section.error('python', '')}: "
        return PythonModel(name, python, UserFiles.gather(folder, paths), place)


def _program(section: Section, name: str, folder: Path) -> Program:
    program = ProgramSettings.read(section)
    if program.output or program.patterns:
        if program.per == "observation":
            raise section.error("per", "`output` and `patterns` are for a program that gives one replication")
        program = program.model_copy(update={"per": "replication"})
    if program.output and not is_within(program.output):
        raise section.error("output", "expected a file within the config's folder, by its path from there")
    first = program.command[0]
    if not find_program(first, folder):
        hint = f"; write ./{first}" if (folder / first).is_file() and Path(first).name == first else ""
        raise section.error("command", f"{first} is not a program that can be run{hint}")
    with section.blame("command"):
        inputs = [word for word in _named_files(program.command, folder) if word != program.output]
        return Program(name, program, UserFiles.gather(folder, [*inputs, *program.files]))


def _named_files(words: Iterable[Any], folder: Path) -> Iterator[str]:
    """The arguments that are relative paths of files."""
    for word in words:
        if isinstance(word, str) and not Path(word).is_absolute() and os.path.isfile(folder / word):  # noqa: PTH113
            yield word


def needs_a_trial(system: PythonSimulator) -> bool:
    """Whether only a call can tell what the function returns."""
    if system.settings.per:
        return system.per_replication and system.settings.warmup > 0  # of rows, or of replications?
    if not isinstance(system, Function):
        return True
    function = system.parts[0]
    while isinstance(function, functools.partial):
        function = function.func
    yields = inspect.isgeneratorfunction(function) or inspect.isgeneratorfunction(type(function).__call__)
    return system.restartable and not yields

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
from rsbench.simulators.isolation import SharedState
from rsbench.simulators.measures import measures_of
from rsbench.simulators.replications import Result, attempt
from rsbench.simulators.settings import ProgramSettings, PythonSettings
from rsbench.simulators.system import BuiltIn, Function, Program, PythonModel, PythonSimulator, System
from rsbench.simulators.user_files import UserFiles, attribute_of, files_of

IN_MEMORY = "__main__:"  # begins a reference to what the running script or notebook has defined


def read_system(section: Section, name: str, folder: Path) -> System:
    """A built-in process, a Python function or a program. A Python file is imported, to find faults early."""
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
        model = PythonModel(name, python, UserFiles.gather(folder, paths))
        model.call()
    return model


def _program(section: Section, name: str, folder: Path) -> Program:
    program = ProgramSettings.read(section)
    first = program.command[0]
    if not find_program(first, folder):
        hint = f"; write ./{first}" if (folder / first).is_file() and Path(first).name == first else ""
        raise section.error("command", f"{first} is not a program that can be run{hint}")
    with section.blame("command"):
        return Program(
            name, program, UserFiles.gather(folder, [*_named_files(program.command, folder), *program.files])
        )


def _named_files(words: Iterable[Any], folder: Path) -> Iterator[str]:
    """The arguments that are relative paths of files."""
    for word in words:
        if isinstance(word, str) and not Path(word).is_absolute() and os.path.isfile(folder / word):  # noqa: PTH113
            yield word


def may_return_replications(system: System) -> bool:
    """Whether only a call can tell a replication model from a function that returns a run."""
    if not isinstance(system, PythonSimulator) or system.settings.per or not system.restartable:
        return False
    function = system.call()[0].function
    while isinstance(function, functools.partial):
        function = function.func
    return not (inspect.isgeneratorfunction(function) or inspect.isgeneratorfunction(type(function).__call__))


def tried(system: System, seed: int, shared: SharedState) -> tuple[System, Result | None]:
    """The system with its kind settled by one call, and that call's result unless it gave a run."""
    assert isinstance(system, PythonSimulator)
    returned: list[Any] = []
    call = system.caller(shared)

    def noting(seed: int) -> tuple[Any, bool]:
        returned.append(outcome := call(seed))
        return outcome

    result = attempt(noting, seed)
    if returned and isinstance(value := returned[0][0], Iterable) and measures_of(value) is None:
        return system.changed(per="observation"), None
    return system.changed(per="replication"), result

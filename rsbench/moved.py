"""Modules under the names that they were released with. Each is imported only when a program asks for it."""

import importlib
import importlib.abc
import importlib.machinery
import sys
import types

# A released name, and the modules that now hold what it held.
MOVED = {
    "systems": [],
    "systems.seeds": ["sampling.seeds"],
    "systems.variates": ["sampling.variates"],
    "systems.streams": ["streams.base", "processes.streams"],
    "systems.sources": ["streams.sources", "processes.streams"],
    "systems.processes": ["processes.models"],
    "systems.recursions": ["processes.recursions"],
    "systems.recorded": ["records"],
    **{f"systems.recorded.{name}": [f"records.{name}"] for name in ("layout", "numerals", "options", "reader", "rows")},
    **{f"systems.{name}": [f"simulators.{name}"] for name in ("generators", "programs", "user_files", "watchdog")},
    "systems.system": ["simulators.system", "simulators.settings", "simulators.entries", "simulators.calls"],
    "systems.recorded.roles": ["records.roles", "records.shortcuts"],
    "experiments.files": ["files"],
    "reports.tables": ["rendering.tables"],
}


class _Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, name: str, *_: object, **__: object) -> importlib.machinery.ModuleSpec | None:
        if name.startswith("rsbench.") and name.removeprefix("rsbench.") in MOVED:
            return importlib.machinery.ModuleSpec(name, self, is_package=True)
        return None

    def exec_module(self, module: types.ModuleType) -> None:
        for home in reversed(MOVED[module.__name__.removeprefix("rsbench.")]):
            contents = vars(importlib.import_module(f"rsbench.{home}"))
            vars(module).update({name: value for name, value in contents.items() if not name.startswith("__")})


def install() -> None:
    sys.meta_path.append(_Finder())

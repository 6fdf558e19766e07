"""Modules, functions and classes under the names that they were released with.

Each is imported only when a program asks for it. Names here leave out the leading `rsbench.`.
"""

import importlib
import importlib.abc
import importlib.machinery
import sys
import types
from collections.abc import Sequence
from functools import partial
from typing import Any

_FAMILIES = {
    "defaults": "whole_record",
    "steady_state": "batch_mcb bwm dudewicz_dalal kn_plus_plus qin qin_select quantile_mcb regenerative_mcb",
    "indifference_zone": "doubling kn kt nsgs paulson rinott",
    "fixed_budget": "equal halving ocba",
    "parts": "biz budgeted evidence independent reserve screening suitability two_stage",
}

# A released module, and the modules that now hold what it held. It may still exist, and have lost only some names.
MOVED: dict[str, list[str]] = {
    "systems": [],
    "systems.seeds": ["sampling.seeds"],
    "systems.variates": ["sampling.variates"],
    "systems.streams": ["streams.base", "processes.streams"],
    "systems.sources": ["streams.sources", "processes.streams"],
    "systems.processes": ["processes.models"],
    "systems.recursions": ["processes.recursions"],
    "systems.recorded": ["records"],
    **{f"systems.recorded.{name}": [f"records.{name}"] for name in ("layout", "numerals", "options", "reader", "rows")},
    **{f"systems.{name}": [f"simulators.{name}"] for name in ("generators", "programs", "user_files")},
    "systems.watchdog": ["simulators.watchdog", "released.simulators"],
    "systems.system": ["systems.settings", "released.simulators", "systems.entries", "simulators.calls"],
    "systems.recorded.roles": ["records.roles", "records.shortcuts"],
    "experiments.files": ["files"],
    "reports.tables": ["rendering.tables"],
    "procedures": [],
    **{
        f"procedures.{name}": [f"procedures.{family}.{name}"]
        for family, names in _FAMILIES.items()
        for name in names.split()
    },
    "procedures.auto": ["procedures.defaults.auto", "procedures.defaults.auto_runs"],
    "procedures.replication_race": ["procedures.parts.replication_race"],
    "records.units": ["records.record"],
    **{f"records.{name}": ["released.records"] for name in ("cutting", "factors", "files", "roles", "tidying")},
    "selection.recorded": ["released.records"],
    "simulators": [],
    "simulators.entries": ["released.simulators", "systems.entries", "systems.grids"],
    "simulators.replications": ["released.simulators", "simulators.replicating", "simulators.recipes"],
    **{f"simulators.{name}": ["released.simulators"] for name in ("measures", "programs", "watchdog")},
    "simulators.settings": ["systems.settings"],
    "simulators.system": ["systems.system"],
    "selection.plot": ["selection.views.plot"],
    "selection.wording": ["selection.views.text", "selection.guarantee"],
    "selection.answer": ["selection.result"],
    "selection.answering": ["selection.answer"],
    "selection.assumptions": ["stats.diagnostics", "doubts.models"],
    "selection.models": ["selection.kinds"],
    "selection.running": ["selection.run"],
    "procedures.record_doubts": ["doubts.stationarity", "doubts.tails"],
}

# A released function, class or constant whose own name has changed. Its module must be in MOVED.
RENAMED: dict[str, str] = {
    "procedures.auto.TAIL_WEIGHT": "procedures.defaults.auto_runs.THREAT_WEIGHT",
    "selection.answer.Answer": "selection.result.Selection",
}


def _imported(name: str) -> types.ModuleType:
    return importlib.import_module(f"rsbench.{name}")


def _find(module: str, name: str) -> Any:
    """What `name` was in the released `module`, which no longer defines it."""
    released = f"{module}.{name}"
    if released in RENAMED:
        home, _, new_name = RENAMED[released].rpartition(".")
        return getattr(_imported(home), new_name)
    if released in MOVED:
        return _imported(released)
    if not name.startswith("__"):
        for home in MOVED[module]:
            if hasattr(_imported(home), name):
                return getattr(_imported(home), name)
    raise AttributeError(f"module 'rsbench.{module}' has no attribute '{name}'")


class _Loader(importlib.abc.Loader):
    """Loads the module's file with `own_loader` if it still has one, and adds the names that have left it."""

    def __init__(self, own_loader: importlib.abc.Loader | None) -> None:
        self._own_loader = own_loader

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self).get("_own_loader"), name)  # such as get_source, for tracebacks

    def exec_module(self, module: types.ModuleType) -> None:
        name = module.__name__.removeprefix("rsbench.")
        if self._own_loader:
            self._own_loader.exec_module(module)
        else:
            for home in reversed(MOVED[name]):
                contents = vars(_imported(home))
                vars(module).update({key: value for key, value in contents.items() if not key.startswith("__")})
        vars(module).setdefault("__getattr__", partial(_find, name))


class _Finder(importlib.abc.MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: types.ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        if not name.startswith("rsbench.") or name.removeprefix("rsbench.") not in MOVED:
            return None
        spec = importlib.machinery.PathFinder.find_spec(name, path)
        if spec is None or spec.loader is None:  # the latter is a folder that holds only stale bytecode
            return importlib.machinery.ModuleSpec(name, _Loader(None), is_package=True)
        spec.loader = _Loader(spec.loader)
        return spec


def install() -> None:
    sys.meta_path.insert(0, _Finder())

"""Choose the best of k simulated systems, from replications or long runs, and say how sure the choice is.

`select` picks the best of your own systems, and `run` runs an experiment. The procedures are in
`rsbench.procedures`, and the estimators and constants in `rsbench.stats`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from rsbench import moved
from rsbench.doubt import Doubt
from rsbench.errors import BadValue, InputError, RsbenchError, RsbenchWarning, SimulatorError

if TYPE_CHECKING:
    from rsbench import procedures, stats
    from rsbench.experiments.results import Results, load_results
    from rsbench.experiments.runner import run
    from rsbench.procedures.base import Outcome, Procedure, Task
    from rsbench.selection.engine import select
    from rsbench.selection.result import Selection, SystemResult
    from rsbench.streams.base import Streams

__version__ = "1.1.0"

moved.install()

__all__ = [
    "BadValue",
    "Doubt",
    "InputError",
    "Outcome",
    "Procedure",
    "Results",
    "RsbenchError",
    "RsbenchWarning",
    "Selection",
    "SimulatorError",
    "Streams",
    "SystemResult",
    "Task",
    "load_results",
    "procedures",
    "run",
    "select",
    "stats",
]

# Imported at first use, because numba, SciPy and pandas take a second to load.
_HOMES = {
    "Outcome": "procedures.base",
    "Procedure": "procedures.base",
    "Task": "procedures.base",
    "Results": "experiments.results",
    "load_results": "experiments.results",
    "run": "experiments.runner",
    "select": "selection.engine",
    "Selection": "selection.result",
    "SystemResult": "selection.result",
    "Streams": "streams.base",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            return getattr(importlib.import_module(f"rsbench.{_HOMES[name]}"), name)
        if name in __all__:
            return importlib.import_module(f"rsbench.{name}")
        raise AttributeError(f"module 'rsbench' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

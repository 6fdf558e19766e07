"""Running one procedure once on the user's systems."""

import contextlib
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rsbench import limits
from rsbench.errors import InputError, RsbenchError, RsbenchWarning
from rsbench.inputs.parameters import is_percentage
from rsbench.inputs.sections import Section
from rsbench.procedures.base import Outcome, Procedure, Task
from rsbench.procedures.registry import PROCEDURES, NamedProcedure
from rsbench.procedures.suitability import require_cycles
from rsbench.sampling.seeds import Seed, key_of, label_of
from rsbench.selection import wording
from rsbench.selection.request import SelectSettings, make_request
from rsbench.selection.result import Selection, Status, SystemResult
from rsbench.simulators.generators import describe_exception
from rsbench.simulators.system import System, stream_opener
from rsbench.stats.constants import require_confidence
from rsbench.streams.base import OutOfData, Streams
from rsbench.streams.sources import SourceStreams

Watcher = Callable[[Streams], contextlib.AbstractContextManager[Any]]


def select(
    systems: Any,
    *,
    goal: str | None = None,
    delta: float | str | None = None,
    confidence: float | None = None,
    procedure: str | Mapping[str, Any] | Procedure | None = None,
    seed: int | None = None,
    warmup: int | None = None,
    regenerates_at: float | None = None,
    timeout: float | None = None,
    **file_options: Any,
) -> Selection:
    """Choose the system with the best steady-state mean.

    Parameters
    ----------
    systems
        A mapping from names to generator functions `f(rng)`, arrays, paths or entries as in a config;
        a list of functions or arrays, named by position from 0; a DataFrame or a 2-D array with a column
        for each system; or the path of a config or of data files. Arguments override a config's keys.
    goal : {"min", "max"}
        Required: it is never guessed.
    delta : float or str
        The smallest difference in means that matters; "5%" for a procedure with a relative width.
    confidence : float, default 0.95
    procedure : str, mapping or Procedure, default "auto"
        A name, `{"name": "kn++", "n0": 1000, "batch_size": 250}`, or an instance.
    seed : int, default 0
        Each simulator's `rng` derives from it and the system's name.
    warmup, regenerates_at, timeout : optional
        For every system that has no setting of its own.
    **file_options
        `columns`, `by`, `header`, `decimal`, `encoding` and `sheet`, where a file is ambiguous.

    Returns
    -------
    Selection
        Check its `status` before you use its `best`.

    Raises
    ------
    InputError
        For a setting or a file that cannot be used.
    SimulatorError
        If a simulator raises, stops, falls silent or gives something other than a finite number.

    Examples
    --------
    >>> def system(mean):
    ...     def simulate(rng):
    ...         while True:
    ...             yield rng.normal(mean, 1, size=100)
    ...     return simulate
    >>> select({"a": system(1), "b": system(0)}, goal="min", delta=0.2, seed=1).best
    'b'
    """
    settings = {"goal": goal, "delta": delta, "confidence": confidence, "procedure": procedure, "seed": seed}
    shared = {"warmup": warmup, "regenerates_at": regenerates_at, "timeout": timeout}
    return select_with(systems, settings, shared, file_options)


def select_with(
    source: Any,
    overrides: Mapping[str, Any],
    shared: Mapping[str, Any],
    file_options: Mapping[str, Any],
    parameters: Mapping[str, Any] | None = None,
    watcher: Watcher = lambda streams: contextlib.nullcontext(),
) -> Selection:
    """`select`, with `parameters` to override the procedure's and a `watcher` to show progress."""
    overrides, shared, file_options = (
        {k: v for k, v in one.items() if v is not None} for one in (overrides, shared, file_options)
    )
    request = make_request(source, file_options, shared)
    document = request.document.overridden(overrides)
    settings = SelectSettings.read(document.without("procedure", "systems"))
    name, procedure, section = _procedure(
        request.document, overrides.get("procedure"), parameters or {}, request.folder
    )
    if procedure.selects and settings.delta is None:
        raise document.error("delta", "missing. Give the smallest difference in means that matters")
    if is_percentage(document.get("delta")) and not procedure.relative:
        if "width" not in type(procedure).model_fields or "width" in procedure.model_fields_set:
            raise document.error(
                "delta", f"{name} needs δ in the output's units; a percentage needs a relative width, as batch-mcb has"
            )
        procedure = procedure.model_copy(update={"width": "relative"})
    try:
        systems = request.read_systems()
        task = Task(len(systems), settings.delta or 0.0, settings.confidence)
        _require_fit(systems, procedure, task, document, section)
        opener = stream_opener(systems, [label_of(system.name) for system in systems], settings.goal)
        with opener(Seed(key_of(settings.seed))) as streams, watcher(streams):
            status, best, results, guarantee = _run(procedure, task, streams, [system.name for system in systems])
            for one in streams.sources if isinstance(streams, SourceStreams) else []:
                if one.ignores_seed:
                    request.notices.append(
                        f"system '{one.name}' does not use rng or {{seed}}, so the seed does not control it; "
                        "the systems must still be independent of each other"
                    )
    finally:
        for notice in dict.fromkeys(request.notices):
            warnings.warn(notice, RsbenchWarning, stacklevel=3)
    notices = tuple(dict.fromkeys(request.notices))
    return Selection(
        status,
        best,
        results,
        name,
        settings.goal,
        settings.delta,
        settings.confidence,
        settings.seed,
        guarantee,
        notices,
    )


def _procedure(
    document: Section, given: Any, parameters: Mapping[str, Any], folder: Path
) -> tuple[str, Procedure, Section]:
    """The procedure, its name and its settings. Naming the config's own procedure keeps its parameters."""
    if isinstance(given, Procedure):
        return given.name or type(given).__name__, given, Section(given.settings())

    def as_section(home: Section, value: Any) -> Section:
        return home.section("procedure", {"name": value} if isinstance(value, str) else value)

    section = as_section(document, document.get("procedure", "auto"))
    if given is not None:
        own, section = section, as_section(Section(), given)
        if (
            isinstance(given, str)
            and NamedProcedure.find(section, Path.cwd()).name == NamedProcedure.find(own, folder).name
        ):
            section = own
        else:
            folder = Path.cwd()
    section = section.overridden(parameters)
    found = NamedProcedure.find(section, folder)
    return found.name, found.kind.read(section.without("name")), section


def _require_fit(
    systems: Sequence[System], procedure: Procedure, task: Task, document: Section, section: Section
) -> None:
    names = [system.name for system in systems]
    if not (2 <= task.k <= limits.SYSTEMS if procedure.selects else task.k == 1):
        wanted = f"from 2 to {limits.SYSTEMS:,} systems" if procedure.selects else "one system"
        raise document.without("systems").error(
            "systems", f"the procedure needs {wanted}, but found {task.k:,}: {', '.join(names[:10]) or 'none'}"
        )
    if len(set(names)) < task.k:
        raise InputError(f"systems: '{next(name for name in names if names.count(name) > 1)}' is given twice")
    if procedure.selects:
        with document.blame("confidence"):
            require_confidence(task.k, task.confidence)
    with section.blame("name"):
        procedure.check(task)
        require_cycles(procedure, systems)
    for system in systems:
        if procedure.independent_runs > 1 and not system.restartable:
            raise section.error("runs", f"system '{system.name}' is one run, and cannot give several")


def _run(
    procedure: Procedure, task: Task, streams: Streams, names: list[str]
) -> tuple[Status, str | None, tuple[SystemResult, ...], str]:
    try:
        outcome = procedure.apply(streams, task)
    except OutOfData as shortage:
        assert isinstance(streams, SourceStreams)
        return "needs_data", None, _undecided(streams, shortage), wording.NEEDS_DATA
    except Exception as error:
        if isinstance(error, RsbenchError | MemoryError) or type(procedure) in PROCEDURES.values():
            raise
        raise RsbenchError(f"the procedure raised {describe_exception(error)}") from error
    results = tuple(_decided(streams, outcome, system, name) for system, name in enumerate(names))
    return (
        "capped" if outcome.capped else "selected",
        names[outcome.best],
        results,
        wording.guarantee(procedure, task, outcome),
    )


def _decided(streams: Streams, outcome: Outcome, system: int, name: str) -> SystemResult:
    stopped = bool(streams.stopped[system])
    return SystemResult(
        name,
        float(outcome.means[system]),
        int(streams.observations[system]),
        eliminated_at=int(streams.counts[system]) if stopped else None,
        in_contention=not stopped if outcome.capped else system in (outcome.best, *outcome.subset),
        interval=None
        if outcome.intervals is None
        else (float(outcome.intervals[system][0]), float(outcome.intervals[system][1])),
        warmup=None if outcome.warmups is None else int(outcome.warmups[system]),
    )


def _undecided(streams: SourceStreams, shortage: OutOfData) -> tuple[SystemResult, ...]:
    needed = np.array(streams.forecast() if streams.forecast else np.full(streams.k, shortage.wanted), np.float64)
    needed[shortage.system] = max(needed[shortage.system], shortage.wanted)
    results = []
    for system, (source, mean, count) in enumerate(
        zip(streams.sources, streams.means, streams.counts.tolist(), strict=True)
    ):
        stopped = bool(streams.stopped[system])
        lacking = (
            None
            if stopped or source.length is None
            else max(0, math.ceil(min(needed[system], limits.RUN_LENGTH)) - source.length)
        )
        results.append(
            SystemResult(
                source.name,
                float(mean) if count else None,
                count,
                count if stopped else None,
                not stopped,
                more_needed=lacking,
            )
        )
    return tuple(results)

"""`select`: from the user's arguments to a plan, and from the plan to the answer."""

import contextlib
import warnings
from collections.abc import Mapping
from typing import Any

from rsbench.errors import RsbenchWarning
from rsbench.inputs.sections import Section
from rsbench.procedures.auto import Auto
from rsbench.procedures.base import Procedure
from rsbench.selection import running
from rsbench.selection.answer import MOST_OUTLINES, outline
from rsbench.selection.pace import warning_if_slow
from rsbench.selection.plan import Plan, default_procedure, make_plan, named_procedure
from rsbench.selection.recorded import samples_of, with_common_statistic
from rsbench.selection.request import Request, SelectSettings, make_request
from rsbench.selection.result import Selection
from rsbench.selection.running import Finding, Watcher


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
    statistic: str | None = None,
    baseline: str | None = None,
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
        The smallest difference in means that matters, or "5%" of the best mean. Records need none.
    confidence : float, default 0.95
    procedure : str, mapping or Procedure
        By default `whole-record` for records, and otherwise `auto`. A name,
        `{"name": "kn++", "n0": 1000, "batch_size": 250}`, or an instance.
    seed : int, default 0
        Each simulator's `rng` derives from it and the system's name.
    warmup, regenerates_at, timeout : optional
        For every system that has no setting of its own.
    statistic : str, default "mean"
        Or a percentile, such as "p95".
    baseline : str, optional
        A system; each of the others gets an interval for its difference from it.
    **file_options
        How to read a record: `columns`, `by`, `where`, `replication`, `clock`, `weight`, `independent`, `missing`,
        `transpose`, `header`, `header_row`, `decimal`, `encoding` and `sheet`.

    Returns
    -------
    Selection
        Check its `status` and `doubts` before you use its `best`.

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
    settings |= {"statistic": statistic, "baseline": baseline}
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
    if settings.statistic:
        request.reader.options["statistic"] = settings.statistic
    try:
        plan, finding = _carry_out(request, document, settings, overrides.get("procedure"), parameters or {}, watcher)
    finally:
        for notice in dict.fromkeys(request.notices):
            warnings.warn(notice, RsbenchWarning, stacklevel=3)
    return _selection(request, plan, finding)


def _carry_out(
    request: Request,
    document: Section,
    settings: SelectSettings,
    procedure: Any,
    parameters: Mapping[str, Any],
    watcher: Watcher,
) -> tuple[Plan, Finding]:
    choice = named_procedure(request, procedure, parameters)
    systems = request.read_systems()
    settings = with_common_statistic(settings, systems)
    samples = samples_of(systems, settings.goal)
    independent = len(samples) == len(systems) and all(sample.independent for sample in samples.values())
    plan = make_plan(
        document, settings, systems, choice or default_procedure(systems, settings, parameters), independent
    )
    if plan.looks_once:
        return plan, running.on_whole_records(plan, list(samples.values()), request.reader.doubts)
    with running.open_streams(plan, samples) as streams, watcher(streams):
        if isinstance(auto := plan.procedure, Auto) and not plan.task.independent:
            length = min(auto.min_run_length, auto.max_run_length)
            if slow := warning_if_slow(streams, length):
                warnings.warn(slow, RsbenchWarning, stacklevel=4)
        finding = running.on_streams(plan, streams, samples, request.reader.doubts)
        request.notices += [
            f"system '{source.name}' does not use rng or {{seed}}, so the seed does not control it; "
            "the systems must still be independent of each other"
            for source in streams.sources
            if source.ignores_seed
        ]
    return plan, finding


def _selection(request: Request, plan: Plan, finding: Finding) -> Selection:
    settings = plan.settings
    return Selection(
        finding.status,
        finding.best,
        tuple(finding.systems),
        plan.name,
        settings.goal,
        settings.delta,
        settings.confidence,
        settings.seed,
        finding.guarantee,
        notices=tuple(dict.fromkeys(request.notices)),
        doubts=finding.doubts,
        read_as=request.reader.read_as,
        statistic=settings.statistic or "mean",
        baseline=settings.baseline,
        crn_variance_ratio=finding.crn_variance_ratio,
        series=tuple(map(outline, finding.series[:MOST_OUTLINES])),
    )

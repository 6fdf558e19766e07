"""`select`: from the user's arguments to a plan, and from the plan to the answer."""

import contextlib
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rsbench.errors import RsbenchWarning
from rsbench.procedures.base import Procedure
from rsbench.selection import models, running
from rsbench.selection.answer import MOST_OUTLINES, outline
from rsbench.selection.models import Execution
from rsbench.selection.pace import warning_if_slow
from rsbench.selection.plan import Plan, default_procedure, make_plan, named_procedure, shares_seeds
from rsbench.selection.recorded import doubts_about_units, samples_of, with_common_statistic
from rsbench.selection.request import Request, SelectSettings, make_request
from rsbench.selection.result import Selection
from rsbench.selection.running import Finding, Watcher
from rsbench.simulators.replications import ReplicationStreams, Resources
from rsbench.streams.samples import Sample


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
    measure: str | None = None,
    constraints: Mapping[str, Mapping[str, float]] | None = None,
    budget: int | None = None,
    crn: bool | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    **file_options: Any,
) -> Selection:
    """Choose the system with the best steady-state mean.

    Parameters
    ----------
    systems
        A mapping from names to functions `f(rng)` that yield observations or return one replication, or to
        arrays, paths or entries as in a config;
        a list of functions or arrays, named by position from 0; a DataFrame or a 2-D array with a column
        for each system; or the path of a config or of data files. Arguments override a config's keys.
    goal : {"min", "max"}
        Required: it is never guessed.
    delta : float or str
        The smallest difference in means that matters, or "5%" of the best mean. Records and
        replication models need none.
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
    measure : str, optional
        Which output to compare, where a model gives several.
    constraints : mapping, optional
        Limits on the means of a replication model's other measures: `{"cost": {"max": 60, "tolerance": 1}}`.
    budget : int, optional
        The most observations, or replications, in all.
    crn : bool, optional
        Whether replication j of every system has the same seed. By default it has, for replication models.
    jobs, scheduler : optional
        Spread replications over this many processes, or over a Dask cluster. The answer is the same.
    out : path, optional
        A folder in which every replication is kept, to be used again.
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
    more = {"statistic": statistic, "baseline": baseline, "measure": measure, "constraints": constraints}
    shared = {"warmup": warmup, "regenerates_at": regenerates_at, "timeout": timeout}
    overrides = {**settings, **more, "budget": budget, "crn": crn}
    return select_with(systems, overrides, shared, file_options, execution=Execution(jobs, scheduler, out))


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with what was known by then."""

    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self.selection = selection


class Replayed(Exception):
    """Ends a selection that was asked only to replay one replication."""

    def __init__(self, measures: dict[str, float]) -> None:
        super().__init__()
        self.measures = measures


def select_with(
    source: Any,
    overrides: Mapping[str, Any],
    shared: Mapping[str, Any],
    file_options: Mapping[str, Any],
    parameters: Mapping[str, Any] | None = None,
    watcher: Watcher = lambda streams: contextlib.nullcontext(),
    execution: Execution = Execution(),  # noqa: B008
) -> Selection:
    """`select`, with `parameters` to override the procedure's and a `watcher` to show progress."""
    overrides, shared, file_options = (
        {k: v for k, v in one.items() if v is not None} for one in (overrides, shared, file_options)
    )
    request = make_request(source, file_options, shared)
    try:
        with models.open_resources(execution) as resources:
            plan, samples = _planned(request, overrides, parameters or {}, resources)
            if execution.replay:
                raise Replayed(models.replay(plan, execution.replay))
            if (resources.compute or resources.store) and not any(one.per_replication for one in plan.systems):
                request.notices.append("jobs, scheduler and out apply to replication models, and there is none here")
            if plan.looks_once:
                finding = running.on_whole_records(plan, list(samples.values()), request.reader.doubts)
            else:
                finding = _simulated(request, plan, samples, resources, watcher)
    finally:
        for notice in dict.fromkeys(request.notices):
            warnings.warn(notice, RsbenchWarning, stacklevel=3)
    return _selection(request, plan, finding)


def _planned(
    request: Request, overrides: Mapping[str, Any], parameters: Mapping[str, Any], resources: Resources
) -> tuple[Plan, dict[int, Sample]]:
    document = request.document.overridden(overrides)
    settings = SelectSettings.read(document.without("procedure", "systems"))
    choice = named_procedure(request, overrides.get("procedure"), parameters, settings.budget)
    request.reader.compare(settings.statistic, settings.measure, overriding="measure" in overrides)
    systems = request.read_systems()
    systems = models.with_kinds_known(systems, settings.seed, shares_seeds(settings, choice), resources)
    settings = with_common_statistic(settings, systems)
    samples = samples_of(systems, settings.goal)
    request.reader.doubts += doubts_about_units(systems)
    independent = len(samples) == len(systems) and all(sample.independent for sample in samples.values())
    choice = choice or default_procedure(systems, settings, parameters)
    return make_plan(document, settings, systems, choice, independent), samples


def _simulated(
    request: Request, plan: Plan, samples: dict[int, Sample], resources: Resources, watcher: Watcher
) -> Finding:
    with running.open_streams(plan, samples, resources) as streams, watcher(streams):
        try:
            if isinstance(streams, ReplicationStreams):
                models.try_each_system(plan, streams, resources)
            length = plan.procedure.least_run_length(plan.task)
            if length and (slow := warning_if_slow(streams, length)):
                warnings.warn(slow, RsbenchWarning, stacklevel=4)
            finding = running.on_streams(plan, streams, samples, request.reader.doubts)
        except KeyboardInterrupt:
            raise Interrupted(_selection(request, plan, running.so_far(plan, streams))) from None
        request.notices += [
            f"system '{source.name}' does not use rng or {{seed}}, so the seed does not control it; "
            "the systems must still be independent of each other"
            for source in streams.sources
            if source.ignores_seed
        ]
    return finding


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

"""`select`. A selection passes each of five steps once: request, plan, run, review and answer."""

import contextlib
import shlex
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rsbench.doubts.case import Case
from rsbench.doubts.review import review
from rsbench.errors import InputError, RsbenchWarning, SimulatorError
from rsbench.procedures.base import Procedure
from rsbench.selection import cases, models
from rsbench.selection.across_cases import across_cases
from rsbench.selection.answer import answer
from rsbench.selection.goals import with_goals
from rsbench.selection.models import Execution
from rsbench.selection.plan import Plan, plan_for
from rsbench.selection.precision import refined
from rsbench.selection.replay import proven
from rsbench.selection.request import Request, cases_of, make_request, with_added_limits
from rsbench.selection.result import CaseAnswer, Selection
from rsbench.selection.run import Run, Watcher, carry_out, standing
from rsbench.selection.searching import plan_of_search
from rsbench.selection.ties import with_ties
from rsbench.selection.views.report import python_call, report_path, write_report
from rsbench.simulators.replicating import Resources


def select(
    systems: Any,
    *,
    goal: str | Mapping[str, str] | None = None,
    delta: float | str | Mapping[str, float] | None = None,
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
    precision: float | str | None = None,
    report: str | Path | None = None,
    for_each: Mapping[str, Any] | str | Sequence[str] | None = None,
    **file_options: Any,
) -> Selection:
    """Choose the best of some simulated systems, from their models or their recorded output.

    Parameters
    ----------
    systems
        A mapping from names to functions `f(rng)` that yield observations or return one replication, or to
        arrays, paths or entries as in a config;
        a list of functions or arrays, named by position from 0; a DataFrame or a 2-D array with a column
        for each system; or the path of a config or of data files. Arguments override a config's keys.
    goal : {"min", "max"} or mapping
        Required: it is never guessed. Several goals, as `{"wait": "min", "cost": "min"}`, give a `front`.
    delta : float, str or mapping
        The smallest difference in means that matters, or "5%" of the best mean. Records and
        replication models need none. Under several goals it has an amount for each.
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
    precision : float or str, optional
        After the choice, go on until its interval reaches no further from its mean than this amount, or "5%" of it.
    report : path, optional
        An HTML file in which to write the answer as a page.
    for_each : mapping or str, optional
        Arguments that are not ours to decide, as `{"arrivals": [4, 5, 6]}`, or a column of a record. One selection
        is made for each case, on the same seeds and each with the whole budget.
    **file_options
        How to read a record: `columns`, `by`, `where`, `replication`, `clock`, `weight`, `independent`, `missing`,
        `take`, `other_measures`, `measures_in`, `transpose`, `header`, `header_row`, `comments`, `hidden`, `decimal`,
        `encoding` and `sheet`.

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
    overrides = {**settings, **more, "budget": budget, "crn": crn, "precision": precision, "for_each": for_each}
    page = None if report is None else report_path(report)
    selection = select_with(systems, overrides, shared, file_options, execution=Execution(jobs, scheduler, out))
    if page:
        write_report(page, selection, systems, python_call(systems, {**overrides, **shared, **file_options}))
    return selection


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
    added_limits: Mapping[str, Mapping[str, Any]] | None = None,
) -> Selection:
    """`select`, with its arguments in groups. A value of None counts as not given.

    Parameters
    ----------
    source
        The systems, or the path of a config or of data files.
    overrides
        Settings that replace a config's, such as `goal` and `procedure`.
    shared
        Settings for every system that lacks its own, such as `warmup`.
    file_options
        How to read a record.
    parameters
        Replace those of the procedure.
    watcher
        Is given the streams, and shows progress while its context is open.
    execution
        How to compute, which never changes the answer.
    added_limits
        Constraints that hold beside those of a config.
    """

    def request_in(case: cases.Case | None) -> Request:
        request = make_request(source, _given(file_options), _given(shared), case)
        request = replace(request, overrides=_given(overrides), parameters=parameters or {})
        request = with_added_limits(request, added_limits or {})
        request.reader.asked, request.reader.parameters = request.overrides, request.parameters
        return with_goals(request)

    request = request_in(None)
    every_case = cases_of(request)
    if not every_case:
        return _selected(request, watcher, execution)
    if execution.replay and len(every_case) > 1:
        raise InputError(f"--replay: say in which case, as with {shlex.join(cases.flags(every_case[0]))}")
    answers: list[CaseAnswer] = []
    for case in every_case:
        try:
            answers.append(CaseAnswer(case, _selected(request_in(case), watcher, _in_case(execution, case))))
        except Interrupted as interrupted:
            raise Interrupted(across_cases([*answers, CaseAnswer(case, interrupted.selection)])) from None
        except (InputError, SimulatorError) as error:
            error.args = (f"where {cases.name_of(case)}: {error}",)
            raise
    return across_cases(answers)


def _in_case(execution: Execution, case: cases.Case) -> Execution:
    """Each case keeps its replications in a folder of its own, and is named in the advice on replaying.

    No model runs in the caller's process, where it could leave something for the next case.
    """
    out = None if execution.out is None else Path(execution.out) / cases.folder_of(case)
    command = [*execution.command, *cases.flags(case)] if execution.command else []
    return replace(execution, out=out, command=command, spares_caller=True)


def _selected(request: Request, watcher: Watcher, execution: Execution) -> Selection:
    """One selection: the steps after the request."""
    try:
        with models.open_resources(execution) as resources:
            plan = plan_of_search(request, resources, watcher, execution.replay) or plan_for(request, resources)
            if execution.replay:
                raise Replayed(models.replay(plan, execution.replay))
            run = _proven_run(plan, resources, watcher, request.notices.append)
            case = _case(request, plan, run)
            doubts = review(case)
            selection = answer(request, plan, with_ties(run, case, doubts, request.notices.append), doubts)
    finally:
        for notice in dict.fromkeys(request.notices):
            warnings.warn(notice, RsbenchWarning, stacklevel=4)
    if run.ending == "interrupted":
        raise Interrupted(selection)
    return selection


def _proven_run(plan: Plan, resources: Resources, watcher: Watcher, notify: Callable[[str], None]) -> Run:
    """Carry out the plan, and do so again with the models further apart if a replay shows the need."""
    race = partial(carry_out, plan, resources, watcher, notify, partial(refined, plan, notify))
    run: Run
    run, facts = proven(race, partial(standing, plan), resources, notify)
    return replace(run, models=facts, reused=resources.reused)


def _given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in arguments.items() if value is not None}


def _case(request: Request, plan: Plan, run: Run) -> Case:
    """What the review may look at."""
    return Case(
        name=plan.name,
        procedure=plan.procedure,
        task=plan.task,
        sign=plan.sign,
        outcome=run.outcome,
        samples=run.samples,
        counts=np.array([usage.count for usage in run.usages]),
        recorded=plan.all_recorded,
        finished=run.ending == "finished",
        readings=request.reader.readings,
        models=run.models,
        row_lengths=[usage.row_length for usage in run.usages],
    )

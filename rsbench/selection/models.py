"""What replication models add to a selection: workers, a store, first calls, and a way to replay a failure."""

import contextlib
import faulthandler
import shlex
import statistics
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.errors import InputError, RsbenchWarning, SimulatorError
from rsbench.inputs.sections import suggest
from rsbench.sampling.seeds import Seed, key_of
from rsbench.selection.journal import open_journal
from rsbench.selection.kinds import label
from rsbench.selection.plan import Plan
from rsbench.selection.reuse import Reuse
from rsbench.simulators.measures import Measures, chosen_measure
from rsbench.simulators.replicating import ReplicationSource, ReplicationStreams, Resources
from rsbench.simulators.runner import Piece, Runner
from rsbench.stats.diagnostics import batch_means
from rsbench.systems.system import Simulator
from rsbench.workers.placement import Placement

_MOST_TRIED = 100  # systems that are called once before the rest


@dataclass(frozen=True)
class Execution:
    """How to compute, which never changes the answer. `command` is the user's own, for advice on replaying."""

    jobs: int | None = None
    scheduler: str | None = None
    out: str | Path | None = None
    replay: str | None = None
    command: Sequence[str] = ()
    spares_caller: bool = False  # from running a function that was passed in


def _warn(message: str) -> None:
    warnings.warn(message, RsbenchWarning, stacklevel=2)


@contextlib.contextmanager
def open_resources(execution: Execution) -> Iterator[Resources]:
    def replay(system: str, number: int) -> str:
        if execution.command:
            return f"\nReplay it with: {shlex.join([*execution.command, '--replay', f'{system}:{number}'])}"
        return "\nTo replay it, call the model with numpy.random.default_rng(seed), or with the seed if it takes one."

    with contextlib.ExitStack() as stack:
        jobs, cluster = 1, None
        if execution.scheduler or execution.jobs not in (None, 1):
            from rsbench.workers.pool import open_pool  # which is slow to import

            pool = stack.enter_context(open_pool(execution.jobs, execution.scheduler, _warn))
            jobs, cluster = (1, pool) if execution.scheduler else (pool.slots(), None)
        placement = Placement(_warn, jobs, cluster, execution.spares_caller)
        resources = Resources(placement, in_place=True, replay=replay)
        if execution.out is not None:
            journal = stack.enter_context(open_journal(Path(execution.out), _warn))
            resources.store = stack.enter_context(contextlib.closing(Reuse(journal, placement, _warn)))
        stack.callback(placement.close)
        yield resources


def has_workers_or_store(resources: Resources) -> bool:
    return resources.store is not None or (isinstance(resources.runner, Placement) and resources.runner.is_parallel)


def try_each_system(plan: Plan, streams: ReplicationStreams, resources: Resources) -> None:
    """One replication of each comes first, so that a mistake shows in seconds."""
    if resources.store:
        resources.store.admit(streams.models)
    tried = range(streams.k) if streams.k <= _MOST_TRIED else range(0, streams.k, streams.k // 10)
    streams.prefetch(tried, 1)
    for system in tried:
        if isinstance(source := streams.sources[system], ReplicationSource):
            source.available(1)
            if measures := source.results[0].measures:
                _require_measures(source.name, measures, source.measure, plan)
            source.ready(1)


def _require_measures(name: str, measures: Measures, wanted: str | None, plan: Plan) -> None:
    try:
        chosen_measure(measures, wanted)
    except ValueError as error:
        raise InputError(f"measure: system '{name}': {error}") from None
    limited = {limit.measure for limit in plan.task.limits}
    for other in plan.task.other_measures:
        if other not in measures:
            key = "constraints" if other in limited else "goal"
            raise InputError(f"{key}: {other}: system '{name}' gives no such measure; {suggest(other, measures)}")


def replay(plan: Plan, address: str) -> Measures:
    """One replication, computed here. A failure keeps its cause, since the user is debugging.

    The `address` is SYSTEM:N, or SYSTEM:R.N for a replication of a further run, such as a round of a search.
    """
    name, _, place = address.rpartition(":")
    run, _, number = place.rpartition(".")
    system = next((one for one in plan.systems if one.name == name and one.per_replication), None)
    if not isinstance(system, Simulator) or not (number.isdecimal() and int(number) and (run or "0").isdecimal()):
        raise InputError(f"--replay: {address}: expected SYSTEM:N, with a replication model's name and N from 1")
    seed_of = partial(Seed(key_of(plan.settings.seed), run=int(run or 0)).of_replication, label(name, plan.task.crn))
    with contextlib.suppress(OSError, ValueError, AttributeError):  # standard error may not be a file
        faulthandler.enable()  # so that a crash shows its line
    needed = plan.task.other_measures
    ((result,),) = Runner().results([Piece(system.recipe(in_place=True), [seed_of(int(number) - 1)], needed)])
    if result.failure:
        raise SimulatorError(f"system '{name}', replication {number}: {result.failure}") from result.cause
    return result.measures


def variance_ratio(series: Sequence[Floats], counts: Ints, best: int) -> float | None:
    """The variance of a difference from the best without shared numbers, over that with them: the median."""
    ratios = []
    for rival, count in zip(series, counts.tolist(), strict=True):
        length = min(count, counts[best], len(rival), len(series[best]))
        size = max(1, length // 100)  # batches, which serve for correlated runs too
        pair = np.array([batch_means(one[:length], size) for one in (rival, series[best])])
        if length > 2 and rival is not series[best] and (apart := pair.var(axis=1).sum()):
            ratios.append(float(apart / max((pair[0] - pair[1]).var(), 1e-6 * apart)))
    return statistics.median(ratios) if ratios else None

"""What replication models add to a selection: trial calls, workers, a store, and a way to replay a failure."""

import contextlib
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
from rsbench.selection.journal import Journal, open_journal
from rsbench.selection.kinds import label
from rsbench.selection.plan import Plan
from rsbench.simulators.isolation import SharedState
from rsbench.simulators.measures import Measures, chosen_measure
from rsbench.simulators.replications import ReplicationStreams, Resources, attempt
from rsbench.simulators.system import Simulator
from rsbench.stats.diagnostics import batch_means


@dataclass(frozen=True)
class Execution:
    """How to compute, which never changes the answer. `command` is the user's own, for advice on replaying."""

    jobs: int | None = None
    scheduler: str | None = None
    out: str | Path | None = None
    replay: str | None = None
    command: Sequence[str] = ()


def _warn(message: str) -> None:
    warnings.warn(message, RsbenchWarning, stacklevel=2)


@contextlib.contextmanager
def open_resources(execution: Execution) -> Iterator[Resources]:
    def replay(system: str, number: int) -> str:
        if execution.command:
            return f"\nReplay it with: {shlex.join([*execution.command, '--replay', f'{system}:{number}'])}"
        return "\nTo replay it, call the model with numpy.random.default_rng(seed), or with the seed if it takes one."

    resources = Resources(replay=replay)
    with contextlib.ExitStack() as stack:
        stack.callback(resources.shared.close)
        if execution.scheduler or execution.jobs not in (None, 1):
            from rsbench.workers.pool import open_pool  # which is slow to import

            pool = stack.enter_context(open_pool(execution.jobs, execution.scheduler, _warn))
            resources.compute, resources.slots = pool.compute, pool.slots
        if execution.out is not None:
            resources.store = stack.enter_context(open_journal(Path(execution.out), _warn))
        yield resources


def try_each_system(plan: Plan, streams: ReplicationStreams, resources: Resources) -> None:
    """One replication of each comes first, so that a mistake shows in seconds."""
    if isinstance(resources.store, Journal):
        resources.store.systems = [(one.name, one.model.model_key(), one.seed_of) for one in streams.models]
    streams.models[0].available(1)
    streams.prefetch(range(streams.k) if not streams.models[0].results[0].failure else [], 1)
    for source in streams.models:
        source.available(1)
        if measures := source.results[0].measures:
            _require_measures(source.name, measures, source.measure, plan)
        source.ready(1)


def _require_measures(name: str, measures: Measures, wanted: str | None, plan: Plan) -> None:
    try:
        chosen_measure(measures, wanted)
    except ValueError as error:
        raise InputError(f"measure: system '{name}': {error}") from None
    for limit in plan.task.limits:
        if limit.measure not in measures:
            hint = suggest(limit.measure, measures)
            raise InputError(f"constraints: {limit.measure}: system '{name}' gives no such measure; {hint}")


def replay(plan: Plan, address: str) -> Measures:
    """One replication, computed here. A failure keeps its cause, since the user is debugging."""
    name, _, number = address.rpartition(":")
    system = next((one for one in plan.systems if one.name == name and one.per_replication), None)
    if not isinstance(system, Simulator) or not number.isdecimal() or not int(number):
        raise InputError(f"--replay: {address}: expected SYSTEM:N, with a replication model's name and N from 1")
    seed_of = partial(Seed(key_of(plan.settings.seed)).of_replication, label(name, plan.task.crn))
    with contextlib.closing(SharedState()) as shared:
        result = attempt(system.caller(shared), seed_of(int(number) - 1))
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

"""The replications of a search's exploration, computed and kept as those of any other selection are."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial

from rsbench.arrays import Floats
from rsbench.procedures.defaults.search import replications_of
from rsbench.sampling.seeds import Seed, key_of
from rsbench.selection import models
from rsbench.selection.kinds import label
from rsbench.selection.plan import Plan
from rsbench.selection.replay import Standing, proven
from rsbench.simulators.replicating import ReplicationStreams, Resources
from rsbench.streams.base import Streams
from rsbench.systems.entries import needs_a_trial
from rsbench.systems.system import PythonSimulator, Simulator, System, stream_opener


class Rounds:
    """Round r has the seeds of run r. Those of run 0 are left for the race.

    Parameters
    ----------
    outline : Plan
        For a few of the designs. It has the settings, and shows what the models return.
    resources : Resources
    notify : callable
        Takes a notice for the user.
    """

    def __init__(self, outline: Plan, resources: Resources, notify: Callable[[str], None]) -> None:
        self._outline, self._resources, self._notify = outline, resources, notify
        self._examples = [system for system in outline.systems if isinstance(system, Simulator)]
        self._tried: set[str] = set()
        self._finished = 0
        self._streams: Streams | None = None

    def sample(self, systems: Sequence[System], round_number: int, count: int) -> Floats:
        """As `Sampler`. The first round is replayed, to find a model that needs a process for each design."""
        systems = [self._for_exploring(system) for system in systems]
        names = [system.name for system in systems]
        self._tried.update(names)
        compute = partial(self._compute, systems, round_number, count)
        with self._replay_advice(round_number):
            if round_number == 1:
                values, _ = proven(compute, lambda values: Standing(names[::-1]), self._resources, self._notify)
            else:
                values = compute()
        self._streams, self._finished = None, self._finished + count * len(systems)
        return values

    def settled(self, system: System) -> System:
        """With what the trial call has shown of its model, so that it needs none of its own."""
        if not isinstance(system, Simulator) or not self._examples:
            return system
        example = next((one for one in self._examples if _has_same_model(one, system)), self._examples[0])
        if isinstance(system, PythonSimulator) and needs_a_trial(system):
            system = replace(system.changed(per="replication"), returns_rows=example.returns_rows)
        return system.changed(missing=system.settings.missing or example.settings.missing)

    def describe(self, seconds: float) -> str:
        """The progress after so many seconds."""
        streams, budget = self._streams, self._outline.settings.budget or 0
        made = self._finished + (streams.made if streams else 0)
        line = f"searching: {made:,} of {budget:,} replications, {len(self._tried):,} designs"
        if not made:
            return line
        return f"{line}, at most about {timedelta(seconds=round((budget - made) * seconds / made))} left"

    def _for_exploring(self, system: System) -> System:
        """A process for each design would cost more than a quick model does. No promise rests on these results."""
        system = self.settled(system)
        if not isinstance(system, Simulator):
            return system
        warmup = system.settings.warmup if system.returns_rows else 0  # of replications, it would be paid each round
        return system.changed(isolation=system.settings.isolation or "shared", warmup=warmup)

    def _compute(self, systems: Sequence[System], round_number: int, count: int) -> Floats:
        settings, task = self._outline.settings, self._outline.task
        labels = [label(system.name, task.crn) for system in systems]
        opener = stream_opener(systems, labels, settings.goal, resources=self._resources, needed=task.other_measures)
        with opener(Seed(key_of(settings.seed), run=round_number)) as self._streams:
            if round_number == 1 and isinstance(self._streams, ReplicationStreams):
                models.try_each_system(self._outline, self._streams, self._resources)
            return replications_of(self._streams, task, count)

    @contextlib.contextmanager
    def _replay_advice(self, round_number: int) -> Iterator[None]:
        """A replication of the exploration has the address DESIGN:ROUND.N."""
        usual: Callable[..., str] = self._resources.replay
        self._resources.replay = lambda system, number: usual(system, f"{round_number}.{number}")
        try:
            yield
        finally:
            self._resources.replay = usual


def _has_same_model(one: Simulator, other: Simulator) -> bool:
    """Designs of one grid are named alike, up to their first value."""
    return one.name.partition("=")[0] == other.name.partition("=")[0]

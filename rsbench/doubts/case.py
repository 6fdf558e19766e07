"""What a check may look at."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.doubts.model_facts import ModelFacts
from rsbench.doubts.peers import Peers
from rsbench.doubts.relevance import is_hopeless
from rsbench.procedures.base import Outcome, Procedure, Task
from rsbench.procedures.defaults.choosing import one_look
from rsbench.procedures.parts.evidence import Evidence
from rsbench.records.reader import Reading
from rsbench.streams.samples import Sample

_FALSE_ALARM = 0.001  # for one check, in all the systems together


@dataclass(frozen=True)
class Case:
    """An outcome, and the data behind it. Numbers are in the user's own sign.

    Attributes
    ----------
    name : str
        The procedure's.
    sign : float
        1 if the smallest mean is best, and −1 if the largest is.
    samples : sequence of Sample
        For each system, all of its record, or what the procedure read from its model. Of a long run only the start
        is kept.
    counts : ndarray
        How many values of each system the procedure used.
    recorded : bool
        Every system is a record.
    finished : bool
        False if a record ran out, or the user interrupted. Only the readings are then reviewed.
    readings : sequence of Reading
        How each file or array was understood.
    row_lengths : sequence of int
        For each generator, the size of the tuples that it yields if they are small and all alike; otherwise 0.
    models : ModelFacts
        What replaying the live models has shown.
    """

    name: str
    procedure: Procedure
    task: Task
    sign: float
    outcome: Outcome
    samples: Sequence[Sample]
    counts: Ints
    recorded: bool = False
    finished: bool = True
    readings: Sequence[Reading] = ()
    row_lengths: Sequence[int] = ()
    models: ModelFacts = field(default_factory=ModelFacts)

    def quoted(self, system: int) -> str:
        """A system's name, for a message."""
        return f"'{self.samples[system].name}'"

    @property
    def chosen(self) -> tuple[int, ...]:
        return self.outcome.subset or (self.outcome.best,)

    @cached_property
    def series(self) -> list[Floats]:
        """Each system's values as a stream gives them: in order, and all of one weight."""
        return [sample.evenly() for sample in self.samples]

    @cached_property
    def tied(self) -> tuple[int, ...]:
        """The others that gave exactly what the best gave, for as long as both ran. Infeasible ones are left out."""
        outcome, tied = self.outcome, []
        for system, rival in enumerate(self.series):
            length = min(self.counts[system], self.counts[outcome.best])
            infeasible = bool(outcome.feasible) and outcome.feasible[system] is False
            same = length > 1 and np.array_equal(rival[:length], self.series[outcome.best][:length])
            if same and system != outcome.best and not infeasible:
                tied.append(system)
        return tuple(tied)

    @cached_property
    def stretches(self) -> list[int] | None:
        """For each system, how many observations the procedure takes for one independent normal value."""
        return self._for_each(self.procedure.independent_stretch(self.outcome, self.counts))

    @cached_property
    def first_stages(self) -> list[int] | None:
        """For each system, the observations from which the procedure estimated its variance once and for all."""
        return self._for_each(self.procedure.first_stage(self.task))

    def _for_each(self, lengths: Ints | int | None) -> list[int] | None:
        if lengths is None:
            return None
        return [int(length) for length in np.broadcast_to(lengths, self.task.k)]

    @cached_property
    def whole(self) -> Outcome | None:
        """What one look at the whole samples finds; None where there are no whole samples, as for a live run."""
        if self.outcome.samples:
            return self.outcome
        if not (self.recorded and self.procedure.selects):
            return None
        if min(len(sample.values) for sample in self.samples) < 2:
            return None
        percentile = self.procedure.compared_percentile
        samples = [replace(sample, percentile=percentile) for sample in self.samples] if percentile else self.samples
        return one_look(samples, self.task, self.sign)

    @cached_property
    def evidence(self) -> list[Evidence]:
        """The whole samples, each after its warm-up. It is empty if `whole` is None."""
        if self.whole is None or self.whole.warmups is None:
            return []
        pairs = zip(self.whole.samples, self.whole.warmups.tolist(), strict=True)
        return [Evidence(sample.after(warmup)) for sample, warmup in pairs]

    def settled(self, system: int) -> Sample:
        """A system's sample, without a warm-up that was found in the whole of it."""
        return self.evidence[system].sample if self.evidence else self.samples[system]

    @property
    def is_close(self) -> bool:
        """Whether margins twice as wide would change what the whole samples say."""
        return self.whole is not None and self.whole.close

    @cached_property
    def front_runners(self) -> list[int]:
        """The two systems with the best estimates."""
        return [int(system) for system in np.argsort(self.sign * (self.whole or self.outcome).means, kind="stable")[:2]]

    @cached_property
    def peers(self) -> Peers:
        return Peers(self.samples)

    @cached_property
    def examined(self) -> list[int]:
        """The systems whose own data are checked: those in which a fault could change the answer."""
        if not (self.evidence or self.procedure.basis or self.stretches):
            return []
        means = (self.whole or self.outcome).means
        best = self.outcome.best
        examined = []
        for system, sample in enumerate(self.samples):
            gap = self.sign * (means[system] - means[best])
            hopeless = system not in self.chosen and is_hopeless(
                self.settled(system), self.settled(best), gap, self.sign
            )
            if len(sample.values) > 1 and not hopeless:
                examined.append(system)
        return examined

    @property
    def false_alarm(self) -> float:
        """The chance with which one check may fire on one sound system. Many systems share what a few would have."""
        return _FALSE_ALARM / max(1, len(self.examined))

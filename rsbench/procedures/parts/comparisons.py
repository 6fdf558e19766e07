"""Bounds from the whole samples of many systems: on each one's own value, and on its difference from one of them.

The means of replications are bounded together, which is fast and lets the systems inform each other of their shape.
Runs and percentiles are bounded one by one, by `Evidence`. Everything is in the user's own sign.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.procedures.parts import rare_events
from rsbench.procedures.parts.bounds import (
    Bounds,
    Moments,
    Shape,
    bounds_on_each,
    by_count,
    difference_bounds,
    shared_skewness,
    unpaired_bounds,
)
from rsbench.procedures.parts.evidence import Evidence, pairing
from rsbench.procedures.parts.spared import Spared

_MOST_POOLED = 20  # of the leading systems, whose skewness is taken for that of all


class Comparisons:
    """For samples of any kind."""

    def __init__(self, evidence: Sequence[Evidence]) -> None:
        self.evidence = evidence
        self.values = [one.sample.values for one in evidence]
        self.counts = np.array([len(values) for values in self.values])
        self.ranges = np.array([values.max() - values.min() for values in self.values])

    def own(self, tail: float) -> Bounds:
        """On each system's own value. Each bound fails with a chance of `tail`."""
        estimates = np.array([one.estimate for one in self.evidence])
        below, above = np.array([one.margins(tail) for one in self.evidence]).T
        unseen = self._unseen(np.arange(len(estimates)), tail)
        return Bounds(estimates, estimates - np.maximum(below, unseen), estimates + np.maximum(above, unseen))

    def against(self, other: int, systems: Ints, tail: float) -> Bounds:
        """On the value of each of the `systems` less that of the `other`."""
        found = [self.evidence[system].minus(self.evidence[other], tail) for system in systems.tolist()]
        differences, below, above = np.reshape(found, (-1, 3)).T
        unseen = np.maximum(self._unseen(systems, tail), self._unseen(np.array([other]), tail))
        return Bounds(differences, differences - np.maximum(below, unseen), differences + np.maximum(above, unseen))

    def are_tied(self, system: int, other: int, delta: float, confidence: float) -> bool:
        """Whether the two gave the same values, and enough of them to be taken for equally good."""
        ours, theirs = self.values[system], self.values[other]
        if pairs := pairing(self.evidence[system].sample, self.evidence[other].sample):
            ours, theirs = ours[pairs[0]], theirs[pairs[1]]
        if not self.ranges.any():  # every system's value is fixed, as a cost may be
            return bool(rare_events.are_same(ours[None, :1], theirs[:1])[0])
        if len(ours) != len(theirs) or not rare_events.are_same(ours[None], theirs)[0]:
            return False
        return rare_events.shows_a_tie(theirs, delta, confidence)

    @cached_property
    def _events_of_constants(self) -> Floats:
        """For a system that never varied, the size of an event that it may have been spared; 0 for the others.

        That is the widest range of a system that has given the same value too, and at least one step of the values.
        """
        events, constants = np.zeros(len(self.values)), np.flatnonzero(self.ranges == 0)
        if not (len(constants) and self.ranges.any()):
            return events
        levels = np.array([self.values[system][0] for system in constants.tolist()])
        events[constants] = rare_events.smallest_step(np.concatenate(self.values))
        for system in np.flatnonzero(self.ranges).tolist():
            reached = constants[np.isin(levels, self.values[system])]
            events[reached] = np.maximum(events[reached], self.ranges[system])
        return events

    def _unseen(self, systems: Ints, tail: float) -> Floats:
        """What such events could add to the mean of a constant, by Poisson's bound."""
        return np.asarray(-math.log(tail) * self._events_of_constants[systems] / self.counts[systems])


class ReplicationComparisons(Comparisons):
    """For the means of replications. `leaders` are the systems that matter most, in order."""

    def __init__(self, evidence: Sequence[Evidence], leaders: Ints) -> None:
        super().__init__(evidence)
        labels = [one.sample.labels for one in evidence]
        numbers: dict[bytes | int, int] = {}
        keys = [system if own is None else own.tobytes() for system, own in enumerate(labels)]
        self._labelling = np.array([numbers.setdefault(key, len(numbers)) for key in keys])  # equal for equal labels
        pooled = leaders[:_MOST_POOLED]
        paired = len(set(self._labelling[pooled].tolist())) == 1
        samples = [self.values[system] for system in pooled.tolist()]
        typical_variance = float(np.median([sample.var(ddof=1) for sample in samples]))
        self.shape = Shape(shared_skewness(samples, paired), typical_variance)
        self._spared = Spared(self.values)

    @cached_property
    def _events(self) -> Floats:
        """For each system, the size of an unseen event if its values are mostly equal; otherwise 0."""
        events: Floats = self.ranges + self._events_of_constants
        for _, systems in by_count(np.arange(len(self.counts)), self.counts):
            events[systems] = Moments.of(self._rows(systems), events[systems]).events
        return events

    def _rows(self, systems: Ints) -> Floats:
        return np.array([self.values[system] for system in systems.tolist()])

    def own(self, tail: float) -> Bounds:
        found = bounds_on_each(self.values, tail, anytime=False, events=self._events, shape=self.shape)
        return found.no_narrower_than(*self._spared.margins(np.arange(len(self.values)), tail))

    def against(self, other: int, systems: Ints, tail: float) -> Bounds:
        found = np.zeros((3, len(systems)))
        places_by_labelling, unpaired = defaultdict(list), []
        for place, labelling in enumerate(self._labelling[systems].tolist()):
            places_by_labelling[labelling].append(place)
        # Differences that are mostly equal may hide an event of the systems' own size, or at least of one step.
        least_event = max(self._events[other], rare_events.smallest_step(self.values[other]))
        for places in places_by_labelling.values():
            group = systems[places]
            pairs = pairing(self.evidence[group[0]].sample, self.evidence[other].sample)
            if pairs is None:
                unpaired += places
                continue
            rows, reference = self._rows(group)[:, pairs[0]], self.values[other][pairs[1]]
            event = np.maximum(least_event, self._events[group])
            found[:, places] = difference_bounds(rows, reference, tail, event=event, shape=self.shape)
        if unpaired:
            found[:, unpaired] = self._unpaired(other, systems[unpaired], tail)
        own_below, own_above = self._spared.margins(systems, tail)
        other_below, other_above = self._spared.margins(np.array([other]), tail)
        return Bounds(*found).no_narrower_than(np.maximum(own_below, other_above), np.maximum(own_above, other_below))

    def _unpaired(self, other: int, systems: Ints, tail: float) -> Floats:
        found = np.zeros((3, len(systems)))
        reference = Moments.of(self.values[other][None], self._events[other])
        for _, places in by_count(np.arange(len(systems)), self.counts[systems]):
            own = Moments.of(self._rows(systems[places]), self._events[systems[places]])
            found[:, places] = unpaired_bounds(own, reference, tail, self.shape)
        return found


def comparisons_of(evidence: Sequence[Evidence], leaders: Ints) -> Comparisons:
    """Those that suit the samples. `leaders` are the systems that matter most, in order."""
    if all(one.sample.independent and one.sample.percentile is None for one in evidence):
        return ReplicationComparisons(evidence, leaders)
    return Comparisons(evidence)

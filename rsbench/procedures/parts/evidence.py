"""Confidence bounds from whole samples: on one system's mean or percentile, and on the difference of two."""

import math
from functools import cached_property

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.stats.long_run import Spread, batched, spread_of
from rsbench.streams.samples import Sample

_PAIRED_FROM = 0.8  # the share of the shorter system's replications that the other must have too
_CONSTANT_FROM = 10  # pairs; fewer differences of counts are often all equal by chance


def pairing(ours: Sample, theirs: Sample) -> tuple[Ints, Ints] | None:
    """The places in each sample of the replications that have the same labels; None if too few have."""
    if ours.labels is None or theirs.labels is None:
        return None
    if np.array_equal(ours.labels, theirs.labels):
        return np.arange(len(ours.labels)), np.arange(len(ours.labels))
    common, here, there = np.intersect1d(ours.labels, theirs.labels, assume_unique=True, return_indices=True)
    enough = len(common) >= max(2, _PAIRED_FROM * min(len(ours.labels), len(theirs.labels)))
    return (here, there) if enough else None


class Evidence:
    """One sample, reduced. Bounds are in the user's own sign."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.estimate = sample.estimate()

    @cached_property
    def batches(self) -> Floats:
        return batched(self.sample.values, self.sample.weights)

    @cached_property
    def spread(self) -> Spread:
        """Of the mean or, for a percentile, of the share of the values that lie above it."""
        values = self.sample.values
        if self.sample.percentile is not None:
            values = (values > self.estimate).astype(np.float64)
        elif not self.sample.independent:
            return spread_of(self.batches)
        independent = self.sample.independent
        return spread_of(values if independent else batched(values, self.sample.weights), independent)

    def margins(self, tail: float) -> tuple[float, float]:
        """How far below and above the estimate the truth may lie, each but for a chance of `tail`."""
        if self.sample.percentile is None:
            return self.spread.margins(tail)
        # Woodruff's interval: that for the share above the estimate, read back through the sample's quantiles.
        share = self.sample.percentile / 100
        error = max(self.spread.error, math.sqrt(share * (1 - share) / len(self.sample.values)))
        down, up = self.spread._replace(error=error).margins(tail)
        low, high = self.sample.quantiles([max(0, share - down), min(1, share + up)])
        return self.estimate - low if share > down else math.inf, high - self.estimate if share + up < 1 else math.inf

    def pairs_with(self, other: "Evidence") -> Floats | None:
        """The differences from the other system, where their observations line up.

        Differences are valid whether or not the systems share random numbers, and far more precise if they do.
        """
        ours, theirs = self.sample, other.sample
        if ours.percentile is not None or ours.independent != theirs.independent:
            return None
        if not ours.independent:
            lengths = [len(one.values) if one.weights is None else one.weights.sum() for one in (ours, theirs)]
            aligned = math.isclose(*lengths, rel_tol=0.01) and len(self.batches) == len(other.batches)
            return self.batches - other.batches if aligned else None
        pairs = pairing(ours, theirs)
        return None if pairs is None else ours.values[pairs[0]] - theirs.values[pairs[1]]

    def minus(self, other: "Evidence", tail: float) -> tuple[float, float, float]:
        """The difference from the other system, and how far below and above it the truth may lie."""
        if (differences := self.pairs_with(other)) is not None:
            spread = spread_of(differences, self.sample.independent)
            if spread.error or len(differences) >= _CONSTANT_FROM:
                return float(differences.mean()), *spread.margins_between(self.spread, other.spread, tail)
        difference = self.estimate - other.estimate
        if self.sample.percentile is None and other.sample.percentile is None:
            return difference, *self.spread.minus(other.spread).margins_between(self.spread, other.spread, tail)
        (down, up), (their_down, their_up) = self.margins(tail), other.margins(tail)
        return difference, math.hypot(down, their_up), math.hypot(up, their_down)

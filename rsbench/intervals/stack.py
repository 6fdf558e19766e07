"""The replications of all systems end to end in one array, so that a thousand systems cost a few NumPy calls."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.streams.samples import Sample

_ROUNDING = 1e-13  # relative to a mean; a smaller spread is the arithmetic's


class Moments(NamedTuple):
    """Of each system's values. `skewness` is that of one value, and 0 where they do not vary."""

    counts: Floats
    means: Floats
    variances: Floats
    skewness: Floats


class Stack:
    """A column has a value for every replication of every system, and NaN where there is none.

    Attributes
    ----------
    owners : ndarray
        The system of each place in a column.
    labels : ndarray
        The replication of each place, numbered from 0. Places with one label form a pair.
    """

    def __init__(self, samples: Sequence[Sample], paired: bool) -> None:
        self._samples = samples
        self.k = len(samples)
        self.owners: Ints = np.repeat(np.arange(self.k), [len(sample.values) for sample in samples])
        labels = [
            sample.labels if paired and sample.labels is not None else np.arange(len(sample.values))
            for sample in samples
        ]
        distinct, self.labels = np.unique(np.concatenate(labels), return_inverse=True)
        self._label_count = len(distinct)

    def column(self, measure: str | None = None) -> Floats:
        """One of the other measures or, by default, the one that is compared."""
        if measure is None:
            return np.concatenate([sample.values for sample in self._samples], dtype=np.float64)
        parts = [sample.measures.get(measure, np.full(len(sample.values), np.nan)) for sample in self._samples]
        column = np.concatenate(parts, dtype=np.float64)
        return np.where(np.abs(column) < 1e100, column, np.nan)

    def partners(self, column: Floats, system: int) -> Floats:
        """In each place, the value that `system` has under the same label."""
        by_label = np.full(self._label_count, np.nan)
        own = self.owners == system
        by_label[self.labels[own]] = column[own]
        return np.asarray(by_label[self.labels])

    def average_by_label(self, column: Floats) -> Floats:
        """In each place, the average of all the values under the same label."""
        known = ~np.isnan(column)
        counts = np.bincount(self.labels, known, self._label_count)
        sums = np.bincount(self.labels, np.where(known, column, 0), self._label_count)
        return ratio(sums, counts)[self.labels]

    def sums(self, column: np.ndarray) -> Floats:
        """For each system, the sum of its known values."""
        return np.asarray(np.bincount(self.owners, np.where(np.isnan(column), 0, column), self.k), np.float64)

    def counts(self, column: Floats) -> Floats:
        return self.sums(~np.isnan(column))

    def extremes(self, column: Floats) -> tuple[Floats, Floats]:
        """Each system's smallest and largest value."""
        smallest, largest = np.full((2, self.k), np.nan)
        np.fmin.at(smallest, self.owners, column)
        np.fmax.at(largest, self.owners, column)
        return smallest, largest

    def repeats(self, column: Floats) -> Floats:
        """How often each system has its smallest value, its largest, or 0: whichever it has most."""
        candidates = (*self.extremes(column), np.zeros(self.k))
        return np.asarray(np.max([self.sums(column == value[self.owners]) for value in candidates], axis=0))

    def moments(self, column: Floats) -> Moments:
        counts = self.counts(column)
        means = ratio(self.sums(column), counts)
        means += ratio(self.sums(column - means[self.owners]), counts)  # so that a constant is its own mean exactly
        deviations = column - means[self.owners]
        variances = ratio(self.sums(deviations**2), counts - 1)
        variances[variances <= (_ROUNDING * means) ** 2] = 0
        scores = ratio(deviations, np.sqrt(variances)[self.owners])
        skewness = ratio(counts * self.sums(scores * scores * scores), (counts - 1) * (counts - 2))
        return Moments(counts, means, variances, np.nan_to_num(skewness))

    def correlations(self, first: Floats, second: Floats) -> Floats:
        """For each system, over the places where both columns have a value; 0 if either is constant there."""
        unknown = np.isnan(first + second)
        deviations = []
        for column in (first, second):
            known = np.where(unknown, np.nan, column)
            deviations.append(known - ratio(self.sums(known), self.counts(known))[self.owners])
        ours, theirs = deviations
        scale = np.sqrt(self.sums(ours**2)) * np.sqrt(self.sums(theirs**2))
        return np.nan_to_num(ratio(self.sums(ours * theirs), scale)).clip(-1, 1)


def ratio(numerators: np.ndarray, denominators: np.ndarray) -> Floats:
    """NaN where the denominator is not positive."""
    return np.asarray(numerators / np.where(denominators > 0, denominators, np.nan))

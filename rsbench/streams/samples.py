"""All of one system's evidence at once, for a procedure that looks only once."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rsbench.arrays import Floats
from rsbench.stats.long_run import batched


@dataclass(frozen=True)
class Sample:
    """One run in order of time, or one value for each replication.

    Attributes
    ----------
    labels : ndarray, optional
        A number for each replication. Two systems' replications with the same number are compared as a pair.
    weights : ndarray, optional
        How long each value of a run holds.
    percentile : float, optional
        What is compared, from 0 to 100, if it is not the mean.
    warmed_up : bool
        The user has said how long the warm-up is, so none is looked for.
    late : ndarray, optional
        Each replication's value over its second half alone.
    measures : dict
        The system's other measures, each with a value for every one of `values`.
    """

    name: str
    values: Floats
    independent: bool = False
    labels: Floats | None = None
    weights: Floats | None = None
    percentile: float | None = None
    warmed_up: bool = False
    late: Floats | None = None
    measures: dict[str, Floats] = field(default_factory=dict)

    def after(self, count: int) -> "Sample":
        labels, weights = (None if one is None else one[count:] for one in (self.labels, self.weights))
        measures = {name: values[count:] for name, values in self.measures.items()}
        return replace(self, values=self.values[count:], labels=labels, weights=weights, late=None, measures=measures)

    def evenly(self) -> Floats:
        """The values or, if they have weights, as many means over stretches of equal weight."""
        if self.weights is None or not len(self.values):
            return self.values
        return batched(self.values, self.weights, len(self.values))

    def quantiles(self, shares: list[float]) -> Floats:
        if self.weights is None:
            return np.asarray(np.quantile(self.values, shares))
        return np.asarray(np.quantile(self.values, shares, weights=self.weights, method="inverted_cdf"))

    def estimate(self) -> float:
        return self._estimate

    @cached_property
    def deviation(self) -> float:
        """The standard deviation of a single value."""
        return float(self.values.std(ddof=1))

    @cached_property
    def _estimate(self) -> float:
        if self.percentile is not None:
            return float(self.quantiles([self.percentile / 100])[0])
        return float(self.values[0] + np.average(self.values - self.values[0], weights=self.weights))

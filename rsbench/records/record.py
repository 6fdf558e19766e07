"""From a system's rows to its evidence: one run, or one value for each replication."""

from dataclasses import dataclass, field, replace

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.errors import InputError
from rsbench.records.options import FileOptions, percentile_of
from rsbench.records.table import codes_of
from rsbench.streams.samples import Sample

_HALVED_FROM = 10  # rows in each replication, from which its second half is compared with the whole
Design = dict[str, int | float | str]


@dataclass(frozen=True)
class Record:
    """One system's rows.

    Attributes
    ----------
    replications : ndarray, optional
        A number for each row's replication, which means the same in another system's record.
    times : ndarray, optional
        Each row's time. They are kept where they are to be weighed by, or are uneven and so might be.
    unit : str
        The unit of measurement, where the data state it.
    design : dict
        The columns that name the system, with their values.
    measure : str, optional
        The name of the column that `values` came from, unless that column is the system itself.
    measures : dict
        The table's other measures, each with a value for every one of `values`.
    skipped : int
        How many of its rows had no value.
    instances : dict, optional
        If its replications are problem instances, the name of each by its number in `replications`.
    finals : ndarray, optional
        Each replication's last value, where its rows are steps or a running total and nothing says what to take.
    """

    name: str
    values: Floats
    replications: Floats | None = None
    times: Floats | None = None
    options: FileOptions = FileOptions()  # noqa: RUF009
    unit: str = ""
    design: Design = field(default_factory=dict)
    measure: str | None = None
    measures: dict[str, Floats] = field(default_factory=dict)
    skipped: int = 0
    instances: dict[float, str] | None = None
    finals: Floats | None = None

    def sample(self, warmup: int | None, by_time: bool) -> Sample:
        """The evidence in the rows.

        `warmup` rows are dropped from each replication, and None means that the user has not said how many.
        With `by_time`, each value is weighed by the time until the next row.
        """
        if self.options.take == "last":  # only the last rows were kept
            warmup, by_time = 0, False
        if self.replications is None or not len(self.values):
            return self._run(slice(None), warmup, by_time)
        codes = codes_of(self.replications)
        if codes.max() == 0:
            return self._run(slice(None), warmup, by_time)
        if codes.max() + 1 == len(codes):  # each row is a replication
            percentile = percentile_of(self.options.statistic)
            whole = Sample(
                self.name, self.values, True, self.replications, percentile=percentile, measures=self.measures
            )
            return whole.after(warmup or 0)
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        labels = self.replications[[rows[0] for rows in groups]]
        return self._replication_means(groups, labels, warmup, by_time)

    def _replication_means(self, groups: list[Ints], labels: Floats, warmup: int | None, by_time: bool) -> Sample:
        runs = [self._run(rows, warmup, by_time) for rows in groups]
        shortest = min(len(run.values) for run in runs)
        if not shortest:
            reason = f"warmup: {warmup}: it leaves" if warmup else "weight: time: one row leaves"
            raise InputError(
                f"{reason} nothing of a replication of '{self.name}', which has {min(map(len, groups)):,} rows"
            )
        values = np.array([run.estimate() for run in runs])
        measures = {name: np.array([_mean(run, name) for run in runs]) for name in self.measures}
        sample = Sample(self.name, values, True, labels, warmed_up=warmup is not None, measures=measures)
        if shortest < _HALVED_FROM or warmup is not None:
            return sample
        return replace(sample, late=np.array([run.after(len(run.values) // 2).estimate() for run in runs]))

    def _run(self, rows: Ints | slice, warmup: int | None, by_time: bool) -> Sample:
        kept: Ints | slice = slice(warmup, None)
        weights = None
        if by_time and self.times is not None:
            spans = np.diff(self.times[rows][warmup:])  # the last row only ends the one before it
            kept = (warmup or 0) + np.flatnonzero(spans > 0)
            weights = spans[spans > 0]
        return Sample(
            self.name,
            self.values[rows][kept],
            weights=weights,
            percentile=percentile_of(self.options.statistic),
            warmed_up=warmup is not None,
            measures={name: values[rows][kept] for name, values in self.measures.items()},
        )


def _mean(run: Sample, measure: str) -> float:
    """A fixed cost comes out exactly, because the first value is taken out before the sum."""
    values = run.measures[measure]
    deviations = values - values[0]
    if run.weights is None:
        return float(values[0] + deviations.sum() / len(values))
    return float(values[0] + deviations @ run.weights / run.weights.sum())

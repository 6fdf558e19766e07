"""From a system's rows to its evidence: one run, or one value for each replication."""

from dataclasses import dataclass, replace

import numpy as np

from rsbench.arrays import Floats
from rsbench.errors import InputError
from rsbench.records.options import FileOptions, percentile_of
from rsbench.records.table import codes_of
from rsbench.streams.samples import Sample

_HALVED_FROM = 10  # rows in each replication, from which its second half is compared with the whole


@dataclass(frozen=True)
class Record:
    """One system's rows. `times` are kept where they are to be weighed by, or are uneven and so might be."""

    name: str
    values: Floats
    replications: Floats | None = None
    times: Floats | None = None
    options: FileOptions = FileOptions()  # noqa: RUF009
    unit: str = ""  # of measurement, where the data state it

    def sample(self, warmup: int | None, by_time: bool) -> Sample:
        """`warmup` rows are dropped from each replication. None means that the user has not said."""
        codes = None if self.replications is None else codes_of(self.replications)
        if codes is None or not len(codes) or codes.max() == 0:
            return self._run(slice(None), warmup, by_time)
        assert self.replications is not None
        if codes.max() + 1 == len(codes):  # each row is a replication
            percentile = percentile_of(self.options.statistic)
            return Sample(self.name, self.values, True, self.replications, percentile=percentile).after(warmup or 0)
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        runs = [self._run(rows, warmup, by_time) for rows in groups]
        labels = self.replications[[rows[0] for rows in groups]]
        if not (shortest := min(len(run.values) for run in runs)):
            reason = f"warmup: {warmup}: it leaves" if warmup else "weight: time: one row leaves"
            raise InputError(
                f"{reason} nothing of a replication of '{self.name}', which has {min(map(len, groups)):,} rows"
            )
        sample = Sample(
            self.name, np.array([run.estimate() for run in runs]), True, labels, warmed_up=warmup is not None
        )
        if shortest < _HALVED_FROM or warmup is not None:
            return sample
        return replace(sample, late=np.array([run.after(len(run.values) // 2).estimate() for run in runs]))

    def _run(self, rows: np.ndarray | slice, warmup: int | None, by_time: bool) -> Sample:
        values, weights = self.values[rows][warmup:], None
        if by_time and self.times is not None:
            spans = np.diff(self.times[rows][warmup:])  # the last row only ends the one before it
            values, weights = values[:-1][spans > 0], spans[spans > 0]
        percentile = percentile_of(self.options.statistic)
        return Sample(self.name, values, weights=weights, percentile=percentile, warmed_up=warmup is not None)

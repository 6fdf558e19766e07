"""Keeping what a procedure reads from live systems, so that it can be reviewed."""

import numpy as np

from rsbench import limits
from rsbench.procedures.base import Task
from rsbench.simulators.replicating import ReplicationSource
from rsbench.streams.samples import Sample
from rsbench.streams.sources import SourceStreams

# The observations of long runs that are kept: so many in all, within these bounds for each system.
_KEPT_IN_ALL = 4_000_000
_FEWEST_KEPT, _MOST_KEPT = 2000, 1 << 18


def keep_output(streams: SourceStreams) -> None:
    """Have the streams keep every replication, or the start of each long run. Call it before anything is read."""
    if all(isinstance(source, ReplicationSource) for source in streams.sources):
        streams.kept = limits.RUN_LENGTH
    else:
        streams.kept = int(np.clip(_KEPT_IN_ALL // streams.k, _FEWEST_KEPT, _MOST_KEPT))


def sample_of(streams: SourceStreams, system: int, task: Task) -> Sample:
    """What was kept of one system, with its other measures. Those of a long run end sooner, and then hold NaN."""
    source, values = streams.sources[system], streams.head(system)
    measures = {}
    for name in source.other_means(min(1, len(values))):
        kept = streams.history(system, name)[: len(values)]
        measures[name] = np.pad(kept, (0, len(values) - len(kept)), constant_values=np.nan)
    if not (task.independent or isinstance(source, ReplicationSource)):
        return Sample(source.name, values, measures=measures)
    labels = np.arange(len(values), dtype=np.float64)
    return Sample(source.name, values, independent=True, labels=labels, measures=measures)

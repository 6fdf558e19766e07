"""A chunk of an experiment as work for the workers. Only the caller writes files."""

from rsbench.experiments import chunks
from rsbench.experiments.cells import Cell
from rsbench.experiments.replication import Replicator
from rsbench.workers.cluster import compute_on_cluster
from rsbench.workers.local import compute_locally
from rsbench.workers.tasks import WorkerLost

__all__ = ["Job", "WorkerLost", "compute_chunk", "compute_locally", "compute_on_cluster"]

Job = tuple[Cell, range]


def compute_chunk(cell: Cell, chunk: range) -> bytes:
    replicator = Replicator(cell)
    return chunks.encode(replicator.row(replication) for replication in chunk)

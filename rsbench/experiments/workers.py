"""A chunk of an experiment as work for the workers. Only the caller writes files."""

from rsbench.experiments import chunks
from rsbench.experiments.cells import Cell
from rsbench.experiments.replication import Replicator

Job = tuple[Cell, range]


def compute_chunk(cell: Cell, chunk: range) -> bytes:
    replicator = Replicator(cell)
    return chunks.encode(replicator.row(replication) for replication in chunk)

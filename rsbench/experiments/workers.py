"""A chunk of an experiment as work for the workers. Only the caller writes files."""

from collections.abc import Iterable

from rsbench.experiments import chunks
from rsbench.experiments.cells import Cell
from rsbench.experiments.replication import Replicator
from rsbench.workers.cluster import compute_on_cluster
from rsbench.workers.local import compute_locally
from rsbench.workers.tasks import WorkerLost

__all__ = ["Job", "WorkerLost", "compute_chunk", "compute_locally", "compute_on_cluster"]

Job = tuple[list[Cell], range]  # cells that have work in common, or one alone, and their replications


def make_jobs(pending: Iterable[tuple[Cell, range]]) -> list[Job]:
    """Early replications come first, so that a partial run has some of every cell.

    Each procedure's first job comes before the rest, so that workers compile their kernels side by side.
    """
    jobs: dict[object, Job] = {}
    common: dict[str, object] = {}
    for cell, chunk in pending:
        if cell.id not in common:
            work = cell.procedure.build().common_work()
            common[cell.id] = cell.id if work is None else (cell.problem_id, cell.procedure.name, work)
        jobs.setdefault((common[cell.id], chunk), ([], chunk))[0].append(cell)
    firsts = {job[0][0].procedure.name: id(job) for job in reversed(jobs.values())}.values()
    return sorted(jobs.values(), key=lambda job: (job[1].start, id(job) not in firsts))


def compute_chunk(cells: list[Cell], chunk: range) -> list[bytes]:
    """The chunk's file for each of the cells."""
    first, *others = replicators = [Replicator(cell) for cell in cells]
    rows = [first.rows_together(replicators, number) if others else [first.row(number)] for number in chunk]
    return [chunks.encode(own) for own in zip(*rows, strict=True)]

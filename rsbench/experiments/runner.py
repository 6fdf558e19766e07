"""Running an experiment: compute the chunks that its folder lacks, then summarise."""

import contextlib
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from rsbench.errors import RsbenchError, RsbenchWarning
from rsbench.experiments import chunks, workers
from rsbench.experiments.cells import Cell
from rsbench.experiments.config import Experiment, load_experiment
from rsbench.experiments.kept import kept_cells
from rsbench.experiments.results import SUMMARY
from rsbench.experiments.store import Store
from rsbench.experiments.summary import summarise
from rsbench.rendering.spreadsheets import as_csv_text
from rsbench.systems.system import UserSystem
from rsbench.workers.pool import Pool, open_pool, require_jobs

Progress = Callable[[int, int], None]  # replications done and wanted, in all cells


@dataclass(frozen=True)
class Failure:
    """A cell's failed replications, with the first of them."""

    cell: Cell
    count: int
    replication: int
    error: str


def warn(message: str) -> None:
    warnings.warn(message, RsbenchWarning, stacklevel=2)


def run(
    config: str | Path | Mapping[str, Any],
    out: str | Path = "results",
    *,
    replications: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    only: Collection[str] = (),
) -> pd.DataFrame:
    """Run an experiment into `out/<config's stem>/`, computing only what is not there yet.

    Parameters
    ----------
    config : path, name or mapping
        A YAML file, a shipped config's name, or the config itself, which is stored as `experiment`.
    replications, seed : int, optional
        Override the config's.
    jobs : int, optional
        Worker processes; by default one for each core.
    scheduler : str, optional
        The address of a Dask scheduler to compute on.
    only : str or list of str, optional
        Compute only the cells of these procedures or labels. The others keep the figures that the folder holds.

    Returns
    -------
    DataFrame
        summary.csv. Failed replications are counted in its column `failed`, and draw a warning.
    """
    experiment = load_experiment(config, replications=replications, seed=seed)
    folder = Path(out) / experiment.name
    for failure in run_experiment(experiment, folder, jobs, scheduler, only=only):
        warn(f"{failure.count} replications of cell {failure.cell.id} failed; the first: {failure.error}")
    summary = pd.read_csv(folder / SUMMARY, keep_default_na=False, na_values=[""], dtype={"problem": str})
    for row, cell in enumerate(experiment.cells):  # without the apostrophes that guard a spreadsheet
        for key, value in cell.columns.items():
            if as_csv_text(value) != value:
                summary.loc[row, key] = value
    return summary


def run_experiment(
    experiment: Experiment,
    folder: Path,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda done, wanted: None,
    only: Collection[str] = (),
) -> list[Failure]:
    """Bring the folder up to date with the experiment. Failures are never kept as done."""
    require_jobs(jobs)
    store = Store(folder, experiment, warn)
    cells = {cell.id: (cell, record) for cell, record in zip(experiment.cells, store.records, strict=True)}
    with store.locked():
        store.keep(kept := kept_cells(experiment, folder, only))
        cells = {name: cell for name, cell in cells.items() if name not in kept}
        total = sum(experiment.wanted(cell) for cell, _ in cells.values())
        pending: list[tuple[Cell, range]] = []
        summaries, failures = {}, []
        for cell, record in cells.values():
            rows = store.rows(cell)
            summaries[cell.id] = summarise(record, rows)
            sound = set(rows["replication"][rows["error"].isna()])
            pending += [(cell, chunk) for chunk in chunks.missing_chunks(experiment.wanted(cell), sound)]
        if pending:
            store.save_summary(summaries, complete=False)
            progress(done := total - sum(len(chunk) for _, chunk in pending), total)
            with open_pool(jobs, scheduler, warn) as pool:
                for count in _compute_all(workers.make_jobs(pending), pool, store):
                    progress(done := done + count, total)
        repeaters: set[str] = set()
        for cell, record in cells.values():
            rows = store.rows(cell)
            summaries[cell.id] = summarise(record, rows)
            repeaters |= _repeating_systems(cell, rows)
            if len(failed := rows[rows["error"].notna()]):
                failures.append(Failure(cell, len(failed), int(failed["replication"].iloc[0]), failed["error"].iloc[0]))
        complete = sum(summary["replications"] for summary in summaries.values()) == total
        store.save_summary(summaries, complete)
        if not complete:
            raise RsbenchError(f"chunks in {folder} were lost during the run; the same command computes them again")
    for name in sorted(repeaters):
        warn(f"system '{name}' gave the same numbers in every replication; it must draw them from rng or {{seed}}")
    return failures


def _compute_all(jobs: list[workers.Job], pool: Pool, store: Store) -> Iterator[int]:
    """Save each chunk as it comes, and yield how many replications it held."""

    def describe(number: int) -> str:
        (cell, *_), chunk = jobs[number]
        name = f"cell {cell.id} ({cell.columns['problem']}, {cell.procedure.name})"
        return f"replications {chunk.start} to {chunk.stop - 1} of {name}"

    with contextlib.closing(pool.compute([partial(workers.compute_chunk, *job) for job in jobs], describe)) as results:
        for number, contents in results:
            cells, chunk = jobs[number]
            for cell, content in zip(cells, contents, strict=True):
                store.save_chunk(cell, chunk, content)
            yield len(cells) * len(chunk)


def _repeating_systems(cell: Cell, rows: pd.DataFrame) -> set[str]:
    """The user's systems whose first read varied within itself, yet was the same in every replication."""
    signatures = rows["signatures"][rows["error"].isna()].fillna("")
    if len(signatures) < 2:
        return set()
    common = set.intersection(*(set(text.split()) for text in signatures.unique()))
    systems = (cell.systems[int(signature.partition(":")[0]) - 1] for signature in common)
    return {system.name for system in systems if isinstance(system, UserSystem)}

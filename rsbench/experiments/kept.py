"""The cells that a run with `--only` leaves as they are stored."""

import warnings
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from rsbench.errors import InputError, RsbenchWarning
from rsbench.experiments.cells import Cell
from rsbench.experiments.config import Experiment
from rsbench.experiments.results import load_results, read_manifest, replications_of
from rsbench.inputs.parameters import fold
from rsbench.inputs.sections import suggest


class Kept(NamedTuple):
    """`origin` holds the keys of the cell's record that say what computed its `summary`."""

    origin: dict[str, Any]
    summary: dict[str, Any]


def kept_cells(experiment: Experiment, folder: Path, only: Collection[str]) -> dict[str, Kept]:
    """By their ids, the stored cells whose procedure or label is not among `only`. If that is empty, none is kept."""
    others = _other_cells(experiment, [only] if isinstance(only, str) else only)
    if not others:
        return {}
    manifest = read_manifest(folder)
    if manifest is None or not manifest.get("complete"):
        raise InputError(
            f"--only: {folder} holds no finished run whose other cells could be kept; run it without --only"
        )
    results = load_results(folder)
    stored = {
        record["cell"]: (record, cell) for record, cell in zip(results.config["cells"], results.cells, strict=True)
    }
    kept = {}
    for cell in others:
        if cell.id not in stored:
            raise InputError(
                f"--only: {folder} holds no result of {cell.procedure.name} on {cell.columns['problem']} with these "
                f"settings and this seed; add --only {cell.procedure.name}, or leave --only out"
            )
        record, result = stored[cell.id]
        origin = {"version": record["version"], "versions": record.get("versions", manifest.get("versions"))}
        if cell.own_code:
            origin["own_code"] = _unchanged_code(cell, record, folder)
        count = replications_of(record, results.config)
        if count != experiment.wanted(cell):
            origin["replications"] = count
        kept[cell.id] = Kept(origin, result.measures)
    if any(one.origin.get("own_code") == "" for one in kept.values()):
        message = (
            f"--only: {folder} does not say which version of your models it used; if they have changed, omit --only"
        )
        warnings.warn(message, RsbenchWarning, stacklevel=2)
    return kept


def _unchanged_code(cell: Cell, record: dict[str, Any], folder: Path) -> str:
    """The stored hash of the user's code, which older results lack. An edited model is another problem."""
    stored = str(record.get("own_code", ""))
    if stored and stored != cell.own_code:
        raise InputError(
            f"--only: your own code has changed since {folder} stored {cell.procedure.name} on "
            f"{cell.columns['problem']}; add --only {cell.procedure.name}, or leave --only out"
        )
    return stored


def _other_cells(experiment: Experiment, only: Collection[str]) -> list[Cell]:
    if not only:
        return []
    known = list(dict.fromkeys(name for cell in experiment.cells for name in _names(cell)))
    for name in only:
        if fold(name) not in map(fold, known):
            raise InputError(
                f"--only: {name}: {experiment.name} has no such procedure or label; {suggest(name, known)}"
            )
    wanted = set(map(fold, only))
    chosen = {cell.id for cell in experiment.cells if wanted.intersection(map(fold, _names(cell)))}
    return [cell for cell in experiment.cells if cell.id not in chosen]


def _names(cell: Cell) -> list[str]:
    return [cell.procedure.name, cell.columns.get("entry", cell.procedure.name)]

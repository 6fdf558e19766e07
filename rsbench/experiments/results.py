"""Reading stored results. Nothing here runs the user's code, or any simulation."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from rsbench.errors import InputError
from rsbench.experiments import chunks
from rsbench.experiments.summary import ADDED_IN_FORMAT_2, COUNTS, MEASURES, OPTIONAL, PROPORTIONS, TEXTS, summarise
from rsbench.inputs.text import open_text

FORMAT_VERSION = 2  # format 1 lacks some measures, which are read as empty, and a cell's own count of replications
MANIFEST, SUMMARY, REPLICATIONS = "manifest.json", "summary.csv", "replications"


@dataclass(frozen=True)
class CellResult:
    """One cell's parameters and measures. `result[key]` gives either, or None where it does not apply."""

    problem: dict[str, Any]
    procedure: dict[str, Any]
    measures: dict[str, Any]
    true_means: list[float | None]
    variances: list[float] = field(default_factory=list)
    variance_constants: list[float] = field(default_factory=list)
    systems: list[dict[str, Any]] = field(default_factory=list)

    def __getitem__(self, key: str) -> Any:
        return self.measures.get(key, self.problem.get(key, self.procedure.get(key)))


@dataclass(frozen=True)
class Results:
    """One experiment's stored results."""

    folder: Path
    config: dict[str, Any]
    cells: list[CellResult]

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def title(self) -> str:
        return str(self.config["title"] or self.name)

    @property
    def partial(self) -> bool:
        return any(cell["replications"] < wanted for cell, wanted in zip(self.cells, self.wanted, strict=True))

    @property
    def wanted(self) -> list[int]:
        """The replications that each cell has in a finished run."""
        return [replications_of(record, self.config) for record in self.config["cells"]]

    def summary(self) -> pd.DataFrame:
        """One row for each cell."""
        return pd.DataFrame([cell.problem | cell.procedure | cell.measures for cell in self.cells])

    def replications(self) -> pd.DataFrame:
        """The rows of single replications. The column `cell` joins them to the summary."""
        records = {record["cell"]: record for record in self.config["cells"]}
        tables = [
            chunks.load(chunk_folder(self.folder, record), replications_of(record, self.config))[0].assign(cell=cell)
            for cell, record in records.items()
        ]
        return pd.concat(tables, ignore_index=True)


def replications_of(record: dict[str, Any], config: dict[str, Any]) -> int:
    return int(record.get("replications", config["replications"]))


def chunk_folder(folder: Path, record: dict[str, Any]) -> Path:
    return folder / REPLICATIONS / f"{record['cell']}-{record['version']}"


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """The manifest, or None if the file is not one of rsbench's. A newer format is refused."""
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        version = manifest["format_version"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version: {version}: written by a newer rsbench; this one reads up to "
            f"{FORMAT_VERSION}, so upgrade it"
        )
    return manifest if version in range(1, FORMAT_VERSION + 1) else None


def load_results(folder: str | Path) -> Results:
    """Open one experiment's folder. An unfinished run is summarised from the chunks that it saved."""
    folder = Path(folder)
    manifest = read_manifest(folder)
    try:
        if manifest is None:
            raise ValueError("it is missing, damaged or not rsbench's")
        config = {key: manifest["config"][key] for key in ("title", "layout", "replications", "cells")}
        stored = _read_summary(folder / SUMMARY, manifest["format_version"]) if manifest["complete"] else None
        cells = []
        for record in config["cells"]:
            if stored is None:
                measures = summarise(
                    record, chunks.load(chunk_folder(folder, record), replications_of(record, config))[0]
                )
            elif record["cell"] in stored:
                measures = stored[record["cell"]]
            else:
                raise InputError(f"{folder / SUMMARY}: no row for cell {record['cell']}; run the config again")
            known = {key: record[key] for key in ("variances", "variance_constants", "systems") if key in record}
            cells.append(CellResult(record["problem"], record["procedure"], measures, record["true_means"], **known))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{folder / MANIFEST}: cannot be read: {reason}; run the config again") from None
    return Results(folder, manifest["config"], cells)


def _read_summary(path: Path, version: int) -> dict[str, dict[str, Any]]:
    measures = [key for key in MEASURES if version > 1 or not key.startswith(ADDED_IN_FORMAT_2)]
    try:
        with open_text(path) as file:
            table = pd.read_csv(file, dtype=str, keep_default_na=False)
        measures = [key for key in measures if key in table or not key.startswith(OPTIONAL)]
        table = table[[*COUNTS, *measures, *TEXTS]]
    except (OSError, ValueError, KeyError) as error:
        reason = getattr(error, "strerror", "it is not a whole summary")
        raise InputError(f"{path}: cannot be read: {reason}; run the config again") from None
    cells: dict[str, dict[str, Any]] = {}
    for line, row in enumerate(table.fillna("").to_dict("records"), 2):
        values: dict[str, Any] = {key: row[key] for key in TEXTS if row[key]}
        for key in (*COUNTS, *(key for key in measures if row[key])):
            try:
                number = float(row[key])
                if not 0 <= number < math.inf:
                    raise ValueError
            except ValueError:
                raise InputError(f"{path}, line {line}: {key}: {row[key]!r}: not a number of 0 or more") from None
            values[key] = int(number) if key in COUNTS else number
        if column := _impossible(values):
            raise InputError(f"{path}, line {line}: {column}: {row[column]!r}: more than all of the replications")
        if cells.setdefault(row["cell"], values) != values:
            raise InputError(f"{path}, line {line}: cell: {row['cell']!r}: an earlier row gives it other results")
    return cells


def _impossible(values: dict[str, Any]) -> str | None:
    """The first proportion that is above 1, or count that is above that of the replications."""
    most = dict.fromkeys(PROPORTIONS, 1) | dict.fromkeys(COUNTS, values["replications"])
    return next((key for key, bound in most.items() if values.get(key, 0) > bound), None)


def _holds_results(folder: Path) -> bool:
    """One of our summaries counts even without its manifest, so that the loss is reported."""
    if (folder / MANIFEST).is_file():
        return True
    try:
        with (folder / SUMMARY).open("rb") as file:
            return file.readline().startswith(b"problem,process,k,")
    except OSError:
        return False


def find_results(path: str | Path) -> list[Results]:
    """The results in one experiment's folder, or in a folder of them."""
    path = Path(path)
    if path.is_file() and path.name in (MANIFEST, SUMMARY):
        path = path.parent
    folders = [path] if (path / MANIFEST).is_file() else sorted(filter(_holds_results, path.glob("*/")))
    if not folders:
        reason = f"it holds no {MANIFEST}; `rsbench run` makes results" if path.exists() else "no such folder"
        raise InputError(f"{path}: {reason}")
    return [load_results(folder) for folder in folders]

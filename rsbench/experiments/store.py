"""Writing one experiment's folder, which one run holds at a time."""

import codecs
import contextlib
import json
import platform
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from rsbench import __version__
from rsbench.errors import InputError, RsbenchError
from rsbench.experiments import chunks
from rsbench.experiments.cells import Cell
from rsbench.experiments.config import Experiment
from rsbench.experiments.kept import Kept
from rsbench.experiments.results import FORMAT_VERSION, MANIFEST, REPLICATIONS, SUMMARY, chunk_folder, read_manifest
from rsbench.experiments.summary import summary_csv
from rsbench.files import held, remove_unfinished, write_atomically

# Excel needs a byte order mark to show other letters than ASCII, and a mark would upset other readers of summary.csv.
SUMMARY_FOR_EXCEL = "summary-for-excel.csv"


class Store:
    def __init__(self, folder: Path, experiment: Experiment, warn: Callable[[str], None]) -> None:
        self.folder, self.experiment, self.warn = folder, experiment, warn
        self.records = [cell.record() for cell in experiment.cells]
        self._chunk_folders = {record["cell"]: chunk_folder(folder, record) for record in self.records}
        self._kept: dict[str, Kept] = {}

    def keep(self, kept: dict[str, Kept]) -> None:
        """Store these cells as they were, with the version of the code that computed them."""
        self._kept = kept
        for record in self.records:
            if record["cell"] in kept:
                record.update(kept[record["cell"]].origin)

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        with held(self.folder, self.warn):
            self._refuse_foreign_files()
            for folder in [self.folder, *self.folder.glob(f"{REPLICATIONS}/c*-*")]:
                remove_unfinished(folder)
            yield

    def _refuse_foreign_files(self) -> None:
        if read_manifest(self.folder) is None and not any(self.folder.glob(f"{REPLICATIONS}/c*-*/*-*.*.csv")):
            for path in (self.folder / MANIFEST, self.folder / SUMMARY):
                if path.exists():
                    raise InputError(f"{path}: rsbench did not write this, and will not replace it; use another --out")

    def rows(self, cell: Cell) -> pd.DataFrame:
        """The cell's sound rows. A damaged chunk is removed, and so computed again."""
        rows, damaged = chunks.load(self._chunk_folders[cell.id], self.experiment.wanted(cell))
        for path in damaged:
            self.warn(f"{path} is damaged; its replications will be computed again")
            path.unlink()
        return rows

    def save_chunk(self, cell: Cell, chunk: range, content: bytes) -> None:
        chunks.save(self._chunk_folders[cell.id], chunk, content)

    def save_summary(self, summaries: dict[str, dict[str, Any]], complete: bool) -> None:
        """Readers believe summary.csv only while the manifest says `complete`, so that is written last."""
        if self._kept and not complete:
            return  # the kept cells may have no chunks, so the stored summary must last until the new one is whole
        summaries = summaries | {cell: kept.summary for cell, kept in self._kept.items()}
        self._save_manifest(complete=False)
        ordered = [summaries[record["cell"]] for record in self.records]
        content, for_excel = summary_csv(self.records, ordered), self.folder / SUMMARY_FOR_EXCEL
        write_atomically(self.folder / SUMMARY, content)
        if complete and (not content.isascii() or for_excel.exists()):
            try:
                write_atomically(for_excel, codecs.BOM_UTF8 + content)
            except RsbenchError as error:  # only a copy
                self.warn(str(error))
        if complete:
            self._save_manifest(complete=True)

    def _save_manifest(self, complete: bool) -> None:
        packages = {name: version(name) for name in ("numpy", "scipy", "numba", "pandas")}
        manifest = {
            "format_version": FORMAT_VERSION,
            "complete": complete,
            "versions": {"rsbench": __version__, "python": platform.python_version(), **packages},
            "config": {
                **self.experiment.settings.settings(),
                "claims": [claim.settings() for claim in self.experiment.claims],
                "rivals": [cell.id for cell in self.experiment.cells if cell.rival],
                "cells": [],
            },
        }
        cells = ",\n".join(f"   {json.dumps(record, ensure_ascii=False)}" for record in self.records)  # a line each
        head, _, tail = json.dumps(manifest, indent=1, ensure_ascii=False).rpartition("[]")
        write_atomically(self.folder / MANIFEST, f"{head}[\n{cells}\n  ]{tail}\n".encode())

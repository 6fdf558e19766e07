"""Writing one experiment's folder, which one run holds at a time."""

import contextlib
import json
import platform
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import filelock
import pandas as pd

from rsbench import __version__
from rsbench.errors import InputError, RsbenchError
from rsbench.experiments import chunks
from rsbench.experiments.cells import Cell
from rsbench.experiments.config import Experiment
from rsbench.experiments.results import FORMAT_VERSION, MANIFEST, REPLICATIONS, SUMMARY, chunk_folder, read_manifest
from rsbench.experiments.summary import summary_csv
from rsbench.files import remove_unfinished, write_atomically


class Store:
    def __init__(self, folder: Path, experiment: Experiment, warn: Callable[[str], None]) -> None:
        self.folder, self.experiment, self.warn = folder, experiment, warn
        self.records = [cell.record() for cell in experiment.cells]
        self._chunk_folders = {record["cell"]: chunk_folder(folder, record) for record in self.records}

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder, after any other run has finished with it. A killed run leaves no lock."""
        lock = filelock.FileLock(self.folder / ".lock")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(blocking=False)
            except filelock.Timeout:
                self.warn(f"another run is writing {self.folder}; waiting for it to finish")
                lock.acquire()
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            raise InputError(f"{self.folder}: cannot hold results: {error.strerror}") from None
        except OSError as error:
            raise RsbenchError(f"cannot write {self.folder}: {error.strerror}") from None
        try:
            self._refuse_foreign_files()
            for folder in [self.folder, *self.folder.glob(f"{REPLICATIONS}/c*-*")]:
                remove_unfinished(folder)
            yield
        finally:
            lock.release()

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
        self._save_manifest(complete=False)
        ordered = [summaries[record["cell"]] for record in self.records]
        write_atomically(self.folder / SUMMARY, summary_csv(self.records, ordered))
        if complete:
            self._save_manifest(complete=True)

    def _save_manifest(self, complete: bool) -> None:
        packages = {name: version(name) for name in ("numpy", "scipy", "numba", "pandas")}
        manifest = {
            "format_version": FORMAT_VERSION,
            "complete": complete,
            "versions": {"rsbench": __version__, "python": platform.python_version(), **packages},
            "config": {**self.experiment.settings.settings(), "cells": []},
        }
        cells = ",\n".join(f"   {json.dumps(record, ensure_ascii=False)}" for record in self.records)  # a line each
        head, _, tail = json.dumps(manifest, indent=1, ensure_ascii=False).rpartition("[]")
        write_atomically(self.folder / MANIFEST, f"{head}[\n{cells}\n  ]{tail}\n".encode())

"""Chunks of replications: how a cell is divided, and how its rows are kept.

A chunk is a plain CSV file named `FIRST-STOP.CHECKSUM.csv`, with replications FIRST to STOP − 1.
"""

import hashlib
import io
import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from rsbench.experiments.summary import AVERAGES, PROPORTIONS
from rsbench.files import write_atomically
from rsbench.rendering.spreadsheets import to_csv

_NUMBERS = ("replication", "choice", "capped", *PROPORTIONS, *AVERAGES)
_TEXTS = ("signatures", "note", "error")
_HEADER = to_csv([_NUMBERS + _TEXTS]).encode()
_NAME = re.compile(r"\d{7}-\d{7}\.([0-9a-f]{12})\.csv")


def _first_of_chunk(replication: int) -> int:
    """Small chunks first, so that little is lost from a slow model, and larger ones in a long run."""
    size = 5 if replication < 50 else 25 if replication < 1000 else 250 if replication < 10_000 else 2500
    return replication - replication % size


def missing_chunks(replications: int, done: Collection[int]) -> Iterator[range]:
    """The replications still to compute, cut on a grid that depends on nothing else."""
    missing = enumerate(number for number in range(replications) if number not in done)
    for _, group in itertools.groupby(missing, lambda item: (item[1] - item[0], _first_of_chunk(item[1]))):
        numbers = [number for _, number in group]
        yield range(numbers[0], numbers[-1] + 1)


def encode(rows: Iterable[dict[str, Any]]) -> bytes:
    text = to_csv([row.get(column) for column in _NUMBERS + _TEXTS] for row in rows)
    return _HEADER + text.encode(errors="replace")


def _checksum(folder: Path, content: bytes) -> str:
    """It covers the folder's name too, so a chunk that strays into another cell is not believed."""
    return hashlib.sha256(folder.name.encode() + content).hexdigest()[:12]


def save(folder: Path, chunk: range, content: bytes) -> None:
    write_atomically(folder / f"{chunk.start:07}-{chunk.stop:07}.{_checksum(folder, content)}.csv", content)


def load(folder: Path, replications: int) -> tuple[pd.DataFrame, list[Path]]:
    """The sound rows below `replications`, in order, and the damaged files. A success replaces a failure."""
    bodies: dict[bytes, list[bytes]] = {}  # by header, since format 1 has fewer columns
    damaged = []
    for path in sorted(folder.glob("*.csv")):
        if name := _NAME.fullmatch(path.name):
            content = path.read_bytes()
            if _checksum(folder, content) == name[1]:
                header, _, body = content.partition(b"\n")
                bodies.setdefault(header + b"\n", []).append(body)
            else:
                damaged.append(path)
    kinds = {**dict.fromkeys(_NUMBERS, "float64"), **dict.fromkeys(_TEXTS, "object"), "replication": "int64"}
    tables = [
        pd.read_csv(io.BytesIO(header + b"".join(own)), dtype=kinds, keep_default_na=False, na_values=[""])
        for header, own in (bodies or {_HEADER: []}).items()
    ]
    rows = pd.concat(tables).reindex(columns=_NUMBERS + _TEXTS)
    rows = rows[rows["replication"] < replications].sort_values(["replication", "error"], na_position="first")
    return rows.drop_duplicates("replication").reset_index(drop=True), damaged

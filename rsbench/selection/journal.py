"""`select --out`: every replication is kept as it finishes.

journal.jsonl is the store: a line for each replication, under a hash of its model and its seed. It only grows, and a
line that a kill has cut short is passed over. replications.csv is made from it, for people and for `select`.
"""

import contextlib
import json
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from rsbench.errors import InputError, RsbenchError
from rsbench.files import held, write_atomically
from rsbench.rendering.spreadsheets import as_csv_text, to_csv
from rsbench.simulators.measures import Measures

JOURNAL, TABLE = "journal.jsonl", "replications.csv"
_HEADER = b'{"rsbench_journal": 1}'
_SECONDS_BETWEEN_TABLES = 2.0
Row = tuple[str, str, Callable[[int], int]]  # a system's name, its model's hash, and the seed of each replication


class Journal:
    def __init__(self, folder: Path, file: BinaryIO, warn: Callable[[str], None]) -> None:
        self.folder, self._file, self._warn = folder, file, warn
        self.systems: Sequence[Row] = ()
        self._known: dict[tuple[str, int], Measures] = {}
        self._table_due = 0.0
        file.seek(0)
        content = file.read()
        header, *lines = content.split(b"\n")
        if not _HEADER.startswith(header.strip()):
            raise InputError(f"{folder / JOURNAL}: written by a newer rsbench, or by something else; use another --out")
        if header.strip() != _HEADER:
            file.truncate(0)
            self._append(_HEADER)
        elif not content.endswith(b"\n"):
            self._append(b"")
        for line in lines:
            with contextlib.suppress(ValueError, TypeError):  # a damaged replication is computed again
                model, seed, measures, checksum = json.loads(line)
                if checksum == _checksum(model, seed, measures):
                    self._known[model, seed] = measures

    def _append(self, line: bytes) -> None:
        try:
            self._file.write(line + b"\n")
        except OSError as error:
            raise RsbenchError(f"cannot write {self.folder / JOURNAL}: {error.strerror}") from None

    def find(self, model: str, seed: int) -> Measures | None:
        return self._known.get((model, seed))

    def keep(self, model: str, seed: int, measures: Measures) -> None:
        self._append(json.dumps([model, seed, measures, _checksum(model, seed, measures)]).encode())
        self._known[model, seed] = measures
        if (started := time.monotonic()) > self._table_due:
            with contextlib.suppress(RsbenchError):
                self._write_table()
            self._table_due = time.monotonic() + max(_SECONDS_BETWEEN_TABLES, 50 * (time.monotonic() - started))

    def _write_table(self) -> None:
        rows = []
        for name, model, seed_of in self.systems:
            number = 0
            while measures := self.find(model, seed_of(number)):
                rows.append(([as_csv_text(name), number + 1, seed_of(number)], measures))
                number += 1
        names = list(dict.fromkeys(name for _, measures in rows for name in measures))
        header = ["system", "replication", "seed", *map(as_csv_text, names)]
        text = to_csv([header, *([*row, *map(measures.get, names)] for row, measures in rows)])
        write_atomically(self.folder / TABLE, text.encode("utf-8" if text.isascii() else "utf-8-sig"))

    def close(self) -> None:
        try:
            if self.systems:
                self._write_table()
        except RsbenchError as error:
            self._warn(str(error))


def _checksum(model: str, seed: int, measures: Measures) -> int:
    return zlib.crc32(json.dumps([model, seed, measures]).encode())


@contextlib.contextmanager
def open_journal(folder: Path, warn: Callable[[str], None]) -> Iterator[Journal]:
    folder = folder.absolute()
    if (folder / TABLE).exists() and not (folder / JOURNAL).exists():
        raise InputError(f"{folder / TABLE}: rsbench did not write this, and will not replace it; use another --out")
    with (
        held(folder, warn),
        (folder / JOURNAL).open("a+b", buffering=0) as file,
        contextlib.closing(Journal(folder, file, warn)) as journal,
    ):
        yield journal

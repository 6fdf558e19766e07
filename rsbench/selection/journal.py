"""The file behind `select --out`, in which every replication is kept as it finishes.

After its header, each line of journal.jsonl is `[key, seed, measures, checksum]`, where the key is a hash of the model.
A line with seed 0 holds a note about that model in place of measures. The file only grows, and a line that a kill has
cut short is passed over. Only an index of it is held in memory.
"""

import array
import contextlib
import json
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from rsbench.errors import InputError, RsbenchError
from rsbench.files import held

JOURNAL, TABLE = "journal.jsonl", "replications.csv"
NOTE = 0  # no replication has this seed
_HEADER = b'{"rsbench_journal": 1}'
_START = re.compile(rb'\["(\w+)", (\d{1,18}), ')


class Journal:
    """Finds what the file held when it was opened, and what has been added since."""

    def __init__(self, folder: Path, writer: BinaryIO, reader: BinaryIO) -> None:
        self.folder, self._writer, self._reader = folder, writer, reader
        self._added: dict[tuple[str, int], int] = {}  # where each new line begins
        self._size = 0
        has_header = self._read_header()
        self._make_index()
        self._reader.seek(max(0, self._size - 1))
        if self._reader.read(1) not in (b"", b"\n"):
            self._append(b"")
        if not has_header:
            self._append(_HEADER)

    def _read_header(self) -> bool:
        while line := self._reader.readline(1000):
            self._size += len(line)
            if header := line.removeprefix(b"\xef\xbb\xbf").strip():
                if not _HEADER.startswith(header):
                    reason = "written by a newer rsbench, or by something else; use another --out"
                    raise InputError(f"{self.folder / JOURNAL}: {reason}")
                return True
        return False

    def _make_index(self) -> None:
        """Three arrays, in order of key and then of seed: a hash of each line's key, its seed and where it begins."""
        keys, seeds, places = array.array("q"), array.array("q"), array.array("q")
        for line in self._reader:
            if start := _START.match(line):
                keys.append(hash(start[1]))
                seeds.append(int(start[2]))
                places.append(self._size)
            self._size += len(line)
        order = np.lexsort((seeds, keys))
        self._keys, self._seeds, self._places = (np.array(one, np.int64)[order] for one in (keys, seeds, places))
        self._spans: dict[str, tuple[int, int]] = {}

    @property
    def was_empty(self) -> bool:
        return not len(self._keys)

    def _span(self, key: str) -> tuple[int, int]:
        if key not in self._spans:
            hashed = hash(key.encode())
            self._spans[key] = int(self._keys.searchsorted(hashed)), int(self._keys.searchsorted(hashed, "right"))
        return self._spans[key]

    def _old(self, key: str, seed: int) -> list[dict[str, Any]]:
        """What the file held under this key and seed, in the order in which it was written."""
        first, last = self._span(key)
        if first == last:
            return []
        start, stop = self._seeds[first:last].searchsorted([seed, seed + 1]) + first
        found = (self._read(key, place) for place in self._places[start:stop].tolist())
        return [content for content in found if content]

    def _read(self, key: str, place: int) -> dict[str, Any] | None:
        self._reader.seek(place)
        with contextlib.suppress(ValueError, TypeError):  # a damaged replication is computed again
            line = self._reader.readline()
            own_key, _, content, checksum = json.loads(line)
            if own_key == key and checksum == zlib.crc32(line[: line.rindex(b", ")] + b"]"):
                return dict(content)
        return None

    def is_new(self, key: str, seed: int) -> bool:
        return (key, seed) in self._added

    def find(self, key: str, seed: int) -> dict[str, Any] | None:
        if self.is_new(key, seed):
            return self._read(key, self._added[key, seed])
        found = self._old(key, seed)
        return found[-1] if found else None

    def notes(self, key: str) -> list[dict[str, Any]]:
        """Those that the file held when it was opened."""
        return self._old(key, NOTE)

    def some(self, key: str, count: int, latest: bool = True) -> dict[int, dict[str, Any]]:
        """The latest, or else the earliest, of the replications that the file held under this key, by seed."""
        first, last = self._span(key)
        first += int(self._seeds[first:last].searchsorted(NOTE, "right"))
        order = np.argsort(self._places[first:last]) + first
        seeds = self._seeds[order[-count:] if latest else order[:count]].tolist()
        return {seed: measures for seed in seeds if (measures := self.find(key, seed))}

    def keep(self, key: str, seed: int, content: dict[str, Any]) -> None:
        line, place = json.dumps([key, seed, content]).encode(), self._size
        self._append(b"%s, %d]" % (line[:-1], zlib.crc32(line)))
        self._added[key, seed] = place

    def _append(self, line: bytes) -> None:
        try:
            unwritten = line + b"\n"
            while unwritten:
                unwritten = unwritten[self._writer.write(unwritten) :]
        except OSError as error:
            raise RsbenchError(f"cannot write {self.folder / JOURNAL}: {error.strerror}") from None
        self._size += len(line) + 1


@contextlib.contextmanager
def open_journal(folder: Path, warn: Callable[[str], None]) -> Iterator[Journal]:
    folder = folder.absolute()
    if (folder / TABLE).exists() and not (folder / JOURNAL).exists():
        raise InputError(f"{folder / TABLE}: rsbench did not write this, and will not replace it; use another --out")
    with (
        held(folder, warn),
        (folder / JOURNAL).open("ab", buffering=0) as writer,
        (folder / JOURNAL).open("rb", buffering=1024) as reader,
    ):
        yield Journal(folder, writer, reader)

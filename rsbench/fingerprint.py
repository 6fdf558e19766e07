"""A hash of the code that computes results, so that rows from two versions never mix."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent
_COMPUTING_PACKAGES = (
    "sampling",
    "stats",
    "streams",
    "processes",
    "search",
    "simulators",
    "systems",
    "procedures",
    "populations",
    "doubts",
    "intervals",
)
_COMPUTING_MODULES = (
    "compiled.py",
    "doubt.py",
    "limits.py",
    "records/record.py",
    "inputs/quantities.py",
    "experiments/interval_scores.py",
    "experiments/replication.py",
    "experiments/scoring.py",
    "experiments/searching.py",
    "experiments/front_scoring.py",
)


def computing_files() -> list[Path]:
    packages = [path for name in _COMPUTING_PACKAGES for path in sorted((_PACKAGE / name).rglob("*.py"))]
    return [*(_PACKAGE / name for name in _COMPUTING_MODULES), *packages]


@cache
def code_fingerprint() -> str:
    return hashlib.sha256(b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in computing_files())).hexdigest()

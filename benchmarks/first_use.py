"""A first command, with an empty cache of compiled code, against the second."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

from benchmarks.measuring import Figure, command

EXAMPLES = Path(__file__).parents[1] / "examples"


def _first_and_second(*arguments: object) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
        outs = ([f"--out={folder}/{number}"] * (arguments[0] == "run") for number in (1, 2))
        first, second = (command(*arguments, *out)[0] for out in outs)
    return first, second


def first_use() -> Iterator[Figure]:
    for name, flags, target in (("output.csv", ["--goal", "min"], 1.5), ("program.yaml", [], 3)):
        first, second = _first_and_second("select", EXAMPLES / name, *flags)
        yield Figure(
            f"select {name}: first over second", first / second, target, f"{first:.2f} s against {second:.2f} s"
        )
    first, second = _first_and_second("run", "gkmn_ar1", "--replications", 10)
    yield Figure("gkmn_ar1: seconds of compiling", first - second, 10, f"{first:.1f} s against {second:.1f} s")

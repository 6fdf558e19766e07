"""Released names still import, and the hash of the computing code covers all of it."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest

from rsbench.fingerprint import computing_files
from tests.helpers import ROOT

RELEASES = sorted((ROOT / "tests/fixtures").glob("released_names*.txt"))
RELEASED = [line.split() for release in RELEASES for line in release.read_text().splitlines()]
# These declare, read or report; they do not decide what a replication gives.
NOT_COMPUTING = (
    "__init__",
    "arrays",
    "errors",
    "fingerprint",
    "moved",
    "phrases",
    "inputs/",
    "records/",
    "experiments/__init__",
    "experiments/cells",
)


@pytest.mark.parametrize("names", RELEASED, ids=lambda names: names[0])
def test_released_functions_and_classes_still_import(names):
    module = importlib.import_module(names[0])
    assert [name for name in names[1:] if not hasattr(module, name)] == []


def test_every_module_that_a_replication_imports_is_hashed():
    code = (
        "import sys, rsbench.experiments.replication\n"
        "for name, module in sys.modules.items():\n"
        "    if name.startswith('rsbench'): print(module.__file__)"
    )
    imported = set(map(Path, subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()))
    left_out = [path.relative_to(ROOT / "rsbench").as_posix() for path in imported - set(computing_files())]
    assert len(imported) > 30
    assert [name for name in left_out if not name.startswith(NOT_COMPUTING)] == []

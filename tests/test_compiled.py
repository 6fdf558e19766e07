"""The cache of compiled code may be empty, damaged or out of reach."""

import os
import subprocess
import sys

import pytest

from rsbench.compiled import ANNOUNCE

CODE = "from rsbench.procedures.parts.screening import h_squared; print(round(h_squared(0.25, 2), 6))"


def call(cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), ANNOUNCE: "yes"}
    done = subprocess.run([sys.executable, "-c", CODE], env=environment, capture_output=True, text=True)
    assert done.stdout == "2.0\n", done.stderr
    (cache / "rsbench-announced").unlink(missing_ok=True)
    return "Compiling" in done.stderr


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path, ending):
    assert call(tmp_path)
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[:40])
    assert call(tmp_path)
    assert not call(tmp_path)


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path):
    call(tmp_path)
    (path,) = tmp_path.rglob("*.nbi")
    path.unlink()
    path.mkdir()  # which stops even root
    assert call(tmp_path)


def test_processes_that_compile_together_say_so_once(tmp_path):
    code = "import pathlib, rsbench.compiled as c; print(flush=True); input(); c._announce(pathlib.Path())"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    processes = [subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, bufsize=0, **pipes) for _ in range(4)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.write(b"\n")
    assert sum(b"Compiling" in process.communicate()[1] for process in processes) == 1

"""Real processes, stopped in the middle. A run must end with the same bytes as an unbroken one."""

import contextlib
import logging
import os
import re
import signal
import socket

import distributed  # noqa: F401  (it sets its logger's level when it is first imported)
import psutil
import pytest

from rsbench.workers import cluster
from tests.helpers import dask_cluster, files_in, is_running, start, wait_until

# While the file that HOLD names exists, a replication after a worker's first ten waits.
MODEL = """\
import itertools, os, time
from helper import SD
started = itertools.count()
def noise(rng, mean):
    if next(started) >= 20:
        while os.path.exists(os.environ.get("HOLD", "")):
            time.sleep(0.02)
    while True:
        yield rng.normal(mean, SD, 50)
"""
CONFIG = """\
goal: min
replications: 40
problems:
  - delta: 0.5
    systems:
      - {python: "model.py:noise", args: {mean: 0}, true_mean: 0}
      - {python: "model.py:noise", args: {mean: 0.5}, true_mean: 0.5}
      - {command: [awk, -v, "seed={seed}", -f, noise.awk], true_mean: 0.5}
procedures: [kn]
"""


class Scene:
    def __init__(self, folder, stack):
        self.folder, self.stack, self.hold = folder, stack, folder / "hold"
        self.environment = os.environ | {"HOLD": str(self.hold)}

    def keep(self, process):
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def start(self, *flags):
        return self.keep(start("run", "model/exp.yaml", "--jobs", 2, *flags, cwd=self.folder, env=self.environment))

    def start_and_hold(self, *flags):
        self.hold.touch()
        process = self.start(*flags)
        wait_until(lambda: len(list(self.folder.glob("results/exp/replications/*/*.csv"))) >= 2)
        return process

    def finish(self, process):
        self.hold.unlink(missing_ok=True)
        errors = process.communicate(timeout=120)[1]
        assert process.returncode == 0, errors
        assert files_in(self.folder / "results") == files_in(self.folder / "unbroken")
        return errors


@pytest.fixture
def scene(cli, write, tmp_path):
    write("model/model.py", MODEL)
    write("model/helper.py", "SD = 1\n")
    write("model/noise.awk", "BEGIN { srand(seed); while (1) print rand() }\n")
    cli("run", write("model/exp.yaml", CONFIG), "--jobs", 1, "--out", "unbroken")
    with contextlib.ExitStack() as stack:
        yield Scene(tmp_path, stack)


@pytest.mark.parametrize("how", ["Ctrl-C", "kill -9"])
def test_a_stopped_run_leaves_no_process_and_resumes(scene, how):
    process = scene.start_and_hold()
    family = psutil.Process(process.pid).children(recursive=True)
    if how == "Ctrl-C":
        os.killpg(process.pid, signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
        assert process.returncode == 130
    else:
        process.kill()
    wait_until(lambda: not any(is_running(one.pid) for one in family))
    scene.hold.unlink()
    assert "exp: 0 of" not in scene.finish(scene.start())


def test_a_killed_worker_is_replaced(scene):
    process = scene.start_and_hold()
    next(child for child in psutil.Process(process.pid).children() if "LokyProcess" in " ".join(child.cmdline())).kill()
    assert "a worker process died" in scene.finish(process)


def test_two_runs_into_one_folder_take_turns(scene):
    first = scene.start_and_hold()
    second = scene.start()
    assert "another run is writing" in second.stderr.readline()
    scene.hold.unlink()
    assert first.wait(120) == 0
    scene.finish(second)


def test_a_cluster_without_the_users_files_gives_the_same_bytes_though_one_worker_comes_late_and_one_dies(
    scene, tmp_path
):
    def chunks():
        return len(list(tmp_path.glob("results/exp/replications/*/*.csv")))

    remote = scene.stack.enter_context(dask_cluster(tmp_path, scene.environment))
    scene.hold.touch()
    process = scene.start("--scheduler", remote.address)
    assert "exp: 0 of 40" in process.stderr.readline()
    (tmp_path / "model").rename(tmp_path / "out of reach")  # the config has been read, and no worker has started
    assert "has no workers" in process.stderr.readline()
    victim = remote.add_worker()
    wait_until(lambda: chunks() == 2)  # after which it is held
    remote.add_worker()
    wait_until(lambda: chunks() >= 3)
    victim.kill()
    scene.finish(process)


FATAL = """\
import os
def noise(rng, mean):
    with open(os.environ["RAN_IN"], "a") as log:
        print(os.getpid(), file=log)
    if mean > 5:
        os._exit(9)
    while True:
        yield rng.normal(mean, 1, 50)
"""
TWO_PROBLEMS = """\
goal: min
replications: 5
problems:
  - {name: sound, delta: 1, systems: [&a {python: "model.py:noise", args: {mean: 0}}, {<<: *a, args: {mean: 1}}]}
  - {name: fatal, delta: 1, systems: [*a, {<<: *a, args: {mean: 9}}]}
procedures: [kn]
"""


@pytest.fixture
def fatal(write, tmp_path, monkeypatch):
    monkeypatch.setenv("RAN_IN", str(tmp_path / "pids"))
    write("model.py", FATAL)
    return write("exp.yaml", TWO_PROBLEMS)


def test_one_worker_does_all_the_work_and_a_chunk_that_kills_it_is_named(fatal, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "GRACE_SECONDS", 2)
    level = logging.getLogger("distributed").level
    with dask_cluster(tmp_path) as remote:
        worker = remote.add_worker()
        error = cli("run", fatal, "--scheduler", remote.address, status=1).stderr
    assert re.search(r"Error: every worker has died.* of cell \w+ \(fatal, kn\)", error)
    callers = set((tmp_path / "pids").read_text().split())  # among them scratch processes, which tried the model
    assert str(worker.pid) in callers
    assert str(os.getpid()) not in callers
    assert logging.getLogger("distributed").level == level


def test_a_chunk_that_kills_local_workers_is_named(fatal, tmp_path):
    with start("run", fatal, "--jobs", 2, cwd=tmp_path) as process:
        error = process.communicate(timeout=120)[1]
    assert process.returncode == 1
    assert re.search(r"Error: a worker process died.* of cell \w+ \(fatal, kn\)", error)


def test_an_unreachable_scheduler_is_a_clear_error(cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        error = cli("run", "chen_iid", "--scheduler", address, status=2).stderr
    assert f"--scheduler: {address}: cannot reach a Dask scheduler" in error

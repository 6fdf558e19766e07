import contextlib
import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

from rsbench.experiments.config import load_experiment
from rsbench.experiments.replication import Replicator
from rsbench.procedures import Task
from rsbench.sampling.seeds import Seed, key_of
from rsbench.streams.sources import RecordedSource, SourceStreams
from rsbench.systems.system import BuiltIn, stream_opener

ROOT = Path(__file__).parents[1]
RSBENCH = [sys.executable, "-m", "rsbench"]

SMALL = """\
goal: min
replications: 20
seed: 1
problems:
  - name: small
    process: ar1
    phi: 0.5
    k: 3
    configuration: MDM
    delta: 0.5
procedures:
  - name: kn++
    n0: 40
    batch_size: 10
"""

# Every selection procedure, with settings that suit a few thousand observations.
EVERY_PROCEDURE = [
    {"name": "auto", "min_run_length": 500},
    {"name": "kn", "n0": 20},
    {"name": "kn+", "n0": 100, "batch_size": 10},
    {"name": "kn++", "n0": 100, "batch_size": 10},
    {"name": "bwm", "n0": 50, "gulp": 50, "max_run_length": 4000},
    {"name": "qin-select", "initial_batches": 20},
    {"name": "dudewicz-dalal", "batches": 10, "batch_size": 10},
    {"name": "batch-mcb", "batches": 10, "batch_size": 10},
    {"name": "regenerative-mcb", "n0": 200},
    {"name": "sts-mcb", "n0": 200},
]


def process_streams(processes, replication=0, goal="min"):
    systems = [BuiltIn(str(i), process) for i, process in enumerate(processes)]
    return stream_opener(systems, range(len(systems)), goal)(Seed(key_of("tests"), replication))


def recorded_streams(series, sign=1.0):
    sources = [RecordedSource(str(i), np.asarray(one, float), regenerates_at=0) for i, one in enumerate(series)]
    return SourceStreams(lambda seed: sources, Seed(key_of("tests")), sign)


def decide(procedure, series, delta, confidence=0.95, sign=1.0):
    """The outcome on recorded series, and the observations used of each."""
    streams = recorded_streams(series, sign)
    return procedure.apply(streams, Task(len(series), delta, confidence)), streams.observations.tolist()


def replicate(problem, procedure, replications, **top):
    """The rows of one cell's replications."""
    config = {"goal": "min", "seed": 1, "problems": [problem], "procedures": [procedure], **top}
    replicator = Replicator(load_experiment(config).cells[0])
    return pd.DataFrame([replicator.compute(number) for number in range(replications)])


def z_against(outcomes, nominal):
    return (np.mean(outcomes) - nominal) / math.sqrt(nominal * (1 - nominal) / len(outcomes))


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def start(*words, **options):
    """The command line in a process group of its own, as a shell starts it."""
    if sys.platform == "win32":
        pytest.skip("these tests signal a process group, which Windows does not have")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*RSBENCH, *map(str, words)], start_new_session=True, **pipes, **options)


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class DaskCluster:
    """A real scheduler and workers on loopback, in a folder of their own."""

    def __init__(self, folder, stack, environment):
        self.folder, self.stack = folder / "elsewhere", stack
        self.folder.mkdir()
        self.environment = (environment or os.environ) | {"TMPDIR": str(self.folder)}
        self._start("scheduler", "--port", "0")
        self.address = wait_until(self._address)

    def _start(self, *words):
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
        process = subprocess.Popen(command, cwd=self.folder, env=self.environment, stderr=subprocess.DEVNULL)
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def _address(self):
        with contextlib.suppress(OSError, ValueError):
            return json.loads((self.folder / "scheduler.json").read_text())["address"]

    def add_worker(self):
        return self._start("worker", "--nthreads", "1", "--no-nanny")


@contextlib.contextmanager
def dask_cluster(folder, environment=None):
    with contextlib.ExitStack() as stack:
        yield DaskCluster(folder, stack, environment)

"""Simulators that misbehave, and the programs that must not outlive their use."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import rsbench
from tests.helpers import is_running, start, wait_until

pytestmark = [pytest.mark.live, pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")]
KN = {"goal": "min", "delta": 0.5, "procedure": "kn"}


def noise(rng):
    while True:
        yield rng.normal(size=10)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda: [1 / 0], "raised ZeroDivisionError"),
        (lambda: [exit(3)], "raised SystemExit"),
        (lambda: [], "stopped yielding"),
        (lambda: [np.nan], "gave nan"),
        (lambda: [np.array([np.inf, 1])], "gave inf"),
        (lambda: ["1.5"], "yielded '1.5'"),
        (lambda: [None], "yielded None"),
        (lambda: [np.ones((2, 2))], r"shape \(2, 2\)"),
        (lambda: [time.sleep(3)], "nothing for 0.3 seconds"),
    ],
)
@pytest.mark.parametrize("in_thread", [False, True])
def test_a_faulty_generator_is_named_with_the_observation(fault, message, in_thread):
    def faulty(rng):
        yield from (1, np.array([2.0, 3.0]))
        yield from fault()

    def select():
        return rsbench.select({"good": noise, "bad": faulty}, timeout=0.3, **KN)

    with pytest.raises(rsbench.SimulatorError, match=f"system 'bad', observation 4: .*{message}"):
        ThreadPoolExecutor(1).submit(select).result() if in_thread else select()


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo broke >&2; exit 7", "exited with status 7 .* it said: broke"),
        ("printf 1.2; exit 1", "exited with status 1"),
        ("echo nan; exec yes 1", "gave nan"),
        ("echo Starting; exec yes 1", "printed 'Starting'"),
        ("echo 1,5; exec yes 1", "printed '1,5'"),
        ("sleep 60", "no line for 2 seconds"),
    ],
)
def test_a_faulty_program_is_named_with_the_observation(script, message):
    bad = {"command": ["sh", "-c", rf"printf '1\r\n\n2\n3\n'; {script}"], "timeout": 2}
    with pytest.raises(rsbench.SimulatorError, match=f"system 'bad', observation 4: .*{message}"):
        rsbench.select({"good": noise, "bad": bad}, **KN)


def test_a_fault_beyond_what_is_used_is_no_error():
    def late(rng):
        yield np.array([99.0] * 30 + [np.nan])

    assert rsbench.select({"good": noise, "late": late}, **KN).best == "good"


def test_a_reused_array_is_copied():
    def reusing(rng):
        block = np.empty(10)
        while True:
            block[:] = rng.normal(size=10)
            yield block

    assert rsbench.select({"a": reusing, "b": reusing}, **KN) == rsbench.select({"a": noise, "b": noise}, **KN)


def with_a_child(pid_file, value):
    return {"command": ["sh", "-c", f"sleep 600 & echo $$ $! > '{pid_file}'; exec yes {value}"]}


def all_ended(pid_file):
    return not any(is_running(int(pid)) for pid in pid_file.read_text().split())


def test_a_program_and_its_children_end_when_its_system_is_eliminated(tmp_path):
    def watchful(rng):
        yield rng.normal(size=20)
        wait_until(lambda: all_ended(tmp_path / "pids"), seconds=20)
        yield from noise(rng)

    result = rsbench.select({"a": watchful, "b": noise, "loser": with_a_child(tmp_path / "pids", 1000)}, **KN)
    assert result.systems[2].eliminated_at == 20 < result.systems[0].observations


def test_programs_end_on_an_error(tmp_path):
    with pytest.raises(rsbench.SimulatorError):
        rsbench.select({"a": with_a_child(tmp_path / "pids", 1), "b": lambda rng: []}, **KN)
    wait_until(lambda: all_ended(tmp_path / "pids"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_programs_end_on_ctrl_c(write, tmp_path, number):
    silent = "{command: [sh, -c, 'touch started; sleep 600']}"
    config = write("model.yaml", f"systems:\n  a: {with_a_child(tmp_path / 'pids', 1)}\n  b: {silent}\n")
    with start("select", config, "--goal", "min", "--delta", 1) as process:
        wait_until((tmp_path / "started").exists)
        os.killpg(process.pid, number)
        assert process.communicate(timeout=60)[1].endswith("Interrupted.\n")
    assert process.returncode == 130
    wait_until(lambda: all_ended(tmp_path / "pids"))

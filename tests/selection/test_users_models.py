"""Models as people write them: with globals, data files, connections, units and long calls."""

import datetime
import functools
import pickle
import resource
import sqlite3
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rsbench
from rsbench.simulators import children, user_files
from rsbench.simulators.calls import portable
from rsbench.simulators.identity import object_digest
from rsbench.systems.settings import split_command
from tests.helpers import RSBENCH, is_running, wait_until

pytestmark = [pytest.mark.live, pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")]
KN = {"goal": "min", "delta": 0.5, "procedure": "kn"}


def noise(rng):
    while True:
        yield rng.normal(3, 1, 10)


def yielding(make):
    def simulate(rng):
        while True:
            yield make(rng.normal(1), rng.normal(9))

    return simulate


@pytest.mark.parametrize("make", [lambda *row: row, lambda wait, cost: pd.Series({"wait": wait, "cost": cost})])
def test_a_row_of_measures_that_is_averaged_as_a_block_is_doubted(make):
    answer = rsbench.select([yielding(make), noise], **KN)
    assert (answer.status, "positions differ" in answer.doubts[0]) == ("capped", True)


def test_a_generator_may_yield_a_mapping():
    systems = [yielding(lambda wait, cost: {"wait": wait, "cost": cost}), noise]
    answer = rsbench.select(systems, measure="wait", **KN)
    assert (answer.best, answer.doubts, round(answer.systems[0].measures["cost"])) == ("0", (), 9)
    with pytest.raises(rsbench.SimulatorError, match=r"several measures \(wait, cost\)"):
        rsbench.select(systems, **KN)


@pytest.mark.parametrize(
    "duration",
    [
        lambda x: np.timedelta64(int(x * 1e9), "ns"),
        lambda x: np.array([x * 1e3]).astype("m8[ms]"),
        lambda x: datetime.timedelta(seconds=x),
    ],
)
def test_yielded_durations_are_seconds(duration):
    assert rsbench.select([yielding(lambda x, _: duration(x)), noise], **KN).systems[0].mean == pytest.approx(
        1, abs=0.8
    )


@pytest.mark.parametrize("hole", [np.timedelta64("NaT"), np.ma.masked_equal([7.0], 7), np.ma.masked])
def test_a_yielded_hole_is_an_error(hole):
    with pytest.raises(rsbench.SimulatorError, match="observation 1: it gave nan"):
        rsbench.select([yielding(lambda *_: hole), noise], **KN)


NOTEBOOK = """
import rsbench
config = {"goal": "min", "replications": 10, "procedures": ["__main__:First"], "problems": [{"delta": 1, "systems": [
    {"python": "__main__:model", "args": {"mean": 0}}, {"python": "__main__:model", "args": {"mean": 9}}]}]}
def model(rng, mean):
    while True:
        yield rng.normal(SIGN * mean)
class First(rsbench.Procedure):
    def run(self, streams, task):
        means = streams.read_rows([0, 1], 5).mean(axis=1)
        return rsbench.Outcome(int(means.argmin()), means)
for SIGN in (1, -1):
    print(rsbench.run(config, jobs=2).chosen[0], end=" ")
    print(rsbench.select(config["problems"][0]["systems"], goal="min", delta=1, procedure="kn").best)
"""


def test_numbers_that_run_together_have_different_hashes():
    values = [(1, 12), (11, 2), ((1,), 12), ((1, 12),), ("1", 12), (b"1", 12)]
    assert len({object_digest(functools.partial(max, *own)) for own in values}) == len(values)


def test_a_model_in_a_notebook_runs_on_workers_and_an_edit_is_noticed(tmp_path):
    printed = subprocess.check_output([sys.executable, "-c", NOTEBOOK], cwd=tmp_path, text=True)
    assert printed.splitlines() == ['{"1": 1.0, "2": 0.0} 0', '{"1": 0.0, "2": 1.0} 1']


def test_a_functions_hash_follows_its_code_and_values_and_nothing_else():
    def digest(source):
        exec(textwrap.dedent(source), space := {"__name__": "__main__"})
        return object_digest(space["f"])

    source = """
        import numpy as np
        RATES = {"a": np.arange(3)}
        class G:
            beds = 2
        def helper(x=1):
            return x * G.beds
        def f(rng):
            return [helper() + RATES["a"][0] for _ in "ab"]
    """
    assert digest(source) == digest("\n\n" + source + "    UNUSED = 1")
    edits = [("arange(3)", "arange(4)"), ("beds = 2", "beds = 3"), ("x=1", "x=2"), ("x * G", "x + G"), ("[0]", "[1]")]
    assert len({digest(source), *(digest(source.replace(*edit)) for edit in edits)}) == 6


def test_numpy_values_paths_and_a_data_file_by_its_relative_path(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("far/shift.txt", "2")
    write("sd.txt", "1")
    write(
        "far/model.py",
        "def f(rng, mean):\n    while True:\n        yield rng.normal(mean + float(open('shift.txt').read()))\n",
    )
    write("far/model.yaml", "goal: min\ndelta: 1\nsystems: {s: {python: 'model.py:f', grid: {mean: [0, 5]}}}\n")
    assert rsbench.select("far/model.yaml").systems[0].mean == pytest.approx(2, abs=0.1)
    assert Path.cwd() == tmp_path
    write(
        "own.py",
        "def f(rng, means, n, sd):\n    while True:\n        yield rng.normal(means.sum(), float(sd.read_text()), n)\n",
    )
    systems = [
        {"python": "own.py:f", "args": {"means": np.full(200, m), "n": np.int64(5), "sd": Path("sd.txt")}}
        for m in (0.0, 1.0)
    ]
    config = {"goal": "min", "replications": 2, "problems": [{"delta": 1, "systems": systems}], "procedures": ["kn"]}
    assert rsbench.run(config, jobs=1).failed[0] == 0


def test_a_long_call_into_c_is_timed():
    def stuck(rng):
        yield 1.0
        started = time.monotonic()
        sum(range(10**6))
        yield sum(range(int(10**6 * 0.6 / (time.monotonic() - started))))  # no signal is handled until it returns
        yield from noise(rng)

    with pytest.raises(rsbench.SimulatorError, match=r"observation 2: it yielded nothing for 0\.1 seconds"):
        rsbench.select([stuck, noise], timeout=0.1, **KN)


def test_off_the_main_thread_a_model_stays_in_its_callers_thread_and_a_silent_program_is_ended():
    def select():
        database = sqlite3.connect(":memory:")
        answer = rsbench.select([yielding(lambda x, _: database.execute("select ?", [x]).fetchone()[0]), noise], **KN)
        database.close()
        with pytest.raises(rsbench.SimulatorError, match="printed no line"):
            rsbench.select([{"command": ["sleep", "600"], "timeout": 0.2}, noise], **KN)
        return answer.best

    assert ThreadPoolExecutor(1).submit(select).result(60) == "0"


def test_more_programs_than_the_limit_on_open_files(write):
    config = write("many.yaml", "systems: {s: {command: ['yes', '{n}'], grid: {n: " + str(list(range(80))) + "}}}\n")
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    command = [*RSBENCH, "select", config, "--goal", "min", "--procedure", "equal", "--budget", "80"]
    done = subprocess.run(
        command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (40, hard)), capture_output=True
    )
    assert b"Best: s n=0" in done.stdout, done.stderr


def test_a_windows_command_keeps_its_backslashes():
    command = r"""bin\line.exe --in "C:\My Data\it's.csv" #1"""
    assert split_command(command, windows=True) == [r"bin\line.exe", "--in", r"C:\My Data\it's.csv", "#1"]
    assert split_command(r"./line a\ b 'c d'", windows=False) == ["./line", "a b", "c d"]


def test_a_program_is_found_from_the_configs_folder_by_its_full_path(write, tmp_path, monkeypatch):
    write("far/line.BAT", "").chmod(0o700)
    monkeypatch.setenv("PATHEXT", ".BAT")
    assert Path(children.find_program("./line", tmp_path / "far")) == tmp_path / "far/line.BAT"


def test_without_process_groups_a_programs_children_still_end(tmp_path, monkeypatch):
    monkeypatch.setattr(children, "_POSIX", False)
    child = children.Child(["sh", "-c", "sleep 600 & echo $!; wait"], tmp_path)
    grandchild = int(child.read())
    child.end()
    wait_until(lambda: not is_running(grandchild), seconds=20)


def test_no_path_is_pickled_and_a_file_may_be_on_another_drive(write, tmp_path, monkeypatch):
    def across_drives(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    model = write("model.py", "x = 1\n")
    with monkeypatch.context() as patch:
        patch.setattr(user_files.os.path, "relpath", across_drives)
        files = user_files.UserFiles.gather(tmp_path, [str(model)])
    assert b"pathlib" not in pickle.dumps([files, portable({"data": [Path("a/b")]})])
    assert pickle.loads(pickle.dumps(files)).load(f"{model}:x") == 1

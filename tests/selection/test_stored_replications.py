"""`select --out`, and selections that are stopped in the middle or spread over a cluster."""

import json
import os
import shutil
import signal
import subprocess
import sys
import types
import warnings

import distributed
import pandas as pd
import pytest

import rsbench
from rsbench.selection.reuse import Reuse
from tests.helpers import ROOT, dask_cluster, start, wait_until

pytestmark = pytest.mark.live
MODEL = """\
import os, time
def f(rng, mean):
    with open(os.environ["CALLS"], "a") as log:
        print(os.environ.get("TMPDIR", "here"), file=log)
    while os.path.exists(os.environ["CALLS"] + ".hold") and len(open(os.environ["CALLS"]).readlines()) > 25:
        time.sleep(0.02)
    return {"y": rng.normal(mean, float(open("sd.txt").read())), "z": 1.5}
"""
CONFIG = """\
goal: min
measure: y
crn: false
delta: 0.01
budget: 100
systems: {s: {python: 'model.py:f', grid: {mean: [0, 0.5]}}}
"""
REPLAYS = 2  # of the winner and its rival; and with a journal, two more for each system and the trial call


@pytest.fixture
def select(cli, write, tmp_path, monkeypatch):
    """Gives the answer without its count of what was reused, that count, and where each call was made."""
    monkeypatch.setenv("CALLS", str(calls := tmp_path / "calls"))
    write("m/model.py", MODEL)
    write("m/sd.txt", "1")
    write("m/model.yaml", CONFIG)

    def run(*flags):
        calls.write_text("")
        answer = json.loads(cli("select", "m/model.yaml", "--format", "json", *flags, status=3).stdout)
        return answer, answer.pop("reused"), calls.read_text().split()

    return run


def test_what_is_stored_is_reused_unless_the_model_has_changed(select, write, cli):
    first, reused, calls = select("--out", "kept", "--budget", 40)
    assert (reused, len(calls) - REPLAYS, len(pd.read_csv("kept/replications.csv"))) == (0, 40, 40)
    again, reused, calls = select("--out", "kept", "--budget", 40)
    assert (again, reused, len(calls)) == (first, 40, REPLAYS + 5)
    tighter, reused, calls = select("--out", "kept")
    assert (reused, len(calls)) == (40, tighter["observations"] - 40 + REPLAYS + 5)
    assert tighter == select()[0]
    recorded = json.loads(
        cli(
            "select", "kept/replications.csv", "--goal", "min", "--measure", "y", "--delta", 1, "--format", "json"
        ).stdout
    )
    assert [one["mean"] for one in recorded["systems"]] == pytest.approx([one["mean"] for one in tighter["systems"]])
    write("m/model.yaml", CONFIG.replace("0.5]", "0.5, 20]"))
    answer, reused, _ = select("--out", "kept", "--budget", 60)
    assert answer["observations"] - reused == 10
    for name, content in (("m/sd.txt", "1.1"), ("m/model.py", MODEL.replace("1.5", "2.5"))):
        write(name, content)
        assert select("--out", "kept")[1] == 0
    write("m/sd.txt", "1")
    write("m/model.py", MODEL)
    assert select("--out", "kept", "--budget", 60)[:2] == (answer, answer["observations"])


def test_a_damaged_line_is_computed_again_and_a_strangers_file_is_safe(select, cli, write, tmp_path):
    first = select("--out", "kept")[0]
    journal = tmp_path / "kept/journal.jsonl"
    journal.write_text("\n" + journal.read_text().replace('"z": 1.5', '"z": 1.6', 1)[:-9])
    assert select("--out", "kept")[:2] == (first, first["observations"] - 2)
    write("theirs/replications.csv", "mine")
    assert "will not replace it" in cli("select", "m/model.yaml", "--out", "theirs", status=2).stderr


@pytest.mark.parametrize(("name", "jobs"), [("SIGKILL", 2), ("SIGINT", 1)])
def test_a_stopped_selection_resumes_to_the_same_answer(select, tmp_path, name, jobs):
    unbroken = select()[0]
    (tmp_path / "calls").write_text("")
    (hold := tmp_path / "calls.hold").touch()
    with start("select", "m/model.yaml", "--out", "kept", "--jobs", jobs) as process:
        wait_until(lambda: len((tmp_path / "calls").read_text().split()) > 25)
        os.killpg(process.pid, getattr(signal, name))
        printed = process.communicate(timeout=60)[0]
    hold.unlink()
    if name == "SIGINT":
        assert (process.returncode, "leader" in printed) == (130, True)
    answer, reused, _ = select("--out", "kept")
    assert answer == unbroken
    assert reused >= 20


def test_a_cluster_gives_the_same_answer_and_gets_the_files_that_the_model_reads(select, write, tmp_path):
    write("m/model.py", MODEL.replace('"sd.txt"', 'os.path.join(os.path.dirname(__file__), f"sd{mean}.txt")'))
    write("m/sd0.txt", "1")
    write("m/sd0.5.txt", "2")
    unbroken = select()[0]
    with dask_cluster(tmp_path) as cluster:
        cluster.add_worker()
        with distributed.Client(cluster.address, set_as_default=False) as client:
            client.wait_for_workers(1)
            client.run(exec, ELSEWHERE)
        answer, _, calls = select("--scheduler", cluster.address)
    assert answer == unbroken
    assert calls.count(str(cluster.folder)) >= answer["observations"] - 3


# As on another machine, the worker does not find the model's own folder.
ELSEWHERE = """
from rsbench.simulators.user_files import UserFiles
UserFiles._found_in = lambda self, folder, found=UserFiles._found_in: folder != self.folder and found(self, folder)
"""
READERS = {
    "a path made at run time": "float((Path(__file__).parent / 'data' / f'{design}.txt').read_text())",
    "a module found by sys.path": "sys.path.insert(0, 'data') or __import__('means').MEANS[design]",
    "a program, which cannot be watched": "float(subprocess.check_output(['cat', f'data/{design}.txt']))",
}


@pytest.mark.parametrize("reader", READERS.values(), ids=READERS)
def test_stored_replications_are_not_used_after_the_data_change(write, tmp_path, reader):
    imports = "import subprocess, sys\nfrom pathlib import Path\n"
    write("model.py", f"{imports}def f(rng, design):\n    return rng.normal({reader})\n")
    config = write("c.yaml", "goal: min\nbudget: 20\nsystems: {s: {python: 'model.py:f', grid: {design: [x, y]}}}\n")

    def select(**means):
        write("data/means.py", f"MEANS = {means}")
        for name, mean in means.items():
            write(f"data/{name}.txt", str(mean))
        return rsbench.select(config, out=tmp_path / "out")

    assert select(x=1, y=9).best == "s design=x"
    with pytest.warns(rsbench.RsbenchWarning, match="not used"):
        answer = select(x=9.5, y=1.5)
    assert (answer.best, answer.reused) == ("s design=y", 0)


@pytest.mark.parametrize("place", ["a module", "the environment"])
def test_a_change_that_touches_only_rare_events_is_noticed(tmp_path, monkeypatch, place):
    settings = types.ModuleType("settings")
    settings.__file__ = str(tmp_path / "settings.py")

    def model(rng, risky):
        penalty = getattr(settings, "PENALTY", 0) + float(os.environ.get("PENALTY", 0))
        return rng.normal(10) + penalty * (rng.random() < 0.1) if risky else rng.normal(12)

    def select(penalty):
        if place == "a module":
            settings.PENALTY = penalty
        else:
            monkeypatch.setenv("PENALTY", str(penalty))
        systems = {"s": {"python": model, "grid": {"risky": [0, 1]}}}
        with warnings.catch_warnings(action="ignore"):
            return rsbench.select(systems, goal="min", delta=0.5, budget=400, out=tmp_path / "out")

    assert select(5).best == "s risky=1"
    answer = select(100)
    assert (answer.best, answer.notices) == ("s risky=0", ())


@pytest.mark.parametrize("passed_in", [False, True])
def test_a_variable_that_the_model_reads_is_an_input(write, tmp_path, monkeypatch, passed_in):
    """It changes no result here, so no replay could notice it."""
    source = """if True:
        import os
        def f(rng, m):
            os.environ["OWN"] = str(m)
            os.getenv("PENALTY"), os.environ["OWN"], os.environ.copy()
            return rng.normal(m)
    """
    exec(source, space := {"__name__": "__main__"})
    write("model.py", source)
    monkeypatch.chdir(tmp_path)
    systems = {"s": {"python": space["f"] if passed_in else "model.py:f", "grid": {"m": [0, 9]}}}

    def reused(**variables):
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        return rsbench.select(systems, goal="min", budget=20, out="out").reused

    assert [reused(OWN="a"), reused(OWN="b", UNREAD="c")] == [0, 20]
    with pytest.warns(rsbench.RsbenchWarning, match="the environment variable PENALTY has changed"):
        assert reused(PENALTY="1") == 0


def test_stale_results_that_only_the_last_replay_finds_are_not_blamed_on_the_model(tmp_path, monkeypatch):
    monkeypatch.setattr(Reuse, "_unfaithful", lambda self, candidates: [])

    def select(mean):
        monkeypatch.setenv("MEAN", mean)
        systems = [lambda rng: rng.normal(float(os.path.expandvars("$MEAN"))), lambda rng: rng.normal(5)]
        return rsbench.select(systems, goal="min", budget=20, out=tmp_path)

    select("0")
    with pytest.warns(rsbench.RsbenchWarning, match="no longer match"):
        answer = select("9")
    assert (answer.best, answer.reused, answer.notices) == ("1", 0, ())


def test_a_file_that_a_program_writes_is_no_input(write, tmp_path):
    write("run.log", "")
    write("sim.sh", "echo $1 >> $3; awk -v s=$1 -v m=$2 'BEGIN { srand(s); print m + rand() }'")
    entry = "{command: [sh, sim.sh, '{seed}', '{m}', run.log], per: replication, grid: {m: [1, 5]}}"
    config = write("c.yaml", f"goal: min\nbudget: 20\nsystems: {{s: {entry}}}\n")
    assert [rsbench.select(config, out=tmp_path / "out").reused for _ in range(2)] == [0, 20]


def test_a_journal_of_the_released_version_is_still_used(tmp_path):
    """Its two partials had one hash, so that what it holds of them cannot be trusted."""
    folder = shutil.copytree(ROOT / "tests/fixtures/journal_1", tmp_path / "copy")
    before = (folder / "out/journal.jsonl").read_bytes()

    def reused():
        return subprocess.check_output([sys.executable, "select_all.py"], cwd=folder, text=True).split()

    in_memory = "20" if sys.version_info[:2] == (3, 11) else "0"  # such a hash covers the bytecode
    assert reused() == ["30", in_memory, "0"]
    assert (folder / "out/journal.jsonl").read_bytes().startswith(before)
    assert reused() == ["30", "20", "20"]

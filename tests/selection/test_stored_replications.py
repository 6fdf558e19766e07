"""`select --out`, and selections that are stopped in the middle or spread over a cluster."""

import json
import os
import signal

import pandas as pd
import pytest

from tests.helpers import dask_cluster, start, wait_until

MODEL = """\
import os, time
def f(rng, mean):
    with open(os.environ["CALLS"], "a") as log:
        print(os.getpid(), file=log)
    while os.path.exists(os.environ["CALLS"] + ".hold") and len(open(os.environ["CALLS"]).readlines()) > 25:
        time.sleep(0.02)
    return {"y": rng.normal(mean, float(open("sd.txt").read())), "z": 1.5}
"""
CONFIG = "goal: min\nmeasure: y\ncrn: false\ndelta: 0.5\nsystems: {s: {python: 'model.py:f', grid: {mean: [0, 0.5]}}}\n"


@pytest.fixture
def select(cli, write, tmp_path, monkeypatch):
    """Gives the answer, and the process in which each call of the model was made."""
    monkeypatch.setenv("CALLS", str(calls := tmp_path / "calls"))
    write("m/model.py", MODEL)
    write("m/sd.txt", "1")
    write("m/model.yaml", CONFIG)

    def run(*flags):
        calls.write_text("")
        answer = json.loads(cli("select", "m/model.yaml", "--format", "json", *flags).stdout)
        return answer, calls.read_text().split()

    return run


def test_what_is_stored_is_reused_unless_the_model_has_changed(select, write, cli):
    first, calls = select("--out", "kept")
    assert len(calls) == first["observations"] == len(pd.read_csv("kept/replications.csv"))
    assert select("--out", "kept") == (first, [])
    tighter, calls = select("--out", "kept", "--delta", 0.2)
    assert 0 < len(calls) == tighter["observations"] - first["observations"]
    assert tighter == select("--delta", 0.2)[0]
    recorded = json.loads(
        cli(
            "select", "kept/replications.csv", "--goal", "min", "--measure", "y", "--delta", 1, "--format", "json"
        ).stdout
    )
    assert [one["mean"] for one in recorded["systems"]] == pytest.approx([one["mean"] for one in tighter["systems"]])
    write("m/model.yaml", CONFIG.replace("0.5]", "0.5, 20]"))
    assert len(select("--out", "kept")[1]) == 10
    for name, content in (("m/sd.txt", "1.1"), ("m/model.py", MODEL.replace("1.5", "2.5"))):
        write(name, content)
        answer, calls = select("--out", "kept")
        assert len(calls) == answer["observations"]


def test_a_damaged_line_is_computed_again_and_a_strangers_file_is_safe(select, cli, write, tmp_path):
    first, _ = select("--out", "kept")
    journal = tmp_path / "kept/journal.jsonl"
    journal.write_text(journal.read_text().replace('"z": 1.5', '"z": 1.6', 1)[:-9])
    answer, calls = select("--out", "kept")
    assert (answer, len(calls)) == (first, 2)
    write("theirs/replications.csv", "mine")
    assert "will not replace it" in cli("select", "m/model.yaml", "--out", "theirs", status=2).stderr


@pytest.mark.parametrize(("number", "jobs"), [(signal.SIGKILL, 2), (signal.SIGINT, 1)])
def test_a_stopped_selection_resumes_to_the_same_answer(select, tmp_path, number, jobs):
    unbroken, _ = select()
    (tmp_path / "calls").write_text("")
    (hold := tmp_path / "calls.hold").touch()
    with start("select", "m/model.yaml", "--out", "kept", "--jobs", jobs) as process:
        wait_until(lambda: len((tmp_path / "calls").read_text().split()) > 25)
        os.killpg(process.pid, number)
        printed = process.communicate(timeout=60)[0]
    hold.unlink()
    if number == signal.SIGINT:
        assert (process.returncode, "The leader so far" in printed, "Cost: 25 obs" in printed) == (130, True, True)
    answer, calls = select("--out", "kept")
    assert answer == unbroken
    assert len(calls) <= unbroken["observations"] - 20


def test_a_cluster_gives_the_same_answer_and_does_the_work(select, tmp_path):
    unbroken, _ = select()
    with dask_cluster(tmp_path) as cluster:
        workers = {str(cluster.add_worker().pid) for _ in range(2)}
        answer, calls = select("--scheduler", cluster.address)
    assert answer == unbroken
    assert set(calls[1:]) <= workers  # all but the one that showed what kind of function it is

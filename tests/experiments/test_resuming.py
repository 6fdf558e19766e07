"""What is computed again, what is kept, and what the stored results hold."""

import errno
import json
import os
import shlex
import shutil

import pandas as pd
import pytest

import rsbench
from rsbench.experiments import cells, workers
from rsbench.experiments.replication import Replicator
from tests.helpers import ROOT, SMALL, files_in

MODEL = """\
from helper import SD
def noise(rng, mean):
    while True:
        yield rng.normal(mean, SD, 50)
"""
OWN = """\
goal: min
replications: 10
problems:
  - delta: 0.5
    systems:
      - {name: a, python: "model.py:noise", args: {mean: 0}, true_mean: 0}
      - {name: b, python: "model.py:noise", args: {mean: 1}, true_mean: 1}
procedures: [kn]
"""


@pytest.fixture
def run(cli, write, monkeypatch):
    """Runs a config in this process, and returns the replications that were computed."""
    computed, compute = [], Replicator.compute
    monkeypatch.setattr(Replicator, "compute", lambda self, number: computed.append(number) or compute(self, number))

    def run_config(text, *flags, status=0):
        computed.clear()
        run_config.result = cli("run", write("exp.yaml", text), "--jobs", 1, *flags, status=status)
        return list(computed)

    return run_config


def summary(tmp_path, out="results"):
    return (tmp_path / out / "exp/summary.csv").read_bytes()


def test_one_and_two_jobs_give_the_same_bytes(cli, write, tmp_path):
    write("exp.yaml", SMALL + "  - {name: bwm, n0: 50, gulp: 50, runs: 2}\n  - {name: auto}\n")
    for jobs in (1, 2):
        cli("run", "exp.yaml", "--jobs", jobs, "--out", jobs)
    assert files_in(tmp_path / "1") == files_in(tmp_path / "2")


def test_more_replications_compute_only_the_new_ones(run, tmp_path):
    run(SMALL, "--replications", 13)
    assert run(SMALL) == list(range(13, 20))
    assert len(run(SMALL, "--out", "fresh")) == 20
    assert summary(tmp_path) == summary(tmp_path, "fresh")
    assert run(SMALL, "--replications", 7) == []
    assert pd.read_csv(tmp_path / "results/exp/summary.csv").replications[0] == 7


def test_reordering_renaming_or_adding_recomputes_nothing_that_is_done(run):
    run(SMALL)
    more = SMALL.replace("procedures:\n", "procedures:\n  - name: kn\n").replace("name: small", "name: other")
    assert len(run(more.replace("phi: 0.5\n    k: 3", "k: 3\n    phi: 0.50"))) == 20


@pytest.mark.parametrize(("old", "new"), [("delta: 0.5", "delta: 0.4"), ("seed: 1", "seed: 2"), ("n0: 40", "n0: 50")])
def test_a_changed_config_never_mixes_with_the_old(run, tmp_path, old, new):
    run(SMALL)
    assert len(run(SMALL.replace(old, new))) == 20
    run(SMALL.replace(old, new), "--out", "fresh")
    assert summary(tmp_path) == summary(tmp_path, "fresh")


def test_changed_code_recomputes(run, monkeypatch):
    run(SMALL)
    monkeypatch.setattr(cells, "code_fingerprint", lambda: "other")
    assert len(run(SMALL)) == 20


def test_a_changed_model_file_or_module_beside_it_recomputes(run, write, tmp_path):
    write("model.py", MODEL)
    write("helper.py", "SD = 1\n")
    run(OWN)
    before = summary(tmp_path)
    assert run(OWN) == []
    write("helper.py", "SD = 3\n")
    assert len(run(OWN)) == 10
    assert summary(tmp_path) != before
    write("model.py", MODEL.replace("SD, 50", "1, 50"))
    assert len(run(OWN)) == 10
    assert summary(tmp_path) == before


@pytest.mark.parametrize("damage", [lambda text: text[:-9], lambda text: text.replace(b",1,", b",0,", 1), bytes.upper])
def test_a_damaged_chunk_is_noticed_and_redone(run, tmp_path, damage):
    run(SMALL)
    before = files_in(tmp_path / "results")
    chunk = sorted(tmp_path.glob("results/exp/replications/*/*.csv"))[1]
    chunk.write_bytes(damage(chunk.read_bytes()))
    assert run(SMALL) == [5, 6, 7, 8, 9]
    assert "is damaged" in run.result.stderr
    assert files_in(tmp_path / "results") == before


@pytest.mark.parametrize("writes", [0, 1, 4, 7, 8])
def test_a_full_disk_loses_nothing(run, tmp_path, monkeypatch, writes):
    room = iter(range(writes))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        run(SMALL, status=1)
    assert "No space left on device" in run.result.stderr
    assert len(run(SMALL)) == 20 - 5 * min(4, max(0, writes - 2))
    run(SMALL, "--out", "fresh")
    assert files_in(tmp_path / "results") == files_in(tmp_path / "fresh")


def test_files_that_rsbench_did_not_write_are_safe(run, write, tmp_path):
    theirs = write("results/exp/summary.csv", "mine")
    run(SMALL, status=2)
    assert theirs.read_text() == "mine"
    theirs.unlink()
    run(SMALL)
    (folder,) = tmp_path.glob("results/exp/replications/*")
    notes = [write(path, "mine") for path in (folder / "notes.csv", folder / "a.tmp", "results/exp/notes.txt")]
    run(SMALL.replace("seed: 1", "seed: 2"))
    run(SMALL)
    assert [path.read_text() for path in notes] == ["mine"] * 3


def test_a_failed_replication_is_counted_shown_replayable_and_tried_again(run, cli, write, tmp_path):
    write("helper.py", "SD = 1\n")
    write("model.py", MODEL.replace("    while", "    1 / (rng.random() > 0.2)\n    while"))
    run(OWN, status=1)
    row = pd.read_csv(tmp_path / "results/exp/summary.csv").iloc[0]
    assert 0 < row.failed < row.replications == 10
    assert row.pcs <= 1 - row.failed / 10
    assert f"FAILED: {row.failed} replications" in run.result.stdout
    command = shlex.split(run.result.stderr.partition("Replay it with: rsbench ")[2])
    assert "ZeroDivisionError" in cli(*command, status=1).stderr
    assert len(run(OWN, status=1)) == row.failed
    assert "replications failed" in cli("check", "results", status=1).stdout


def test_a_partial_run_has_tables_and_a_report_that_say_so(run, cli, tmp_path, monkeypatch):
    compute_chunk = workers.compute_chunk

    def interrupted(cells, chunk):
        if cells[0].procedure.name == "kn":
            raise KeyboardInterrupt
        return compute_chunk(cells, chunk)

    monkeypatch.setattr(workers, "compute_chunk", interrupted)
    run(SMALL + "  - name: kn\n", status=130)
    assert "partial: 5 of 40 replications" in cli("table", "results").stdout
    cli("report", "results", "--output", "report.html")
    assert "partial: 5 of 40 replications" in (tmp_path / "report.html").read_text()
    assert "partial" in cli("check", "results", status=1).stdout


def test_the_summary_is_that_of_the_rows(write, tmp_path):
    row = rsbench.run(write("exp.yaml", SMALL), tmp_path, jobs=1).iloc[0]
    rows = pd.concat(map(pd.read_csv, tmp_path.glob("exp/replications/*/*.csv")))
    assert len(rsbench.load_results(tmp_path / "exp").replications()) == len(rows) == row.replications == 20
    assert (row.pcs, row.observations, row.observations_se, row.observations_median) == pytest.approx(
        (rows.pcs.mean(), rows.observations.mean(), rows.observations.sem(), rows.observations.median())
    )
    assert (row.phi, row.n0, row.procedure) == (0.5, 40, "kn++")


@pytest.mark.parametrize("version", [1, 2])
def test_stored_results_of_every_format_keep_opening(cli, tmp_path, version):
    folder = shutil.copytree(ROOT / f"tests/fixtures/format_{version}", tmp_path / "old")
    results, stored = rsbench.load_results(folder), pd.read_csv(folder / "summary.csv")
    assert results.summary().observations.tolist() == stored.observations.tolist()
    means = results.replications().groupby("cell", sort=False).observations.mean()
    assert means.tolist() == pytest.approx(stored.observations.tolist())
    assert f"Stored in format {version}" in cli("table", folder).stdout
    assert ("regret" in results.summary()) == (version > 1)
    assert not results.partial


def test_a_procedure_may_have_its_own_replications(run, tmp_path):
    config = SMALL + "  - {name: kn, replications: 7}\n"
    assert len(run(config)) == 27
    assert not rsbench.load_results(tmp_path / "results/exp").partial
    assert len(run(config, "--replications", 5, "--out", "few")) == 10
    assert len(run(config, "--replications", 30)) == 10


@pytest.mark.parametrize("command", ["table results", "check results", "report results", "run exp.yaml"])
def test_a_newer_format_is_refused_and_left_alone(run, cli, tmp_path, command):
    run(SMALL)
    manifest = tmp_path / "results/exp/manifest.json"
    manifest.write_text(json.dumps({"format_version": 3}))
    before = files_in(tmp_path / "results")
    assert "format_version: 3: written by a newer rsbench" in cli(*command.split(), status=2).stderr
    assert files_in(tmp_path / "results") == before


@pytest.mark.parametrize("name", ["manifest.json", "summary.csv"])
def test_a_damaged_summary_or_manifest_is_named_and_then_mended(run, cli, tmp_path, name):
    run(SMALL)
    path = tmp_path / "results/exp" / name
    whole = path.read_bytes()
    path.write_bytes(whole[:-30])
    assert name in cli("table", "results", status=2).stderr
    assert run(SMALL) == []
    assert path.read_bytes() == whole


def test_only_run_executes_a_users_code(run, cli, write, tmp_path):
    write("helper.py", "SD = 1\n")
    write("model.py", MODEL)
    run(OWN.replace(", true_mean: 1", ""))
    write("model.py", "open('executed', 'w')\n")
    assert "a 100.0%, b 0.0%" in cli("table", "results").stdout  # how often each is chosen, for want of true means
    cli("report", "results")
    assert "nothing could be compared" in cli("check", "results", status=1).stdout
    assert not (tmp_path / "executed").exists()


def test_a_simulator_that_ignores_its_rng_draws_a_warning(run, write):
    write("helper.py", "SD = 1\n")
    write(
        "model.py",
        MODEL.replace(
            "    while", "    import numpy\n    rng = numpy.random.default_rng(1) if mean else rng\n    while"
        ),
    )
    run(OWN)
    assert "system 'b' gave the same numbers in every replication" in run.result.stderr
    assert "system 'a'" not in run.result.stderr

"""`run --only` computes some procedures' cells, and keeps the rest as they are stored."""

import json
import shutil

import pytest

import rsbench
from rsbench.errors import InputError, RsbenchWarning
from rsbench.experiments import cells, runner
from rsbench.experiments.results import load_results

PROBLEM = {"process": "normal", "k": 2, "configuration": "SC", "delta": 1}
PROCEDURES = [{"name": "kn", "n0": 5}, {"name": "rinott", "n0": 5, "label": "two stages"}]
CONFIG = {"goal": "min", "replications": 10, "problems": [PROBLEM], "procedures": PROCEDURES}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A stored run without its chunks, as a repository keeps it, after which the code has changed."""
    rsbench.run(CONFIG, tmp_path, jobs=1)
    shutil.rmtree(tmp_path / "experiment/replications")
    monkeypatch.setattr(cells, "code_fingerprint", lambda: "newer code")
    return tmp_path / "experiment"


def records(folder):
    return json.loads((folder / "manifest.json").read_text())["config"]["cells"]


@pytest.mark.parametrize("only", ["rinott", ["Two stages"]])
def test_other_cells_keep_their_figures_their_count_and_their_version(folder, only):
    before, old_records = load_results(folder), records(folder)
    for _ in range(2):
        rsbench.run(CONFIG | {"replications": 5}, folder.parent, jobs=1, only=only)
        after, (kn, rinott) = load_results(folder), records(folder)
        assert after.cells[0].measures == before.cells[0].measures
        assert (after.wanted, after.partial) == ([10, 5], False)
        assert kn["version"] == old_records[0]["version"]
        assert rinott["version"] != old_records[1]["version"]
        assert len(list((folder / "replications").iterdir())) == 1


def test_unchanged_figures_give_the_same_summary(folder):
    before = (folder / "summary.csv").read_bytes()
    rsbench.run(CONFIG, folder.parent, jobs=1, only="kn")
    assert (folder / "summary.csv").read_bytes() == before


def test_an_interrupted_run_loses_no_stored_figure(folder, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    before = load_results(folder).cells
    monkeypatch.setattr(runner, "_compute_all", interrupt)
    with pytest.raises(KeyboardInterrupt):
        rsbench.run(CONFIG, folder.parent, jobs=1, only="kn")
    assert load_results(folder).cells == before


@pytest.mark.parametrize(
    ("changes", "only", "message"),
    [
        ({}, "rinot", "did you mean 'rinott'"),
        ({"seed": 2}, "kn", "no result of rinott on normal k=2 SC"),
        ({"procedures": [PROCEDURES[0], {"name": "rinott", "n0": 6}]}, "kn", "add --only rinott"),
    ],
)
def test_it_refuses_to_keep_what_is_not_stored(folder, changes, only, message):
    with pytest.raises(InputError, match=message):
        rsbench.run(CONFIG | changes, folder.parent, jobs=1, only=only)


def test_it_needs_a_finished_run(tmp_path):
    with pytest.raises(InputError, match="holds no finished run"):
        rsbench.run(CONFIG, tmp_path, jobs=1, only="kn")


@pytest.fixture
def own_model(tmp_path):
    """The path of a config whose model is a file, after a first run."""
    (tmp_path / "model.py").write_text("def cost(rng, mean):\n    return mean + rng.normal()\n")
    systems = [{"python": "model.py:cost", "args": {"mean": mean}, "true_mean": mean} for mean in (0, 1)]
    path = tmp_path / "own.yaml"
    path.write_text(json.dumps(CONFIG | {"problems": [{"delta": 1, "systems": systems}]}))
    rsbench.run(path, tmp_path, jobs=1)
    return path


def test_the_cells_of_an_edited_model_are_not_kept(own_model, tmp_path):
    rsbench.run(own_model, tmp_path, jobs=1, only="kn")
    (tmp_path / "model.py").write_text("def cost(rng, mean):\n    return mean + 5 * rng.normal()\n")
    with pytest.raises(InputError, match=r"your own code has changed .* add --only rinott"):
        rsbench.run(own_model, tmp_path, jobs=1, only="kn")


def test_results_that_do_not_record_their_model_are_kept_with_a_warning_each_time(own_model, tmp_path):
    manifest = tmp_path / "own/manifest.json"
    manifest.write_text(manifest.read_text().replace('"own_code"', '"unknown"'))
    for _ in range(2):
        with pytest.warns(RsbenchWarning, match="does not say which version of your models"):
            rsbench.run(own_model, tmp_path, jobs=1, only="kn")

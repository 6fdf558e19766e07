"""Configs that are too large or oddly written, and output for spreadsheets and LaTeX."""

import csv
import json
import resource
import subprocess
from pathlib import Path

import pytest

import rsbench
from rsbench.inputs.yaml_reader import read_yaml
from tests.helpers import RSBENCH, SMALL, files_in

MANY = list(range(2, 9002))
PROBLEM = {"process": "normal", "k": 2, "configuration": "SC", "delta": 1}
OWN = {"python": "model.py:f", "files": ["large.bin"]}
TOO_LARGE = {
    "a large file in every cell": {"problems": [{"delta": MANY[:500], "systems": [OWN, OWN]}], "procedures": ["kn"]},
    "9,000 by 9,000 procedures": {"problems": [PROBLEM], "procedures": [{"name": ["kn"] * 9000, "n0": MANY}]},
    "9,000 by 9,000 systems": {
        "problems": [{"delta": 1, "systems": [{"process": "normal", "mean": MANY}] * 2}],
        "procedures": ["kn"],
    },
    "a long text in aliases": f"x-a: &a {'x' * 500_000}\nx-b: &b [{'*a, ' * 300}]\ntitle: [{'*b, ' * 300}]",
}


@pytest.mark.parametrize("config", TOO_LARGE.values(), ids=TOO_LARGE)
def test_what_is_too_large_is_refused_under_a_cap_on_memory(write, tmp_path, config):
    write("model.py", "def f(rng):\n    yield 1\n")
    with (tmp_path / "large.bin").open("wb") as file:
        file.truncate(100_000_000)
    path = write("exp.yaml", config if isinstance(config, str) else json.dumps({"goal": "min", **config}))

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    done = subprocess.run([*RSBENCH, "run", path], cwd=tmp_path, preexec_fn=cap, capture_output=True, text=True)
    assert (done.returncode, "over the limit" in done.stderr) == (2, True), done.stderr[-300:]


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("Очередь и касса", "cp1251"), ("排队", "gbk"), ("待ち行列", "shift_jis"), ("テスト", "shift_jis")],
)
def test_another_code_page_is_not_guessed_unless_only_a_comment_is_in_it(write, title, encoding):
    with pytest.raises(rsbench.InputError, match=r"line 2: .* save the file as UTF-8"):
        read_yaml(write("exp.yaml", f"goal: min\ntitle: {title}\n".encode(encoding)))
    assert read_yaml(write("exp.yaml", f"goal: min  # {title}\n".encode(encoding))) == {"goal": "min"}


@pytest.mark.parametrize("title", ["Größe à 5 °C – “café”", "Produção ±2 µs"])
def test_western_text_in_cp1252_is_read(write, title):
    assert read_yaml(write("exp.yaml", f"title: {title}\n".encode("cp1252")))["title"] == title


def test_numbers_tags_and_keys_that_are_numbers(write):
    text = (
        "args: {a: 0x10, b: !!int '7', c: !!float 2, d: !!str 3, e: 0o17, rates: {1: 0.5, '2': 1}}\nsystems: {01: x}\n"
    )
    document = read_yaml(write("exp.yaml", text))
    assert document["args"] == {"a": 16, "b": 7, "c": 2.0, "d": "3", "e": 15, "rates": {1: 0.5, "2": 1}}
    assert (type(document["args"]["c"]), list(document["systems"])) == (float, ["01"])
    with pytest.raises(rsbench.InputError, match=r"line 1: 1\.5: it is tagged !!int, but is not one"):
        read_yaml(write("exp.yaml", "seed: !!int 1.5\n"))


def test_the_dataframe_has_names_as_they_were_written(write, tmp_path):
    config = write("exp.yaml", SMALL.replace("name: small", "name: '+10% staff'"))
    assert rsbench.run(config, tmp_path, jobs=1).problem[0] == "+10% staff"


def test_excel_gets_a_byte_order_mark_and_other_readers_do_not(cli, write, tmp_path):
    cli("run", write("exp.yaml", SMALL.replace("small", "Очередь")), "--jobs", 1)
    with (tmp_path / "results/exp/summary.csv").open(encoding="utf-8") as file:
        assert next(csv.DictReader(file))["problem"] == "Очередь"
    assert (tmp_path / "results/exp/summary-for-excel.csv").read_bytes().startswith(b"\xef\xbb\xbfproblem")
    assert cli("table", "results", "--format", "excel").stdout_bytes.startswith(b"\xef\xbb\xbf")
    assert "use lualatex or xelatex" in cli("table", "results", "--format", "latex").stdout


def test_a_summary_that_excel_holds_open_gets_advice_and_loses_nothing(cli, write, tmp_path, monkeypatch):
    cli("run", write("exp.yaml", SMALL), "--jobs", 1)
    before, replace = files_in(tmp_path / "results"), Path.replace

    def as_on_windows(self, target):
        if target.name == "summary.csv":
            raise PermissionError(13, "Access is denied")
        return replace(self, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        assert "has it open, close it" in cli("run", "exp.yaml", "--jobs", 1, status=1).stderr
    cli("run", "exp.yaml", "--jobs", 1)
    assert files_in(tmp_path / "results") == before

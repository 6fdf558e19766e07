"""Copies of stored results, with figures changed."""

import json
import shutil

import pandas as pd

import rsbench
from rsbench.reports.check import check
from tests.helpers import ROOT


def verdict_of(folder):
    return check([rsbench.load_results(folder)])


def failing(folder):
    """The comparisons that fail, as source, cell and measure."""
    return [(one.source, one.cell, one.measure) for one in verdict_of(folder) if one.verdict == "FAIL"]


def change(folder, rows, **changes):
    """Set columns of the summary, in the rows that a query picks, to a value or a function of the column."""
    table = pd.read_csv(folder / "summary.csv")
    picked = table.eval(rows)
    assert picked.any()
    for column, new in changes.items():
        table.loc[picked, column] = new(table[column]) if callable(new) else new
    table.to_csv(folder / "summary.csv", index=False)
    return folder


def copied(tmp_path, name):
    """A stored experiment under another name. It passes as it is."""
    without_chunks = shutil.ignore_patterns("replications")
    folder = shutil.copytree(ROOT / "results" / name, tmp_path / "renamed", ignore=without_chunks)
    assert verdict_of(folder).passed
    return folder


def spoilt(tmp_path, name, rows, **changes):
    return change(copied(tmp_path, name), rows, **changes)


def change_config(folder, **keys):
    """Set keys of the manifest's config. None removes one."""
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    manifest["config"] = {key: value for key, value in (manifest["config"] | keys).items() if value is not None}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder


def run(tmp_path, **config):
    """The folder of a small experiment."""
    rsbench.run({"goal": "min", **config}, tmp_path, jobs=1)
    return tmp_path / "experiment"

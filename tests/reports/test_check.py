"""The check passes what is right, and can fail."""

import math
import shutil

import pandas as pd
import pytest

import rsbench
from rsbench.reports import published
from rsbench.reports.check import check
from rsbench.reports.comparison import z_of_proportions, z_score
from tests.helpers import ROOT

TABLE_1 = {"process": "ar1", "phi": 0.9, "k": 10, "configuration": "MDM", "delta": {"standard_error_at": 1000}}
BWM = {"name": "bwm", "n0": 500, "gulp": 500, "p_value": 0.05, "runs": 4, "confirmations": 1}
NORMAL = {"process": "normal", "k": 5, "configuration": "SC", "delta": 0.2}


def checked(tmp_path, problem, procedure):
    rsbench.run({"goal": "min", "problems": [problem], "procedures": [procedure]}, tmp_path, jobs=1)
    return check([rsbench.load_results(tmp_path / "experiment")])


@pytest.mark.parametrize(
    ("problem", "procedure", "fault"),
    [
        (TABLE_1, BWM, {"tails": 2}),
        (
            TABLE_1,
            {"name": "kn++", "n0": 1000, "batch_size": [10, 25, 250, 500]},
            {"batch_size": 1, "estimator": "batch_means", "grow_batches": False},
        ),
        (NORMAL, {"name": "qin-select", "initial_batches": 180}, {"normality_df": 3}),
    ],
    ids=["two-tailed BWM", "KN++ with batches of 1", "QIN with 3 degrees of freedom"],
)
def test_a_wrong_reading_is_rejected_where_the_right_one_passes(tmp_path, problem, procedure, fault):
    assert checked(tmp_path, problem, procedure).passed
    wrong = checked(tmp_path, problem, procedure | fault)
    assert wrong.verdicts["FAIL"] > 0
    assert not wrong.passed


def test_a_cell_with_other_parameters_is_not_compared(tmp_path):
    verdict = checked(tmp_path, NORMAL | {"delta": 0.5}, {"name": "qin-select"})
    assert not verdict.verdicts
    assert not verdict.passed


def test_z_allows_for_rounding_and_for_a_published_100_percent():
    assert z_score(-7, 2, allowance=1) == -3
    assert z_score(0.4, 0, allowance=0.5) == 0
    assert z_score(1, 0) == math.inf
    assert z_of_proportions(1, 1000, 1, 1000, 0) == 0
    assert z_of_proportions(0.98, 1000, 1, 1000, 0) == pytest.approx(-0.02 / math.sqrt(0.99 * 0.01 * 0.002))


def test_only_table_3_with_one_or_two_runs_is_listed_as_different():
    listed = [row for row in published.rows("ma_willemain_bwm") if published.known_difference(row)]
    assert {(row["table"], row["M"]) for row in listed} <= {("3", "1"), ("3", "2")}


def test_the_stored_results_cover_every_published_figure_and_miss_only_what_the_docs_say():
    folders = sorted(path.parent for path in ROOT.glob("results/*/manifest.json"))
    verdict = check([rsbench.load_results(folder) for folder in folders])
    compared = [one for own in verdict.comparisons.values() for one in own if one.z is not None]
    assert not verdict.faults
    assert [(one.source, one.cell, one.measure) for one in compared if one.verdict == "FAIL"] == [
        ("Ma and Willemain, Table 4", "P=0.1 M=1 C=1", "observations")
    ]
    assert sum(one.measure.startswith("PCS at") for one in compared) == 8
    assert len({(one.source, one.cell) for one in compared if one.cell.startswith("P=")}) == 90
    assert len({(one.source, one.cell, one.measure) for one in compared if "Chen" in one.source}) == 28 * 3 + 3 * 5
    assert {one.verdict for one in compared if one.known} == {"known difference"}


@pytest.mark.parametrize(
    ("name", "column", "factor"),
    [
        ("gkmn_ma1", "pcs", 0.95),
        ("chen_coverage", "half_width", 1.1),
        ("two_stage_exact", "pcs", 1.02),
        ("two_stage_exact", "joint", 0.9),
        ("nakayama_regenerative", "observations", 1.04),
    ],
)
def test_altered_results_fail_under_any_name(cli, tmp_path, name, column, factor):
    folder = shutil.copytree(
        ROOT / "results" / name, tmp_path / "renamed", ignore=shutil.ignore_patterns("replications")
    )
    cli("check", folder)
    table = pd.read_csv(folder / "summary.csv")
    table.assign(**{column: table[column] * factor}).to_csv(folder / "summary.csv", index=False)
    assert "FAILED" in cli("check", folder, status=1).stdout

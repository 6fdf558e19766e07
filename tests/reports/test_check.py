"""The check passes what is right, and can fail."""

import math
import re

import pytest

import rsbench
from rsbench.reports import published
from rsbench.reports.check import check
from rsbench.reports.comparison import of_proportions, z_of_proportions, z_score
from tests.helpers import ROOT
from tests.reports.damage import spoilt

TABLE_1 = {"process": "ar1", "phi": 0.9, "k": 10, "configuration": "MDM", "delta": {"standard_error_at": 1000}}
BWM = {"name": "bwm", "n0": 500, "gulp": 500, "p_value": 0.05, "runs": 4, "confirmations": 1}
KNPP = {"name": "kn++", "n0": 1000, "batch_size": [10, 25, 250, 500]}
NORMAL = {"process": "normal", "k": 5, "configuration": "SC", "delta": 0.2}


def checked(tmp_path, problem, procedure):
    rsbench.run({"goal": "min", "problems": [problem], "procedures": [procedure]}, tmp_path, jobs=1)
    return check([rsbench.load_results(tmp_path / "experiment")])


@pytest.mark.parametrize(
    ("problem", "procedure", "fault"),
    [
        (TABLE_1, BWM, {"tails": 2}),
        (TABLE_1, KNPP, {"estimator": "batch_means"}),
        (TABLE_1, KNPP, {"estimator": "overlapping"}),
        (TABLE_1, KNPP, {"n0": 4000}),
        (TABLE_1, KNPP, {"batch_size": 2}),
        (NORMAL, {"name": "qin-select", "initial_batches": 180}, {"normality_df": 3}),
    ],
    ids=lambda value: str(*value.items()) if len(value) == 1 else "",
)
def test_a_wrong_reading_is_rejected_where_the_right_one_passes(cli, tmp_path, problem, procedure, fault):
    assert checked(tmp_path, problem, procedure).passed
    assert checked(tmp_path, problem, procedure | fault).verdicts["FAIL"] > 0
    cli("check", tmp_path, status=1)


@pytest.mark.parametrize("reading", [{"grow_batches": False}, {"estimator": "area"}, {"n0": 500}], ids=str)
def test_table_1_cannot_tell_these_readings_from_ours_as_the_docs_say(tmp_path, reading):
    assert checked(tmp_path, TABLE_1, KNPP | reading).verdicts["ok"] == 2


def test_a_run_with_few_replications_is_weak_and_says_what_it_could_see(cli):
    cli("run", "chen_iid", "--replications", 50, "--jobs", 1)
    weak = cli("check", "results").stdout
    assert "PASSED (weak)" in weak
    assert "weak: 50 replications where 1,000 are usual" in weak
    full = cli("check", ROOT / "results/chen_iid").stdout
    assert "weak" not in full
    seen = [float(re.search(r"median cell: PCS ([\d.]+)", text)[1]) for text in (weak, full)]
    assert seen[0] > 2 * seen[1]


@pytest.mark.parametrize("theirs", [0.7, 0.95, 1.0])
def test_the_detectable_difference_is_where_the_verdict_turns(theirs):
    def compared(ours):
        return of_proportions(("", "", ""), ours, 300, theirs, 1000)

    least = compared(theirs).detectable
    assert [compared(theirs - factor * least).verdict for factor in (0.99, 1.01)] == ["ok", "FAIL"]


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


def test_the_known_differences_are_table_3_with_one_or_two_runs_and_one_cell_of_table_4():
    listed = [row for row in published.rows("ma_willemain_bwm") if published.known_difference(row)]
    others = [
        [row[key] for key in ("table", "P", "M", "C")] for row in listed if row["table"] != "3" or int(row["M"]) > 2
    ]
    assert (len(listed), others) == (13, [["4", "0.1", "1", "1"]])


@pytest.fixture(scope="module")
def stored_verdict():
    folders = sorted(path.parent for path in ROOT.glob("results/*/manifest.json"))
    return check([rsbench.load_results(folder) for folder in folders])


@pytest.mark.xfail(strict=True, reason="whole-record misses in one cell, which docs/checking.md explains")
def test_the_stored_results_pass(stored_verdict):
    assert stored_verdict.passed


def test_nothing_fails_but_the_documented_miss_of_whole_record(stored_verdict):
    assert {(one.cell, one.measure) for one in stored_verdict if one.verdict == "FAIL"} == {
        ("rare events: penalty 1, quiet, k=3, whole-record", "promise_kept ≥ nominal"),
        ("whole-record, the family penalty", "promise_kept ≥ nominal"),
    }
    assert stored_verdict.verdicts["FAIL"] == 2
    assert not list(stored_verdict.warnings())  # no run is partial or weak, and none failed


def test_the_stored_results_cover_every_published_figure(stored_verdict):
    verdict = stored_verdict
    compared = [one for own in verdict.comparisons.values() for one in own if one.z is not None]
    assert "77 of 90 match, 13 are known to differ." in verdict.conclusion()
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
    folder = spoilt(tmp_path, name, "replications > 0", **{column: lambda values: values * factor})
    assert "FAILED" in cli("check", folder, status=1).stdout


KNOWN = "p_value == 0.1 and runs == 1 and confirmations == 1"


@pytest.mark.parametrize(
    ("name", "rows", "changes"),
    [
        ("gkmn_mm1_light", KNOWN, {"pcs": 0.3}),
        ("gkmn_mm1_light", KNOWN, {"pcs": None}),
        ("gkmn_mm1_light", KNOWN, {"paper_observations": 30_000, "paper_observations_se": 1e6}),
        ("gkmn_mm1_heavy", "runs == 2 and confirmations == 3", {"paper_observations": 100_000}),
        ("league", "procedure == 'auto' and k == 10", {"pcs": 0.7}),
        ("stress", "k == 100", {"pcs": 0.7}),
        ("stress", "k == 100", {"pcs": None}),
        ("records", "problem == 'ar1, near tie'", {"subset_coverage": 0.9}),
        ("records", "problem == 'five replications'", {"promise_kept": 0.935}),
        ("records", "problem == 'queues, lead of 8'", {"decided": 0.7}),
        ("records", "problem == 'drift, lead of 8'", {"decided": 0.7}),
        ("replications", "problem == 'constrained'", {"pgs": 0.85}),
        ("replications", "problem == 'no δ'", {"subset_coverage": 0.85}),
        ("guarantees", "procedure == 'nsgs' and k == 8", {"pgs": 0.85}),
        ("hong", "procedure == 'kn+' and k == 10", {"observations": lambda values: values * 1.1}),
        ("authors", "procedure == 'kt'", {"pcs": 0.9}),
        ("flow_line", "budget_each == 30", {"pgs": 0.85}),
    ],
    ids=lambda value: str(list(value) if isinstance(value, dict) else value),
)
def test_a_spoilt_known_difference_or_claim_fails(cli, tmp_path, name, rows, changes):
    assert " FAIL\n" in cli("check", spoilt(tmp_path, name, rows, **changes), status=1).stdout

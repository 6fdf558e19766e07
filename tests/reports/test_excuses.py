"""Caps, small shortfalls, rivals and known failures: none of them lets damaged results pass."""

import pytest

import rsbench
from rsbench.experiments.config import load_experiment
from rsbench.experiments.results import find_results
from rsbench.reports import pinning, pins, published
from rsbench.reports.check import check
from rsbench.reports.check_claims import CLAIMS, FINDINGS, POPULATION
from rsbench.reports.layouts import tables_of
from tests.helpers import ROOT
from tests.reports.damage import change, change_config, copied, failing, run, spoilt, verdict_of

KN = "procedure == 'kn' and k == 2"
TUNED = "procedure == 'kn++' and problem == 'mm1 heavy' and k == 5 and configuration == 'MDM'"
TABLE_1 = {"process": "ar1", "phi": 0.9, "k": 10, "configuration": "MDM", "delta": {"standard_error_at": 1000}}


@pytest.mark.parametrize(
    ("name", "rows", "changes"),
    [
        ("guarantees", KN, {"pcs": 0.05}),
        ("two_stage_exact", "procedure == 'dudewicz-dalal'", {"pcs": 0.95}),
        ("two_stage_exact", "procedure == 'batch-mcb'", {"joint": 0.8}),
        ("nakayama_regenerative", "delta == 0.02", {"observations": lambda values: values * 1.04}),
    ],
)
def test_one_capped_replication_excuses_nothing_else(tmp_path, name, rows, changes):
    folder = spoilt(tmp_path, name, rows, capped=1)
    assert verdict_of(folder).passed
    assert failing(change(folder, rows, **changes))


def test_capped_replications_are_excused_themselves(tmp_path):
    folder = spoilt(tmp_path, "guarantees", KN, pcs=0.7, capped=800)  # a fifth of them
    assert verdict_of(folder).passed
    assert failing(change(folder, KN, pcs=0.67))


def test_a_cell_that_is_nearly_all_capped_is_no_evidence(tmp_path):
    problem = {"process": "normal", "k": 3, "configuration": "SC", "delta": 0.01}
    verdict = verdict_of(run(tmp_path, problems=problem, procedures={"name": "kn", "max_run_length": 30}))
    assert verdict.verdicts == {"not compared": 1}
    assert not verdict.passed


@pytest.mark.parametrize("rows", ["problem == 'skewed' and crn != True", "replications > 0"])
def test_auto_at_912_in_1000_fails_in_one_cell_and_in_all(tmp_path, rows):
    assert failing(spoilt(tmp_path, "replications", f"procedure == 'auto' and {rows}", pcs=0.912))


@pytest.mark.parametrize(
    ("name", "rows", "pcs"),
    [
        ("many_systems", "procedure == 'rinott'", 0.934),
        ("league", "entry == 'auto, told' and k == 5", 0.9375),
    ],
)
def test_a_small_and_steady_shortfall_fails_though_no_cell_does(tmp_path, name, rows, pcs):
    [(source, cell, _)] = failing(spoilt(tmp_path, name, rows, pcs=pcs))
    assert source == CLAIMS
    assert cell.endswith(" cells")


@pytest.mark.parametrize("names_rivals", [True, False])
@pytest.mark.parametrize(
    ("rows", "changes"),
    [
        (TUNED, {"pcs": 0.05}),
        (TUNED, {"pcs": None}),
        (TUNED, {"observations": 2e6, "observations_se": 1e6}),
        ("procedure == 'kn++' and process == 'ma1'", {"pcs": 0.9}),
        ("procedure == 'kn++' and problem == 'a breakdown in 500 jobs'", {"pcs": 0.05}),
        ("procedure == 'kn++' and problem == 'a breakdown in 500 jobs'", {"pcs": 0.99}),
        ("procedure == 'batch-mcb' and problem == 'ar1'", {"pcs": 0.7}),
        ("procedure == 'bwm' and k == 2", {"pcs": 0.5}),
    ],
)
def test_a_rival_is_held_to_its_pin_also_in_results_that_name_no_rivals(tmp_path, rows, changes, names_rivals):
    folder = copied(tmp_path, "league")
    rivals = [cell["cell"] for cell in rsbench.load_results(folder).cells if cell["procedure"] != "auto"]
    assert verdict_of(change_config(folder, rivals=rivals if names_rivals else None)).passed
    assert failing(change(folder, rows, **changes))


def test_the_leagues_knpp_misses_the_paper_and_that_is_a_finding_only_for_a_rival(tmp_path):
    folder = copied(tmp_path, "league")
    missed = [one for one in verdict_of(folder) if one.theirs == 619_000]
    assert [(one.verdict, one.pin.verdict) for one in missed] == [("finding", "ok")]
    assert ("Ma and Willemain, Table 3", "KN++ Best PCS", "observations") in failing(change_config(folder, rivals=[]))


def test_naming_a_rival_computes_nothing_and_turns_its_miss_into_a_finding(tmp_path):
    entry = {"name": "kn++", "n0": 4000, "batch_size": 500}
    config = {"layout": "league", "replications": 100, "problems": [TABLE_1]}
    folder = run(tmp_path, **config, procedures=[entry])
    chunks = {path: path.stat().st_mtime_ns for path in folder.glob("replications/*/*")}
    assert failing(folder)
    run(tmp_path, **config, procedures=[entry | {"rival": True}])
    assert chunks == {path: path.stat().st_mtime_ns for path in folder.glob("replications/*/*")}
    assert not failing(folder)
    assert "not pinned" in verdict_of(folder).tally()


@pytest.mark.parametrize(("name", "rows"), [("guarantees", KN), ("stress", "k == 100")])
def test_being_a_rival_excuses_no_promise(tmp_path, name, rows):
    folder = spoilt(tmp_path, name, rows, pcs=0.5)
    assert failing(change_config(folder, rivals=[cell["cell"] for cell in rsbench.load_results(folder).cells]))


@pytest.mark.parametrize("name", ["goldsman_sts", "nakayama_batch_means"])
def test_a_finding_outside_the_league_is_pinned_too(tmp_path, name):
    folder = spoilt(tmp_path, name, "pcs < 0.8", pcs=0.05)
    assert FINDINGS in {source for source, _, _ in failing(folder)}


def test_every_stored_cell_that_only_a_pin_can_hold_has_one():
    """If not, run `python -m rsbench.reports.pinning results`."""
    experiments = find_results(ROOT / "results")
    wanted = [one for results in experiments for one in pinning.wanted_in(results)]
    assert [one.name for one in wanted if set(one.measures) - set(pins.against_pins(one.cell))] == []
    assert "not pinned" not in check(experiments).tally()
    assert pinning.SEED not in {results.config["seed"] for results in experiments}


def test_pinning_keeps_what_is_pinned_and_computes_a_miss_on_another_seed():
    results = rsbench.load_results(ROOT / "results/gkmn_ar1")
    stored = [list(row.values()) for row in published.rows("pins") if row["experiment"] == "gkmn_ar1"]
    assert list(pinning.rows_of(results, {})) == stored
    assert {row[4] for row in stored} == {str(pinning.SEED), str(load_experiment("gkmn_ar1").settings.seed)}
    altered = {(row[2], row[3]): ["1", "2", "3", "4"] for row in stored}
    assert {row[-1] for row in pinning.rows_of(results, altered)} == {"4"}


@pytest.fixture
def population(tmp_path):
    """Twenty-four drawn problems in three families, as if each had 100 replications and none was wrong."""
    problems = [{"population": family, "draws": 8, "constrained": False} for family in ("normal", "gamma", "counts")]
    folder = run(tmp_path, problems=problems, procedures={"name": "whole-record", "length": 10}, replications=1)
    change(folder, "k > 0", replications=100, promise_kept=1.0, subset_coverage=1.0, decided=0.75)
    assert verdict_of(change_config(folder, replications=100)).passed
    return folder


def test_one_bad_problem_of_a_population_fails(population):
    assert not failing(change(population, "index == 3", promise_kept=0.88))
    [(source, cell, _)] = failing(change(population, "index == 3", promise_kept=0.84))
    assert source == POPULATION
    assert cell.startswith("normal 4,")


def test_one_bad_family_of_a_population_fails(population):
    assert [cell for _, cell, _ in failing(change(population, "family == 'gamma'", promise_kept=0.92))] == [
        "whole-record, the family gamma"
    ]


def test_a_populations_tables_give_each_family_and_the_worst_five(cli, population):
    change(population, "family == 'gamma'", promise_kept=0.94)
    change(population, "index == 3", promise_kept=0.9)
    families, worst = tables_of(rsbench.load_results(population))
    rows = {row[0]: dict(zip(families.header, row, strict=True)) for row in families.rows}
    assert list(rows) == ["counts", "gamma", "normal", "all together"]
    assert rows["gamma"]["wrong"] == "! 6.0% ± 1.6%"
    assert rows["counts"]["wrong"] == "0.0% [0.0%, 0.5%]"
    assert (rows["normal"]["wrong at worst"], rows["all together"]["undecided"]) == ("10.0%", "25.0%")
    assert [row[1] for row in worst.rows] == ["normal"] + 4 * ["gamma"]
    cli("report", population, "--output", population / "page.html")
    assert "Wrong choices on each problem" in (population / "page.html").read_text("utf-8")


def test_a_fixed_budget_breaks_no_guarantee_on_a_population(tmp_path):
    problem = {"population": "normal", "draws": 3, "constrained": False, "crn": False, "k": 10}
    folder = run(tmp_path, problems=problem, procedures={"name": "equal", "budget_each": 1}, replications=20)
    families, _ = tables_of(rsbench.load_results(folder))
    wrong = families.rows[0][families.header.index("wrong")]
    assert float(wrong.partition("%")[0]) > 20
    assert "gives no guarantee" in families.notes[0]


@pytest.mark.parametrize("name", ["budgets", "many_poor_systems", "many_systems"])
def test_a_stored_fixed_budget_is_pinned(tmp_path, name):
    assert failing(spoilt(tmp_path, name, "procedure == 'halving'", pcs=0.0, pgs=0.0))


def test_a_miss_of_a_users_own_procedure_is_a_finding(tmp_path):
    folder = spoilt(tmp_path, "guarantees", KN, pcs=0.2)
    cells = rsbench.load_results(folder).config["cells"]
    for record in cells:
        record["procedure"]["procedure"] = record["procedure"]["procedure"].replace("kn", "own.py:Mine")
    verdict = verdict_of(change_config(folder, cells=cells))
    assert [one.ours for one in verdict if one.verdict == "finding"] == [0.2]


def test_an_experiment_that_goes_unchecked_is_named(tmp_path):
    problem = {"process": "normal", "k": 3, "configuration": "SC", "delta": 1}
    unchecked = run(tmp_path, problems=problem, procedures={"name": "equal", "budget_each": 2}, replications=2)
    verdict = check([rsbench.load_results(folder) for folder in (unchecked, ROOT / "results/hong")])
    assert "experiment: not checked" in verdict.conclusion()


def test_the_verdict_counts_the_known_failures_of_auto():
    verdict = verdict_of(ROOT / "results/deceptive")
    assert verdict.passed
    assert "known to fail in 5 cells" in verdict.conclusion()
    assert f"{verdict.verdicts['known failure']} known failures" in verdict.tally()
    assert all(one.pin and one.ours < 0.9 for one in verdict if one.verdict == "known failure")


@pytest.mark.parametrize(
    ("rows", "changes"),
    [
        ("problem == 'slow drift' and min_run_length == 10000", {"pcs": 0.4}),
        ("problem == 'slow drift' and min_run_length == 10000", {"promise_kept": 0.4}),
        ("problem == 'rare disasters' and min_run_length == 10000", {"pcs": 1.0}),
        ("problem == 'slow drift' and min_run_length == 500000", {"pcs": 0.76}),
    ],
)
def test_a_known_failure_may_not_move_or_spread(tmp_path, rows, changes):
    assert failing(spoilt(tmp_path, "deceptive", rows, **changes))


@pytest.mark.parametrize("changes", [{"pcs": 1.7}, {"capped": 99_999}, {"cell": lambda cells: cells[0]}])
def test_an_impossible_summary_is_bad_input(cli, tmp_path, changes):
    assert "summary.csv, line" in cli("check", spoilt(tmp_path, "guarantees", KN, **changes), status=2).stderr


def test_an_experiment_that_has_lost_its_manifest_is_not_passed_over(cli, write, tmp_path):
    folder = copied(tmp_path, "hong")
    write("other/summary.csv", "someone,else\n")
    cli("check", tmp_path)
    write("lost/summary.csv", (folder / "summary.csv").read_bytes())
    assert "manifest.json" in cli("check", tmp_path, status=2).stderr


def test_many_doubts_do_not_hide_a_named_procedures_wrong_guarantees(tmp_path):
    problem = {"process": "lognormal", "k": 2, "configuration": "SC", "delta": 1}
    folder = run(tmp_path, replications=100, review=True, problems=[problem], procedures=["kn"])
    change(folder, "k == 2", pcs=0.6, doubted=0.6, decided=0.4, promise_kept=0.75)
    findings = [one.measure for one in verdict_of(folder) if one.verdict == "finding"]
    assert findings == ["promise_kept ≥ nominal"]

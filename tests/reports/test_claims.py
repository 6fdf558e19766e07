"""A config's claims are read, stored and judged."""

import math

import pytest

import rsbench
from rsbench.errors import InputError
from rsbench.experiments.config import load_experiment
from rsbench.reports.check_config import STATED
from tests.reports.damage import change, change_config, failing, run, verdict_of

CONFIG = {
    "replications": 200,
    "problems": [
        {"name": "few", "process": "normal", "k": [2, 3], "configuration": "SC", "delta": 0.5},
        {"name": "more", "process": "normal", "k": 6, "configuration": "SC", "delta": 0.5},
    ],
    "procedures": [
        {"name": "equal", "label": "short", "budget_each": 10},
        {"name": "equal", "label": "long", "budget_each": 40},
        {"name": "kn", "n0": 10, "rival": True},
    ],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return run(tmp_path_factory.mktemp("claims"), **CONFIG)


def judged(folder, claim):
    """The comparisons of one claim. Stating it computes nothing again."""
    chunks = {path: path.stat().st_mtime_ns for path in folder.glob("replications/*/*")}
    run(folder.parent, **CONFIG, claims=[claim])
    assert chunks == {path: path.stat().st_mtime_ns for path in folder.glob("replications/*/*")}
    return [one for one in verdict_of(folder) if one.source == STATED]


@pytest.mark.parametrize(
    ("claim", "true", "false"),
    [
        ({"measure": "pcs", "entry": "long", "problems": "few"}, {"at_least": "confidence"}, {"at_most": "90%"}),
        ({"measure": "PCS", "entry": "short", "where": {"k": [6]}}, {"at_most": 0.7}, {"at_least": "confidence"}),
        ({"measure": "pcs", "entry": "short", "average": True}, {"at_least": 0.7}, {"at_least": 0.85}),
        ({"measure": "observations"}, {"at_least": 20, "at_most": 240}, {"at_most": 239}),
        ({"measure": "observations", "entry": "long", "relative_to": "short"}, {"at_most": 4.001}, {"at_most": 3.99}),
        ({"measure": "observations", "entry": "KN", "relative_to": "short"}, {"at_least": 2}, {"at_most": 2}),
        ({"measure": "pcs", "entry": "short", "minus": "long"}, {"at_most": -0.05}, {"at_least": -0.05}),
        ({"measure": "capped"}, {"at_most": 0}, {"at_least": "5%"}),
    ],
)
def test_a_true_claim_holds_and_a_false_one_fails(folder, claim, true, false):
    assert {one.verdict for one in judged(folder, claim | true)} == {"ok"}
    assert "FAIL" in {one.verdict for one in judged(folder, claim | false)}
    assert not verdict_of(folder).passed


def test_a_ratio_is_allowed_its_standard_error_and_its_mean_is_geometric(folder):
    claim = {"measure": "observations", "entry": "kn", "relative_to": "short", "average": True}
    kn = rsbench.load_results(folder).summary().query("procedure == 'kn'")
    ratio = math.prod(kn.observations / (10 * kn.k)) ** (1 / 3)
    error = math.hypot(*(kn.observations_se / kn.observations)) / 3
    [near], [far] = (judged(folder, claim | {"at_most": ratio / (1 + z * error)}) for z in (2, 3))
    assert (near.ours, near.z) == pytest.approx((ratio, 2))
    assert (near.verdict, far.verdict) == ("ok", "FAIL")


def test_a_claim_on_a_measure_that_the_results_lack_fails(cli, folder):
    assert {one.verdict for one in judged(folder, {"measure": "coverage", "at_least": "5%"})} == {"FAIL"}
    assert "no value of coverage" in cli("check", folder, status=1).stdout


def test_a_small_and_steady_excess_fails_though_no_cell_does(tmp_path):
    folder = run(tmp_path, **CONFIG, claims={"measure": "pcs", "at_most": 0.9, "entry": "short"})
    assert failing(change(folder, "entry == 'short'", pcs=0.935)) == [(STATED, "short, all 3 cells", "pcs ≤ bound")]


def test_a_sweep_is_compared_with_the_same_point_of_another(tmp_path):
    entries = [{"name": ["equal", "halving"], "budget_each": [20, 80]}]
    claim = {"measure": "observations", "entry": "halving", "relative_to": "equal", "at_least": 0.9, "at_most": 1}
    folder = run(tmp_path, problems=CONFIG["problems"], procedures=entries, replications=2, claims=[claim])
    assert verdict_of(folder).verdicts == {"ok": 12}


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"measure": "pcss", "at_least": 0.9}, "measure: pcss: not known; did you mean 'pcs'"),
        ({"measure": "pcs"}, "needs a bound"),
        ({"measure": "pcs", "at_least": 95}, "at_least: 95: pcs is a proportion"),
        ({"measure": "pcs", "at_least": "high"}, "at_least: high: must be a number"),
        ({"measure": "regret", "at_least": "confidence"}, "only a proportion"),
        ({"measure": "pcs", "at_least": 0.9, "entry": "shrot"}, "entry: shrot: .*did you mean 'short'"),
        ({"measure": "pcs", "at_least": 0.9, "problems": ["fwe"]}, "no problem named 'fwe'"),
        ({"measure": "pcs", "at_least": 0.9, "where": {"k": 7}}, "no cell of the claim has k: 7"),
        ({"measure": "pcs", "at_least": 0.9, "where": {"k": [2, 40]}}, "no cell of the claim has k: 40"),
        ({"measure": "pcs", "at_least": 0.9, "at_most": 0.5}, "cannot hold"),
        ({"measure": "doubted", "at_most": 0.5}, "review: true"),
        ({"measure": "pcs", "at_least": 0.9, "where": {"kk": 2}}, "the parameter 'kk'"),
        ({"measure": "pcs", "at_least": 0.9, "relative_to": "kn"}, "entry: missing"),
        ({"measure": "pcs", "at_least": 0.9, "entry": "kn", "minus": "kn"}, "with itself"),
        ({"measure": "pcs", "at_least": 0, "entry": "kn", "relative_to": "long"}, "greater than 0"),
        ("pcs > 0.9", "claims: pcs > 0.9: expected keys and values"),
    ],
)
def test_a_claim_that_cannot_be_judged_is_refused_before_the_run(claim, message):
    with pytest.raises(InputError, match=message):
        load_experiment({"goal": "min", **CONFIG, "claims": [claim]})


@pytest.mark.parametrize("claims", [[{"measure": "pcs", "at_least": 0.5, "entry": "gone"}], [3], 3], ids=str)
def test_a_damaged_claim_in_a_manifest_is_bad_input(cli, tmp_path, claims):
    folder = change_config(run(tmp_path, **CONFIG | {"replications": 2}), claims=claims)
    assert "manifest.json" in cli("check", folder, status=2).stderr


def test_a_name_stands_for_all_the_problems_of_a_population_or_a_sweep(tmp_path):
    drawn = {"name": "drawn", "population": "normal", "draws": 3, "constrained": False}
    swept = {"name": "swept", "process": "normal", "sd": [1, 2], "k": 2, "configuration": "SC", "delta": 1}
    claims = [{"measure": "observations", "at_most": 100, "problems": name} for name in ("drawn", "swept")]
    entry = {"name": "equal", "budget_each": 2}
    folder = run(tmp_path, problems=[drawn, swept], procedures=entry, replications=2, claims=claims)
    assert [one.cell[:5] for one in verdict_of(folder)] == 3 * ["drawn"] + 2 * ["swept"]


def test_pools_and_rows_have_names_that_tell_them_apart(tmp_path):
    entries = [{"name": "equal", "budget_each": [2, 4]}, *({"name": name, "label": "x"} for name in ("kn", "rinott"))]
    claim = {"measure": "pcs", "at_least": 0.1}
    folder = run(tmp_path, problems=CONFIG["problems"], procedures=entries, replications=2, claims=[claim])
    names = [one.cell for one in verdict_of(folder) if one.source == STATED]
    assert len(set(names)) == len(names) == 16
    assert "equal budget_each=4, all 3 cells" in names

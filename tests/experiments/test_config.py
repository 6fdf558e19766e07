import pytest

from rsbench.experiments.config import load_experiment
from rsbench.experiments.shipped import shipped_configs
from tests.helpers import SMALL

AR1 = "process: ar1\n    phi: 0.5"
KNPP = "name: kn++\n    n0: 40\n    batch_size: 10"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("phi: 0.5", "phy: 0.5", "line 7: phy: 0.5: unknown key; did you mean 'phi'?"),
        ("seed: 1", "sed: 1", "line 3: sed: 1: unknown key; did you mean 'seed'?"),
        ("batch_size", "batchsize", "line 14: batchsize: 10: unknown key; did you mean 'batch_size'?"),
        ("process: ar1", "proces: ar1", "line 6: proces: ar1: unknown key; did you mean 'process'?"),
        ("k: 3", "k: 3\n    k: 4", "line 9: k: 4: duplicate key, first set on line 8"),
        ("phi: 0.5", "phi: 1", "line 7: phi: 1: must be less than 1"),
        ("phi: 0.5", "phi: [0.5, 1.5]", "line 7: phi: 1.5"),
        ("phi: 0.5", "phi: []", "line 7: phi: []: an empty list"),
        ("phi: 0.5", "phi: .nan", "line 7: phi: nan: must be finite"),
        ("phi: 0.5", "phi: 0,5", "line 7: phi: 0,5: must be a number; write it with a decimal point"),
        ("phi: 0.5", "phi:", "line 7: phi: (empty): must be a number"),
        (AR1, "process: mm1\n    rho: 1.2", "line 7: rho: 1.2: must be less than 1"),
        (AR1, "process: mm1\n    rho: 0.1\n    goal: max", "line 11: delta: 0.5: a worse system would have mean"),
        ("ar1", "arr1", "line 6: process: arr1: not known; did you mean 'ar1'?"),
        ("delta: 0.5", "delta: 0", "line 10: delta: 0: must be greater than 0"),
        ("delta: 0.5", "delta: 5%", "line 10: delta: 5%: a percentage needs"),
        ("delta: 0.5", "delta: {standard_error: 9}", "line 10: standard_error: 9: unknown key"),
        ("    delta: 0.5\n", "", "line 5: delta: missing"),
        ("k: 3", "k: 1", "line 8: k: 1: must be greater than or equal to 2"),
        ("k: 3", "k: 2.5", "line 8: k: 2.5: must be a whole number"),
        ("k: 3", "k: true", "line 8: k: true: must be a number"),
        ("seed: 1", "confidence: 0.3", "line 3: confidence: 0.3: must be below 1 and above 1/k"),
        ("batch_size: 10", "batch_size: 41", "line 14: batch_size: 41: a batch of 41 is larger than"),
        ("batch_size: 10", "batch_size: 10\n    problems: [smal]", "line 15: problems: smal: no problem has"),
        ("goal: min\n", "", "goal: missing"),
        ("    k: 3", "\tk: 3", "line 8: k: 3: not valid YAML"),
        ("seed: 1", "seed: !!python/name:os.getpid", "line 3: the tag"),
        (KNPP, "name: regenerative-mcb\n    n0: 99", "line 12: name: regenerative-mcb: it needs regenerative cycles"),
        (KNPP, "{name: regenerative-mcb, zeta: 1, lambda: 2, constant: gamma_bar}", "valid only for lambda < 2"),
        (KNPP, "{name: sts-mcb, zeta: 1}", "line 12: lambda: the first stage needs"),
        (KNPP, "{name: batch-mcb, batch_size: 5, width: relative}", "width: relative: a configuration cannot"),
        (KNPP, "name: qin-interval", "line 8: k: 3: qin-interval takes one system"),
        # The limits.
        ("k: 3", "k: 1e9", "line 8: k: 1000000000.0: must be less than or equal to 10000"),
        ("replications: 20", "replications: 1e12", "line 2: replications"),
        ("n0: 40", "n0: 2e7", "line 13: n0: 20000000.0: the first stage would hold"),
        ("seed: 1", "seed: " + "[" * 30 + "]" * 30, "line 3: nested deeper"),
        ("seed: 1", "#" + "x" * 1_000_000, "over the limit of 1,000,000"),
        ("phi: 0.5", "\n    ".join(f"{key}: {list(range(99))}" for key in ("phi", "mean", "sd")), "cells or more"),
        ("seed: 1", "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60)), "aliases"),
        ("seed: 1", "seed: &loop [*loop]", "line 3: *loop refers to no complete anchor"),
    ],
    ids=lambda text: text[:25],
)
def test_a_bad_config_is_refused_before_anything_runs(old, new, message, cli, write, tmp_path):
    assert old in SMALL
    write("good.yaml", SMALL)
    write("bad.yaml", SMALL.replace(old, new))
    error = cli("run", "good.yaml", "bad.yaml", status=2).stderr
    assert "bad.yaml" in error
    assert message in error
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    "content",
    [
        SMALL.replace("delta: 0.5", "delta: 5e-1").replace("replications: 20", "replications: 2e1"),
        SMALL.replace("MDM", "mdm").replace("kn++", "KN++").replace("ar1", "AR(1)").replace("min", "Minimize"),
        SMALL.replace("n0: 40", "n0: 040").replace("phi: 0.5", "phi: '.5'") + "confidence: 95%\n",
        "\ufeff" + SMALL.replace("\n", "\r\n"),
        SMALL.encode("utf-16"),
        SMALL.encode("utf-16-be"),
        (SMALL + "# café\n").encode("cp1252"),
        "---\nbase: &base {phi: 0.9, k: 3}\n" + SMALL.replace("k: 3", "<<: *base") + "...\n",
    ],
    ids=["exponents", "names", "numbers", "mark and CRLF", "UTF-16", "unmarked UTF-16", "code page", "merge"],
)
def test_ordinary_spellings_mean_the_same(content, write):
    assert load_experiment(write("a/one.yaml", content)) == load_experiment(write("b/one.yaml", SMALL))


@pytest.mark.parametrize(
    ("goal", "configuration", "means"),
    [("min", "MDM", [1, 1.25, 1.5]), ("max", "MDM", [1, 0.75, 0.5]), ("min", "LFC", [1, 1.25, 1.25])],
)
def test_configurations(goal, configuration, means):
    problem = {"process": "M/M/1", "rho": 0.5, "k": 3, "configuration": configuration}
    config = {"goal": goal, "problems": [problem | {"delta": {"standard_error_at": 29 * 16}}], "procedures": ["auto"]}
    assert [system.true_mean for system in load_experiment(config).cells[0].systems] == pytest.approx(means)


def test_sweeps_multiply_and_procedures_meet_only_the_problems_that_they_name():
    listed = [{"process": "normal"}, {"process": "normal", "mean": 1, "sd": [1, 2]}]
    problems = [
        {"name": "a", "process": "normal", "k": [2, 3], "configuration": "SC", "delta": {"standard_error_at": [4, 9]}},
        {"name": "b", "systems": listed, "delta": 1},
    ]
    procedures = [{"name": "kn", "n0": [5, 6], "problems": "b"}, {"name": "auto"}]
    cells = load_experiment({"goal": "min", "problems": problems, "procedures": procedures}).cells
    assert [cell.columns["problem"] for cell in cells] == ["a"] * 4 + ["b 2.sd=1"] * 3 + ["b 2.sd=2"] * 3
    assert len({cell.id for cell in cells}) == 10


@pytest.mark.parametrize("name", shipped_configs())
def test_every_shipped_config_loads_by_name(name):
    assert load_experiment(name).cells


def test_flags_are_validated_too(cli):
    assert "replications: 0: must be" in cli("run", "gkmn_ar1", "--replications", 0, status=2).stderr
    assert "jobs: 0: must be" in cli("run", "gkmn_ar1", "--jobs", 0, status=2).stderr
    assert "did you mean 'gkmn_ar1'" in cli("run", "gkmn_ar", status=2).stderr

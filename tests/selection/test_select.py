import json
import sys

import numpy as np
import pandas as pd
import pytest

import rsbench
from rsbench.processes.models import MM1
from tests.helpers import process_streams

QUEUES = process_streams([MM1(rho=rho) for rho in (0.45, 0.3, 0.4)]).read_rows(range(3), 6000).round(6)
FRAME = pd.DataFrame(dict(zip("abc", QUEUES, strict=True)))
MIN = {"goal": "min", "delta": 0.2}
FLAGS = ["--goal", "min", "--delta", "0.2"]
KNPP = {"name": "kn++", "n0": 200, "batch_size": 50}
REPLAY = "import numpy\ndef replay(rng, path):\n    yield from numpy.loadtxt(path)\n"


@pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")
@pytest.mark.parametrize("procedure", [{"name": "auto"}, KNPP, {"name": "batch-mcb", "batch_size": 40}], ids=str)
def test_every_kind_of_source_gives_the_same_choice_and_counts(cli, write, tmp_path, procedure):
    long = FRAME.melt(var_name="system")
    FRAME.to_csv("wide.csv")
    FRAME.to_excel("wide.xlsx", index=False)
    long.to_csv("long.csv", index=False)
    for name in FRAME:
        FRAME[name].to_csv(f"{name}.txt", index=False, header=False)
    write("model.py", REPLAY)
    configs = {
        "python": lambda name: {"python": "model.py:replay", "args": {"path": str(tmp_path / f"{name}.txt")}},
        "program": lambda name: {"command": ["cat", f"{name}.txt"]},
        "file": lambda name: {"file": "long.csv"},
    }
    for kind, entry in configs.items():
        write(f"{kind}.yaml", json.dumps({"systems": [{"name": name, **entry(name)} for name in FRAME]}))
    expected = rsbench.select(FRAME, procedure=procedure, **MIN)
    assert (expected.status, expected.best) == ("selected", "b")
    flags = ["--procedure", procedure["name"], *(f"--set={k}={v}" for k, v in procedure.items() if k != "name")]
    for files in ["wide.csv", "wide.xlsx", "long.csv", "a.txt b.txt c.txt", *(f"{kind}.yaml" for kind in configs)]:
        answer = json.loads(cli("select", *files.split(), *FLAGS, *flags, "--format", "json").stdout)
        assert (answer["best"], answer["observations"]) == ("b", expected.observations)
        for theirs, ours in zip(answer["systems"], expected.systems, strict=True):
            assert (theirs["name"], theirs["observations"]) == (ours.name, ours.observations)
            assert theirs["mean"] == pytest.approx(ours.mean)
    for source in (long, FRAME.reset_index(), {name: FRAME[name].tolist() for name in FRAME}):
        assert rsbench.select(source, procedure=procedure, **MIN).systems == expected.systems
    assert rsbench.select(FRAME.to_numpy(), procedure=procedure, **MIN).best == "1"


@pytest.mark.parametrize("block", [1, 7, 500])
def test_knpp_draws_only_what_it_uses_up_to_the_end_of_a_block(block):
    drawn = dict.fromkeys(FRAME, 0)

    def system(name):
        def simulate(rng):
            rng.random()
            for first in range(0, len(FRAME), block):
                drawn[name] += block
                yield FRAME[name].iloc[first] if block == 1 else FRAME[name].to_numpy()[first : first + block]

        return simulate

    result = rsbench.select({name: system(name) for name in FRAME}, procedure=KNPP, **MIN)
    assert len({system.observations for system in result.systems}) > 1
    assert drawn == {system.name: -(-system.observations // block) * block for system in result.systems}


def test_a_short_record_is_undecided(cli):
    FRAME.head(100).to_csv("short.csv", index=False)
    answer = json.loads(
        cli("select", "short.csv", *FLAGS[:3], 0.001, "--confidence", 0.9999, "--format", "json", status=3).stdout
    )
    assert (answer["status"], answer["best"]) == ("needs_data", None)
    assert all(system["more_needed"] > 0 for system in answer["systems"])
    printed = cli("select", "short.csv", *FLAGS, "--procedure", "qin-select", "--plot", "p.svg", status=3).stdout
    assert "Still in contention: a, b, c" in printed


def test_a_capped_run_claims_nothing(cli):
    FRAME.to_csv("out.csv", index=False)
    printed = cli("select", "out.csv", *FLAGS[:3], 0.01, "--set", "max_run_length=64", status=3).stdout
    assert "No decision" in printed
    assert "Nothing is guaranteed" in printed


def test_the_answer_in_words_with_a_percentage_and_a_plot(cli, tmp_path):
    (FRAME[["a", "b"]] + 2).to_csv("out.csv", index=False)
    flags = ["--goal", "max", "--delta", "10%", "--procedure", "batch-mcb", "--set", "batch_size=300"]
    printed = " ".join(cli("select", "out.csv", *flags, "--plot", "answer.png").stdout.split())
    for expected in ("Best: a (largest mean)", "mean − max of the others", "within 10% of the best", "at least 95%"):
        assert expected in printed
    assert (tmp_path / "answer.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--delta 1", "goal: missing"),
        ("--goal min --procedure kn", "delta: missing"),
        ("--goal best --delta 1", "goal: best: not known"),
        ("--goal min --delta -1", "delta: -1: must be greater than 0"),
        ("--goal min --delta 5% --procedure kn", "delta: 5%: kn needs δ in the output's units"),
        ("--goal min --delta 1 --confidence 0.3", "confidence: 0.3"),
        ("--goal min --delta 1 --columns a", "needs from 2"),
        ("--goal min --delta 1 --columns a,z", "no column is called 'z'"),
        ("--goal min --delta 1 --procedure kn++", "n0: missing"),
        ("--goal min --delta 1 --procedure bwm --set runs=2", "is one run"),
        ("--goal min --delta 1 --procedure regenerative-mcb --set n0=99", "regenerates_at"),
        ("--goal min --delta 1 --plot answer.doc", "--plot: answer.doc"),
    ],
)
def test_bad_requests(cli, flags, message):
    FRAME.head(50).to_csv("out.csv", index=False)
    assert message in cli("select", "out.csv", *flags.split(), status=2).stderr


@pytest.mark.parametrize(
    ("systems", "message"),
    [
        ({"a": [1, np.nan, 2], "b": [1, 2]}, "system 'a', observation 2"),
        ({"a": [1, np.nan, 2, np.nan], "b": [1, 2]}, "system 'a', observation 2"),
        ({"a": [1, np.inf], "b": [1, 2]}, "system 'a', observation 2"),
        ({"a": ["x"], "b": [1, 2]}, "system 'a': expected a generator function or numbers"),
        ({"a": lambda: 1, "b": [1, 2]}, r"cannot be called as f\(rng"),
        (QUEUES, "a column for each system"),
        (7, "expected a mapping"),
    ],
)
def test_bad_systems(systems, message):
    with pytest.raises(rsbench.InputError, match=message):
        rsbench.select(systems, **MIN)


def test_a_warm_up_is_dropped():
    spoiled = {name: np.concatenate([np.full(30, 99.0), FRAME[name]]) for name in FRAME}
    expected = rsbench.select(FRAME, procedure=KNPP, **MIN).systems
    assert rsbench.select(spoiled, warmup=30, procedure=KNPP, **MIN).systems == expected
    with pytest.warns(rsbench.RsbenchWarning, match="does not use rng"):
        running = rsbench.select({name: iter(one) for name, one in spoiled.items()}, warmup=30, procedure=KNPP, **MIN)
    assert running.systems == expected


def test_seeds_follow_names_not_positions():
    def noise(rng):
        while True:
            yield rng.normal(size=10)

    def means(names, seed):
        return {one.name: one.mean for one in rsbench.select(dict.fromkeys(names, noise), seed=seed, **MIN).systems}

    assert means("ab", 1) == means("ba", 1) != means("ab", 2)


def test_what_a_model_prints_stays_out_of_the_json(cli, write):
    write(
        "model.py",
        "print('hello')\ndef f(rng, m):\n    while True:\n        print('step')\n        yield rng.normal(m)\n",
    )
    write("model.yaml", "systems:\n  a: {python: 'model.py:f', args: {m: 1}}\n  b: {python: 'model:f', args: {m: 0}}\n")
    assert json.loads(cli("select", "model.yaml", *FLAGS, "--format", "json").stdout)["best"] == "b"


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{python: 'absent.py:f'}", "absent.py: No such file"),
        ("{python: 'model.py:repay'}", "did you mean 'replay'?"),
        ("{python: 'model.py'}", "expected file.py:name"),
        ("{python: 'model.py:replay', args: {pat: 1}}", "it has no argument 'pat'; did you mean"),
        (
            "{python: 'broken.py:f'}",
            "importing broken.py raised ZeroDivisionError: division by zero (broken.py, line 2)",
        ),
        ("{command: [no-such-program]}", "is not a program"),
        ("{file: absent.csv}", "No such file"),
        ("{pyton: 'model.py:replay'}", "did you mean 'python'?"),
    ],
)
def test_bad_sources_are_refused_before_any_runs(cli, write, entry, message):
    write("model.py", REPLAY)
    write("broken.py", "\n1 / 0\n")
    write("model.yaml", f"systems:\n  a: {{command: [{sys.executable}]}}\n  b: {entry}\n")
    error = cli("select", "model.yaml", *FLAGS, status=2).stderr
    assert "model.yaml, line 3" in error
    assert message in error

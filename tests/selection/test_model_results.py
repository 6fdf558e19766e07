"""Results as they come: rows, nested mappings, gaps, and the output of programs that cannot be edited."""

import json

import numpy as np
import pandas as pd
import pytest

import rsbench

pytestmark = [pytest.mark.live, pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")]


def select(model, **options):
    systems = {"s": {"python": model, "grid": {"m": [3, 1]}}}
    return rsbench.select(systems, **({"goal": "min", "delta": 0.5, "budget": 20} | options))


def means(answer):
    return [system.mean for system in answer.systems]


SHAPES = {
    "a list": (list, None),
    "an array": (np.array, None),
    "a Series": (pd.Series, None),
    "a table": (lambda waits: pd.DataFrame({"who": "x", "wait": waits, "number": range(len(waits))}), "wait"),
    "a list of mappings": (lambda waits: [{"wait": wait, "who": None} for wait in waits], "wait"),
    "a mapping of lists": (lambda waits: {"wait": waits, "served": len(waits)}, "wait"),
    "a nested number": (lambda waits: {"run": {"wait": waits[5:].mean()}, "served": 1}, "run.wait"),
    "a nested table": (lambda waits: {"patients": pd.DataFrame({"wait": waits}), "served": 1}, "patients.wait"),
}


@pytest.mark.parametrize(("shape", "measure"), SHAPES.values(), ids=SHAPES)
def test_returned_rows_are_one_replication_after_their_warm_up(shape, measure):
    expected = select(lambda rng, m: rng.normal(m, 1, 30)[5:].mean())
    warmup = None if measure == "run.wait" else 5
    answer = select(lambda rng, m: shape(rng.normal(m, 1, 30)), measure=measure, warmup=warmup)
    assert (means(answer), answer.observations) == (pytest.approx(means(expected)), 20)


def test_rows_that_are_the_same_for_every_seed_are_a_record():
    answer = select(lambda rng, m: np.random.default_rng(m).normal(m, 1, 500), budget=None)
    assert (answer.best, answer.observations > 100, "replications" in answer.guarantee) == ("s m=1", True, False)


def test_a_named_procedure_reads_rows_as_a_run_and_says_so():
    answer = select(lambda rng, m: rng.normal(m, 1, 500), procedure="kn", budget=None)
    assert "one run with one seed" in answer.notices[0]


def test_different_measures_are_not_averaged_in_silence():
    with pytest.raises(rsbench.InputError, match=r"several measures \(0, 1\)"):
        select(lambda rng, m: (rng.normal(m), rng.normal(50)))
    assert "rows_of_measures" in select(lambda rng, m: [rng.normal(m), rng.normal(50)]).doubt_codes
    with pytest.raises(rsbench.InputError, match=r"did you mean 'run\.wait'"):
        select(lambda rng, m: {"run": {"wait": m}, "served": 1}, measure="wait")


def test_the_days_of_a_week_are_averaged_with_a_notice():
    answer = select(lambda rng, m: rng.normal(m * np.arange(1, 8)))
    assert (answer.doubts, "returns 7 numbers" in answer.notices[0]) == ((), True)


def test_a_leader_that_alone_loses_replications_is_doubted():
    def model(rng, m):
        return np.nan if m == 1 and rng.random() < 0.12 else rng.normal(m)

    answer = select(model, missing="skip", procedure="equal", budget=800)
    assert "against 0 of 400 in the other systems" in answer.doubts[0]


def test_a_model_that_wants_a_whole_number_is_told_how_to_ask_for_one():
    with pytest.raises(rsbench.SimulatorError, match=r'"args": \{"seed": "\{seed\}"\}\} in Python'):
        select(lambda seed, m: seed + m)


@pytest.mark.parametrize(("share", "doubted"), [(0.05, False), (0.5, True)])
def test_replications_without_a_value_are_skipped_and_counted(share, doubted):
    values = {1: [], 3: []}

    def model(rng, m):
        values[m].append(np.nan if rng.random() < share else rng.normal(m))
        return {"wait": values[m][-1], "copy": values[m][-1]}

    options = {"measure": "wait", "procedure": "equal", "budget": 200}
    answer = select(model, missing="skip", **options)
    assert means(answer) == pytest.approx([np.nanmean(values[3]), np.nanmean(values[1])])
    assert answer.systems[0].measures["copy"] == pytest.approx(answer.systems[0].mean)
    assert f"{np.isnan(values[1]).sum()} in s m=1" in answer.notices[0]
    assert ("missing_values" in answer.doubt_codes) == doubted
    with pytest.raises(rsbench.SimulatorError, match="give --missing skip"):
        select(model, **options)


def test_rows_without_a_value_are_skipped_and_a_model_that_has_no_values_is_an_error():
    answer = select(lambda rng, m: [*rng.normal(m, 1, 20), *[np.nan] * 20], missing="skip")
    assert (answer.best, answer.doubt_codes) == ("s m=1", ("missing_values",))
    with pytest.raises(rsbench.SimulatorError, match="as did the 1,000 before it"):
        select(lambda rng, m: np.nan * rng.random(), missing="skip")


DRAW = "awk -v s=$1 -v m=$2 'BEGIN { srand(s); print \"%s\" m + rand() }'"


@pytest.fixture
def program(write):
    def select(script, jobs=1, **keys):
        write("far/sim.sh", script)
        entry = {"command": ["sh", "sim.sh", "{seed}", "{m}"], "per": "replication", "grid": {"m": [3, 1]}, **keys}
        config = write("far/c.yaml", json.dumps({"goal": "min", "budget": 20, "systems": {"s": entry}}))
        return rsbench.select(config, jobs=jobs)

    return select


def test_patterns_find_the_measures_and_a_background_child_is_not_waited_for(program):
    script = f"sleep 600 & echo Starting $1; {DRAW % 'Average wait: '}; echo Done"
    assert means(program(script, patterns={"wait": r"Average wait: (\S+)"})) == means(program(DRAW % ""))


@pytest.mark.parametrize(
    ("script", "keys"),
    [
        (f"{DRAW % ''} > results.txt; sleep 0.01", {"output": "results.txt"}),
        (f"{DRAW % ''} > results.txt; sleep 0.01; cat results.txt", {}),
    ],
)
def test_calls_in_parallel_never_share_a_file_of_results(program, write, tmp_path, script, keys):
    write("far/results.txt", "99")
    write("above.txt", "")
    answer = program(f"cat ../above.txt && {script}", jobs=4, **keys)
    assert (means(answer), answer.notices) == (means(program(DRAW % "")), ())
    assert float((tmp_path / "far/results.txt").read_text()) < 5


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "say where the result is"),
        ({"patterns": {"wait": r"cost: (\S+)"}}, "wait: it matches nothing"),
        ({"patterns": {"wait": r"wait: (\S+)"}}, "matches both '1' and '2'"),
        ({"patterns": {"wait": r"(wait)"}}, "'wait', which is not a number"),
        ({"patterns": {"wait": r"wait: \S+"}}, "one pair of brackets"),
        ({"patterns": {"wait": "("}}, "not a regular expression"),
        ({"output": "old.txt"}, "left no output in old.txt"),
        ({"output": "../results.txt"}, "within the config's folder"),
    ],
)
def test_output_that_cannot_be_read_is_a_clear_error(program, write, keys, message):
    write("far/old.txt", "1")
    with pytest.raises(rsbench.RsbenchError, match=message):
        program("echo wait: 1; echo wait: 2", **keys)

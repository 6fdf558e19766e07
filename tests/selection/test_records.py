"""The answer for a record: its unit of evidence, its doubts, and what it promises."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import rsbench
from tests.helpers import ROOT, z_against

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def select(systems, **options):
    return rsbench.select(systems, **({"goal": "min"} | options))


def long_table(values, **more):
    """`values[system][replication]` holds a replication's rows."""
    rows = [
        {"design": name, "rep": rep, "step": step, "y": value, **more}
        for name, own in values.items()
        for rep, run in enumerate(own)
        for step, value in enumerate(np.atleast_1d(run))
    ]
    return pd.DataFrame(rows)


def test_independent_rows_get_students_interval():
    a, b = np.array([[-1.5, -0.5, 0.5, 1.5, 0], [9, 11.5, 10, 8.5, 11]])
    answer = select({"a": a, "b": b}, independent=True)
    assert (answer.status, answer.best, answer.procedure, answer.doubts) == ("selected", "a", "whole-record", ())
    assert answer.systems[0].mean_interval == pytest.approx(stats.t.interval(0.95, 4, 0, stats.sem(a)))
    assert [system.could_be_best for system in answer.systems] == [True, False]


def test_a_close_contest_needs_data_unless_delta_is_met_and_that_much_more_is_about_enough():
    a, b = noise(2, 200_000) + np.array([[0], [0.03]])
    short = select([a[:400], b[:400]], delta=0.05)
    assert (short.status, short.best, short.contenders) == ("needs_data", None, ("0", "1"))
    assert select([a[:400], b[:400]], delta=0.5).status == "selected"
    enough = 400 + 3 * short.systems[0].more_needed
    assert select([a[:enough], b[:enough]], delta=0.05).status == "selected"


def test_a_percentage_is_of_the_best_mean():
    series = list(100 + noise(2, 100))
    assert select(series, delta="1%").status == "selected"
    assert select([one - 100 for one in series], delta="1%").status == "needs_data"


def test_the_unit_is_each_replications_mean_after_its_own_warm_up():
    runs = {name: 3 * noise(6, 1, seed=seed) + 0.01 * noise(6, 50, seed=9) for seed, name in enumerate("ab")}
    for own in runs.values():
        own[:, :10] += 100
    answer = select(long_table(runs), warmup=10)
    assert answer.status == "needs_data"
    assert (answer.systems[0].replications, answer.systems[0].observations) == (6, 240)
    assert answer.systems[0].mean == pytest.approx(runs["a"][:, 10:].mean())
    assert select(long_table(runs).drop(columns="rep"), warmup=10).systems == answer.systems  # the step starts again
    assert select(long_table(runs).sort_values(["step", "rep"]), warmup=10).systems == answer.systems
    with pytest.raises(rsbench.InputError, match="warmup: 50: it leaves nothing"):
        select(long_table(runs), warmup=50)


def test_replications_that_share_numbers_are_paired_in_any_order():
    shared = 10 * noise(12)
    table = long_table({"a": shared + 1 + 0.1 * noise(12, seed=1), "b": shared}).drop(columns="step")
    assert select(table.sample(frac=1, random_state=0)).best == "b"
    assert select(table.drop(index=3)).best == "b"
    assert select(table.assign(rep=range(24))).status == "needs_data"


def test_cold_starts_that_decide_the_answer_raise_a_doubt():
    start = np.where(np.arange(40) < 15, -8, 0)
    table = long_table({"a": 9 + start + noise(8, 40), "b": 8 + noise(8, 40, seed=1)})
    assert select(table).status == "capped"
    assert [select(table, warmup=warmup).best for warmup in (0, 15)] == ["a", "b"]


def test_it_asks_about_time_weights_only_where_they_change_the_answer():
    def level(values, holds):
        spans = np.tile(holds, 100) * (1 + np.random.default_rng(0).random(200))
        return pd.DataFrame({"time": np.cumsum(spans) - spans, "n": np.tile(values, 100) + 0.1 * noise(200)})

    levels = {"spiky": level([1, 21], [99, 1]), "even": level([5, 5], [50, 50])}
    with pytest.raises(rsbench.InputError, match=r"(?s)weight='time'.*weight='row'"):
        select(levels)
    assert [select(levels, weight=weight).best for weight in ("time", "row")] == ["spiky", "even"]
    spiky = levels["spiky"]
    assert select(levels, weight="time").systems[0].mean == pytest.approx(
        np.average(spiky.n[:-1], weights=np.diff(spiky.time))
    )
    assert select(levels, goal="max", where="time=0", weight="row", columns="n").status == "needs_data"
    assert select(levels | {"even": level([0, 0], [50, 50])}).best == "even"


def test_percentiles_are_compared_and_their_intervals_cover():
    rng = np.random.default_rng(0)
    systems = {"steady": 2 + 0.1 * noise(2000), "bursty": rng.exponential(1, 2000)}
    assert [select(systems, statistic=one).best for one in ("mean", "p95")] == ["bursty", "steady"]
    covered = []
    for _ in range(200):
        run = signal.lfilter([0.6], [1, -0.8], rng.normal(size=3000))
        low, high = select([run, run + 9], statistic="p90").systems[0].mean_interval
        covered.append(low < stats.norm.ppf(0.9) < high)
    assert z_against(covered, 0.95) > -3
    assert "too few observations for this percentile" in select(list(noise(2, 50)), statistic="p99").doubts[0]


STEPS = np.arange(600)
FAULTS = {
    "trend or a level shift": [
        noise(600) + STEPS / 200,
        noise(600) + 2 * (STEPS > 400),
        noise(600) + 5 * (STEPS > 570),
    ],
    "too few effective": [signal.lfilter([1], [1, -0.995], noise(600, seed=5))],
    "no variation": [np.full(600, 2.0)],
    "sorted": [np.sort(noise(600)), -np.sort(noise(600))],
    "repeats its first 200": [np.tile(noise(200), 3)],
}


@pytest.mark.parametrize(
    ("cause", "values"), [(cause, one) for cause, own in FAULTS.items() for one in own], ids=lambda _: ""
)
def test_a_fault_in_the_data_replaces_the_guarantee(cause, values):
    answer = select({"odd": values, "plain": 60 + noise(600, seed=1)}, delta=0.5)
    assert cause in answer.doubts[0]
    assert "probability" not in answer.guarantee


def test_replications_with_one_seed_are_doubted():
    table = long_table({"a": np.repeat(noise(6), 2), "b": 9 + noise(12, seed=1)}).drop(columns="step")
    assert "repeat another exactly" in select(table).doubts[0]


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.normal(size=8),
        lambda rng: rng.poisson(3, 40),
        lambda rng: rng.exponential(1, 500),
        lambda rng: signal.lfilter([1], [1, -0.8], rng.normal(size=2000)),
        lambda rng: rng.exponential(1.1 + np.sin(np.arange(3000) * np.pi / 500)),
    ],
)
def test_clean_records_raise_no_doubt(draw):
    rng = np.random.default_rng(1)
    assert sum(bool(select([draw(rng), draw(rng) + 20]).doubts) for _ in range(100)) <= 1


def test_a_column_that_explains_the_values_is_a_doubt_and_one_that_does_not_is_none():
    table = pd.DataFrame({"design": np.repeat(["a", "b"], 100), "load": np.tile([1, 2], 100), "y": noise(200)})
    table["y"] += 5 * (table.design == "b")
    assert select(table).doubts == ()
    mixed = select(table.assign(y=table.y + 3 * table.load))
    assert (mixed.status, "--where load=1" in mixed.doubts[0]) == ("selected", True)
    assert select(table.assign(y=table.y + 8 * (table.load == 2) * (table.design == "a"))).status == "capped"


def test_a_sequential_procedure_is_checked_against_the_rows_that_it_left():
    systems = {"early": noise(1000) + 9 * (STEPS.repeat(2)[:1000] > 50), "steady": 3 + noise(1000, seed=1)}
    answer = select(systems, delta=0.5, procedure="kn")
    assert (answer.status, answer.best) == ("capped", "early")
    assert "did not read contradict it" in answer.doubts[0]
    assert select(systems, delta=0.5).best == "steady"


def test_the_json_and_the_plot(cli, tmp_path):
    flags = [ROOT / "examples/output.csv", "--goal", "min"]
    answer = json.loads(cli("select", *flags, "--format", "json", "--plot", "answer.svg").stdout)
    assert (answer["best"], answer["doubts"]) == ("express lane", [])
    assert "the systems are the columns 'current', 'express lane'" in answer["read_as"]
    assert all(one["mean_interval"][0] < one["mean"] < one["mean_interval"][1] for one in answer["systems"])
    assert "with 95% intervals" in (tmp_path / "answer.svg").read_text()


def test_records_need_no_compiler():
    code = "import sys, rsbench; rsbench.select(sys.argv[1], goal='min'); print({'numba', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code, ROOT / "examples/output.csv"], text=True) == "set()\n"


def test_a_few_equal_differences_are_no_proof():
    assert select([[1, 4, 2], [2, 5, 3]], independent=True).status == "needs_data"


def test_time_weighted_levels_keep_the_best_in_a_near_tie():
    def level(rng, shift):
        spans = rng.exponential(1, 1500)  # a long stay goes with a high level, which adds 1 to the mean over time
        values = signal.lfilter([1], [1, -0.7], rng.normal(size=1500)) + spans + shift
        return pd.DataFrame({"time": np.cumsum(spans) - spans, "level": values})

    rng = np.random.default_rng(0)
    answers = [select({"best": level(rng, 0), "other": level(rng, 1e-3)}, weight="time").systems[0] for _ in range(300)]
    assert z_against([one.could_be_best for one in answers], 0.95) > -3
    assert z_against([one.mean_interval[0] < 2 < one.mean_interval[1] for one in answers], 0.95) > -3


def test_a_rival_just_outside_a_relative_delta_is_seldom_chosen():
    rng = np.random.default_rng(0)
    answers = [select(list(rng.normal([[10], [11.01]], 2, (2, 12))), delta="10%", independent=True) for _ in range(400)]
    assert z_against([one.best != "1" for one in answers], 0.95) > -3
    assert sum(one.best == "0" for one in answers) > len(answers) / 2

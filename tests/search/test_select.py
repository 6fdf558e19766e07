"""`search` in `select`: what it finds, what it spends, what it says, and what it refuses."""

import json
import re
import shlex
import tracemalloc
from collections import Counter

import numpy as np
import pytest

import rsbench
from rsbench.errors import InputError, RsbenchWarning
from tests.helpers import dask_cluster

CALLS = []
RANGES = {"x": {"from": 0, "to": 39}, "y": {"from": 0, "to": 39}}
MODEL = """
import numpy as np

def bowl(seed, x, y):
    noise = np.random.default_rng(seed).normal(size=2)
    if x == FAILS_AT:
        raise RuntimeError(f"seed {seed}")
    return (x - 27) ** 2 + (y - 8) ** 2 + noise[0] + 0.01 * x * noise[1]

def fits(x, y):
    return x + y <= 50
"""
CONFIG = """
goal: min
procedure: search
budget: 300
delta: 0.9
systems:
  s:
    python: "model.py:bowl"
    args: {seed: "{seed}"}
    grid: {x: {from: 0, to: 39}, y: {from: 0, to: 39}}
    allow: "model.py:fits"
"""


def bowl(seed, x, y, rule="a"):
    CALLS.append((seed, x, y))
    noise = np.random.default_rng(seed).normal(size=3)
    value = (x - 27) ** 2 + (y - 8) ** 2 + 5 * (rule != "c") + noise[0] + 0.01 * x * noise[1]
    return {"value": value, "cost": x + y, "load": x + 0.3 * noise[2]}


def entry(grid=RANGES, **more):
    return {"python": bowl, "args": {"seed": "{seed}"}, "grid": grid, **more}


def search(systems=None, **settings):
    CALLS.clear()
    settings = {"goal": "min", "measure": "value", "procedure": "search", "budget": 300} | settings
    return rsbench.select(systems or {"s": entry()}, **settings)


def test_it_ends_with_a_promise_for_a_shortlist_that_has_the_winners_neighbours():
    answer = search(delta=0.9)
    assert (answer.status, answer.best, answer.procedure) == ("selected", "s x=27, y=8", "search")
    shortlist = {(system.design["x"], system.design["y"]) for system in answer.systems}
    assert {(26, 8), (28, 8), (27, 7), (27, 9)} < shortlist
    assert answer.designs_tried == len({call[1:] for call in CALLS})
    assert f"tried {answer.designs_tried} of 1,600 designs" in " ".join(str(answer).split())
    assert "shortlist" in answer.guarantee


@pytest.mark.parametrize(("budget", "crn"), [(60, True), (61, False), (137, True), (400, False)])
def test_it_never_overspends(budget, crn):
    answer = search(budget=budget, crn=crn)
    assert len(CALLS) == answer.observations <= budget


def test_a_precision_comes_out_of_the_same_budget():
    with pytest.warns(RsbenchWarning, match="precision"):
        search(delta=5, precision=0.001)
    assert len(CALLS) <= 300


def test_each_case_has_a_search_of_its_own():
    answer = search({"s": entry({"x": range(40)})}, for_each={"y": [0, 1]}, budget=60)
    assert [(case.answer.best, case.answer.search.designs) for case in answer.cases] == [("s x=27", 40)] * 2


def test_the_race_has_seeds_that_the_exploration_never_saw():
    answer = search()
    explored, raced = CALLS[1 : answer.search.replications], CALLS[answer.search.replications :]
    assert len(raced) == sum(system.observations for system in answer.systems)
    assert not {call[0] for call in explored} & {call[0] for call in raced}
    assert max(Counter(explored).values()) == 1


def test_if_the_budget_ends_first_it_gives_the_leader_and_the_subset():
    def flat(rng, x):
        return 1e-3 * x + rng.normal()

    answer = search({"s": {"python": flat, "grid": {"x": range(500)}}}, measure=None, crn=False, budget=200)
    assert answer.status == "capped"
    assert answer.best in answer.contenders
    assert len(answer.contenders) > 1
    assert "budget of 200" in answer.guarantee


@pytest.mark.filterwarnings("ignore::rsbench.errors.RsbenchWarning")  # that the model is not repeatable
def test_a_penalty_that_the_exploration_saw_is_not_lost_in_a_short_race():
    def risky(rng, x):
        """The penalties come early, so that the race cannot see one."""
        CALLS.append(x)
        return (x - 60) ** 2 / 10 + rng.normal(0, 0.1) + 100 * (len(CALLS) < 130 and len(CALLS) % 9 == 0)

    answer = search(
        {"s": {"python": risky, "grid": {"x": range(100)}, "repeatable": False}}, measure=None, delta=1, budget=200
    )
    assert answer.status == "capped"
    assert "rare, bad results" in answer.guarantee
    assert len(answer.contenders) == len(answer.systems)


def test_a_leader_that_may_be_infeasible_is_the_one_whose_mean_meets_the_limit():
    def noisy(rng, x):
        return {"value": -x, "load": x + 20 * rng.normal()}

    systems = {"s": {"python": noisy, "grid": {"x": [0, 14]}}}
    answer = search(systems, constraints={"load": {"max": 7}}, budget=30)
    meeting = [system for system in answer.systems if system.measures["load"] <= 7]
    assert [system.feasible for system in answer.systems] == [None, None]
    assert [system.name for system in meeting] == [answer.best]


def test_the_largest_is_found_as_the_smallest_is_whatever_the_unit():
    def turned(seed, x, y):
        return 7 - 1000 * bowl(seed, x, y)["value"]

    low, high = search(budget=150), search({"s": entry(python=turned)}, goal="max", measure=None, budget=150)
    assert [system.name for system in low.systems] == [system.name for system in high.systems]


def test_it_tries_only_what_allow_allows():
    answer = search({"s": entry(allow=lambda x, y: x + y == 31)}, budget=200)
    assert {x + y for _, x, y in CALLS} == {31}
    assert (answer.best, answer.search.designs) == ("s x=25, y=6", 32)


@pytest.mark.parametrize(
    ("constraints", "best"),
    [({"cost": {"max": 29}}, "s x=24, y=5"), ({"load": {"max": 20.5, "tolerance": 0.3}}, "s x=20, y=8")],
)
def test_it_finds_the_best_design_on_the_edge_of_a_limit(constraints, best):
    answer = search(constraints=constraints, budget=500)
    assert (answer.status, answer.best) == ("selected", best)


def test_limits_that_nothing_meets_are_said_only_of_the_shortlist():
    answer = search(constraints={"cost": {"max": -1}}, budget=150)
    assert answer.status == "infeasible"
    assert "shortlist" in answer.guarantee


def test_lists_may_be_words_or_numbers_in_any_order():
    grid = {"x": [39, 0, 27, *range(1, 27)], "rule": ["a", "b", "c", "d"], "y": {"from": 0, "to": 10, "step": 0.5}}
    answer = search({"s": entry(grid)}, budget=500)
    assert answer.best == "s x=27, rule=c, y=8.0"
    assert {"s x=26, rule=c, y=8.0", "s x=27, rule=d, y=8.0"} < {system.name for system in answer.systems}


def test_a_billion_designs_take_no_more_memory_than_a_thousand():
    peaks = []
    for count in (32, 32, 32_000):
        tracemalloc.start()
        answer = search({"s": entry({"x": range(count), "y": range(count)})}, budget=100)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert answer.search.designs > 10**9
    assert peaks[2] < 1.5 * peaks[1]


def test_a_space_too_large_to_sift_is_said_to_be_at_most_so_large():
    answer = search({"s": entry({"x": range(1000), "y": range(1000)}, allow=lambda x, y: x > y)}, budget=80)
    assert "of at most 1,000,000 designs" in " ".join(str(answer).split())


def test_other_systems_and_the_baseline_go_on_the_shortlist():
    systems = {"s": entry(), "today": {"python": bowl, "args": {"seed": "{seed}", "x": 27, "y": 8, "rule": "c"}}}
    answer = search(systems, baseline="s x=3, y=4")
    assert (answer.best, answer.search.designs) == ("today", 1601)
    assert "s x=3, y=4" in [system.name for system in answer.systems]
    assert len(CALLS) <= 300


def test_two_grids_are_both_explored():
    systems = {"a": entry(), "c": entry(args={"seed": "{seed}", "rule": "c"})}
    assert search(systems, budget=500).best == "c x=27, y=8"


def test_a_small_space_is_raced_whole():
    answer = search({"s": entry({"x": [26, 27], "y": [8, 9]})})
    assert (answer.best, answer.designs_tried, len(answer.systems)) == ("s x=27, y=8", 4, 4)
    assert "shortlist" not in str(answer)


def test_auto_searches_only_when_it_cannot_give_every_design_a_first_look():
    grid = {"x": range(20, 30), "y": range(10)}
    assert search({"s": entry(grid)}, procedure=None, budget=199).procedure == "search"
    assert search({"s": entry(grid)}, procedure={"name": "auto", "budget": 199}, budget=None).procedure == "search"
    with pytest.warns(RsbenchWarning, match="`procedure: search` may do better"):
        assert len(search({"s": entry(grid)}, procedure=None, budget=200).systems) == 100


def test_a_built_in_process_can_be_searched():
    grid = {"s": {"from": 20, "to": 80}, "S": {"from": 40, "to": 100}}
    answer = search({"": {"process": "inventory", "grid": grid, "allow": lambda s, S: s <= S}}, measure=None, crn=True)
    assert answer.search.designs == 2901
    assert re.fullmatch(r"s=2[0-4], S=(5\d|60)", answer.best)


def run(rng, x, y):
    while True:
        yield rng.normal(x)


@pytest.mark.parametrize(
    ("systems", "settings", "message"),
    [
        (None, {"budget": 59}, "budget: 59: a budget of 59 in all is too small: a search of these designs takes 60"),
        (None, {"budget": 20, "procedure": None}, "a search of these designs takes 60"),
        (None, {"budget": None}, "budget: missing"),
        ({"s": entry(allow=lambda x, y: False)}, {}, "allow: it refuses every one of the grid's 1,600 designs"),
        ({"s": entry({"x": range(999), "y": range(999)}, allow=lambda x, y: x < 0)}, {}, "refused all 200,000"),
        ({"s": entry(allow=lambda x, y: 1 / x)}, {}, "allow: at x=0, y=0 it raised ZeroDivisionError"),
        ({"s": entry({"x": [1, 2, 1], "y": range(99)})}, {}, "x: .* a value is given twice"),
        ({"s": {"python": run, "grid": RANGES}}, {"measure": None}, "a search needs replication models"),
        (
            {"s": entry({"x": range(999), "y": range(999)})},
            {"procedure": None, "budget": None},
            "give `select` a budget",
        ),
        (None, {"goal": {"value": "min", "cost": "min"}, "measure": None}, "a search takes one goal"),
        (None, {"baseline": "s x=40, y=0"}, "baseline: .* no design has this name"),
        (None, {"statistic": "p90"}, "compares means"),
    ],
)
def test_what_cannot_be_searched_is_refused_before_any_long_work(systems, settings, message):
    with pytest.raises(InputError, match=message):
        search(systems, **settings)
    assert len(CALLS) <= 1


@pytest.mark.parametrize("settings", [{"measure": "valeu"}, {"constraints": {"cots": {"max": 1}}}])
def test_a_measure_that_the_model_lacks_is_refused_at_once(settings):
    with pytest.raises(InputError, match="did you mean"):
        search(**settings)
    assert len(CALLS) <= 2


def test_an_interrupt_says_what_seemed_best_so_far():
    def impatient(seed, x, y):
        if len(CALLS) == 150:
            raise KeyboardInterrupt
        return bowl(seed, x, y)

    with (
        pytest.warns(RsbenchWarning, match="so far 's x=2., y=.*' seemed best"),
        pytest.raises(KeyboardInterrupt) as end,
    ):
        search({"s": entry(python=impatient)})
    assert 0 < end.value.selection.observations <= 150


@pytest.mark.live
def test_jobs_a_cluster_and_resuming_give_the_same_answer(cli, write, tmp_path):
    write("model.py", MODEL + "FAILS_AT = None")
    config = write("search.yaml", CONFIG)

    def answer(*flags):
        return json.loads(cli("select", config, "--format", "json", *flags).stdout)

    alone, stored = answer(), answer("--jobs", 3, "--out", "kept")
    journal = tmp_path / "kept/journal.jsonl"
    journal.write_bytes(journal.read_bytes()[: journal.stat().st_size // 2])  # as if it had been killed there
    half_resumed, resumed = answer("--out", "kept"), answer("--out", "kept")
    with dask_cluster(tmp_path) as cluster:
        cluster.add_worker()
        remote = answer("--scheduler", cluster.address)
    assert alone["best"] == "s x=27, y=8"
    for other in (stored, half_resumed, resumed, remote):
        assert other | {"reused": 0} == alone
    assert 0 < half_resumed["reused"] < alone["observations"] - 1
    assert resumed["reused"] >= resumed["observations"] - 1


def test_a_failure_in_the_exploration_can_be_replayed(cli, write):
    write("model.py", MODEL + "FAILS_AT = 27")
    failure = cli("select", write("search.yaml", CONFIG), status=1).stderr
    address = shlex.split(failure.partition("Replay it with:")[2])[-1]
    again = cli("select", "search.yaml", "--replay", address, status=1).stderr
    assert re.search(r"RuntimeError: seed \d+", failure)[0] in again

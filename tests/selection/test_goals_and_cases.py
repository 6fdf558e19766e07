"""Several goals give a front, and `for_each` gives a selection for each case."""

import json

import numpy as np
import pandas as pd
import pytest

import rsbench

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")

MODEL = """\
def desk(rng, clerks, plants, arrivals=4):
    wait = rng.exponential(arrivals**2 / clerks**2, 30).mean()
    return {"wait": wait, "cost": 10 * clerks + 5 * plants, "served": 100 - wait, "total": 10 * wait + 10 * clerks}
"""
CONFIG = """\
goal: min
measure: wait
delta: 0.5
systems:
  "": {python: "model.py:desk", grid: {clerks: [1, 2, 3, 5], plants: [0, 1]}}
"""
FRONT = tuple(f"clerks={clerks}, plants=0" for clerks in (5, 3, 2, 1))
GOALS = {"wait": "min", "cost": "min"}


@pytest.fixture
def config(write):
    write("model.py", MODEL)
    return write("desk.yaml", CONFIG)


@pytest.fixture
def record():
    scope = {}
    exec(MODEL, scope)
    rows = []
    for arrivals, clerks, plants, seed in np.ndindex(2, 3, 2, 25):
        settings = {"clerks": clerks + 1, "plants": plants, "arrivals": 1 + 3 * arrivals}
        rows.append(settings | {"replication": seed} | scope["desk"](np.random.default_rng(seed), **settings))
    return pd.DataFrame(rows)


def test_the_front_leaves_out_what_is_dominated_and_samples_it_least(config):
    answer = rsbench.select(config, goal=GOALS, delta={"wait": 0.2, "cost": 1})
    assert (answer.status, answer.best, answer.front, answer.doubts) == ("selected", None, FRONT, ())
    assert (answer.goal, answer.delta) == (GOALS, {"wait": 0.2, "cost": 1})
    assert max(one.observations for one in answer.systems if one.name not in FRONT) < 100
    assert "to within 0.2 in wait and 1 in cost" in answer.guarantee
    assert [step.changes["cost"] for step in answer.steps] == [-20, -10, -10]


def test_the_flags_replace_the_configs_measure_and_keep_its_delta(cli, config):
    answer = json.loads(cli("select", config, "--goal", "cost=min,wait=min", "--format", "json").stdout)
    assert (answer["front"], answer["delta"]) == (list(FRONT[::-1]), {"wait": 0.5})


def test_a_goal_may_be_largest_and_a_limit_may_apply(config):
    answer = rsbench.select(config, goal={"served": "max", "cost": "min"}, constraints={"wait": {"max": 6}})
    assert (answer.status, answer.front) == ("selected", FRONT[:3])
    assert rsbench.select(config, goal=GOALS, constraints={"served": {"min": 101}}).status == "infeasible"


def test_one_named_goal_is_an_ordinary_selection(config):
    answer = rsbench.select(config, goal={"total": "min"}, delta={"total": 1})
    assert (answer.best, answer.front, answer.measure, answer.delta) == ("clerks=3, plants=0", None, "total", 1)


def test_a_budget_is_never_overspent_and_the_front_then_keeps_what_is_not_ruled_out(config):
    answer = rsbench.select(config, goal={"wait": "min", "total": "min"}, crn=False, budget=400)
    assert (answer.status, answer.observations <= 400) == ("capped", True)
    assert {"clerks=5, plants=0", "clerks=5, plants=1"} <= set(answer.front)
    assert "beats" not in answer.guarantee


def test_a_records_front_is_what_the_data_cannot_rule_out(record):
    options = {"by": "clerks,plants", "where": "arrivals=4", "goal": GOALS}
    answer = rsbench.select(record, **options)
    assert (answer.status, answer.front, answer.doubts) == ("selected", FRONT[1:], ())
    assert len(rsbench.select(record[record.replication < 2], **options).front) > 3


def test_a_fault_in_any_goal_is_a_doubt(record):
    repeating = record.assign(served=np.tile(np.random.default_rng(0).normal(size=(12, 1, 5)), (1, 5, 1)).ravel())
    answer = rsbench.select(repeating, by="clerks,plants", where="arrivals=4", goal={"wait": "min", "served": "max"})
    assert (answer.status, answer.doubt_codes) == ("capped", ("repeats",))
    assert answer.doubts[0].startswith("in 'served'")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--goal", "wait=min,price=min"], "price"),
        (["--goal", "price=min,wait=min"], "price"),
        (["--goal", "wait=min,cost=low"], "low"),
        (["--goal", "wait=min,min"], "a value for each measure"),
        (["--goal", "wait=min,wait=max"], "a measure twice"),
        (["--goal", "wait=min,cost=min", "--delta", "1"], "give each its own"),
        (["--goal", "wait=min,cost=min", "--delta", "wiat=1"], "did you mean 'wait'"),
        (["--goal", "wait=min,cost=min", "--delta", "wait=5%"], "not as a percentage"),
        (["--goal", "wait=min,cost=min", "--procedure", "kn"], "kn takes one goal"),
        (["--procedure", "front"], "front needs two or more goals"),
        (["--for-each", "arrivals"], "give the values too"),
        (["--for-each", "arrivals="], "arrivals"),
        (["--for-each", "weather=1,2"], "weather"),
        (["--for-each", "clerks=1,2"], "it is in for_each too"),
        (["--for-each", "arrivals=1,2", "--replay", "clerks=1, plants=0:1"], "say in which case"),
    ],
)
def test_bad_goals_and_cases_are_refused(cli, config, flags, message):
    assert message in cli("select", config, *flags, status=2).stderr


def test_each_case_is_the_selection_that_it_would_be_alone(config, write):
    options = {"measure": "total", "delta": 1}
    answer = rsbench.select(write("cases.yaml", CONFIG + "for_each: {arrivals: [1, 4, 9]}"), **options)
    assert [case.answer.best for case in answer.cases] == [f"clerks={clerks}, plants=0" for clerks in (1, 3, 5)]
    assert answer.cases[1].answer == rsbench.select(config, **options)
    assert (answer.status, answer.best, answer.safest) == ("selected", None, "clerks=5, plants=0")
    assert "for each case" in answer.guarantee
    assert answer.to_dict()["cases"][0]["case"] == {"arrivals": 1}


def test_the_exit_status_is_that_of_the_worst_case(cli, config, write):
    limited = write("limited.yaml", CONFIG + "constraints: {served: {min: 95}}")
    cli("select", limited, "--for-each", "arrivals=1,4")
    cli("select", limited, "--for-each", "arrivals=1,40", status=3)


def test_functions_get_their_case_and_each_case_is_kept_apart(tmp_path):
    systems = {"flat": lambda rng, load: 5 + rng.normal(), "steep": lambda rng, load: load + rng.normal()}
    options = {"goal": "min", "delta": 0.5, "for_each": {"load": [1, 7]}, "out": tmp_path}
    answer = rsbench.select(systems, **options)
    assert ([case.answer.best for case in answer.cases], answer.safest) == (["steep", "flat"], "steep")
    assert (tmp_path / "load=7/replications.csv").exists()


def test_a_record_has_a_case_for_each_value_of_a_column(cli, record, tmp_path):
    record[record.plants == 0].drop(columns="plants").to_csv(tmp_path / "desk.csv", index=False)
    flags = ["--goal", "min", "--by", "clerks", "--measure", "total", "--for-each", "arrivals", "--format", "json"]
    cases = json.loads(cli("select", "desk.csv", *flags).stdout)["cases"]
    assert [(case["case"], case["answer"]["best"]) for case in cases] == [
        ({"arrivals": 1}, "1"),
        ({"arrivals": 4}, "3"),
    ]


def test_a_constraint_can_be_given_as_a_flag(cli, record, tmp_path):
    record[(record.plants == 0) & (record.arrivals == 4)].to_csv(tmp_path / "desk.csv", index=False)
    flags = ["select", "desk.csv", "--goal", "min", "--by", "clerks", "--measure", "wait", "--format", "json"]
    answer = json.loads(cli(*flags, "--constraint", "cost<=25+-1", "--constraint", "cost >= -1e1").stdout)
    assert (answer["best"], answer["constraints"]) == ("2", {"cost": {"max": 25, "min": -10, "tolerance": 1}})
    assert "expected a limit such as" in cli(*flags, "--constraint", "cost=25", status=2).stderr
    assert "must be a number" in cli(*flags, "--constraint", "cost<=low", status=2).stderr


def test_a_design_with_a_windfall_is_not_left_out_for_a_poor_start():
    def risky(rng):
        return {"profit": rng.normal(5, 0.5) + 100 * (rng.random() < 0.1), "cost": 10}

    systems = {"risky": risky, "steady": lambda rng: {"profit": rng.normal(10, 0.5), "cost": 9}}
    options = {"goal": {"profit": "max", "cost": "min"}, "delta": {"profit": 1, "cost": 0.5}}
    assert all("risky" in rsbench.select(systems, seed=seed, **options).front for seed in range(8))


@pytest.mark.live
def test_a_function_leaves_nothing_for_the_next_case():
    cache = {}

    def model(rng, staff, demand):
        return rng.normal(abs(staff - cache.setdefault("demand", demand)), 0.1)

    systems = {"": {"python": model, "grid": {"staff": [1, 3]}}}
    answer = rsbench.select(systems, goal="min", for_each={"demand": [1, 3]})
    assert [case.answer.best for case in answer.cases] == ["staff=1", "staff=3"]


def test_a_record_may_have_a_limit_on_the_measure_that_is_compared():
    rng = np.random.default_rng(0)
    waits = np.repeat([1, 3, 8], 30)
    table = pd.DataFrame({"design": np.repeat(list("abc"), 30), "rep": list(range(30)) * 3})
    table = table.assign(wait=rng.normal(waits), cost=rng.normal(9 - waits))
    limit = {"wait": {"max": 5}}
    assert sorted(rsbench.select(table, goal=GOALS, constraints=limit).front) == ["a", "b"]
    assert rsbench.select(table, goal="max", measure="wait", constraints=limit).best == "b"
    with pytest.raises(rsbench.InputError, match="a limit is on a mean, but this measure is compared by its p95"):
        rsbench.select(table, goal="max", measure="wait", constraints=limit, statistic="p95")

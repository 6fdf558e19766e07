"""Functions and programs that give one result for each seed."""

import collections
import json
import random
import shlex
import sys

import numpy as np
import pandas as pd
import pytest

import rsbench
from rsbench.stats.anytime import anytime_quantile
from rsbench.workers.hosts import Hosts
from tests.helpers import replicate, z_against

pytestmark = pytest.mark.live


def model(mean, own=0.3):
    """Its noise is the seed's, three times over, and then its own."""

    def replicate(rng):
        return mean + 0.9 * rng.normal() + own * np.random.default_rng([int(mean * 100), rng.integers(2**31)]).normal()

    return replicate


def clinic(seed, nurses, beds=1):
    rng = np.random.default_rng(seed)
    return {
        "wait": 12 / nurses / beds + rng.normal(),
        "cost": 10 * nurses + beds,
        "late": rng.random() < 0.6 / nurses,
        "note": "text",
    }


CLINICS = {"clinic": {"python": clinic, "args": {"seed": "{seed}"}, "grid": {"nurses": [2, 3, 4], "beds": [1, 2]}}}


def select(systems, **options):
    return rsbench.select(systems, **({"goal": "min"} | options))


def test_an_anytime_bound_is_crossed_no_more_often_than_it_says():
    values = np.random.default_rng(0).normal(size=(4000, 300))
    counts = np.arange(2, 301)
    means = values.cumsum(axis=1)[:, 1:] / counts
    sds = np.sqrt(((values**2).cumsum(axis=1)[:, 1:] - counts * means**2) / (counts - 1))
    held = (means * np.sqrt(counts) / sds < [anytime_quantile(0.1, count) for count in counts]).all(axis=1)
    assert z_against(held, 0.9) > 0
    assert held.mean() < 0.97


def test_a_clear_loser_goes_after_ten_and_each_call_is_made_once():
    calls = []

    def counted(mean):
        return lambda rng: calls.append(mean) or model(mean)(rng)

    answer = select({"a": counted(0), "b": counted(0.4), "c": counted(9)})
    assert (answer.status, answer.best, answer.systems[2].eliminated_at, answer.doubts) == ("selected", "a", 10, ())
    assert calls[:3] == [0, 0.4, 9]
    assert len(calls) == answer.observations


def test_shared_seeds_are_the_default_and_save_most_of_the_work():
    systems = [model(0), model(0.08), model(0.09)]
    costs = {
        crn: sum(select(systems, delta=0.08, crn=crn, seed=seed).observations for seed in range(4))
        for crn in (None, False)
    }
    assert costs[None] < costs[False] / 3
    answer = select(systems, delta=0.1)
    assert 6 < answer.crn_variance_ratio < 16
    assert "Common random numbers cut the variance" in str(answer)


def test_a_procedure_that_cannot_share_seeds_gets_independent_ones_and_refuses_them():
    assert select([model(0), model(1)], delta=0.5, procedure="rinott").crn_variance_ratio is None
    with pytest.raises(rsbench.InputError, match="crn: true: rinott is not valid under common random numbers: it sets"):
        select([model(0), model(1)], delta=0.5, procedure="rinott", crn=True)


@pytest.mark.parametrize("name", ["kn+", "kn++", "auto", "bwm"])
def test_runs_hold_their_confidence_under_shared_numbers_at_less_cost(name):
    settings = {"auto": {"min_run_length": 400}, "bwm": {"n0": 200, "gulp": 200}}.get(
        name, {"n0": 400, "batch_size": 40}
    )
    problem = {
        "delta": 0.1,
        "systems": [{"process": "ar1", "phi": phi, "mean": mean} for phi, mean in ((0.6, 0), (0.2, 0.1), (0.4, 0.1))],
    }
    shared, apart = (
        replicate(problem | {"crn": crn}, {"name": name, **settings}, count)
        for crn, count in ((True, 200), (False, 50))
    )
    assert z_against(shared.pcs, 0.95) > -3
    assert shared.observations.mean() < 0.6 * apart.observations.mean()


def test_without_delta_a_tie_ends_at_the_budget_with_the_subset():
    answer = select([model(0), model(0), model(5)], crn=False)
    assert (answer.status, answer.contenders) == ("capped", ("0", "1"))
    assert 598 <= answer.observations <= 600
    assert "default budget of 600" in answer.guarantee
    assert select([model(0), model(0)], crn=False, budget=55).observations == 54


def test_a_grid_with_constraints():
    answer = select(CLINICS, measure="wait", constraints={"cost": {"max": 32}, "late": {"max": 0.9, "tolerance": 0.05}})
    assert (answer.status, answer.best) == ("selected", "clinic nurses=3, beds=2")
    assert [system.feasible for system in answer.systems][3:] == [True, False, False]
    assert answer.systems[3].measures["cost"] == 32
    none = select(CLINICS, measure="wait", constraints={"cost": {"min": 50}})
    assert (none.status, none.best) == ("infeasible", None)


def test_a_rare_event_that_has_not_happened_decides_nothing():
    def risky(chance, wait):
        return lambda rng: {"wait": wait + rng.normal(), "failed": rng.random() < chance}

    systems, limit = {"fast": risky(0.06, 0), "safe": risky(0.001, 5)}, {"failed": {"max": 0.03, "tolerance": 0.02}}
    answers = [select(systems, measure="wait", constraints=limit, seed=seed) for seed in range(20)]
    assert [answer.best for answer in answers].count("safe") >= 19
    never = select([lambda rng: rng.random() < 1e-9, lambda rng: rng.random() < 1e-8], delta=0.1)
    assert (never.status, never.observations >= 200) == ("capped", True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, r"several measures \(wait, cost, late\)"),
        ({"measure": "wiat"}, "did you mean 'wait'"),
        ({"measure": "wait", "constraints": {"cots": {"max": 1}}}, "did you mean 'cost'"),
        ({"measure": "wait", "constraints": {"cost": {"most": 1}}}, "most: 1: unknown key"),
        ({"measure": "wait", "constraints": {"cost": {"max": 1}}, "procedure": "doubling"}, "doubling takes none"),
        ({"measure": "wait", "budget": 5}, "budget of 5 in all is too small"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(rsbench.InputError, match=message):
        select(CLINICS, **options)


Result = collections.namedtuple("Result", "wait cost")


@pytest.mark.parametrize("wrap", [lambda own: Result(**own), pd.Series, lambda own: pd.DataFrame([own])])
def test_measures_may_come_in_other_containers(wrap):
    systems = [lambda rng, mean=mean: wrap({"wait": rng.normal(mean), "cost": 1}) for mean in (5, 0)]
    assert select(systems, measure="wait").best == "1"


PROGRAM = """\
import json, random, sys
random.seed(sys.argv[1])
print(json.dumps({"y": random.gauss(float(sys.argv[2]), 1)}))
"""


def test_a_program_on_a_grid(cli, write):
    write("model/line.py", PROGRAM)
    entry = {
        "command": [sys.executable, "-S", "line.py", "{seed}", "{mean}"],
        "per": "replication",
        "grid": {"mean": [3, 1]},
    }
    config = write("model/line.yaml", json.dumps({"goal": "min", "systems": {"line": entry}}))
    assert "Best: line mean=1" in cli("select", config).stdout


@pytest.mark.parametrize(
    ("fault", "message"), [("1 / 0", "ZeroDivisionError"), ("float('nan')", "gave nan"), ("None", "gave None")]
)
def test_a_failed_replication_is_named_and_can_be_replayed(cli, write, fault, message):
    write("model.py", f"def f(rng, m):\n    return {fault} if m and rng.random() < 0.2 else rng.normal()\n")
    write("model.yaml", "goal: min\nsystems: {s: {python: 'model.py:f', grid: {m: [0, 1]}}}\n")
    error = cli("select", "model.yaml", "--seed", 4, status=1).stderr
    assert all(words in error for words in ("system 's m=1', replication", "seed", message))
    assert cli("select", "model.yaml", "--seed", 4, "--jobs", 2, status=1).stderr == error
    command = shlex.split(error.partition("Replay it with: rsbench ")[2])
    assert message.split()[-1] in cli(*command, status=0 if "nan" in fault else 1).output.replace("NaN", "nan")


def test_the_answer_does_not_depend_on_the_jobs_even_with_the_global_random():
    def globally(mean):
        return lambda rng: random.gauss(mean, 1) + np.random.rand()  # noqa: NPY002

    systems = {"a": globally(0), "b": globally(0.4)}
    for options in ({"delta": 0.3}, {"delta": 0.5, "procedure": "kn"}):
        here, there = (select(systems, crn=False, jobs=jobs, **options) for jobs in (1, 4))
        assert here == there
        assert not here.notices


def test_an_experiment_scores_replication_models_under_constraints():
    systems = [
        {
            "python": clinic,
            "args": {"seed": "{seed}", "nurses": n},
            "true_mean": 12 / n,
            "true_measures": {"cost": 10 * n + 1},
        }
        for n in (2, 3, 4)
    ]
    rows = replicate({"systems": systems, "measure": "wait", "constraints": {"cost": {"max": 35}}}, {"name": "auto"}, 3)
    assert (rows.choice.tolist(), rows.pcs.tolist()) == ([2] * 3, [1] * 3)


def test_each_look_goes_to_the_workers_as_one_batch(monkeypatch):
    batches, compute = [], Hosts.compute

    def noted(self, pieces, slots, *more, **options):
        if slots > 1 and not options:
            batches.append({piece.recipe.name for piece in pieces})
        return compute(self, pieces, slots, *more, **options)

    monkeypatch.setattr(Hosts, "compute", noted)
    select([model(0), model(0.01), model(0.02)], crn=False, budget=60, jobs=2)
    looks = batches[2:]  # the first calls of the second and third systems are made alone
    assert len(looks) > 3
    assert all(names == {"0", "1", "2"} for names in looks)


@pytest.mark.parametrize(
    ("parameters", "first"),
    [({}, 100), ({"min_run_length": 10_000}, 10_000), ({"min_run_length": 50, "budget": 60}, 30)],
)
def test_the_guarantee_names_the_first_look_that_was_taken(parameters, first):
    answer = select([model(0), model(50)], procedure={"name": "auto", **parameters})
    assert answer.observations == 2 * first
    assert f"the first {first:,} replications" in answer.guarantee

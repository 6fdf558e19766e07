"""`auto` on replications: rare events, ties, units and cost."""

import numpy as np
import pytest

import rsbench
from rsbench.procedures import Auto
from rsbench.procedures.base import Task
from rsbench.sampling.seeds import Seed
from rsbench.streams.sources import RecordedSource, SourceStreams
from tests.helpers import replicate, z_against


def race(rows, delta=0.0, **parameters):
    sources = [RecordedSource(str(system), row) for system, row in enumerate(rows)]
    streams = SourceStreams(lambda _: sources, Seed((0, 0)), 1.0)
    return Auto(**parameters).apply(streams, Task(len(rows), delta, 0.95, independent=True))


def contracts(seed, means, chances, size):
    """Rows with these means, each with an event of this size at its own chance."""
    rng, means, chances = np.random.default_rng(seed), np.array(means)[:, None], np.array(chances)[:, None]
    shape = (len(means), 4000)
    return means + 5 * rng.normal(size=shape) + size * ((rng.random(shape) < chances) - chances)


@pytest.mark.parametrize(
    ("means", "chances", "size"),
    [
        pytest.param([110, 120, 120], [0, 0.1, 0], 200, id="a penalty in a rival"),
        pytest.param([110] + [116] * 5, [0] + [0.03] * 5, 600, id="a rare penalty in five rivals"),
        pytest.param([100, 110, 111, 112], [0.1, 0, 0, 0], -200, id="a windfall in the one that looks worst"),
        pytest.param([100] + [106] * 7, [0.08] + [0.02] * 7, -900, id="windfalls that others show first"),
    ],
)
def test_a_rare_event_does_not_deceive_it(means, chances, size):
    outcomes = [race(contracts(seed, means, chances, size), delta=5, budget=4000) for seed in range(30)]
    kept = np.array([outcome.could_be_best[0] and (outcome.capped or outcome.best == 0) for outcome in outcomes])
    assert z_against(kept, 0.95) > -2


def test_on_ten_normal_systems_it_costs_little_more_than_kn():
    means = np.array([[0.3]] * 9 + [[0]])
    outcomes = [race(means + np.random.default_rng(seed).normal(size=(10, 2000)), 0.3) for seed in range(40)]
    kn = replicate({"process": "normal", "k": 10, "configuration": "SC", "delta": 0.3}, {"name": "kn"}, 200)
    assert np.mean([outcome.replications.sum() for outcome in outcomes]) < 1.4 * kn.observations.mean()
    assert z_against(np.array([outcome.best == 9 for outcome in outcomes]), 0.95) > -2


def test_a_settled_rival_pauses_and_a_hopeless_one_gets_no_long_look():
    rows = np.random.default_rng(0).normal(size=(4, 20_000)) + np.array([[0], [0], [0.6], [20]])
    counts = race(rows, delta=0.05).replications
    assert counts[0] == counts[1] > 5 * counts[2] > counts[3] * 10 == 100


@pytest.mark.parametrize(("parameters", "count"), [({}, 100), ({"min_run_length": 20}, 20), ({"budget": 50}, 25)])
def test_the_long_look_yields_to_a_first_stage_or_a_budget(parameters, count):
    outcome = race(contracts(0, [0, 100], [0, 0], 0), **parameters)
    assert (outcome.status, outcome.replications.tolist()) == ("selected", [count, count])


def test_a_short_record_shortens_the_long_look_and_is_asked_for_more_only_if_unsettled():
    rng = np.random.default_rng(1)
    for gap, status in ((5, "selected"), (0, "needs_data")):
        data = {"a": rng.normal(size=25), "b": rng.normal(gap, size=40)}
        assert rsbench.select(data, goal="min", procedure={"name": "auto", "independent": True}).status == status


def test_the_guarantee_says_what_the_winner_and_the_others_could_have_hidden():
    answer = rsbench.select([lambda rng, mean=mean: rng.normal(mean) for mean in (0, 5, 50)], goal="min")
    assert "100 replications would have shown any event that happens 3 times in 100" in answer.guarantee
    assert "had only 10, enough for an event that happens 3 times in 10." in answer.guarantee


def delivery(rng, cost, chance, unit, origin):
    return {"cost": origin + unit * (cost + rng.normal()), "late": origin + unit * (rng.random() < chance)}


@pytest.mark.parametrize(("measure", "delta"), [("cost", 0.5), ("late", 0.05)])
def test_nothing_depends_on_the_unit_or_the_origin(measure, delta):
    def choose(unit, origin, seed):
        systems = {
            name: {"python": delivery, "args": {"cost": cost, "chance": chance, "unit": unit, "origin": origin}}
            for name, cost, chance in (("cheap", 0, 0.15), ("sure", 2, 0.01), ("dear", 3, 0.3))
        }
        limits = {"late": {"max": origin + 0.08 * unit, "tolerance": 0.02 * unit}} if measure == "cost" else None
        answer = rsbench.select(systems, goal="min", measure=measure, delta=delta * unit, constraints=limits, seed=seed)
        return answer.status, answer.best, [system.observations for system in answer.systems]

    for seed in range(3):
        assert choose(1, 0, seed) == choose(100, 0, seed) == choose(1e-3, 50, seed)


@pytest.mark.parametrize("delta", [0, 1e-4, 0.5])
def test_an_exact_tie_goes_to_the_first_listed(delta):
    waits = np.random.default_rng(2).exponential(size=2000)
    outcome = race([waits + 3, waits, waits, 2 * waits, waits], delta)
    assert (outcome.status, outcome.best, outcome.tied) == ("selected", 1, (2, 4))
    assert outcome.replications[list(outcome.tied)].max() < 120


def test_designs_that_have_seldom_failed_are_not_said_to_tie():
    for seed in range(20):
        chances = np.random.default_rng(seed).random(2000)
        outcome = race(np.array([chances < 0.03, chances < 0.015, chances < 0.5], float))
        assert outcome.could_be_best[1]


@pytest.mark.parametrize("delta", [None, 0.5])
def test_of_two_equally_cheap_feasible_designs_the_first_is_chosen(delta):
    def design(staff, wait):
        return lambda rng: {"staff": staff, "wait": rng.normal(wait)}

    systems = {"few": design(4, 9), "slow": design(5, 8), "a": design(5, 5.3), "b": design(5, 2), "c": design(6, 1)}
    with pytest.warns(rsbench.RsbenchWarning, match="'a' ties with 'b'"):
        answer = rsbench.select(systems, goal="min", measure="staff", delta=delta, constraints={"wait": {"max": 6}})
    assert (answer.status, answer.best, answer.doubts) == ("selected", "a", ())
    assert [system.could_be_best for system in answer.systems] == [False, False, True, True, False]


@pytest.mark.parametrize("other_revenue", [12, 2])
def test_a_design_that_would_win_gets_the_long_look_before_it_is_called_infeasible(other_revenue):
    systems = {
        "windfall": lambda rng: {"wait": rng.normal(1), "revenue": rng.normal(5) + 100 * (rng.random() < 0.15)},
        "other": lambda rng: {"wait": rng.normal(5), "revenue": rng.normal(other_revenue)},
    }
    limits = {"revenue": {"min": 10, "tolerance": 1}}
    for seed in range(10):
        answer = rsbench.select(systems, goal="min", measure="wait", delta=0.5, constraints=limits, seed=seed)
        assert answer.best == "windfall"

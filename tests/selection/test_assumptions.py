"""A live procedure prints its guarantee only on output that looks as it assumes."""

import itertools

import numpy as np
import pytest

import rsbench

BATCHED = {"batches": 10, "batch_size": 5}


def answers(process, procedure, count=60, delta=0.3, k=3):
    systems = {str(i): process | {"mean": delta * bool(i)} for i in range(k)}
    return [rsbench.select(systems, goal="min", delta=delta, procedure=procedure, seed=seed) for seed in range(count)]


PROCEDURES = [
    {"name": "kn"},
    {"name": "kn+", "n0": 50, "batch_size": 5},
    {"name": "kn++", "n0": 50, "batch_size": 5},
    {"name": "batch-mcb", **BATCHED},
    {"name": "dudewicz-dalal", **BATCHED},
    {"name": "sts-mcb", "n0": 50},
]


@pytest.mark.parametrize("procedure", PROCEDURES, ids=lambda one: one["name"])
def test_autocorrelation_replaces_the_guarantee_and_independence_does_not(procedure):
    doubted = [one for one in answers({"process": "ar1", "phi": 0.95}, procedure) if one.doubts]
    assert len(doubted) >= 57
    assert all("correlat" in one.doubts[0] and "probability" not in one.guarantee for one in doubted)
    assert sum(bool(one.doubts) for one in answers({"process": "normal"}, procedure)) <= 3


def test_very_skewed_output_is_doubted():
    found = answers({"process": "lognormal", "sigma": 2}, {"name": "batch-mcb", "batch_size": 1}, delta=0.05)
    assert np.mean([bool(one.doubts) for one in found]) > 0.7


@pytest.mark.parametrize(
    "procedure", [*PROCEDURES, {"name": "auto"}, {"name": "qin-select"}], ids=lambda one: one["name"]
)
def test_a_first_stage_without_variation_is_no_selection(procedure):
    systems = {name: {"process": "bernoulli", "mean": mean} for name, mean in (("often", 1e-8), ("seldom", 1e-9))}
    answer = rsbench.select(systems, goal="min", delta=1e-3, procedure=procedure)
    assert answer.status == "capped"
    assert "broken blindly" in answer.doubts[0]


def test_each_guarantee_says_what_its_procedure_gives():
    def answer(**procedure):
        return answers({"process": "normal"}, procedure, 1)[0]

    assert answer(name="kn").guarantee.startswith("If the best system leads the others by 0.3")
    for procedure in PROCEDURES[3:]:
        assert answer(**procedure).guarantee.startswith("You can be at least 95% sure that the choice is within 0.3")
    weighted = answer(name="dudewicz-dalal", **BATCHED)
    assert "weighted mean" in str(weighted)
    assert all(system.plain_mean not in (None, system.mean) for system in weighted.systems)


def test_a_run_that_uses_its_numbers_again_is_doubted():
    def trace(rng, mean):
        yield from itertools.cycle(rng.normal(mean, 10, 200))

    answer = rsbench.select({"s": {"python": trace, "grid": {"mean": [0, 9]}}}, goal="min", delta=1)
    assert "repeats its first 200 values" in answer.doubts[0]
    assert "95%" not in answer.guarantee


@pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")
@pytest.mark.parametrize("cleared", [False, True])
def test_replications_that_go_on_from_one_another_are_isolated_if_live_and_doubted_if_recorded(cleared):
    def model(mean, waits):
        def replicate(rng):
            waits[:] = [*([] if cleared else waits), *rng.normal(mean, 10, 5)]
            return np.mean(waits)

        return replicate

    live = rsbench.select([model(0, []), model(50, [])], goal="min", procedure={"name": "auto", "min_run_length": 60})
    assert live.doubts == ()
    assert any("from a fresh start" in notice for notice in live.notices) == (not cleared)

    rng = np.random.default_rng(0)
    records = [[replicate(rng) for _ in range(60)] for replicate in (model(0, []), model(50, []))]
    recorded = rsbench.select(records, goal="min", independent=True)
    assert ["not independent" in doubt for doubt in recorded.doubts] == [True] * (not cleared)

import numpy as np
import pytest

import rsbench
from tests.helpers import z_against


def model(mean):
    return lambda rng: rng.normal(mean, 1)


def run(mean):
    def simulate(rng):
        while True:
            yield rng.normal(mean, 1, 500)

    return simulate


def margin(system):
    return max(system.mean - system.mean_interval[0], system.mean_interval[1] - system.mean)


@pytest.mark.parametrize(
    ("kind", "precision", "allowed"), [(model, "1%", 0.1), (model, 0.08, 0.08), (run, 0.006, 0.006)]
)
def test_only_the_choice_gets_more_and_not_much_more_than_it_needs(kind, precision, allowed):
    systems, options = {"a": kind(8), "b": kind(10)}, {"goal": "max", "delta": 0.5, "crn": False}
    plain = rsbench.select(systems, **options)
    loser, chosen = rsbench.select(systems, precision=precision, **options).systems
    assert margin(chosen) <= 1.01 * allowed < margin(plain.systems[1])
    assert chosen.mean == pytest.approx(10, abs=2 * allowed)
    assert chosen.observations < 3 * (1.96 / allowed) ** 2
    assert (loser.mean, loser.observations) == (plain.systems[0].mean, plain.systems[0].observations)


def test_the_mean_is_that_of_every_replication_and_the_baseline_keeps_pace():
    drawn = {"a": [], "b": []}

    def noting(name, mean):
        def replicate(rng):
            drawn[name].append(rng.normal(mean, 1))
            return drawn[name][-1]

        return replicate

    answer = rsbench.select({"a": noting("a", 0), "b": noting("b", 9)}, goal="max", baseline="a", precision=0.1)
    for system in answer.systems:
        values = list(dict.fromkeys(drawn[system.name]))  # a replication may be computed twice, as a check
        assert (system.observations, system.mean) == (len(values), pytest.approx(np.mean(values)))
    assert answer.systems[0].observations == answer.systems[1].observations > 300


def test_the_refined_interval_covers():
    systems = {"a": lambda rng: rng.exponential(1), "b": lambda rng: rng.exponential(3)}
    options = {"goal": "min", "procedure": {"name": "equal", "budget_each": 10}, "precision": "25%", "confidence": 0.8}
    chosen = [rsbench.select(systems, seed=seed, **options).systems[0] for seed in range(40)]
    assert z_against([one.mean_interval[0] < 1 < one.mean_interval[1] for one in chosen], 0.8) > -3


def test_the_budget_is_kept_and_the_miss_is_told():
    with pytest.warns(rsbench.RsbenchWarning, match="precision: not reached for 'a'.*larger budget"):
        answer = rsbench.select({"a": model(0), "b": model(9)}, goal="min", precision="1%", budget=400)
    assert (answer.status, answer.observations) == ("selected", 400)


def test_a_record_says_how_much_more_it_would_need():
    rows = {"a": np.tile([9.0, 11], 20), "b": np.tile([19.0, 22], 20)}
    with pytest.warns(rsbench.RsbenchWarning, match=r"has 40 replications and would need about 4\d\d: a record"):
        rsbench.select(rows, goal="min", independent=True, precision=0.1)


@pytest.mark.parametrize("precision", [0, -1, "soon"])
def test_a_bad_precision_is_refused(precision):
    with pytest.raises(rsbench.InputError, match=f"precision: {precision}"):
        rsbench.select({"a": model(0), "b": model(9)}, goal="min", precision=precision)

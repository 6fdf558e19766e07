import time
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rsbench
from rsbench.experiments.config import load_experiment
from rsbench.experiments.replication import Replicator
from rsbench.procedures import Auto, Task
from rsbench.procedures.parts.biz import Contest
from rsbench.procedures.parts.run_gaps import Standings
from rsbench.processes.models import AR1, MM1, Bernoulli, Normal
from rsbench.selection import pace
from tests.helpers import ROOT, decide, process_streams, replicate, z_against


@pytest.mark.parametrize("process", [MM1(rho=0.5), Bernoulli(mean=0.3)], ids=["queue", "zeros and ones"])
@given(replication=st.integers(0, 1000), scale=st.floats(1e-6, 1e6), shift=st.floats(-1e4, 1e4))
def test_the_unit_and_the_origin_change_neither_choice_nor_cost(process, replication, scale, shift):
    delta = 0.25 * process.true_mean
    processes = [process, *[process.with_mean(process.true_mean + delta)] * 2]
    series = process_streams(processes, replication).read_rows(range(3), 60_000)
    plain, used = decide(Auto(min_run_length=300), series, delta)
    moved, moved_used = decide(Auto(min_run_length=300), (series + shift) * scale, delta * scale)
    assert (plain.best, used) == (moved.best, moved_used)


@pytest.mark.parametrize(
    "problem",
    [
        {"process": "mm1", "rho": 0.6, "k": 2, "configuration": "SC", "delta": 0.4},
        {"process": "ar1", "phi": 0.8, "k": 4, "configuration": "SC", "delta": 0.3},
        {"systems": [{"process": "normal", "sd": 10}, *[{"process": "normal", "mean": 1}] * 2], "delta": 1},
    ],
)
def test_it_holds_its_confidence(problem):
    assert z_against(replicate(problem, {"name": "auto", "min_run_length": 200}, 500).pcs, 0.95) > -3


@given(gaps=st.lists(st.floats(0.01, 3), min_size=1, max_size=6), error=st.floats(0.2, 2))
def test_with_equal_variances_the_rule_is_biz(gaps, error):
    gaps = np.array([0, *gaps])
    k = len(gaps)
    level, cutoff, alive = 0.9, 1 - 0.9 ** (1 / (k - 1)), sorted(range(k), key=gaps.__getitem__)
    standings = Standings(gaps, np.full(k, 2 * error), np.ones(k, bool), np.zeros(k, bool))
    losers = Contest(Task(k, 1, level)).losers(standings)
    while True:
        shares = np.exp(-gaps[alive] / error) / np.exp(-gaps[alive] / error).sum()
        if shares[0] >= level or shares[-1] > cutoff:
            break
        level /= 1 - shares[-1]
        alive.pop()
    assert set(np.flatnonzero(~losers)) == ({0} if shares[0] >= level else set(alive))


def test_it_finds_a_warm_up():
    streams = process_streams([MM1(rho=0.5, start=1000), MM1(rho=0.6)])
    outcome = Auto().apply(streams, Task(2, 0.3, 0.95))
    assert outcome.best == 0
    assert 900 < outcome.warmups[0] < 2000  # a backlog of 1,000 drains by 1 a customer
    assert outcome.means[0] < 2


def test_a_clear_loser_goes_at_once_however_small_delta_is():
    streams = process_streams([Normal(), Normal(mean=0.001), Normal(mean=50)])
    assert Auto(min_run_length=100, max_run_length=10_000).apply(streams, Task(3, 1e-6, 0.95)).capped
    assert streams.counts[2] < 200
    assert 9900 < streams.counts[0] <= 10_000


def test_an_unstable_loser_does_not_hold_up_the_decision_but_an_unstable_leader_is_never_chosen():
    rng = np.random.default_rng(0)
    series = [rng.normal(0.05, 1, 50_000).cumsum(), rng.normal(size=50_000)]
    outcome, _ = decide(Auto(), series, 0.1)
    assert (outcome.best, outcome.capped) == (1, False)
    assert decide(Auto(max_run_length=50_000), series, 0.1, sign=-1)[0].capped


def test_a_deterministic_cycle_ends():
    outcome, used = decide(Auto(), [np.tile([0.1, 0.7], 5000), np.tile([0.3, 0.4], 5000)], 0.01)
    assert (outcome.best, outcome.capped, used) == (1, False, [used[0]] * 2)


def test_memory_does_not_grow_with_the_run():
    def peak(length):
        streams = process_streams([AR1(phi=0.5)] * 2)
        tracemalloc.start()
        assert Auto(max_run_length=length).apply(streams, Task(2, 1e-6, 0.95)).capped
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(10**6)  # loads the kernels
    assert peak(3 * 10**7) < peak(10**6) + 16 * (1 << 14)


@pytest.mark.parametrize("procedure", [{"name": "auto"}, {"name": "kn++", "n0": 100, "batch_size": 10}])
def test_a_thousand_systems(procedure):
    problem = {"process": "ar1", "phi": 0.3, "k": 1000, "configuration": "SC", "delta": 0.3, "gap": 1}
    assert replicate(problem, procedure, 2).pcs.all()


@pytest.mark.parametrize(
    "problem", ["a quiet system against four queues", "a breakdown in 100 jobs", "a day of 2,000 customers"]
)
def test_it_holds_where_systems_differ_in_kind(problem):
    cells = load_experiment(ROOT / "configs/league.yaml", seed=1).cells
    replicator = Replicator(
        next(one for one in cells if (one.columns["problem"], one.procedure.name) == (problem, "auto"))
    )
    assert z_against([replicator.compute(number)["pcs"] for number in range(100)], 0.95) > -2


def noise(mean):
    def simulate(rng):
        while True:
            yield rng.normal(mean, 1, 100)

    return simulate


@pytest.mark.parametrize(
    ("parameters", "length"), [({}, 10_000), ({"min_run_length": 333}, 333), ({"max_run_length": 500}, 500)]
)
def test_the_first_look_is_at_the_floor_and_the_guarantee_says_so(parameters, length):
    answer = rsbench.select([noise(5), noise(0)], goal="min", delta=1, procedure={"name": "auto", **parameters})
    assert (answer.status, answer.best, answer.doubts, answer.observations) == ("selected", "1", (), 2 * length)
    assert f"recurs many times within {length:,} observations" in answer.guarantee


@pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")
@pytest.mark.parametrize("kind", [np.asarray, iter])
@pytest.mark.parametrize("length", [30, 777])
def test_a_shorter_record_or_iterator_is_read_to_its_end(kind, length):
    series = np.random.default_rng(0).normal([[3], [0]], 1, (2, length))
    answer = rsbench.select(list(map(kind, series)), goal="min", delta=0.5, procedure="auto")
    assert (answer.status, answer.best, answer.observations) == ("selected", "1", 2 * length)
    close = rsbench.select([kind(series[0] - 3), kind(series[1])], goal="min", delta=0.001, procedure="auto")
    assert close.status == "needs_data"


def test_a_slow_model_is_told_of_the_key_before_it_has_gone_far(monkeypatch, recwarn):
    monkeypatch.setattr(pace, "PATIENCE", 5)

    def slow(rng):
        while not recwarn:
            time.sleep(0.01)
            yield rng.normal()
        yield from noise(0)(rng)

    assert rsbench.select([slow, noise(3)], goal="min", delta=1).best == "0"
    assert "lower min_run_length" in str(recwarn[0].message)

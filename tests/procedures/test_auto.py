import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsbench.procedures import Auto, Task
from rsbench.procedures.auto import _eliminate
from rsbench.processes.models import AR1, MM1, Bernoulli, Normal
from tests.helpers import decide, process_streams, replicate, z_against


@pytest.mark.parametrize("process", [MM1(rho=0.5), Bernoulli(mean=0.3)], ids=["queue", "zeros and ones"])
@given(replication=st.integers(0, 1000), scale=st.floats(1e-6, 1e6), shift=st.floats(-1e4, 1e4))
def test_the_unit_and_the_origin_change_neither_choice_nor_cost(process, replication, scale, shift):
    delta = 0.25 * process.true_mean
    processes = [process, *[process.with_mean(process.true_mean + delta)] * 2]
    series = process_streams(processes, replication).read_rows(range(3), 60_000)
    plain, used = decide(Auto(), series, delta)
    moved, moved_used = decide(Auto(), (series + shift) * scale, delta * scale)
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
    assert z_against(replicate(problem, {"name": "auto"}, 1000).pcs, 0.95) > -3


@given(gaps=st.lists(st.floats(0.01, 3), min_size=1, max_size=6), error=st.floats(0.2, 2))
def test_with_equal_variances_the_rule_is_biz(gaps, error):
    gaps = np.array([0, *gaps])
    k = len(gaps)
    level, cutoff, alive = 0.9, 1 - 0.9 ** (1 / (k - 1)), sorted(range(k), key=gaps.__getitem__)
    losers, _ = _eliminate(gaps, np.full(k, error), np.ones(k, bool), np.zeros(k, bool), level, cutoff, 0.0)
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
    streams = process_streams([Normal(), Normal(mean=0.01), Normal(mean=50)])
    assert Auto(max_run_length=10_000).apply(streams, Task(3, 1e-6, 0.95)).capped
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

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsbench.processes.models import (
    AR1,
    EAR1,
    MA1,
    MM1,
    Bernoulli,
    Exponential,
    Lognormal,
    MM1Count,
    Normal,
    Uniform,
)  # fmt: skip
from tests.helpers import process_streams

PROCESSES = [
    Normal(mean=-3, sd=2), Uniform(low=1, high=4), Exponential(mean=2), Lognormal(mean=1, sd=2, sigma=0.5),
    Bernoulli(mean=0.2, phi=0.7), AR1(phi=0.9, mean=1, sd=2), AR1(phi=-0.6), EAR1(phi=0.7, mean=2),
    EAR1(phi=-0.5), MA1(theta=0.9, sd=3), MM1(rho=0.6, service_rate=2), MM1Count(rho=0.5, service_rate=2),
]  # fmt: skip
each_process = pytest.mark.parametrize("process", PROCESSES, ids=lambda process: process.name)


@each_process
def test_mean_and_variance_constant_match_theory(process):
    means = process_streams([process]).read_batch_means(0, 2000, 2000)
    assert abs(means.mean() - process.true_mean) < 4 * np.sqrt(process.variance_constant / 4e6)
    assert 2000 * means.var(ddof=1) == pytest.approx(process.variance_constant, rel=4 * np.sqrt(2 / 2000))


@each_process
def test_it_starts_in_steady_state(process):
    streams = process_streams([process] * 8000)
    block = streams.read_rows(np.arange(8000), 200)
    for power in (1, 2):
        change = block[:, 0] ** power - block[:, -1] ** power
        assert abs(change.mean()) < 4 * change.std() / np.sqrt(8000)


@each_process
@given(sizes=st.lists(st.integers(0, 40), min_size=1, max_size=6))
def test_a_stream_is_the_same_however_it_is_read(process, sizes):
    whole, pieces = process_streams([process]), process_streams([process])
    assert np.array_equal(whole.read(0, sum(sizes)), np.concatenate([pieces.read(0, n) for n in sizes]))


def test_the_autoregression_follows_its_plain_recursion():
    errors = process_streams([AR1(phi=0)]).read(0, 100)
    expected = [errors[0]]
    for error in errors[1:]:
        expected.append(0.8 * expected[-1] + 0.6 * error)
    assert process_streams([AR1(phi=0.8)]).read(0, 100) == pytest.approx(expected)


def test_the_queue_follows_lindleys_recursion():
    draws = process_streams([Exponential()]).read(0, 200).reshape(-1, 2)
    delays = [7.0]
    for service, gap in draws[:-1]:
        delays.append(max(0, delays[-1] + service / 2 - gap / 1.2))
    assert process_streams([MM1(rho=0.6, service_rate=2, start=7)]).read(0, 100) == pytest.approx(delays)


@pytest.mark.parametrize("queue", [MM1, MM1Count])
def test_a_worse_queue_has_a_slower_server_and_the_same_arrivals(queue):
    best = queue(rho=0.9)
    worse = best.with_mean(best.true_mean + 1.5)
    assert (worse.true_mean, worse.arrival_rate) == pytest.approx((10.5, 0.9))
    assert worse.service_rate < 1


@pytest.mark.parametrize(("process", "share"), [(MM1(rho=0.6), 0.4), (MM1Count(rho=0.6), 0.4), (Normal(), 1)])
@pytest.mark.parametrize("goal", ["min", "max"])
def test_cycles_start_as_often_as_the_system_is_empty(process, share, goal):
    _, starts = process_streams([process], goal=goal).read_cycles(0, 1_000_000)
    batches = starts.reshape(200, -1).mean(axis=1)
    assert abs(batches.mean() - share) <= 4 * batches.std() / np.sqrt(200)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsbench import BadValue
from rsbench.processes.models import AR1, MM1
from rsbench.stats import ESTIMATORS, estimate_variance, regenerative_variance
from rsbench.stats.batch_analysis import analyse, warmup_batches
from rsbench.stats.estimators import WEIGHTED_AREA, add_batches
from rsbench.stats.rebatching import tally_sizes
from tests import twins
from tests.helpers import process_streams


@pytest.mark.parametrize("estimator", ESTIMATORS)
@given(batch_size=st.integers(2, 30), batches=st.integers(2, 8), extra=st.integers(0, 1), shift=st.floats(-1e6, 1e6))
def test_each_estimator_equals_its_twin(estimator, batch_size, batches, extra, shift):
    series = np.random.default_rng(batch_size).exponential(size=batch_size * batches + extra)
    expected = twins.variance(series, batch_size, estimator)
    assert estimate_variance(series + shift, batch_size, estimator) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_each_estimator_finds_the_variance_constant(estimator):
    value, df = estimate_variance(process_streams([AR1(phi=0.5)]).read(0, 2_000_000), 500, estimator)
    assert value == pytest.approx(3, rel=4 * np.sqrt(2 / df))


@pytest.mark.parametrize(("size", "estimator"), [(11, "area"), (1, "area"), (10, "batch_means"), (2, "other")])
def test_impossible_batches_are_refused(size, estimator):
    with pytest.raises(BadValue):
        estimate_variance(np.arange(10), size, estimator)


@pytest.mark.parametrize("smallest", [5, 64, 1001, 4095])
def test_tallying_many_sizes_from_moments_equals_batching_the_observations(smallest):
    series = np.random.default_rng(0).normal(3, 1, min(smallest**2, 1_000_003))
    tallies = np.zeros((3, 6))
    tally_sizes(series[:13], 0, 2.5, smallest, WEIGHTED_AREA, tallies)
    tally_sizes(series, 13, 2.5, smallest, WEIGHTED_AREA, tallies)
    for batch_size, tally in enumerate(tallies, smallest):
        plain = np.zeros(4)
        add_batches(series, 2.5, batch_size, WEIGHTED_AREA, plain)
        assert tally[:4] == pytest.approx(plain, rel=1e-6)


def test_the_regenerative_estimator_uses_whole_cycles_only():
    # The mean is 2. The whole cycles are (0, 3, 3) and (0, 1), with centred sums 0 and −3.
    series = np.array([4, 0, 3, 3, 0, 1, 0, 5])
    assert regenerative_variance(series, series == 0) == (9 / 8, 2)


def test_geyers_estimate_equals_its_twin():
    series = process_streams([AR1(phi=0.7)]).read(0, 256)
    assert analyse(series, 0.0).variance_constant == pytest.approx(twins.geyer_time(series) * series.var())


def test_a_transient_is_dropped_where_mser_says():
    series = np.random.default_rng(0).normal(size=200) + 30 * np.exp(-np.arange(200) / 8)
    assert warmup_batches(series) == np.argmin([series[first:].var() / (200 - first) for first in range(101)]) > 10


def test_a_stationary_queue_is_rarely_cut():
    cut = [warmup_batches(process_streams([MM1(rho=0.6)], i).read_batch_means(0, 200, 20)) > 0 for i in range(400)]
    assert np.mean(cut) < 0.05

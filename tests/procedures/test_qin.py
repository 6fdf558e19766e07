import tracemalloc

import numpy as np
import pytest
from scipy import stats

from rsbench.procedures import QINInterval, QINSelect, Task
from rsbench.procedures.steady_state.qin import schedule
from rsbench.processes.models import AR1, Exponential, Normal
from rsbench.stats import chi_square_normality, von_neumann
from tests import twins
from tests.helpers import decide, process_streams, recorded_streams, z_against


def test_the_schedule_is_the_papers_table_1_and_its_means_those_of_the_whole_series():
    series = np.random.default_rng(0).exponential(size=180 * 96)
    streams, sizes = recorded_streams([series]), []
    for size, means in schedule(streams, 0, 180, len(series)):
        sizes.append(size)
        assert streams.counts[0] == 180 * size
        assert means == pytest.approx(series[: 180 * size].reshape(180, size).mean(axis=1))
    assert sizes == [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96]


def test_memory_does_not_grow_with_the_run():
    def peak(length):
        tracemalloc.start()
        streams = process_streams([Normal()])
        for _ in schedule(streams, 0, 180, length):
            pass
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert streams.counts[0] > length / 2
        return most

    peak(10**6)  # loads the kernels
    assert peak(10**8) < peak(10**6) + 16 * (1 << 14)  # at most two blocks more


def test_the_von_neumann_test_has_its_level_and_is_one_sided():
    samples = np.random.default_rng(0).normal(size=(4000, 180))
    assert abs(z_against([von_neumann(sample) < 0.1 for sample in samples], 0.1)) < 4
    assert von_neumann(np.tile([1, -1], 90)) > 0.99


def test_the_chi_square_test_counts_in_the_papers_cells():
    sample = np.random.default_rng(0).uniform(size=180)
    edges = sample.mean() + sample.std(ddof=1) * np.array([-99, -0.9674, -0.4307, 0, 0.4307, 0.9674, 99])
    assert chi_square_normality(sample) == pytest.approx(stats.chisquare(np.histogram(sample, edges)[0]).pvalue)


def test_the_interval_is_the_classical_one():
    series = np.random.default_rng(1).normal(5, 1, 100_000)
    outcome, (used,) = decide(QINInterval(), [series], 0, confidence=0.9, sign=-1)
    means = series[:used].reshape(180, -1).mean(axis=1)
    assert outcome.intervals[0] == pytest.approx(stats.t.interval(0.9, 179, means.mean(), stats.sem(means)))


@pytest.mark.parametrize(
    ("series", "capped"),
    [
        (np.full(20_000, 0.1), False),
        (np.tile([0.0, 1.0], 10_000), False),
        (np.arange(20_000), True),
        (np.random.default_rng(0).normal(0.1, 1, 20_000).cumsum(), True),
        (np.random.default_rng(0).random(20_000) < 0.0005, True),
    ],
    ids=["constant", "alternating", "trend", "unstable", "few values"],
)
def test_awkward_series_end_clearly(series, capped):
    for procedure, k in ((QINInterval(max_run_length=20_000), 1), (QINSelect(max_run_length=20_000), 2)):
        outcome, used = decide(procedure, [series] * k, 0.1)
        assert outcome.capped == capped == ("did not pass" in outcome.note)
        assert np.isfinite(outcome.means).all()
        assert max(used) <= 20_000


@pytest.mark.parametrize("replication", range(8))
def test_selection_across_families_equals_its_twin(replication):
    processes = [Normal(mean=1.1, sd=2), Exponential(), AR1(phi=0.5, mean=1.2)]
    streams = process_streams(processes, replication)
    outcome = QINSelect(initial_batches=20).apply(streams, Task(3, 0.1, 0.95))
    fresh = process_streams(processes, replication)
    batch_means = [fresh.read_batch_means(i, 20_000, size) for i, size in enumerate(outcome.batch_sizes)]
    assert (outcome.best, outcome.batches.tolist()) == twins.pairwise_selection(batch_means, 0.1, 0.95, 20)
    assert outcome.paper_observations == outcome.batches @ outcome.batch_sizes
    assert (streams.counts == np.maximum(outcome.batches, 180) * outcome.batch_sizes).all()


def test_it_stops_at_the_number_of_best_designs_even_if_one_round_would_leave_fewer():
    streams = process_streams([Normal(mean=mean) for mean in (30, 0, 20, 10)])
    assert QINSelect(best_designs=2).apply(streams, Task(4, 0.1, 0.95)).subset == (1, 3)

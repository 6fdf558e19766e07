import itertools

import numpy as np
import pytest

from rsbench.procedures import KN, KNPlus, KNPlusPlus, Task, kn_plus_plus
from rsbench.processes.models import AR1
from rsbench.stats import ESTIMATORS
from tests import twins
from tests.helpers import process_streams, replicate, z_against

PROCESSES = [AR1(phi=0.6, mean=mean, sd=sd) for mean, sd in ((0.2, 1), (0, 2), (0.4, 0.1), (0.2, 1.5))]
CASES = [KN(n0=10)] + [
    kind(n0=n0, batch_size=size, estimator=estimator)
    for kind in (KNPlus, KNPlusPlus)
    for estimator in ESTIMATORS
    for n0, size in ((50, 4), (45, 20))
]


@pytest.mark.parametrize("procedure", CASES, ids=lambda one: f"{one.name}-{one.n0}-{getattr(one, 'estimator', '')}")
def test_choice_and_counts_equal_the_twins(procedure):
    own = [getattr(procedure, key, None) for key in ("n0", "batch_size", "estimator")]
    for replication in range(3):
        series = process_streams(PROCESSES, replication).read_rows(range(4), 200_000)
        streams = process_streams(PROCESSES, replication)
        outcome = procedure.apply(streams, Task(4, 0.3, 0.9))
        best, used = twins.kn_family(procedure.name, series, 0.3, 0.9, *own)
        assert (outcome.best, streams.counts.tolist()) == (best, used)
        assert outcome.means == pytest.approx([one[:n].mean() for one, n in zip(series, used, strict=True)])


@pytest.mark.parametrize("sds", list(itertools.permutations([0.1, 1, 10])))
def test_kn_holds_with_unequal_variances_in_any_order_and_negative_means(sds):
    systems = [{"process": "normal", "mean": mean, "sd": sd} for mean, sd in zip((-49, -50, -49), sds, strict=True)]
    assert z_against(replicate({"systems": systems, "delta": 1}, {"name": "kn"}, 2000).pcs, 0.95) > -3


def test_a_run_limit_names_the_leader_and_says_capped():
    streams = process_streams(PROCESSES)
    outcome = KNPlusPlus(n0=50, batch_size=5, max_run_length=777).apply(streams, Task(4, 1e-4, 0.95))
    assert outcome.capped
    assert streams.counts.tolist() == [777] * 4
    assert outcome.best == np.argmin(process_streams(PROCESSES).read_rows(range(4), 777).sum(axis=1))


def test_overlapping_batches_tallied_by_fft_give_what_the_twin_does(monkeypatch):
    monkeypatch.setattr(kn_plus_plus, "BY_LAGS_FROM", 60)
    for replication in range(3):
        series = process_streams(PROCESSES, replication).read_rows(range(4), 200_000)
        streams = process_streams(PROCESSES, replication)
        outcome = KNPlusPlus(n0=50, batch_size=4, estimator="overlapping").apply(streams, Task(4, 0.2, 0.9))
        assert (outcome.best, streams.counts.tolist()) == twins.kn_family(
            "kn++", series, 0.2, 0.9, 50, 4, "overlapping"
        )

"""The field's standard procedures: against plain twins, against their guarantees, and at the edges."""

import numpy as np
import pytest

import rsbench
from rsbench.procedures import KT, NSGS, OCBA, Doubling, Equal, Halving, Paulson, Rinott, Task
from rsbench.processes.models import Normal
from rsbench.stats import rinott
from tests import twins
from tests.helpers import process_streams, recorded_streams, replicate, z_against

PROCESSES = [
    Normal(mean=mean, sd=sd) for mean, sd in ((0.3, 1), (0, 2), (0.5, 0.3), (0.2, 1.5), (3, 1), (0.4, 1), (1, 1))
]
TWINS = [
    (Rinott(n0=10), lambda x, rng: twins.rinott_stage(x, 0.4, rinott(7, 0.9, 9), 10, range(7))),
    (NSGS(n0=10), lambda x, rng: twins.nsgs(x, 0.4, 0.9, 10, rinott(7, 0.95, 9))),
    (Paulson(n0=10, promise="correct"), lambda x, rng: twins.paulson(x, 0.4, 0.9, 10, "correct")),
    (Paulson(n0=10), lambda x, rng: twins.paulson(x, 0.4, 0.9, 10, "good")),
    (Doubling(), lambda x, rng: twins.doubling(x, 0.4, 0.9)),
    (Doubling(use_delta=False), lambda x, rng: twins.doubling(x, 0, 0.9)),
    (KT(n0=10), lambda x, rng: twins.knockout(x, 0.4, 0.9, 10, 2, rng)),
    (KT(n0=10, group_size=4), lambda x, rng: twins.knockout(x, 0.4, 0.9, 10, 4, rng)),
    (Equal(budget=705), lambda x, rng: (x[:, :100].mean(axis=1).argmin(), [100] * 7)),
    (OCBA(budget=600), lambda x, rng: twins.ocba(x, 600, 10, 1)),
    (OCBA(budget=600, best_designs=3), lambda x, rng: twins.ocba(x, 600, 10, 3)),
    (Halving(budget_each=50), lambda x, rng: twins.halving(x, 350)),
]


@pytest.mark.parametrize(("procedure", "twin"), TWINS, ids=lambda one: getattr(one, "name", ""))
def test_choice_and_counts_equal_the_twins(procedure, twin):
    for replication in range(4):
        series = process_streams(PROCESSES, replication).read_rows(range(7), 70_000)
        for make in (lambda: process_streams(PROCESSES, replication), lambda: recorded_streams(series)):  # noqa: B023
            streams = make()
            outcome = procedure.apply(streams, Task(7, 0.4, 0.9))
            best, used = twin(series, make().rng)
            assert (outcome.best, streams.counts.tolist()) == (best, used)
            assert outcome.means == pytest.approx([one[:n].mean() for one, n in zip(series, used, strict=True)])


GUARANTEED = [{"name": name} for name in ("rinott", "nsgs", "paulson", "doubling", "kt")] + [
    {"name": "paulson", "promise": "correct"}
]
BUDGETED = [{"name": name, "budget": 100} for name in ("equal", "ocba", "halving")]


@pytest.mark.parametrize("procedure", GUARANTEED, ids=str)
def test_the_guarantee_holds_in_the_least_favourable_configuration(procedure):
    problem = {"process": "normal", "k": 4, "configuration": "LFC", "delta": 0.5}
    assert z_against(replicate(problem, procedure, 800, confidence=0.8).pgs, 0.8) > -3


@pytest.mark.parametrize("procedure", GUARANTEED + BUDGETED, ids=str)
@pytest.mark.parametrize(
    "systems", [[(1, 0), (1, 0)], [(2, 0), (1, 0), (1, 0)], [(1, 1), (1, 1)], [(9, 0), (1, 1), (5, 0)]], ids=str
)
def test_ties_and_zero_variances_end_with_a_right_answer(procedure, systems):
    systems = [{"process": "normal", "mean": mean, "sd": sd} for mean, sd in systems]
    rows = replicate({"systems": systems, "delta": 0.5}, procedure, 3)
    assert (rows.pcs.all(), rows.capped.any()) == (True, False)
    assert rows.observations.max() <= procedure.get("budget", 5000)


def test_tied_systems_without_delta_end_at_the_budget_with_both_in_the_subset():
    outcome = Doubling(budget=1000).apply(streams := process_streams([Normal()] * 2), Task(2, 0, 0.999))
    assert (outcome.capped, outcome.could_be_best.tolist(), streams.counts.sum()) == (True, [True, True], 512)


@pytest.mark.parametrize("procedure", BUDGETED, ids=str)
def test_a_budget_is_never_overspent_and_one_too_small_is_refused(procedure):
    drawn = []

    def simulate(rng):
        while True:
            drawn.append(1)
            yield rng.normal()

    answer = rsbench.select([simulate] * 5, goal="min", procedure=procedure)
    assert answer.observations == len(drawn) <= 100
    assert "probability" not in answer.guarantee
    with pytest.raises(rsbench.InputError, match="budget: 4: a budget of 4 in all is too small"):
        rsbench.select([simulate] * 5, goal="min", procedure=procedure | {"budget": 4})


def test_ocba_does_not_starve_a_system_that_has_not_yet_varied():
    series = [np.r_[np.zeros(12), np.full(500, 9.0)], *np.random.default_rng(0).normal(0.3, 1, (2, 512))]
    assert OCBA(budget=400).apply(recorded_streams(series), Task(3, 0, 0.9)).best != 0

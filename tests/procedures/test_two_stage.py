"""Hand-computed cases use k = 2 and one degree of freedom, where at 0.75 both constants are exactly 2."""

import math
import tracemalloc

import numpy as np
import pytest

from rsbench.procedures import STSMCB, BatchMCB, DudewiczDalal, RegenerativeMCB, Task
from rsbench.processes.models import MM1, Normal
from rsbench.stats import gamma, gamma_bar
from tests.helpers import decide, process_streams, replicate, z_against

UNEQUAL = {
    "delta": 1,
    "systems": [{"process": "normal", "mean": mean, "sd": sd} for mean, sd in ((1, 0.5), (0, 6), (1, 2))],
}
A, B = [1, 3, *[5] * 50], [10, 11, *[12] * 50]  # first-stage means 2 and 10.5, variances 2 and 0.5


def test_procedure_1_by_hand():
    # N = ⌈4·2/1.21⌉ = 7 and ⌈4·0.5/1.21⌉ = 2, so the means are 29/7 and 10.5.
    outcome, used = decide(BatchMCB(batches=2, batch_size=1), [A, B], 1.1, 0.75)
    gap = 10.5 - 29 / 7
    assert (outcome.best, used) == (0, [7, 2])
    assert outcome.intervals == pytest.approx(np.array([[-gap - 1.1, 0], [0, gap + 1.1]]))


def test_procedure_2_by_hand_when_largest_is_best():
    # The zone is 0.1 × 10.5, so N = ⌈8/1.1025⌉ = 8 and 2, and the means are 4.25 and 10.5.
    outcome, used = decide(BatchMCB(batches=2, batch_size=1, width="relative"), [A, B], 0.1, 0.75, sign=-1)
    assert (outcome.best, used, outcome.means.tolist()) == (1, [8, 2], [4.25, 10.5])
    assert outcome.intervals == pytest.approx(np.array([[-6.25 - 1.05, 0], [0, 6.25 + 1.05]]))


def test_procedure_2_by_hand_when_smallest_is_best():
    # The zone is 0.55 × 2, so the lengths and means are those of Procedure 1 above.
    outcome, used = decide(BatchMCB(batches=2, batch_size=1, width="relative"), [A, B], 0.55, 0.75)
    gap, reach = 10.5 - 29 / 7, 0.55 * 29 / 7
    assert used == [7, 2]
    assert outcome.intervals == pytest.approx(np.array([[-gap - reach, 0], [0, gap + reach]]))


def test_dudewicz_dalal_by_hand():
    outcome, used = decide(DudewiczDalal(batches=2, batch_size=1), [A, B], 1.1, 0.75)
    first, second = (
        2 / n * (1 + math.sqrt(1 - n / 2 * (1 - (n - 2) * 1.21 / (4 * variance)))) for n, variance in ((7, 2), (3, 0.5))
    )
    assert (outcome.best, used) == (0, [7, 3])
    assert outcome.means == pytest.approx([first * 2 + (1 - first) * 5, second * 10.5 + (1 - second) * 12])


def test_sts_by_hand_runs_for_observations_not_whole_batches():
    # Batch means 1 and 3 of size 2 give V = 4, so T = ⌈4·4/1.05²⌉ = 15; and V = 1 gives T = 4.
    outcome, used = decide(STSMCB(n0=4, batches=2), [np.repeat(A, 2), np.repeat(B, 2)], 1.05, 0.75)
    assert used == [15, 4]
    assert outcome.intervals[1] == pytest.approx([0, 10.5 - 63 / 15 + 1.05])


QUEUES = [[0, 4, 0, 2, 0, *[3] * 99], [0, 9, 0, 11, 0, *[9] * 99]]  # means 1.2 and 4; V = 2.72/5 and 10/5


def test_procedure_a_by_hand():
    # γ² = 2 × 1.2816² = 3.285, so T = ⌈3.285 × 0.544/0.25⌉ = 8 and ⌈3.285 × 2/0.25⌉ = 27.
    outcome, used = decide(RegenerativeMCB(n0=5), QUEUES, 0.5, 0.9)
    gap = 218 / 27 - 15 / 8
    assert (outcome.best, used) == (0, [8, 27])
    assert outcome.intervals == pytest.approx(np.array([[-gap - 0.5, 0], [0, gap + 0.5]]))


def test_procedure_r_by_hand():
    # The width is 0.25 × 2.8, so T = max(5, ⌈3.65⌉) and ⌈13.4⌉ = 14.
    outcome, used = decide(RegenerativeMCB(n0=5, width="relative"), QUEUES, 0.25, 0.9)
    gap = 101 / 14 - 1.2
    assert used == [5, 14]
    assert outcome.intervals == pytest.approx(np.array([[-1.25 * gap, 0], [0, 1.25 * gap]]))


@pytest.mark.parametrize("estimator", ["batch_means", "area", "combined"])
def test_dudewicz_dalal_has_exactly_its_nominal_pcs(estimator):
    procedure = {"name": "dudewicz-dalal", "batches": 5, "batch_size": 4, "estimator": estimator}
    assert abs(z_against(replicate(UNEQUAL, procedure, 20_000, confidence=0.9).pcs, 0.9)) < 3.5


@pytest.mark.parametrize("goal", ["min", "max"])
@pytest.mark.parametrize("width", ["absolute", "relative"])
def test_batch_mcb_holds_jointly(goal, width):
    problem = {"process": "normal", "mean": -10, "k": 4, "configuration": "LFC", "delta": 0.05}
    rows = replicate(problem, {"name": "batch-mcb", "batch_size": 1, "width": width}, 2000, goal=goal, confidence=0.9)
    assert z_against(rows.joint, 0.9) > -3
    assert rows.joint.mean() < 0.99  # the configuration steps by the zone, relative or not


def test_regenerative_runs_reach_their_limit_and_vary_less_than_sts_runs():
    problem = {"process": "mm1", "rho": 0.3, "k": 3, "configuration": "LFC", "gap": 0, "delta": 0.02}
    stage = {"zeta": 400, "lambda": 1}
    known = 3 * MM1(rho=0.3).variance_constant / 0.02**2
    sts = replicate(problem, {"name": "sts-mcb", "batches": 30, **stage}, 300, confidence=0.99).observations
    for name, constant in (("gamma", gamma), ("gamma_bar", gamma_bar)):
        lengths = replicate(problem, {"name": "regenerative-mcb", "constant": name, **stage}, 300, confidence=0.99)
        assert abs(lengths.observations.mean() - constant(3, 0.99) ** 2 * known) < 4 * lengths.observations.sem()
        assert lengths.observations.std() < sts.std()


@pytest.mark.parametrize(
    ("procedure", "series", "note"),
    [
        (BatchMCB(batches=2, batch_size=1, width="relative"), [[-1, 1], [3, 5]], "mean near zero"),
        (
            BatchMCB(batches=2, batch_size=1, width="relative", max_run_length=3),
            [[-1, 1.001, 0], [3, 5, 4]],
            "near zero",
        ),
        (STSMCB(n0=2, batches=2, width="relative"), [[1, 3], [0, 4]], "tied"),
        (RegenerativeMCB(n0=4), [[0, 1, 0, 1], [0, 0, 0, 2]], "fewer than two whole cycles"),
    ],
)
def test_degenerate_first_stages_claim_nothing_and_say_why(procedure, series, note):
    outcome, _ = decide(procedure, series, 0.1)
    assert outcome.capped
    assert note in outcome.note
    assert np.isfinite(outcome.means).all()


def test_the_second_stage_streams():
    procedure, streams = BatchMCB(batch_size=10), process_streams([Normal()] * 2)
    procedure.apply(process_streams([Normal()] * 2), Task(2, 0.1, 0.95))
    tracemalloc.start()
    procedure.apply(streams, Task(2, 0.001, 0.95))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert streams.counts.min() > 10**6 > peak


@pytest.mark.parametrize("worst", [30, 3000])
def test_the_best_of_the_others_sets_a_relative_width_however_bad_the_worst_is(worst):
    series = [np.tile([mean - 0.1, mean + 0.1], 50) for mean in (10, 20, worst)]
    outcome, _ = decide(BatchMCB(batch_size=1, width="relative"), series, 0.1)
    assert outcome.intervals[1] == pytest.approx([0, 10 + 0.1 * 10])
    assert outcome.intervals[0] == pytest.approx([-10 - 0.1 * 10, 0])

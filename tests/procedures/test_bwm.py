import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rsbench
from rsbench.procedures import BWM
from rsbench.procedures.steady_state.bwm import _confirmed
from rsbench.stats.mirrored_bootstrap import CyclePool
from tests import twins
from tests.helpers import decide, replicate


@given(seed=st.integers(0, 1000), runs=st.integers(1, 3), gulp=st.integers(1, 60))
def test_the_pool_and_the_bootstrap_equal_their_twins(seed, runs, gulp):
    first, second = np.random.default_rng(seed).integers(0, 3, (2, runs, 60)).astype(float)  # with many ties
    pool, expected = CyclePool(runs), []
    for before in range(0, 60, gulp):
        pool.extend(first[:, before : before + gulp].copy(), second[:, before : before + gulp].copy(), before)
        for difference in first - second:
            expected += twins.cycles(difference[: before + gulp])[len(twins.cycles(difference[:before])) :]
    assert pool.sums[: pool.size : 2].tolist() == [cycle.sum() for cycle in expected]
    assert pool.lengths[: pool.size : 2].tolist() == [len(cycle) for cycle in expected]
    sums = [np.pad(one.cumsum(axis=1), ((0, 0), (1, 0))) for one in (first, second)]
    fast = pool.bootstrap_sd(*sums, 60, 20, np.random.SFC64(seed).state["state"]["state"])
    assert fast == pytest.approx(twins.bootstrap_sd(expected, 60, 20, np.random.SFC64(seed)))


@pytest.mark.parametrize("confirmations", [1, 2, 3])
def test_a_plain_loser_goes_after_its_confirmations(confirmations):
    worse = np.tile([5.0, -1.0], 500)
    outcome, used = decide(BWM(n0=100, gulp=10, confirmations=confirmations), [worse, np.zeros(1000)], 1)
    assert (outcome.best, outcome.capped, used) == (1, False, [90 + 10 * confirmations] * 2)


def test_without_cycles_there_is_no_rejection():
    outcome, used = decide(BWM(n0=10, gulp=7, max_run_length=100), [np.ones(100), np.zeros(100)], 1)
    assert (outcome.best, outcome.capped, used) == (1, True, [100, 100])


def test_the_paper_counts_one_systems_observations():
    problem = {"process": "ar1", "phi": 0.5, "k": 2, "configuration": "SC", "delta": 0.3}
    rows = replicate(problem, {"name": "bwm", "runs": 3, "n0": 50, "gulp": 50}, 10)
    assert (rows.observations == 2 * rows.paper_observations).all()
    assert (rows.paper_observations % 150 == 0).all()


@given(sides=st.lists(st.sampled_from([-1, 0, 1, 1]), max_size=30), confirmations=st.integers(1, 4))
def test_leaving_tests_out_eliminates_in_the_round_in_which_counting_all_of_them_does(sides, confirmations):
    known, streak = {}, 0
    for number, side in enumerate(sides):
        streak = streak + side if side and streak * side >= 0 else 0
        confirmed = _confirmed(number + 1, confirmations, 0.5, known, lambda n: known.setdefault(n, sides[n]))
        assert confirmed == (abs(streak) == confirmations)
        if confirmed:
            break


def test_cells_that_share_their_bootstraps_give_what_each_gives_alone(tmp_path):
    problem = {"process": "mm1", "rho": 0.5, "k": 4, "configuration": "SC", "delta": 0.3}
    bwm = {"name": "bwm", "n0": 100, "gulp": 100, "runs": 2, "max_run_length": 3000}
    sweep = bwm | {"p_value": [0.02, 0.1], "confirmations": [1, 3]}
    config = {"goal": "max", "seed": 1, "replications": 30, "problems": [problem], "procedures": [sweep]}
    for cell in rsbench.run(config, tmp_path, jobs=1).itertuples():
        alone = replicate(problem, bwm | {"p_value": cell.p_value, "confirmations": cell.confirmations}, 30, goal="max")
        expected = alone[["pcs", "observations", "paper_observations"]].mean().tolist()
        assert [cell.pcs, cell.observations, cell.paper_observations] == pytest.approx(expected)


@given(seed=st.integers(0, 1000), enough=st.floats(0.01, 0.4))
def test_a_bootstrap_that_stops_early_has_the_verdict_of_a_whole_one(seed, enough):
    first, second = np.random.default_rng(seed).normal(size=(2, 1, 100))
    pool = CyclePool(1)
    pool.extend(first, second, 0)
    sums = [np.pad(one.cumsum(axis=1), ((0, 0), (1, 0))) for one in (first, second)]
    whole, early = (
        pool.bootstrap_sd(*sums, 100, 50, np.random.SFC64(seed).state["state"]["state"], enough=limit)
        for limit in (np.inf, enough)
    )
    assert early <= whole
    assert (early < enough) == (whole < enough)


@pytest.mark.parametrize("goal", ["min", "max"])
def test_under_shared_numbers_a_difference_that_never_crosses_zero_is_decided(goal):
    problem = {"process": "mm1", "rho": 0.6, "k": 3, "configuration": "SC", "delta": 0.2, "crn": True}
    rows = replicate(problem, {"name": "bwm", "runs": 2}, 10, goal=goal)
    assert rows.pcs.all()
    assert rows.observations.max() < 20_000

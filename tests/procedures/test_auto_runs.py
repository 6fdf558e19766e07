"""The rules by which `auto` allows for what a run has not yet shown, and the doubt about tails beyond them."""

import numpy as np
import pytest

import rsbench
from rsbench.doubts.run_tails import tail_weight
from rsbench.populations.facilities import Bursts
from rsbench.populations.queues import LognormalService
from rsbench.populations.series import ProcessLaw
from rsbench.populations.systems import DrawnSystem, drawn_opener
from rsbench.procedures import Auto, Task
from rsbench.procedures.parts.run_gaps import standings_of
from rsbench.processes.models import Normal
from rsbench.sampling.seeds import Seed, key_of
from tests.helpers import decide, recorded_streams, z_against

NOISE = np.random.default_rng(0).normal(size=(3, 200))
NOISE -= NOISE.mean(axis=1, keepdims=True)
EPISODES = np.where(np.arange(200) % 23 == 0, 10.0, 0) + 0.1 * NOISE[2]


def error_of_gap(leader, follower, *others, crn=False):
    rows = [run - run.mean() + place for place, run in enumerate([leader, follower, *others])]
    return standings_of(np.array(rows), crn).errors[1]


def test_only_the_tail_that_would_overturn_the_standings_widens_a_gap():
    quiet = 0.01 * NOISE[0]
    harmless = error_of_gap(quiet, EPISODES)
    assert error_of_gap(-EPISODES, quiet) == pytest.approx(harmless, rel=1e-3)
    widening = (1 + 8 / np.sqrt(9)) ** 2  # for nine like episodes
    assert error_of_gap(EPISODES, quiet) / harmless == pytest.approx(widening, rel=0.15)
    assert error_of_gap(quiet, -EPISODES) / harmless == pytest.approx(widening, rel=0.15)


def test_a_leader_with_half_of_the_variance_gets_half_of_the_widening():
    quiet = 0.01 * NOISE[0]
    plain = error_of_gap(-EPISODES, EPISODES)
    beside_its_like = np.sqrt(error_of_gap(EPISODES, EPISODES) / plain) - 1
    beside_a_quiet_one = np.sqrt(error_of_gap(EPISODES, quiet) / error_of_gap(-EPISODES, quiet)) - 1
    assert beside_its_like == pytest.approx(beside_a_quiet_one / 2, rel=1e-3)


def test_shared_noise_cancels_but_does_not_hide_a_skewed_difference():
    shared = 30 * NOISE[0]
    assert error_of_gap(shared, shared + NOISE[1], crn=True) == pytest.approx(1 / 200, rel=0.7)
    assert error_of_gap(shared + EPISODES, shared, crn=True) > 5 * error_of_gap(shared, shared + EPISODES, crn=True)


@pytest.mark.parametrize("crn", [False, True])
def test_two_quiet_runs_borrow_the_variance_of_a_noisy_survivor(crn):
    beside_a_noisy_one = error_of_gap(0.01 * NOISE[0], 0.01 * NOISE[1], NOISE[2], crn=crn)
    assert beside_a_noisy_one == pytest.approx(2 / 3 / 200, rel=0.7)


def test_a_system_does_not_win_before_its_first_loss():
    rng = np.random.default_rng(1)
    steady = 1.0 * (rng.random(60_000) < 0.01)
    late = np.append(np.zeros(12_000), rng.random(48_000) < 0.05)
    assert decide(Auto(), [late, steady], delta=0.01)[0].best == 1


def test_under_shared_seeds_a_system_does_not_win_before_its_first_penalty():
    rng = np.random.default_rng(2)
    shared = rng.normal(size=60_000)
    penalties = np.append(np.zeros(12_000), 10 * (rng.random(48_000) < 0.05))
    streams = recorded_streams([shared + penalties, shared + 0.1])
    assert Auto().apply(streams, Task(2, 0.1, 0.95, crn=True)).best == 1


@pytest.mark.parametrize(("law", "delta"), [(LognormalService(0.65, 2.5), 0.8), (Bursts(0.45, 1.6, 380, 8), 0.25)])
def test_a_quiet_system_beats_erratic_queues(law, delta):
    quiet = ProcessLaw(Normal(mean=law.true_mean - delta, sd=delta))
    systems = [DrawnSystem(str(name), own, False) for name, own in enumerate([quiet, law, law, law], 1)]
    streams = (drawn_opener(systems, False, "min")(Seed(key_of("tests"), number)) for number in range(80))
    assert z_against([Auto().apply(one, Task(4, delta, 0.95)).best == 0 for one in streams], 0.95) > -2


@pytest.mark.parametrize("index", [1.25, 4])
def test_the_tail_weight_of_pareto_output_is_one_over_its_index(index):
    runs = 1 + np.random.default_rng(3).pareto(index, (40, 2000))
    runs[:, ::2] = 0  # so that every rise is exactly Pareto
    assert np.mean([tail_weight(run) for run in runs]) == pytest.approx(1 / index, rel=3 / np.sqrt(40 * 30))


def pareto(index, mean, sign=1):
    def simulate(rng):
        while True:
            yield sign * (rng.pareto(index, 5000) - 1 / (index - 1) + mean)

    return simulate


@pytest.mark.parametrize(("goal", "sign"), [("min", 1), ("max", -1)])
@pytest.mark.parametrize(("index", "rival", "codes"), [(1.1, 0, ("heavy_tailed_run",)), (1.1, 1e5, ()), (5, 0.05, ())])
def test_a_winner_with_an_infinite_variance_is_doubted_unless_it_is_far_ahead(goal, sign, index, rival, codes):
    systems = [pareto(index, 0, sign), pareto(50, rival, sign)]
    answer = rsbench.select(systems, goal=goal, delta=30, seed=1)
    assert (answer.best, answer.doubt_codes) == ("0", codes)


def test_a_heavy_tail_that_only_makes_a_loser_worse_is_no_doubt():
    answer = rsbench.select([pareto(1.1, 10), pareto(50, 0)], goal="min", delta=30, seed=1)
    assert (answer.best, answer.doubts) == ("1", ())

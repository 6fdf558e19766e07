"""The front under several goals: its logic against plain arithmetic, and its promise against the true means."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsbench import InputError, Outcome
from rsbench.experiments.config import load_experiment
from rsbench.experiments.front_scoring import FrontScorer
from rsbench.experiments.replication import Replicator
from rsbench.populations.fronts import Bowl, problem_a
from rsbench.populations.laws import Noise
from rsbench.procedures.parts.front_ledger import Ledger
from tests.helpers import z_against


class Known:
    """Estimates that are off by up to `error`, with bounds that always hold."""

    def __init__(self, means, error, seed):
        self.error = error
        self.estimates = means + np.random.default_rng(seed).uniform(-error / 2, error / 2, means.shape)

    def gaps(self, design, others):
        return self.estimates[design] - self.estimates[others]

    def noise(self, design, others):
        return np.full((len(others), self.estimates.shape[1]), self.error)

    def upper(self, design, others):
        return self.gaps(design, others) + self.error


@given(seed=st.integers(0, 10**6), k=st.integers(2, 30), goals=st.integers(2, 4), error=st.floats(0, 3))
def test_a_front_that_true_bounds_vouch_for_is_good(seed, k, goals, error):
    means = np.random.default_rng(seed).integers(0, 25, (k, goals)) / 3.01
    ledger = Ledger(Known(means, error, seed), k, np.ones(goals))
    ledger.choose_members()
    is_settled = not ledger.open_pairs()
    if is_settled:
        ledger.drop_needless_members()
    front = means[ledger.not_ruled_out()]
    assert all((front <= design + 1).all(axis=1).any() for design in means)
    assert not is_settled or not any((means < member - 1).all(axis=1).any() for member in front)
    assert is_settled or error > 0.3


def test_a_member_that_leads_by_too_little_to_matter_is_dropped():
    ledger = Ledger(Known(np.array([[0, 50], [0.1, 10], [9, 0]]), 0, 0), 3, np.ones(2))
    ledger.choose_members()
    assert (ledger.open_pairs(), ledger.members) == ([], [0, 1, 2])
    ledger.drop_needless_members()
    assert ledger.members == [1, 2]


def test_problem_a_has_its_published_front_and_moments():
    systems = problem_a(1, True).systems
    means = np.round([[system.true_mean, system.true_measures["second"]] for system in systems], 9)
    dominated = [((means <= own).all(axis=1) & (means < own).any(axis=1)).any() for own in means]
    assert (len(means), dominated.count(False)) == (2601, 49)
    law, rng = Bowl(1.5, 0.5, 2, 1), np.random.default_rng(0)
    blocks = law.blocks(Noise(rng, rng))
    values = np.concatenate([next(blocks) for _ in range(8000)])
    assert abs(values.mean() - law.true_mean) < 4 * np.sqrt(law.variance_constant / len(values))
    squares = (values - law.true_mean) ** 2
    assert abs(squares.mean() - law.variance_constant) < 4 * squares.std() / np.sqrt(len(values))


def design(rng, wait, cost):
    return {"wait": wait + rng.normal(), "cost": cost}


def cell_of(points, procedure="front", **keys):
    systems = [
        {"python": design, "args": {"wait": wait, "cost": cost}, "true_mean": wait, "true_measures": {"cost": cost}}
        for wait, cost in points
    ]
    problem = {"goal": {"wait": "min", "cost": "min"}, "delta": {"wait": 1, "cost": 1}, "systems": systems} | keys
    return load_experiment({"goal": "min", "problems": [problem], "procedures": [procedure]}).cells[0]


@pytest.mark.parametrize(
    ("front", "good", "covers"), [((0, 1), 1, 1), ((0, 1, 2), 1, 1), ((0, 2), 1, 1), ((0,), 0, 0), ((0, 1, 3), 0, 1)]
)
def test_a_front_is_scored_on_both_halves_of_its_promise(front, good, covers):
    scorer = FrontScorer(cell_of([(0, 5), (5, 0), (5.9, 0.9), (6.1, 1.1)]))
    scores = scorer.score(Outcome(0, np.zeros(4), front=front))
    assert (scores["pgs"], scores["promise_kept"], scores["subset_coverage"]) == (good, good, covers)


def test_the_users_own_designs_can_be_run_under_auto():
    row = Replicator(cell_of([(0, 5), (5, 0), (7, 7)], "auto")).compute(0)
    assert (row["pgs"], row["decided"], row["subset_size"]) == (1, 1, 2)


def test_a_procedure_for_one_goal_is_refused():
    with pytest.raises(InputError, match="kn takes one goal"):
        cell_of([(0, 5), (5, 0)], "kn")


def test_it_keeps_its_promise_on_drawn_problems():
    problems = [{"fronts": ["normal", "lognormal", "penalty"], "draws": 2}]
    cells = load_experiment({"goal": "min", "seed": 3, "problems": problems, "procedures": ["front"]}).cells
    rows = [replicator.compute(number) for replicator in map(Replicator, cells) for number in range(8)]
    assert z_against([row["pgs"] and row["decided"] for row in rows], 0.95) > -2

"""Drawn problems are what they claim to be, and a config can draw them."""

import numpy as np
import pytest

import rsbench
from rsbench.errors import InputError
from rsbench.experiments.config import load_experiment
from rsbench.populations import draw_problems, families_of


def config(entry, procedure="auto", **top):
    return {"goal": "min", "problems": [entry], "procedures": [procedure], **top}


@pytest.mark.parametrize(("population", "draws"), [("runs", 4), ("replications", 40)])
def test_the_best_feasible_system_leads_by_just_delta(population, draws):
    for problem in draw_problems(population, draws, seed=3):
        sign = 1 if problem.goal == "min" else -1
        means = sign * np.array([system.true_mean for system in problem.systems])
        behind = (means - means[problem.best]) / problem.delta
        feasible = np.ones(len(means), bool)
        for limit in problem.task().limits:
            limited = np.array([system.true_measures[limit.measure] for system in problem.systems])
            excess = limit.sign * (limited - limit.bound) / limit.tolerance
            feasible = excess < -1
            assert excess[problem.best] == pytest.approx(-1, rel=1e-4)
            assert excess[~feasible] == pytest.approx([1], rel=1e-4)
            assert (excess[~feasible] > 1).all()
            assert (behind[~feasible] < 0).all()
        nearest = np.sort(behind[feasible])[1:2]
        assert feasible[problem.best]
        assert ((nearest >= 1) & (nearest < 1.0001)).all()


def test_half_the_problems_set_a_quiet_system_against_noisy_ones():
    for problem in draw_problems("lognormal", 8):
        variances = [system.law.variance_constant for system in problem.systems]
        assert (problem.mix == "quiet") == (problem.number % 2 == 1)
        if problem.mix == "quiet":
            assert min(variances) < 0.1 * max(variances)


@pytest.mark.parametrize("family", ["normal", "penalty", "gamma service", "servers", "volatility"])
def test_shared_seeds_correlate_systems_without_making_them_copies(family):
    def correlation(crn):
        (problem,) = draw_problems(family, 1, k=2, mix="like", crn=crn)
        return np.corrcoef(problem.record(200_000))[0, 1]

    assert abs(correlation(False)) < 0.05 < correlation(True) < 0.99


def test_a_stream_is_the_same_however_it_is_read():
    (problem,) = draw_problems("penalty", 1, goal="min", constrained=True)
    with problem.streams(4) as whole, problem.streams(4) as parts:
        first = parts.read(1, 10)
        parts.history(1, "limited")
        assert np.array_equal(whole.read(1, 500), np.append(first, parts.read(1, 490)))
        assert np.array_equal(whole.history(1, "limited"), parts.history(1, "limited"))


def test_the_seed_decides_the_problems_and_more_draws_keep_the_first():
    def ids(draws, seed):
        cells = load_experiment(config({"population": "counts", "draws": draws}, seed=seed)).cells
        return [cell.problem_digest for cell in cells]

    assert ids(5, seed=1)[:3] == ids(3, seed=1)
    assert not set(ids(3, seed=1)) & set(ids(3, seed=2))


def test_an_experiment_scores_every_family(tmp_path):
    entry = {"population": ["runs", "replications"], "draws": 1, "k": 2, "standard_error_at": 4, "lead": 20}
    summary = rsbench.run(config(entry, replications=2), tmp_path, jobs=1)
    assert list(summary.family) == families_of("runs") + families_of("replications")
    assert summary.problem.is_unique
    assert summary.failed.sum() == 0
    assert summary.pcs.mean() > 0.9


@pytest.mark.parametrize(("family", "traits"), [("normal", {"constrained": True}), ("servers", {})])
def test_select_takes_a_drawn_problem(family, traits):
    (problem,) = draw_problems(family, 1, k=3, mix="like", lead=10, **traits)
    assert rsbench.select(**problem.select_arguments()).best == problem.systems[problem.best].name


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"population": "retrial"}, "population: retrial: not known; did you mean 'retrials'"),
        ({"population": "runs", "constrained": True}, "constrained: true: constraints need replications"),
        ({"population": "runs", "draws": 0}, "draws: 0"),
        ({"population": "runs", "rho": 0.5}, "rho: 0.5: unknown key"),
        ({"population": "loss", "with_delta": False}, "give it `with_delta: true`"),
        ({"population": "loss", "delta": 0.5}, "delta: 0.5: .*`standard_error_at`"),
    ],
)
def test_bad_entries_are_refused(entry, message):
    with pytest.raises(InputError, match=message):
        load_experiment(config(entry))


@pytest.mark.parametrize(
    ("traits", "procedure", "cure"),
    [({"crn": False}, "kn", "constrained: false"), ({"constrained": False}, "gsp", "crn: false")],
)
def test_a_procedure_that_cannot_take_a_drawn_trait_is_told_the_key_that_removes_it(traits, procedure, cure):
    with pytest.raises(InputError, match=f"population: replications: .*`{cure}`"):
        load_experiment(config({"population": "replications", **traits}, {"name": procedure, "n0": 10}))

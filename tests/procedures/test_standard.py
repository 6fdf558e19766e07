"""The field's standard procedures: against plain twins, against their guarantees, and at the edges."""

import numpy as np
import pytest
from scipy import integrate, stats

import rsbench
from rsbench.procedures import (
    AOAP,
    EFG,
    FBKT,
    GSP,
    KT,
    NSGS,
    OCBA,
    Doubling,
    Equal,
    Halving,
    KnowledgeGradient,
    Paulson,
    Rinott,
    Task,
)
from rsbench.procedures.fixed_budget.knowledge_gradient import log_gain
from rsbench.processes.models import Normal
from rsbench.stats import rinott
from rsbench.stats.constants import gsp_eta
from tests import twins
from tests.helpers import process_streams, recorded_streams, replicate, z_against

PROCESSES = [
    Normal(mean=mean, sd=sd) for mean, sd in ((0.3, 1), (0, 2), (0.5, 0.3), (0.2, 1.5), (3, 1), (0.4, 1), (1, 1))
]
GSP_CONSTANTS = gsp_eta(7, 0.95, 9), rinott(7, 0.95, 9)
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
    (AOAP(budget=600), lambda x, rng: twins.one_at_a_time(x, 600, 10, twins.aoap_worth)),
    (KnowledgeGradient(budget=600), lambda x, rng: twins.one_at_a_time(x, 600, 10, twins.knowledge_gradient_worth)),
    (EFG(budget_each=100, explore=0.29), lambda x, rng: twins.efg(x, 700, 29)),
    (EFG(budget=400, explore=0), lambda x, rng: twins.efg(x, 400, 1)),
    (FBKT(budget=540), lambda x, rng: twins.fbkt(x, 540, 3, rng)),
    (FBKT(budget=100, phi=2), lambda x, rng: twins.fbkt(x, 100, 2, rng)),
    (GSP(n0=10, batch=8, rounds=3), lambda x, rng: twins.gsp(x, 0.4, 10, 8, 3, *GSP_CONSTANTS)),
    (GSP(n0=10, batch=200), lambda x, rng: twins.gsp(x, 0.4, 10, 200, 10, *GSP_CONSTANTS)),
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


GUARANTEED = [{"name": name} for name in ("rinott", "nsgs", "paulson", "doubling", "kt", "gsp")] + [
    {"name": "paulson", "promise": "correct"}
]
ONE_AT_A_TIME = [OCBA, AOAP, KnowledgeGradient]
BUDGETED = [{"name": kind.name, "budget": 100} for kind in (Equal, Halving, EFG, FBKT, *ONE_AT_A_TIME)]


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


@pytest.mark.parametrize("procedure", [*BUDGETED, {"name": "gsp"}], ids=str)
def test_no_run_passes_its_limit(procedure):
    problem = {"process": "normal", "k": 3, "configuration": "SC", "delta": 0.01}
    settings = {"budget": 300} if "budget" in procedure else {}
    rows = replicate(problem, procedure | settings | {"max_run_length": 30}, 3)
    assert rows.capped.all()
    assert rows.observations.max() <= 90


def test_a_budget_below_the_first_stage_is_refused_in_its_own_words():
    with pytest.raises(rsbench.InputError, match="budget: 50: gsp needs at least 60, for a first stage of n0 = 20"):
        rsbench.select([lambda seed: seed % 7] * 3, goal="min", delta=1, procedure="gsp", budget=50)


@pytest.mark.parametrize("kind", ONE_AT_A_TIME)
@pytest.mark.parametrize("constant", [0.0, 0.11])
def test_a_system_that_has_not_yet_varied_is_not_starved(kind, constant):
    late = np.r_[np.full(12, constant), np.full(500, 9.0)]
    series = [late, *np.random.default_rng(0).normal(constant + 0.3, 1, (2, 512))]
    assert kind(budget=400).apply(recorded_streams(series), Task(3, 0, 0.9)).best != 0


@pytest.mark.parametrize("kind", ONE_AT_A_TIME)
def test_a_tie_for_the_lead_does_not_starve_the_best(kind):
    unlucky = np.r_[np.tile([1.0, 3.0], 5), np.tile([-1.0, 1.0], 300)]
    series = [np.ones(610), np.ones(610), unlucky]
    assert kind(budget=400).apply(recorded_streams(series), Task(3, 0, 0.9)).best == 2


def test_aoap_samples_rivals_that_are_equally_close():
    start = np.tile([0.0, 1.0], 5)
    series = [np.tile([0.0, 0.8], 300), np.r_[start, np.ones(590)], np.r_[start, np.zeros(590)]]
    assert AOAP(budget=400).apply(recorded_streams(series), Task(3, 0, 0.9)).best == 2


@pytest.mark.parametrize("z", [0, 0.5, 3, 9.99, 10, 40, 1000])
def test_the_log_gain_and_its_slope_hold_where_the_gain_underflows(z):
    value, slope = log_gain(2.0 * z, 2.0)
    assert value == pytest.approx(np.log(2) + twins.log_normal_loss(z), abs=1e-8)
    assert slope == pytest.approx((twins.log_normal_loss(z + 1e-3) - twins.log_normal_loss(z - 1e-3)) / 4e-3, rel=1e-5)


def test_fbkt_wins_its_matches_as_often_as_theory_says():
    problem = {"process": "normal", "k": 4, "configuration": "SC", "gap": 0.2}
    rows = replicate(problem, {"name": "fbkt", "budget": 1080}, 1500)
    assert set(rows.observations) == {4 * 30 + 2 * 80}
    assert abs(z_against(rows.pcs, stats.norm.cdf(0.2 * np.sqrt([30 / 2, 80 / 2])).prod())) < 4


def test_fbkt_keeps_its_matches_on_common_random_numbers_after_a_bye():
    noise = np.random.default_rng(0).normal(0, 100, 1000)
    for best in range(7):
        series = [noise + (system != best) * 0.01 for system in range(7)]
        assert FBKT(budget=700).apply(recorded_streams(series), Task(7, 0, 0.9, crn=True)).best == best


@pytest.mark.parametrize(("k", "df"), [(2, 1), (10, 9), (10_000, 49), (100, 5000)])
def test_gsps_constant_solves_its_equation(k, df):
    eta, chi = gsp_eta(k, 0.975, df), stats.chi(df)

    def crossing(root):
        return 2 * stats.norm.sf(eta * root) * 2 * chi.pdf(root) * chi.sf(root)

    found = integrate.quad(crossing, chi.ppf(1e-15), min(chi.isf(1e-15), 10 / eta), epsabs=0)[0]
    assert found == pytest.approx(1 - 0.975 ** (1 / (k - 1)), rel=1e-5)

"""Clean data keep their guarantee, and a true doubt is said once, after its cause."""

import numpy as np
import pandas as pd
import pytest

import rsbench
from rsbench.doubts.review import CHECKS
from rsbench.stats.coincidences import chance_of_order, resolution
from tests.helpers import ROOT, z_against

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")


def select(rows, **options):
    return rsbench.select(list(rows), **({"goal": "min", "independent": True} | options))


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, means: np.round(12 + 0.3 * rng.normal(means, 1, (10, 5)), 1),
        lambda rng, means: np.round(rng.binomial(7, 0.3 + means / 4, (10, 8)) / 7, 4),
        lambda rng, means: np.clip(rng.normal(means, 1, (10, 12)), -0.4, 1.2),
        lambda rng, means: 480 / (20 + rng.poisson(3 + means, (10, 10))),
    ],
    ids=["rounded", "shares", "floor and ceiling", "rates"],
)
def test_coarse_values_are_no_sign_of_a_reused_seed(draw):
    rng = np.random.default_rng(0)
    answers = [select(draw(rng, np.linspace(0, 1, 10)[:, None])) for _ in range(60)]
    assert not any("seed_reused" in answer.doubt_codes for answer in answers)
    assert z_against([not answer.doubts for answer in answers], 0.95) > -2


@pytest.mark.parametrize("decimals", [3, 15])
@pytest.mark.parametrize("unit", [1, 60, 1 / 7])
def test_a_reused_seed_is_still_found_in_any_unit(decimals, unit):
    rng = np.random.default_rng(0)
    rows = np.round(rng.normal([[0], [1]], 1, (2, 8)), decimals)[:, rng.permutation(16) % 8]
    assert select(rows * unit).doubt_codes == ("seed_reused",)


def test_a_grid_is_found_whatever_its_unit_and_origin():
    assert resolution(np.array([12.1, 12.3, 12.6]) * 7 + 1000) == pytest.approx(0.7)
    assert chance_of_order(np.array([1.0, 1, 2, 3])) == pytest.approx(2 * 2 / 24)


@pytest.mark.parametrize(("behind", "codes"), [(0.5, ("repeats",)), (20, ())])
def test_a_fault_counts_only_in_a_system_that_could_win(behind, codes):
    rng = np.random.default_rng(0)
    rows = [rng.normal(0, 1, 40), np.tile(rng.normal(behind, 1, 10), 4)]
    assert select(rows).doubt_codes == codes


def test_a_run_that_is_falling_towards_the_leader_is_not_hopeless():
    noise = np.random.default_rng(0).normal(0, 0.1, (2, 600))
    codes = [
        select([noise[0], noise[1] + np.linspace(*ends, 600)], independent=None).doubt_codes
        for ends in ((20, 10), (10, 20))
    ]
    assert codes == [("trend",), ()]


def test_a_thousand_short_series_do_not_multiply_the_false_alarms():
    rows = np.round(np.random.default_rng(0).normal(0, 1, (1000, 8)), 1)
    rows[500] = np.sort(rows[500])  # which one series in a few thousand is by chance
    assert select(rows, independent=None).doubts == ()


def test_a_doubt_is_said_once_for_all_the_systems_that_share_it():
    rows = np.tile(np.random.default_rng(0).normal(size=(9, 10)), 3)
    answer = select(rows)
    assert answer.doubt_codes == ("repeats",)
    assert "the same doubt applies to '1', '2', '3' and 5 more" in answer.doubts[0]
    assert answer.to_dict()["doubt_codes"] == answer.doubt_codes


def ward(rng, nurses, beds):
    return {"wait": rng.exponential(10 / nurses, 40).mean(), "cost": 10 * nurses + 3 * beds, "staff": nurses + beds}


@pytest.mark.parametrize("recorded", [False, True])
@pytest.mark.parametrize(("nurses", "codes"), [([1, 3], ()), ([3], ("same_output",))])
def test_an_exact_tie_is_a_notice_unless_all_the_systems_are_the_same(recorded, nurses, codes):
    systems = {"": {"python": ward, "grid": {"nurses": nurses, "beds": [2, 4]}}}
    options = {"measure": "wait"}
    if recorded:
        names = {f"nurses={one}, beds={beds}": one for one in nurses for beds in (2, 4)}
        columns = {
            name: [ward(np.random.default_rng(seed), one, 0)["wait"] for seed in range(20)]
            for name, one in names.items()
        }
        systems, options = pd.DataFrame(columns), {"independent": True}
    answer = rsbench.select(systems, goal="min", delta=0.2, **options)
    assert (answer.status, answer.best, answer.doubt_codes) == ("selected", "nurses=3, beds=2", codes)
    assert any("ties with 'nurses=3, beds=4'" in notice for notice in answer.notices)


def test_a_fixed_cost_under_a_limit_keeps_its_guarantee():
    systems = {"": {"python": ward, "grid": {"nurses": [1, 2, 3], "beds": [1, 2]}}}
    answer = rsbench.select(systems, goal="min", measure="cost", constraints={"wait": {"max": 6, "tolerance": 0.3}})
    assert (answer.status, answer.best, answer.doubts) == ("selected", "nurses=2, beds=1", ())


def test_a_system_that_is_always_at_the_ceiling_is_not_doubted_but_a_setting_is():
    capped = np.minimum(1, np.random.default_rng(0).normal([[1.5], [0.9]], 0.1, (2, 40)))
    assert select(capped, goal="max").doubts == ()
    assert select([np.full(40, 2.0), capped[1]], goal="max").doubt_codes == ("no_variation",)


def test_every_code_is_documented_once():
    codes = [check.code for check in CHECKS]
    page = (ROOT / "docs/doubts.md").read_text()
    assert len(set(codes)) == len(codes)
    assert [code for code in codes if f"`{code}`" not in page] == []

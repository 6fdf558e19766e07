"""The rule by which chance explains a miss, against the binomial law and against simulation."""

import numpy as np
import pytest
from scipy import stats

from rsbench.reports.chance import CHANCE, Share, pooled, together


def passes(shares):
    alone = [share.compared("", "", CHANCE / len(shares)) for share in shares]
    return all(one.verdict == "ok" for one in [*alone, together("", "", "", shares, CHANCE)])


@pytest.mark.parametrize("count", [1, 40, 2000])
@pytest.mark.parametrize("at_most", [False, True])
def test_the_verdict_turns_where_the_binomial_tail_passes_the_odds(count, at_most):
    for misses in range(min(count, 150) + 1):
        value, bound = (misses / count, 0.05) if at_most else (1 - misses / count, 0.95)
        verdict = Share("", value, count, bound, at_most).compared("", "", 0.001).verdict
        assert (verdict == "FAIL") == (stats.binom.sf(misses - 1, count, 0.05) < 0.001)


@pytest.mark.parametrize(("cells", "count"), [(3, 2000), (14, 500), (60, 40)])
def test_a_procedure_that_is_exactly_at_its_confidence_seldom_fails(cells, count):
    draws = np.random.default_rng(1).binomial(count, 0.95, (400, cells)) / count
    failed = np.mean([not passes([Share("", value, count, 0.95) for value in values]) for values in draws])
    assert failed < 2 * CHANCE + 3 * np.sqrt(2 * CHANCE / len(draws))


def test_good_cells_do_not_hide_bad_ones():
    shares = [Share("", value, 500, 0.95) for value in [0.93] * 10 + [1.0] * 17]
    assert pooled("", shares).value > 0.97
    assert all(share.compared("", "", CHANCE / 27).verdict == "ok" for share in shares)
    worst = together("", "auto", "", shares, CHANCE)
    assert (worst.cell, worst.verdict) == ("auto, the worst 10 of 27 cells", "FAIL")


def test_one_cells_excuse_does_not_serve_another():
    shares = [Share("", 1.0, 100, 0.95, excused=0.9), Share("", 0.5, 100, 0.95)]
    assert pooled("", shares).misses == pytest.approx(50)

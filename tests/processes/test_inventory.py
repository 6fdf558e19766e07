"""The (s, S) inventory, against its known optimum and a plain simulation."""

import numpy as np
import pytest

from rsbench.errors import InputError
from rsbench.inputs.sections import Section
from rsbench.processes import inventory
from rsbench.processes.models import Inventory
from rsbench.processes.streams import ProcessStreams
from rsbench.sampling.seeds import Seed, key_of


def replications(designs, count):
    rows = np.array([Inventory(s=s, S=S).row() for s, S in designs], np.float64)
    streams = ProcessStreams(rows, np.zeros(len(rows), np.uint64), Seed(key_of(1)), 1.0)
    return streams.read_rows(range(len(rows)), count)


def plain_replications(s, S, count):
    rng = np.random.default_rng(1)
    stock, cost = np.full(count, S), np.zeros(count)
    for _ in range(30):
        cost += np.where(stock < s, 32 + 3 * (S - stock), 0)
        stock = np.where(stock < s, S, stock) - rng.poisson(25, count)
        cost += np.maximum(stock, -5 * stock)
    return cost / 30


def test_the_best_design_is_the_known_one():
    designs = list(inventory.designs())
    best = min(designs, key=lambda design: inventory.mean_cost(*design))
    assert (len(designs), best) == (2901, (20, 54))
    assert inventory.mean_cost(*best) == pytest.approx(106.4396, abs=5e-5)


@pytest.mark.parametrize("design", [(20, 54), (80, 80), (-10, 15), (45, 100)])
def test_the_kernel_and_a_plain_simulation_have_the_exact_mean(design):
    for values in (replications([design], 10_000)[0], plain_replications(*design, 10_000)):
        assert abs(values.mean() - inventory.mean_cost(*design)) < 4 * values.std() / 100


def test_designs_that_share_a_seed_meet_the_same_demands():
    low, high = replications([(80, 80), (90, 90)], 50)  # both order in every period, and are never short
    assert high - low == pytest.approx(10)


@pytest.mark.parametrize(("keys", "message"), [({"s": 30}, "S: missing"), ({"s": 50, "S": 40}, "must not be above S")])
def test_a_design_that_cannot_be_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Inventory.read(Section(keys))

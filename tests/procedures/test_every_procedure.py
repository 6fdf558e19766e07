import numpy as np
import pytest

import rsbench
from rsbench.processes.models import MM1
from tests.helpers import EVERY_PROCEDURE, process_streams, replicate

pytestmark = pytest.mark.parametrize("procedure", EVERY_PROCEDURE, ids=lambda procedure: procedure["name"])
QUEUES = process_streams([MM1(rho=rho) for rho in (0.45, 0.3, 0.5)]).read_rows(range(3), 400_000)


def test_minimising_x_chooses_as_maximising_minus_x(procedure):
    low, high = (
        rsbench.select(list(sign * QUEUES), goal=goal, delta=0.3, procedure=procedure, regenerates_at=0)
        for sign, goal in ((1, "min"), (-1, "max"))
    )
    assert low.status == high.status != "needs_data"
    assert low.best == high.best
    for one, other in zip(low.systems, high.systems, strict=True):
        assert (one.observations, one.mean) == (other.observations, -other.mean)
        assert one.interval == (other.interval and (-other.interval[1], -other.interval[0]))


@pytest.mark.parametrize("means", [(0.1, 0.1, 0.1), (0.3, 0.1, 0.2)])
def test_constant_systems_end_promptly(procedure, means):
    systems = [{"process": "normal", "mean": mean, "sd": 0} for mean in means]
    rows = replicate({"systems": systems, "delta": 0.01}, procedure, 1)
    assert rows.pcs[0] == 1
    assert rows.observations[0] <= 3 * 10_000


def test_copies_of_one_series_end(procedure):
    result = rsbench.select([QUEUES[1]] * 3, goal="min", delta=0.3, procedure=procedure, regenerates_at=0)
    assert (result.status, result.best) == ("capped" if procedure["name"] == "bwm" else "selected", "0")


def test_systems_with_one_distribution_end(procedure):
    rows = replicate({"systems": [{"process": "normal"}] * 3, "delta": 0.5}, procedure, 20)
    assert rows.observations.max() <= 3 * 10_000


def test_longer_records_carry_on_by_the_same_path(procedure):
    def select(length):
        return rsbench.select(list(QUEUES[:, :length]), goal="min", delta=0.1, procedure=procedure, regenerates_at=0)

    whole, length = select(None), 10
    while (short := select(length)).status == "needs_data":
        assert short.best is None
        assert whole.best in short.contenders
        for early, final in zip(short.systems, whole.systems, strict=True):
            assert early.eliminated_at in (None, final.eliminated_at)
        more = max(system.more_needed or 0 for system in short.systems)
        assert more > 0
        length += more
    assert (short.best, short.observations) == (whole.best, whole.observations)
    assert length < 10 * np.max([system.observations for system in whole.systems])

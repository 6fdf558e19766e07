import numpy as np
import pytest

from rsbench.processes import flow_line
from rsbench.processes.models import Exponential, FlowLine
from tests.helpers import process_streams


def test_the_published_optimum_and_the_counts_near_it():
    found = {design: flow_line.throughput(*design) for design in flow_line.designs()}
    best, values = max(found.values()), np.array(list(found.values()))
    assert (len(found), best) == (3249, pytest.approx(5.776121751463529, abs=1e-12))
    assert [design for design, value in found.items() if value == best] == [(6, 7, 12), (7, 7, 8)]
    assert [(values > best - gap).sum() for gap in (0.01, 0.1)] == [6, 21]


@pytest.mark.parametrize(("s1", "s2", "b2"), [(6, 7, 12), (1, 1, 1), (12, 3, 19), (4, 15, 2)])
def test_a_line_and_its_reverse_have_one_throughput_which_the_simulation_finds(s1, s2, b2):
    exact = flow_line.chain_throughput(s1, s2, b2)
    assert flow_line.chain_throughput(20 - s1 - s2, s2, 20 - b2) == pytest.approx(exact, rel=1e-11)
    times = 1 / process_streams([FlowLine(s1=s1, s2=s2, b2=b2)]).read(0, 4000)  # unbiased, unlike the reciprocal
    assert abs(times.mean() - 1 / exact) < 4 * times.std() / np.sqrt(4000)


def test_the_kernel_equals_the_recursion():
    e1, e2, e3 = (process_streams([Exponential()]).read(0, 3 * 80).reshape(-1, 3) / [6, 9, 5]).T
    d1, d2, d3 = np.zeros((3, 120))  # the last 40 stay 0, for the jobs before the first
    for n in range(80):
        d1[n] = max(d1[n - 1] + e1[n], d2[n - 3])
        d2[n] = max(max(d2[n - 1], d1[n]) + e2[n], d3[n - 17])
        d3[n] = max(d3[n - 1], d2[n]) + e3[n]
    ours = process_streams([FlowLine(s1=6, s2=9, b2=3, warmup_jobs=30)]).read(0, 1)[0]
    assert ours == pytest.approx(50 / (d3[79] - d3[29]))

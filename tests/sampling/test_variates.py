import numpy as np
import pytest
from scipy import stats

from rsbench.processes.models import Exponential, Normal, Uniform
from rsbench.sampling import variates
from tests.helpers import process_streams


def test_the_generator_is_numpys_sfc64():
    bits = np.random.SFC64(7)
    state = tuple(bits.state["state"]["state"])
    for expected in bits.random_raw(50):
        value, state = variates.word(state)
        state = tuple(map(np.uint64, state))
        assert value == expected


@pytest.mark.parametrize(
    ("process", "law"), [(Normal(), stats.norm), (Exponential(), stats.expon), (Uniform(), stats.uniform)]
)
def test_the_distribution_is_right_far_into_the_tails(process, law):
    tail = np.array([0, 1e-5, 3e-5, 1e-4, 1e-3])
    levels = np.concatenate([tail, np.linspace(0.01, 0.99, 197), 1 - tail[::-1]])
    counts, _ = np.histogram(process_streams([process]).read(0, 5_000_000), law.ppf(levels))
    assert stats.chisquare(counts, np.diff(levels) * 5_000_000).pvalue > 1e-4


def test_the_ziggurats_close_at_the_peak():
    for widths, heights in [
        (variates._NORMAL_WIDTHS, variates._NORMAL_HEIGHTS),
        (variates._EXPONENTIAL_WIDTHS, variates._EXPONENTIAL_HEIGHTS),
    ]:
        assert widths[1:-1] * np.diff(heights)[1:] == pytest.approx(widths[0] * heights[1], rel=1e-8)


def test_neighbouring_streams_are_independent():
    firsts = np.array([process_streams([Normal()] * 2, number).read_rows([0, 1], 1)[:, 0] for number in range(4000)])
    other_runs = [process_streams([Normal()], number).another_run().read(0, 1)[0] for number in range(4000)]
    for other in (firsts[:, 1], np.roll(firsts[:, 0], 1), np.roll(firsts[:, 1], 1), other_runs):
        assert abs(np.corrcoef(firsts[:, 0], other)[0, 1]) < 4 / np.sqrt(4000)

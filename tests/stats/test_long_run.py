import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft

from rsbench.stats.long_run import batched, cosine_terms


@given(length=st.integers(9, 200), seed=st.integers(0, 99))
def test_batches_are_of_equal_weight_and_split_what_lies_on_a_boundary(length, seed):
    rng = np.random.default_rng(seed)
    values, weights = rng.normal(size=length), rng.integers(1, 4, length)
    assert batched(values, count=8) == pytest.approx(values.repeat(8).reshape(8, -1).mean(axis=1))
    assert batched(values, weights, 8) == pytest.approx(values.repeat(8 * weights).reshape(8, -1).mean(axis=1))


def test_the_cosine_terms_are_scipys():
    values = np.random.default_rng(0).normal(size=(3, 50))
    assert cosine_terms(values, 12) == pytest.approx(fft.dct(values, norm="ortho")[:, 1:13])

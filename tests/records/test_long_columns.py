"""Long columns are worked on by blocks and by stretches, with the results of the plain computation."""

import numpy as np
import pandas as pd
import pytest

from rsbench.records.behaviour import Shape, is_whole, shape_of
from rsbench.records.table import Column, codes_of, count_of, is_fixed_within

RNG = np.random.default_rng(0)
ROWS = 40_000
COLUMNS = {
    "blocks": np.repeat(RNG.choice([7.5, -2, 3, np.nan], 40, p=[0.3, 0.3, 0.3, 0.1]), 1000),
    "scattered": RNG.integers(5, size=ROWS).astype(float),
    "a late newcomer": np.append(RNG.integers(1, 4, size=ROWS - 1), 0.0),
}


@pytest.mark.parametrize("first", COLUMNS)
@pytest.mark.parametrize("second", COLUMNS)
def test_combinations_are_numbered_as_pandas_numbers_them(first, second):
    frame = pd.DataFrame({"first": COLUMNS[first], "second": COLUMNS[second]})
    expected = pd.factorize(frame["first"].map(repr) + frame["second"].map(repr))[0]
    np.testing.assert_array_equal(codes_of(COLUMNS[first], COLUMNS[second]), expected)
    assert count_of(COLUMNS[first], COLUMNS[second]) == expected.max() + 1
    np.testing.assert_array_equal(Column("", COLUMNS[first]).levels, np.unique(COLUMNS[first]))


@pytest.mark.parametrize("row", [1, 2**14 - 1, 2**14, 2**14 + 1, ROWS - 1])
def test_one_odd_row_is_seen_wherever_it_stands(row):
    groups, counter, constant = np.zeros(ROWS, np.int64), np.arange(float(ROWS)), np.ones(ROWS)
    assert (shape_of(counter, groups), is_whole(counter), is_fixed_within(constant, groups)) == (
        Shape.COUNTER,
        True,
        True,
    )
    counter[row:] += 0.5
    constant[row] = 2
    assert (shape_of(counter, groups), is_whole(counter), is_fixed_within(constant, groups)) == (
        Shape.RISING,
        False,
        False,
    )

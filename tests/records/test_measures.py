"""A record knows its design, and carries the table's other measures."""

import numpy as np
import pandas as pd
import pytest

from rsbench.records import FileOptions
from rsbench.records.objects import frame_table
from rsbench.records.reader import read_records

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    [
        {"beds": beds, "rule": rule, "rep": rep, "wait": RNG.normal(9), "lost": RNG.normal(2), "cost": 0.1 * beds}
        for beds in (2, 3)
        for rule in ("fifo", "edd")
        for rep in range(4)
        for _ in range(3)
    ]
)


def records(table, **flags):
    return read_records(frame_table(table), FileOptions(**flags), print).records


def test_a_record_has_its_design_and_its_other_measures_by_replication():
    first = records(TABLE, by="beds,rule", columns="wait")[0]
    assert (first.design, first.measure) == ({"beds": 2, "rule": "fifo"}, "wait")
    assert isinstance(first.design["beds"], int)
    measures = first.sample(1, False).measures
    assert list(measures) == ["lost", "cost"]
    assert measures["lost"] == pytest.approx(TABLE.lost[:12].to_numpy().reshape(4, 3)[:, 1:].mean(axis=1))
    assert measures["cost"].tolist() == [0.2] * 4


def test_a_measure_is_not_averaged_over_the_rows_that_another_has_left():
    table = TABLE.assign(wait=TABLE.wait.mask(TABLE.lost > 2.5))
    assert "lost" not in records(table, by="beds,rule", columns="wait", missing="skip")[0].measures

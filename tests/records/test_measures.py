"""A record knows its design, and carries the table's other measures."""

import numpy as np
import pandas as pd
import pytest

import rsbench
from rsbench.inputs.sections import Section
from rsbench.records import FileOptions
from rsbench.records.objects import frame_table
from rsbench.records.reader import read_records
from rsbench.selection.systems import SystemReader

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


@pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")
def test_constraints_work_on_a_record():
    table = TABLE.assign(wait=TABLE.wait / 100 + 9 - TABLE.beds + (TABLE.rule == "edd") / 2)
    flags = {"goal": "min", "by": "beds,rule", "measure": "wait"}
    assert rsbench.select(table, **flags).best == "beds=3, rule=fifo"
    limited = rsbench.select(table, **flags, constraints={"cost": {"max": 0.25, "tolerance": 0.01}})
    assert (limited.best, limited.doubts) == ("beds=2, rule=fifo", ())


def test_a_needed_measure_is_read_whatever_it_looks_like_or_else_the_cause_is_given():
    table, options = TABLE.assign(late=TABLE.wait > 9), FileOptions(by="beds,rule", columns="wait")
    reading = read_records(frame_table(table), options, print, needed=["beds", "late"])
    assert (list(reading.records[0].measures), reading.factors) == (["beds", "late", "lost", "cost"], [])
    holed = frame_table(TABLE.assign(lost=TABLE.lost.mask(TABLE.index == 4)))
    with pytest.raises(rsbench.InputError, match="'lost' and 'wait' are blank in different rows"):
        read_records(holed, options, print, needed=["lost"])


def test_the_levels_of_some_columns_each_give_a_sure_reading():
    reader = SystemReader(Section({"where": "rep<2"}), Section(), print)
    assert reader.levels(TABLE, ["rule", "beds"])[1:3] == [{"rule": "edd", "beds": 2}, {"rule": "fifo", "beds": 3}]
    wide = TABLE[["beds", "wait", "lost"]].set_axis(["load", "a", "b"], axis=1)
    reading = read_records(frame_table(wide), FileOptions(where="load=2"), print)
    assert ([record.name for record in reading.records], reading.guesses) == (["a", "b"], [])

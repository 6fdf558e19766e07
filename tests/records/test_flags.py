"""What a user can say of a table: conditions, units, what to take, and measures that run down the rows."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest

import rsbench
from rsbench import InputError
from rsbench.records import FileOptions
from rsbench.records.files import load_table
from rsbench.records.reader import read_records

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame({"design": np.repeat(["ash", "fir"], 12), "rep": np.tile(np.repeat(range(4), 3), 2)})
TABLE = TABLE.assign(step=[0, 1, 2] * 8, wait=RNG.normal(9, 2, 24).round(2), cost=RNG.normal(50, 2, 24).round(2))
NOTED = TABLE.assign(note=np.where(TABLE.cost > 51, "slow", ""))


@pytest.fixture
def read(write):
    def records(table, **flags):
        options = FileOptions(**({"columns": "wait"} | flags))
        path = write("out.csv", table.to_csv(index=False))
        return read_records(load_table(path, options, print), options, print).records

    return records


@pytest.mark.parametrize(
    ("where", "query"),
    [
        ("wait>9", "wait > 9"),
        ("step <= 1", "step <= 1"),
        (["cost>=49", "cost<52"], "49 <= cost < 52"),
        (["rep!=1", "rep!=2"], "rep in (0, 3)"),
        (["rep=1", "rep=2", "step>0"], "rep in (1, 2) and step > 0"),
        ("rep==1", "rep == 1"),
        ("note=", "note == ''"),
        ("note!=", "note != ''"),
        ("note!=slow", "note == ''"),
        ({"rep": [0, 1], "note": None}, "rep < 2 and note == ''"),
    ],
)
def test_where(read, where, query):
    found = np.concatenate([record.values for record in read(NOTED, by="design", where=where)])
    assert found.tolist() == NOTED.query(query).wait.tolist()


@pytest.mark.parametrize(
    ("where", "message"),
    [("wait>long", "expected a number"), ("note>1", "text among numbers"), ("wiat>1", "did you mean 'wait'"),
     ("note!=slwo", "did you mean 'slow'"), ("wait>99", "no row meets")],
)  # fmt: skip
def test_a_condition_that_cannot_be_meant_is_refused(read, where, message):
    with pytest.raises(InputError, match=message):
        read(NOTED, by="design", where=where)


@pytest.mark.parametrize(("form", "unit"), [("{}[min]", "min"), ("{} ns/op", "ns/op"), ("{}%", "%"), ("${}", "$")])
def test_numbers_with_units(read, form, unit):
    ash = read(TABLE.assign(wait=TABLE.wait.map(form.format)))[0]
    assert (ash.values.tolist(), ash.unit) == (TABLE.wait[:12].tolist(), unit)


def test_units_that_differ_within_a_column_are_refused(read):
    with pytest.raises(InputError, match=r"row 14, 'wait': .* s: its unit is not min"):
        read(TABLE.assign(wait=TABLE.wait.astype(str) + np.repeat([" min", " s"], 12)))


def test_designs_that_are_named_with_units_stay_names(read):
    table = TABLE.assign(design=np.repeat(["5 min", "10 min"], 12)).rename(columns={"design": "headway"})
    assert [record.name for record in read(table)] == ["5 min", "10 min"]


def test_take_last(read):
    sample = read(TABLE, take="last")[0].sample(None, False)
    assert (sample.values.tolist(), sample.independent) == (TABLE.wait[2:12:3].tolist(), True)
    assert sample.measures["cost"].tolist() == TABLE.cost[2:12:3].tolist()
    with pytest.raises(InputError, match="no column gives the replications"):
        read(TABLE[["design", "wait"]], take="last")


def test_measures_that_run_down_the_rows_are_read_as_if_they_were_columns(read):
    table = TABLE[TABLE.step == 0].drop(columns="step")
    long = table.melt(["design", "rep"], var_name="metric").sample(frac=1, random_state=0).sort_values("design")
    across = long.pivot(index=["design", "metric"], columns="rep", values="value").add_prefix("Rep ").reset_index()
    odd = long.rename(columns={"value": "amount"})
    for records in (read(long), read(across), read(odd, measures_in="metric,amount")):
        ash = records[0]
        order = np.argsort(ash.replications)
        assert (ash.name, ash.measure, ash.values[order].tolist()) == ("ash", "wait", table.wait[:4].tolist())
        assert ash.measures["cost"][order].tolist() == table.cost[:4].tolist()


def test_other_measures_and_ranges_of_columns(read):
    assert read(TABLE, other_measures=[])[0].measures == {}
    assert [record.name for record in read(TABLE, columns="4-5")] == ["wait", "cost"]


def test_a_running_total_that_is_averaged_draws_a_notice():
    table = pd.MultiIndex.from_product([["ash", "fir"], range(10), range(30)], names=["design", "rep", "step"])
    table = table.to_frame(index=False)
    table["lost"] = np.random.default_rng(0).poisson(1 + (table.design == "fir"))
    totals = table.assign(lost=table.groupby(["design", "rep"]).lost.cumsum())
    for source, take, count in ((totals, None, 1), (totals, "last", 0), (table, None, 0)):
        with warnings.catch_warnings(record=True, action="always") as caught:
            rsbench.select(source, goal="min", take=take)
        assert sum("as in a running total" in str(one.message) for one in caught) == count


def test_json_may_have_a_list_of_records_for_each_replication(write):
    rng = np.random.default_rng(0)
    runs = {
        name: [[{"id": job, "wait": rng.normal(mean)} for job in range(12)] for _ in range(8)]
        for name, mean in (("ash", 9), ("fir", 5))
    }
    answer = rsbench.select(write("out.json", json.dumps(runs)), goal="min", measure="wait")
    assert (answer.best, answer.doubts, answer.systems[1].replications) == ("fir", (), 8)

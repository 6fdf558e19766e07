"""A setting that is swept within each system is never averaged over in silence."""

import numpy as np
import pandas as pd
import pytest

import rsbench
from rsbench import InputError

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")


def sweep(**levels):
    """A row for each combination. The wait falls with every setting but `seed`."""
    table = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    ranks = sum(table[name].rank(method="dense") for name in levels if name != "seed")
    return table.assign(wait=(50 - 3 * ranks + np.random.default_rng(0).normal(0, 0.3, len(table))).round(3))


def test_rising_values_within_a_replication_may_be_a_setting_even_beside_a_clock():
    table = sweep(design=["ash", "fir"], seed=range(8), effort=[10, 20, 50, 100, 250])
    table.insert(2, "time", table.effort * np.random.default_rng(1).uniform(0.9, 1.1, len(table)))
    flags = {"goal": "min", "by": "design", "columns": ["wait"]}
    (doubt,) = rsbench.select(table, **flags).doubts
    assert "If 'effort' is a setting, add it to --by" in doubt
    assert rsbench.select(table, clock="effort", **flags).doubts == ()


@pytest.mark.parametrize("depths", [[3, 2, 1], [5, 40, 7]])
def test_a_setting_that_each_system_has_once_is_doubted_and_never_left_out_of_an_offer(depths):
    table = sweep(size=[100, 200, 400], servers=[2, 4, 6, 8], depth=depths)
    answer = rsbench.select(table, goal="min", by="size,servers", columns=["wait"])
    assert "mixed_factor" in answer.doubt_codes
    with pytest.raises(InputError, match="reads it soundly") as error:
        rsbench.select(table, goal="min", measure="wait")
    offers = [line for line in str(error.value).splitlines() if "by=" in line or "--by " in line][1:]
    assert offers
    assert all("depth" in offer for offer in offers)


def test_a_setting_that_counts_up_is_offered_for_the_systems(cli, write):
    write("out.csv", sweep(lanes=range(1, 11), seed=range(12)).to_csv(index=False))
    assert "--by lanes" in cli("select", "out.csv", "--goal", "min", "--measure", "wait", status=2).stderr


def test_long_texts_name_no_systems(cli, write):
    table = sweep(servers=[2, 4, 8], seed=range(12))
    table["plan"] = [str(list(range(servers, 200))) for servers in table.servers]
    table["path"] = [f"route {number}" for number in np.random.default_rng(2).permutation(len(table))]
    write("out.csv", table.to_csv(index=False))
    message = cli("select", "out.csv", "--goal", "min", "--measure", "wait", status=2).stderr
    assert "--by servers --columns wait" in message


def test_notes_beside_a_workbooks_table_are_left_out_with_a_notice(tmp_path):
    table = sweep(design=["ash", "fir"], seed=range(30))
    with pd.ExcelWriter(tmp_path / "out.xlsx") as book:
        table.to_excel(book, index=False)
        pd.DataFrame([["check", "with the planners"]]).to_excel(
            book, startrow=40, startcol=5, index=False, header=False
        )
    with pytest.warns(rsbench.RsbenchWarning, match="left out the cells to the right of the table, in row 41"):
        assert rsbench.select(tmp_path / "out.xlsx", goal="min").best == "fir"


@pytest.mark.parametrize("policies", [["fifo", "lifo", "edd"], [1, 2]])
def test_no_command_that_is_offered_pools_a_setting_even_if_its_effect_cannot_be_seen(cli, write, policies):
    table = sweep(scenario=["low", "high"], rule=policies, seed=range(20))
    table["wait"] = np.random.default_rng(3).normal(10 + (table.scenario == "high"))
    write("out.csv", table.assign(note=np.random.default_rng(4).choice(["x", "y"], len(table))).to_csv(index=False))
    assert "--by scenario,rule" in cli("select", "out.csv", "--goal", "min", "--measure", "wait").stdout
    pooled = rsbench.select(table, goal="min", by="scenario", columns=["wait"])
    assert "each mean is over all the values of 'rule'" in pooled.read_as

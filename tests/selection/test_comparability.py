"""Records whose numbers are not all observations of one thing."""

import numpy as np
import pandas as pd
import pytest

import rsbench

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")
A, B = np.random.default_rng(0).normal([[900], [12]], 1, (2, 40)).round(2)
ROWS = "".join(f"{a},{b}\n" for a, b in zip(A, B, strict=True))


def select(systems, **options):
    return rsbench.select(systems, goal="min", **options)


def assert_doubted(answer, reason, status="capped"):
    assert (answer.status, "95%" in answer.guarantee) == (status, False)
    assert any(reason in doubt for doubt in answer.doubts), answer.doubts


@pytest.mark.parametrize(
    "head", ["a (ms),b (s)", "a [msec],b [Seconds]", "a_ms,b_s", "a,b\nms,s", "a,b\n[ms],[s]", "title\na,b\n(ms),(s)"]
)
def test_units_that_differ_are_doubted(write, head):
    assert_doubted(select(write("out.csv", f"{head}\n{ROWS}")), "in ms and")


@pytest.mark.parametrize("units", ["msec,seconds", "ms/op,s/op", "ms,mins"])
def test_a_row_of_units_in_any_known_spelling_is_not_taken_for_the_names(write, units):
    answer = select(write("out.csv", f"a,b\n{units}\n{ROWS}"))
    assert [system.name for system in answer.systems] == ["a", "b"]
    assert_doubted(answer, "'a' in ms")


def test_so_are_units_in_a_column_or_in_the_headings_of_two_files(write):
    long = pd.DataFrame({"design": ["a"] * 40 + ["b"] * 40, "score": [*A, *B], "unit": ["ms/op"] * 40 + ["s/op"] * 40})
    assert_doubted(select(long), "'a' in ms/op and 'b' in s/op")
    assert select(long.assign(unit="s/op")).doubts == ()
    files = {"a": pd.DataFrame({"wait (min)": A}), "b": pd.DataFrame({"wait (h)": B})}
    assert_doubted(select(files, procedure="kn", delta=1), "'a' in min and 'b' in h")


@pytest.mark.parametrize(
    "head",
    [
        "a (s),b (sec)",
        "a,b\nmin,minutes",
        "line (old),line (new)",
        "every 30 s,every 5 min",
        "size_s,size_m",
        "wait_fifo,wait_lifo",
        "low cost,standard",
        "one_server,two_servers",
        "RoundRobin,ShortestQueue",
    ],
)
def test_names_of_designs_and_spellings_of_one_unit_are_not(write, head):
    answer = select(write("out.csv", f"{head}\n{ROWS}"))
    assert (answer.status, answer.doubts) == ("selected", ())


@pytest.mark.parametrize("head", ["total_cost,meanWaitingTime", "Throughput,Utilization", "wip,cycle time"])
def test_columns_that_are_named_like_measures_are_doubted_unless_they_are_chosen(write, head):
    path = write("out.csv", f"{head}\n{ROWS}")
    assert_doubted(select(path), "different measures")
    assert select(path, columns=head.split(",")).doubts == ()


@pytest.mark.parametrize(("code", "status"), [(-999, "capped"), (-99, "capped"), (9999, "capped"), (-1, "selected")])
def test_a_code_for_a_missing_value_is_doubted(code, status):
    coded = np.where(np.arange(40) % 7 == 3, code, B)
    for systems in ({"a": coded, "b": A + 1e5}, pd.DataFrame({"a": coded, "b": A + 1e5})):
        assert_doubted(select(systems), f"the value {code} in 6 of its rows", status)


@pytest.mark.parametrize("values", [[-1, 0, 1, 2, 3, 4, 5], [-1, 1], [990, 992, 993, 995, 997, 999]])
def test_the_same_number_among_its_neighbours_is_not(values):
    assert select({"a": np.random.default_rng(0).choice(values, 200), "b": A + 1e5}).doubts == ()


def test_many_replications_without_a_value_are_doubted_and_a_few_are_not():
    def without(count):
        table = pd.DataFrame({"rep": range(40), "a": A, "b": np.where(np.arange(40) < count, np.nan, B)})
        return select(table, missing="skip")

    assert_doubted(without(15), "15 of the 40 replications of 'b' have no value", "selected")
    assert without(4).doubts == ()

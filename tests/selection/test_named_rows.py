"""A model's table whose rows have names holds measures, and is never averaged."""

import pandas as pd
import pytest

import rsbench

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")


def figures(rng, servers):
    return {"wait": rng.normal(4 / servers, 0.2), "cost": 100.0 * servers, "served": 90.0, "lost": 3.0, "busy": 0.5}


SHAPES = {
    "a table": lambda own: pd.DataFrame({"figure": list(own), "value": list(own.values())}),
    "a list of mappings": lambda own: [{"figure": name, "value": value} for name, value in own.items()],
    "a mapping of lists": lambda own: {"figure": list(own), "value": list(own.values())},
    "an index": lambda own: pd.Series(own).to_frame("value"),
}


def select(model, **options):
    return rsbench.select({"desk": {"python": model, "grid": {"servers": [1, 2]}}}, goal="min", budget=40, **options)


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_each_named_row_is_a_measure(shape):
    def model(rng, servers):
        return shape(figures(rng, servers))

    with pytest.raises(rsbench.RsbenchError, match=r"several measures \(wait, cost"):
        select(model)
    answer = select(model, measure="wait")
    assert answer.best == "desk servers=2"
    assert [one.measures["cost"] for one in answer.systems] == [100, 200]


def test_a_summary_is_not_averaged_with_its_count():
    def model(rng, servers):
        return pd.DataFrame({"wait": rng.exponential(4 / servers, 100 * servers)}).describe()

    with pytest.raises(rsbench.RsbenchError, match=r"wait\.mean"):
        select(model)
    assert select(model, measure="wait.mean").systems[1].mean == pytest.approx(2, abs=0.15)


def test_rows_that_are_only_numbered_are_observations():
    def model(rng, servers):
        return pd.DataFrame({"who": [f"job {one}" for one in range(20)], "wait": rng.normal(4 / servers, 0.2, 20)})

    assert select(model, measure="wait").systems[1].mean == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(
    "labels",
    [
        ["mean", "p50", "p90", "p95", "count"],
        ["01_wait", "02_cost", "03_served", "04_lost", "05_busy"],
        [first + second for first in "abcdefgh" for second in "abcdefgh"],
        pd.MultiIndex.from_product([["urgent", "routine"], ["mean", "count"]]),
    ],
)
def test_rows_have_names_whatever_their_digits_and_however_many_they_are(labels):
    def model(rng, servers):
        values = [rng.normal(4 / servers, 0.2)] + [100.0 * servers] * (len(labels) - 1)
        return pd.DataFrame({"wait": values}, index=labels)

    first = ".".join(labels[0]) if isinstance(labels[0], tuple) else labels[0]
    with pytest.raises(rsbench.RsbenchError, match=rf"'wait' has several named numbers \(wait.{first}, "):
        select(model, measure="wait")
    assert select(model, measure=f"wait.{first}").systems[1].mean == pytest.approx(2, abs=0.2)


def test_a_column_called_value_has_a_measure_for_each_kind_of_row():
    def model(rng, servers):
        jobs = {f"job {number}": figures(rng, servers) for number in range(6)}
        return [{"who": who, "what": what, "value": value} for who, own in jobs.items() for what, value in own.items()]

    with pytest.raises(rsbench.RsbenchError, match=r"no number called 'value'.*wait"):
        select(model, measure="value")
    assert select(model, measure="wait").systems[1].mean == pytest.approx(2, abs=0.1)


def test_a_series_gives_its_own_name_to_the_measure():
    def model(rng, servers):
        return pd.Series(rng.poisson(4 / servers, 100)).value_counts()

    with pytest.raises(rsbench.RsbenchError, match=r"no number called 'wait'.*count"):
        select(model, measure="wait")


def test_a_few_lists_are_a_run_only_for_a_procedure_that_asks_for_one():
    def model(rng, servers):
        return [list(rng.normal(4 / servers, 0.2, 500)), list(rng.normal(4 / servers, 0.2, 500))]

    with pytest.raises(rsbench.RsbenchError, match="it gave several lists"):
        select(model)
    systems = {"desk": {"python": model, "grid": {"servers": [1, 2]}}}
    assert rsbench.select(systems, goal="min", delta=0.5, procedure="kn").best == "desk servers=2"


def test_a_longer_list_is_doubted_if_one_position_would_choose_another_system_even_when_it_is_reused(tmp_path):
    def model(rng, servers):
        return list(figures(rng, servers).values())

    first, again = select(model, out=tmp_path), select(model, out=tmp_path)
    assert first.doubt_codes == ("rows_of_measures",)
    assert again.reused
    assert again.doubts == first.doubts


def test_months_that_differ_but_agree_on_the_choice_are_not_doubted():
    def model(rng, servers):
        return [rng.normal(month + 4 / servers, 0.2) for month in range(12)]

    answer = select(model)
    assert (answer.status, answer.best, answer.doubts) == ("selected", "desk servers=2", ())

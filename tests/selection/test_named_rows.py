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

    with pytest.raises(rsbench.RsbenchError, match=r"different things \(wait, cost"):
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
    with pytest.raises(rsbench.RsbenchError, match=rf"different things \(wait.{first}, "):
        select(model, measure="wait")
    assert select(model, measure=f"wait.{first}").systems[1].mean == pytest.approx(2, abs=0.2)


def test_a_column_called_value_has_a_measure_for_each_kind_of_row():
    def model(rng, servers):
        jobs = {f"job {number}": figures(rng, servers) for number in range(6)}
        return [{"who": who, "what": what, "value": value} for who, own in jobs.items() for what, value in own.items()]

    with pytest.raises(rsbench.RsbenchError, match=r"different things \(wait, cost"):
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


def customers(rng, servers, count=10):
    return pd.DataFrame({"wait": rng.exponential(4 / servers, count), "cost": rng.normal(100 * servers, 1, count)})


def with_total(table):
    return pd.concat([table, table.sum().to_frame("Total").T])


MIXED = {
    "melted": (lambda table: table.melt(var_name="what", value_name="amount"), None, "amount.wait"),
    "stacked": (lambda table: table.stack(), None, "wait"),
    "with a total": (with_total, "wait", "wait.Total"),
}


@pytest.mark.parametrize(("reshape", "measure", "part"), MIXED.values(), ids=MIXED)
def test_unlike_rows_are_refused_under_any_heading_and_again_with_a_store(tmp_path, reshape, measure, part):
    def model(rng, servers):
        return reshape(customers(rng, servers))

    for _ in range(2):
        with pytest.raises(rsbench.RsbenchError, match=rf"different things \({part}, "):
            select(model, measure=measure, out=tmp_path)


ORDINARY = {
    "random identifiers": lambda rng, table: table.assign(who=[rng.bytes(4).hex() for _ in table.index]),
    "kinds that sometimes all differ": lambda rng, table: table[:3].assign(kind=rng.choice(list("abc"), 3)),
    "kinds in turn": lambda rng, table: table.assign(ward=["east", "west"] * 5),
    "an outcome that follows the wait": lambda rng, table: table.assign(end=table.wait.gt(2).map("{}".format)),
    "a numbered Series": lambda rng, table: table.wait.rename("job {}".format),
    "a long table with kinds": lambda rng, table: table.assign(kind=rng.choice(["a", "b"], 10)).melt("kind"),
}


@pytest.mark.parametrize("reshape", ORDINARY.values(), ids=ORDINARY)
def test_ordinary_customers_are_averaged(reshape):
    def model(rng, servers):
        return reshape(rng, customers(rng, servers))

    best = select(model, measure="wait").systems[1]
    assert best.mean == pytest.approx(2, abs=4 * 2 / (3 * best.observations) ** 0.5)


def test_a_table_of_one_row_does_not_escape_the_warm_up():
    def model(rng, servers):
        return pd.DataFrame({"wait": [1000.0] + [1.0 / servers] * rng.integers(0, 4)})

    assert [one.mean for one in select(model, warmup=1, missing="skip").systems] == [1, 0.5]


def test_text_among_the_rows_numbers_is_quoted():
    with pytest.raises(rsbench.RsbenchError, match=r"replication 1, seed \d+: its rows have 'gave up' for 'wait'"):
        select(lambda rng, servers: [{"wait": rng.random()}, {"wait": "gave up"}], measure="wait")

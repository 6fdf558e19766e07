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

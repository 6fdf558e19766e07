"""A user's own procedure promises only what its author says, and a slip in it gets a plain error."""

import numpy as np
import pytest

import rsbench

SYSTEMS = {"a": {"process": "normal"}, "b": {"process": "normal", "mean": 9}}


def procedure(stated=None, **fields):
    class Own(rsbench.Procedure):
        def run(self, streams, task):
            return rsbench.Outcome(0, **({"means": streams.read_rows([0, 1], 5).mean(axis=1)} | fields))

    if stated:
        Own.basis = stated
    return Own()


def select(chosen, **options):
    return rsbench.select(SYSTEMS, goal="min", delta=0.1, procedure=chosen, **options)


def test_there_is_a_guarantee_only_if_the_author_gives_its_basis():
    assert select(procedure()).guarantee == "This procedure states no guarantee."
    assert "95%" in select(procedure("It is proved in our paper.")).guarantee


@pytest.mark.parametrize(
    ("fields", "message"),
    [({"means": np.zeros(1)}, "`means` for each of the 2"), ({"doubts": ["odd"]}, "must be an rsbench.Doubt")],
)
def test_an_outcome_that_cannot_be_read_is_an_error(fields, message):
    with pytest.raises(rsbench.RsbenchError, match=message):
        select(procedure(**fields))


def test_a_spent_budget_is_named_as_the_reason():
    close = {"a": {"process": "normal"}, "b": {"process": "normal"}}
    assert "the budget" in rsbench.select(close, goal="min", delta=0.01, procedure="kn", budget=60).guarantee

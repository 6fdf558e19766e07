"""`search` in `run`."""

import pytest

import rsbench
from rsbench.errors import InputError
from rsbench.processes import inventory
from rsbench.processes.models import Inventory
from tests.helpers import replicate

pytestmark = pytest.mark.usefixtures("cli")  # for its scratch folder
INVENTORY = {"process": "inventory", "crn": True}


def test_regret_is_against_every_design_and_the_promise_against_the_shortlist():
    rows = replicate(INVENTORY | {"delta": 3}, {"name": "search", "budget": 120}, 6)
    designs = Inventory().designs()
    regrets = [designs[choice - 1].true_mean - inventory.mean_cost(20, 54) for choice in rows.choice]
    assert rows.regret.tolist() == pytest.approx(regrets)
    assert rows.pcs.mean() < 0.5 < rows.subset_coverage.mean()
    assert rows.observations.max() <= 120
    assert rows.designs_tried.between(30, 90).all()


def test_auto_turns_into_a_search():
    config = {"goal": "min", "replications": 2, "problems": [INVENTORY], "procedures": [{"name": "auto", "budget": 99}]}
    summary = rsbench.run(config, jobs=1)
    assert (summary.procedure[0], summary.failed[0]) == ("search", 0)


def test_a_researchers_own_grid_is_scored_by_its_true_means(write):
    write(
        "model.py", "def mean(x):\n    return abs(x - 30)\n\ndef f(rng, x):\n    return mean(x) + rng.normal(0, 0.1)\n"
    )
    config = """
        goal: min
        replications: 2
        problems: [{systems: {s: {python: "model.py:f", grid: {x: {from: 1, to: 40}}, true_mean: "model.py:mean"}}}]
        procedures: [{name: search, budget: 100}]
    """
    summary = rsbench.run(write("own.yaml", config), jobs=1)
    assert (summary.regret[0], summary.k[0]) == (0, 40)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (INVENTORY, "budget: 30: .* a search of these designs takes 60"),
        ({"process": "ar1", "phi": 0.5, "k": 50, "configuration": "MDM", "delta": 1}, "needs replication models"),
    ],
)
def test_a_problem_that_cannot_be_searched_is_refused(problem, message):
    with pytest.raises(InputError, match=message):
        rsbench.run({"goal": "min", "problems": [problem], "procedures": [{"name": "search", "budget": 30}]})

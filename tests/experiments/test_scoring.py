import numpy as np
import pytest

from rsbench import Outcome
from rsbench.experiments.config import load_experiment
from rsbench.experiments.scoring import Scorer
from rsbench.procedures.base import Doubt

MEANS = [5.0, 5.0, 4.7, 3.0]


def score(best, **fields):
    systems = [{"process": "normal", "mean": mean} for mean in MEANS]
    config = {"goal": "max", "problems": [{"systems": systems, "delta": 0.5}], "procedures": ["kn"]}
    cell = load_experiment(config).cells[0]
    return Scorer(cell, cell.procedure.build()).score(Outcome(best, np.array(MEANS), **fields))


@pytest.mark.parametrize(("best", "expected"), list(enumerate([(1, 1, 0), (1, 1, 0), (0, 1, 0.3), (0, 0, 2)])))
def test_tied_best_systems_are_both_correct(best, expected):
    assert [score(best)[key] for key in ("pcs", "pgs", "regret")] == pytest.approx(expected)


def test_a_promise_is_broken_only_by_a_bad_choice_made_without_doubts():
    subset = np.array([False, False, True, True])
    bold = score(3, could_be_best=subset)
    assert [bold[key] for key in ("decided", "promise_kept", "subset_coverage", "subset_size")] == [1, 0, 0, 2]
    for caution in ({"doubts": (Doubt("a trend"),)}, {"capped": True}, {"more_needed": np.ones(4)}):
        assert [score(3, could_be_best=subset, **caution)[key] for key in ("decided", "promise_kept")] == [0, 1]

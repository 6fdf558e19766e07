"""A file for each replication."""

import numpy as np
import pandas as pd
import pytest

import rsbench
from rsbench import InputError

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")
STEPS = {"near": np.random.default_rng(0).normal(5, 1, (8, 30)), "far": np.random.default_rng(1).normal(7, 1, (8, 30))}


def saved(folder, pattern, rows=30):
    paths = []
    for system, runs in STEPS.items():
        for number, waits in enumerate(runs):
            paths.append(folder / pattern.format(system=system, number=number))
            paths[-1].parent.mkdir(exist_ok=True, parents=True)
            pd.DataFrame({"tick": range(rows), "wait": waits[:rows]}).to_csv(paths[-1], index=False)
    return paths


def select(paths, **options):
    return rsbench.select(paths, goal="min", measure="wait", **options)


@pytest.mark.parametrize("rows", [1, 30])
@pytest.mark.parametrize(
    "pattern", ["{system}/run{number}.csv", "{system}_seed_{number}.csv", "out/{system}-Rep{number}.csv.gz"]
)
def test_the_path_gives_the_system_and_the_replication(tmp_path, pattern, rows):
    answer = select(saved(tmp_path, pattern, rows))
    assert {one.name: one.replications for one in answer.systems} == {"near": 8, "far": 8}
    assert [one.mean for one in answer.systems] == pytest.approx([runs[:, :rows].mean() for runs in STEPS.values()])
    assert (answer.best, answer.doubts) == ("near", ())


def test_the_last_row_of_each_file_can_be_taken(tmp_path):
    answer = select(saved(tmp_path, "{system}/run{number}.csv"), take="last")
    assert [one.mean for one in answer.systems] == pytest.approx([runs[:, -1].mean() for runs in STEPS.values()])


def test_files_that_are_numbered_as_something_else_stay_systems(tmp_path):
    assert len(select(saved(tmp_path, "{system}_beds{number}.csv")).systems) == 16


@pytest.mark.parametrize(
    ("text", "message"),
    [("tick,cost\n0,1\n", r"run3.csv is named as a replication"), ("tick,wait\n0,1\n1,2\n2,x\n", r"run3.csv, row 4")],
)
def test_a_fault_names_its_own_file(tmp_path, text, message):
    paths = saved(tmp_path, "{system}/run{number}.csv")
    paths[3].write_text(text)
    with pytest.raises(InputError, match=message):
        select(paths)

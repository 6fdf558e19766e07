"""Ranges and `allow` in a grid."""

from pathlib import Path

import pytest

import rsbench
from rsbench.errors import InputError
from rsbench.inputs.sections import Section
from rsbench.systems.grids import Grid, design_of, on_grid


def model(rng, a, b=0):
    return a + b + rng.normal(0, 0.01)


def values_of(given):
    return Grid(Section({"grid": {"a": given}}), "", Path()).values["a"]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"from": 1, "to": 4}, [1, 2, 3, 4]),
        ({"from": 2, "to": 7, "step": 2}, [2, 4, 6]),
        ({"from": -1, "to": -1}, [-1]),
        ({"from": 0, "to": "1e3", "step": 500}, [0, 500, 1000]),
        ({"from": 0, "to": 0.3, "step": 0.1}, [0.0, 0.1, 0.2, 0.3]),
        ({"from": 1.0, "to": 2, "step": 1}, [1.0, 2.0]),
        ({"step": 0.7, "to": 2.2, "from": 0.1}, [0.1, 0.8, 1.5, 2.2]),
        (range(3, 0, -1), [3, 2, 1]),
    ],
)
def test_a_range_gives_the_values_that_one_would_write(given, expected):
    assert repr(list(values_of(given))) == repr(expected)


def test_a_long_range_is_not_listed():
    values = values_of({"from": 0, "to": 1000, "step": 1e-9})
    assert (len(values), values[3], values[-1]) == (10**12 + 1, 3e-9, 1000)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"from": 5, "to": 1}, "runs backwards, from 5 down to 1"),
        ({"from": 1, "to": 5, "step": 0}, "step: 0: must be greater than 0"),
        ({"from": 5, "to": 1, "step": -1}, "step: -1: must be greater than 0"),
        ({"from": 0.5, "to": 2.5}, "needs a step"),
        ({"from": 1}, "to: missing"),
        ({}, "from: missing"),
        ({"from": 1, "to": 5, "stp": 2}, "did you mean 'step'"),
        ({"from": "one", "to": 5}, "from: one: must be a number"),
        ({"from": 0, "to": 10**30}, "take a larger step"),
        (range(10**30), "take a larger step"),
        (range(5, 1), "it is empty"),
        ([], "it is empty"),
        ("1..5", "or a range such as"),
    ],
)
def test_a_bad_range_is_refused_with_its_setting(given, message):
    with pytest.raises(InputError, match=f"^a: .*{message}"):
        values_of(given)


def test_allow_leaves_only_the_designs_that_exist():
    entry = {"python": model, "grid": {"a": {"from": 1, "to": 3}, "b": [1, 2]}, "allow": lambda a, b: a + b == 3}
    assert [design_of(own) for _, own in on_grid(Section(entry), "m")] == [{"a": 1, "b": 2}, {"a": 2, "b": 1}]


def test_ranges_and_allow_work_with_any_procedure():
    entry = {"python": model, "grid": {"a": {"from": 0, "to": 20_000}}, "allow": lambda a: 3 <= a <= 5}
    answer = rsbench.select({"m": entry}, goal="min", delta=0.5, procedure="kn")
    assert (answer.best, len(answer.systems)) == ("m a=3", 3)


@pytest.mark.parametrize(
    ("allow", "message"),
    [
        (lambda a: False, "allow: it refuses every one of the grid's 3 designs"),
        (lambda a: 1 / (a - 2) < 5, "allow: at a=2 it raised ZeroDivisionError"),
        (lambda a: (a < 2, a < 3), r"allow: at a=1 it gave \(True, True\); it must return True or False"),
        (lambda a: 3 - a, "allow: at a=1 it gave 2; it must return True or False"),
        (lambda b: True, r"allow: it must take the grid's settings \(a\) as keywords"),
        (True, "allow: true: expected a function"),
        ("a < 3", "allow: a < 3: expected file.py:name"),
    ],
)
def test_a_bad_allow_is_refused(allow, message):
    with pytest.raises(InputError, match=message):
        rsbench.select({"m": {"python": model, "grid": {"a": [1, 2, 3]}, "allow": allow}}, goal="min")


def test_allow_needs_a_grid():
    with pytest.raises(InputError, match="has no grid"):
        rsbench.select({"m": {"python": model, "allow": bool}, "n": model}, goal="min")


def test_a_function_may_give_each_design_its_true_mean():
    entry = Section({"python": model, "grid": {"a": [1, 2]}, "true_mean": lambda a: a / 2})
    assert [own["true_mean"] for _, own in on_grid(entry, "m")] == [0.5, 1.0]

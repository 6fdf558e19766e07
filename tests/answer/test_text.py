"""What the answer says, in each of its formats."""

import csv
import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import rsbench
from rsbench.procedures import Outcome, Procedure
from rsbench.selection.across_cases import across_cases
from rsbench.selection.result import CaseAnswer
from rsbench.selection.views.numbers import Scale
from rsbench.selection.views.page import page
from rsbench.selection.views.text import formatted
from tests.answer.answers import HOSTILE, clinic, grid, hostile

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")


def words(answer):
    return " ".join(str(answer).split())


def test_the_decision_comes_first_and_the_fine_print_last():
    answer = clinic(baseline="ward nurses=2")
    lines, text = str(answer).splitlines(), words(answer)
    assert lines[0] == "Best: ward nurses=3 (smallest mean wait within the limits)"
    best = next(system for system in answer.systems if system.name == answer.best)
    figures = re.search(r"mean wait is about (\S+) \(between (\S+) and (\S+)\)", text).groups()
    assert [float(one) for one in figures] == pytest.approx([best.mean, *best.mean_interval], abs=0.006)
    gain = re.search(r"beats the baseline and next best, ward nurses=2, by (\S+) \(between", text)
    assert float(gain[1]) == pytest.approx(10 / 2 - 10 / 3, abs=0.1)
    assert "within 0.3 of the best design whose mean busy is at least 0.62" in text
    assert text.index("95% sure") < text.index("outcome") < text.index("empirical")
    assert lines[-1].startswith("Cost:")


def test_a_limited_measure_is_shown_before_any_other():
    answer = clinic()
    header = next(line for line in str(answer).splitlines() if "outcome" in line)
    assert "busy (min 0.6)" in header
    assert "ticket" not in header
    assert "ticket" in formatted(answer, "text", everything=True)


def test_every_measure_has_an_interval_and_a_difference_from_the_baseline():
    answer = clinic(baseline="ward nurses=2")
    today, extra, _ = json.loads(formatted(answer, "json"))["systems"]
    assert extra["design"] == {"nurses": 3}
    assert set(extra["measure_intervals"]) == set(extra["measure_differences"]) == {"wait", *extra["measures"]}
    assert extra["measure_intervals"]["wait"] == extra["mean_interval"]
    assert extra["measure_differences"]["busy"] == pytest.approx([-1 / 3, -1 / 3])  # the noise is shared, and cancels
    assert extra["measure_differences"]["ticket"] == [0, 0]
    assert "measure_differences" not in today
    joint, alone = extra["baseline_interval"], extra["measure_differences"]["wait"]
    assert joint[0] < alone[0] < alone[1] < joint[1]
    assert all(name in str(answer).partition("Change from")[2] for name in extra["measures"])


def test_a_big_grid_is_sorted_and_cut():
    answer = grid(baseline="d a=15, b=15")
    lines = str(grid()).splitlines()
    rows = [line for line in lines if line.startswith("d a=")]
    assert len(lines) <= 45
    assert len(rows) == 20
    assert rows[0].startswith(f"{answer.best} ")
    assert ["infeasible" in row for row in rows] == [False] * 17 + [True] * 3
    counted = re.search(r"205 more designs \((.*?)\)", words(grid()))[1]
    assert sum(int(part.split()[0]) for part in counted.split(", ")) == 205
    assert "d a=15, b=15 (baseline)" in str(answer)
    assert sum(line.startswith("d a=") for line in formatted(grid(), "text", everything=True).splitlines()) == 225


def test_a_rival_that_is_not_ruled_out_is_labelled_by_what_is_known():
    noise = np.random.default_rng(1).normal(size=(40, 3))
    rows = pd.DataFrame(noise - noise.mean(axis=0) + [10, 10.1, 20], columns=["a", "b", "c"])
    answer = rsbench.select(rows, goal="min", delta=2, independent=True)
    assert answer.to_frame().outcome.tolist() == ["chosen", "not better by 2", "ruled out"]
    assert "which may be chance" in words(answer)


def test_a_lead_over_a_rival_that_is_ruled_out_is_not_called_chance():
    noise = np.random.default_rng(1).normal(size=(12, 2))
    answers = [
        rsbench.select({"a": own[:, 0], "b": own[:, 1]}, goal="min", independent=True)
        for own in (noise - noise.mean(axis=0) + [0, lead] for lead in np.arange(0.3, 1.2, 0.03))
    ]
    narrow = [one for one in answers if one.status == "selected" and one.systems[1].minus_best_interval[0] < 0]
    assert narrow
    assert all("more cautious than the test" in words(one) and "may be chance" not in words(one) for one in narrow)


def test_a_records_promise_is_not_the_chance_that_this_choice_is_right():
    rows = pd.DataFrame(np.random.default_rng(1).normal([0, 5], size=(30, 2)), columns=["a", "b"])
    guarantee = rsbench.select(rows, goal="min", independent=True).guarantee
    assert "at most 5% of all records. It is not the chance that this one choice is right." in guarantee
    assert "sure" not in guarantee
    assert "probability" not in guarantee


def test_the_frame_and_the_csv_hold_everything():
    answer = clinic(baseline="ward nurses=2")
    frame = answer.to_frame()
    assert frame.nurses.tolist() == [3, 2, 4]
    assert frame.feasible.tolist() == [True, True, False]
    assert ((frame.busy_low < frame.busy) & (frame.busy < frame.busy_high)).all()
    assert frame.wait_minus_baseline.isna().tolist() == [False, True, False]
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(formatted(answer, "csv"))), frame, check_dtype=False)
    assert "<table>" in answer._repr_html_()


def test_a_users_name_that_is_also_ours_gets_its_own_column():
    def model(rng, name):
        return {"mean": name + rng.normal(0, 0.1), "outcome": rng.normal()}

    frame = rsbench.select({"m": {"python": model, "grid": {"name": [1, 2]}}}, goal="min", measure="mean").to_frame()
    assert frame.columns.is_unique
    assert frame["name (setting)"].tolist() == [1, 2]
    assert frame.outcome.tolist() == ["chosen", "ruled out"]


def test_names_stay_text_in_every_format():
    answer = hostile()
    assert "\x1b" not in formatted(answer, "text", everything=True)
    assert "<script>" not in formatted(answer, "markdown") + answer._repr_html_()
    assert r"\input{" not in formatted(answer, "latex")
    cells = [cell for row in csv.reader(io.StringIO(formatted(answer, "csv"))) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "@"))]
    assert set(answer.to_frame().name) == set(HOSTILE)


@pytest.mark.parametrize(
    ("style", "start"),
    [("markdown", "### Best: a"), ("latex", "\\begin{table}"), ("csv", "name,"), ("excel", "\ufeffname,")],
)
def test_the_command_has_the_formats_of_a_table(cli, write, style, start):
    write("runs.csv", "a,b\n" + "".join(f"{1 + n * 7 % 10 / 10},{9 + n * 3 % 10 / 10}\n" for n in range(10)))
    assert cli("select", "runs.csv", "--goal", "min", "--independent", "--format", style).stdout.startswith(start)


@pytest.mark.parametrize(
    ("decimals", "value", "text"),
    [(2, -0.001, "0.00"), (-2, 123456.7, "123,457"), (11, 1.234e-9, "1.23e-09"), (-12, 3.21e14, "3.21e+14")],
)
def test_figures(decimals, value, text):
    assert Scale(decimals).number(value) == text


def test_cases_show_where_the_winner_changes_and_the_safest_design():
    def case(demand):
        def cost(rng, size):
            return (size - demand) ** 2 + rng.normal()

        systems = {"shop": {"python": cost, "grid": {"size": [1, 2, 3, 4, 5]}}}
        return CaseAnswer({"demand": demand}, rsbench.select(systems, goal="min", delta=0.5))

    answer = across_cases([case(1), case(5)])
    assert (answer.status, answer.best, answer.safest) == ("selected", None, "shop size=3")
    assert list(answer.worst_losses.values()) == pytest.approx([16, 9, 4, 9, 16])
    assert "Where demand=1, the best is shop size=1. Where demand=5, the best is shop size=5." in words(answer)
    assert answer.to_frame().demand.tolist() == [1] * 5 + [5] * 5
    assert json.loads(formatted(answer, "json"))["cases"][1]["answer"]["best"] == "shop size=5"


def test_a_front_says_what_each_step_buys_and_costs():
    def shop(rng, tills):
        return {"served": 10 * tills**0.5 + rng.normal(), "cost": 3 * tills}

    systems = {"shop": {"python": shop, "grid": {"tills": [1, 4, 9]}}}
    answer = rsbench.select(systems, goal={"served": "max", "cost": "min"}, delta={"served": 1, "cost": 1})
    assert [step.changes for step in answer.steps] == [pytest.approx({"served": -10, "cost": one}) for one in (-15, -9)]
    assert re.search(r"shop tills=9 shop tills=4 15 less cost 10\.0* less served", words(answer))


def test_a_procedure_that_gives_no_means_keeps_its_choice():
    class Second(Procedure):
        def run(self, streams, task):
            streams.read_rows(range(task.k), 5)
            return Outcome(1, np.full(task.k, np.nan))

    answer = rsbench.select([lambda rng: rng.random()] * 2, goal="min", delta=1, procedure=Second(), baseline="0")
    assert (answer.status, answer.best) == ("selected", "1")
    assert str(answer).startswith("Best: 1")
    assert not re.search("None|nan|about  ", str(answer))
    assert "Best: 1" in page(answer)


def test_the_other_measures_of_a_live_run_have_intervals_too():
    def system(mean):
        def simulate(rng):
            while True:
                yield {"wait": rng.normal(mean), "cost": rng.normal(10 - mean)}

        return simulate

    procedure = {"name": "auto", "min_run_length": 400}
    systems = {"today": system(3), "new": system(0)}
    new = rsbench.select(systems, goal="min", measure="wait", delta=1, baseline="today", procedure=procedure).systems[1]
    assert new.measure_intervals["cost"] == pytest.approx((10 - 0.11, 10 + 0.11), abs=0.2)
    assert new.measure_differences["cost"] == pytest.approx((3 - 0.15, 3 + 0.15), abs=0.3)


def record(means, goals=("wait", "cost"), **columns):
    """Twenty replications of each design, whose averages are exactly its means."""
    rng, parts = np.random.default_rng(3), []
    for name, own in means.items():
        noise = rng.normal(size=(20, len(goals)))
        values = pd.DataFrame(noise - noise.mean(axis=0) + own, columns=goals)
        parts.append(values.assign(design=name, replication=range(20), **columns))
    return pd.concat(parts)


def test_a_front_that_is_not_settled_says_so_and_is_cut():
    means = {"cheap": (10, 20), "fast": (2, 90)} | {f"dear {n}": (10.01, 30 + n) for n in range(40)}
    answer = rsbench.select(record(means), goal={"wait": "min", "cost": "min"}, by="design")
    assert answer.front_settled is False
    assert str(answer).startswith("Not ruled out: 42 of 42 designs")
    assert answer.to_frame().outcome.tolist() == ["not ruled out"] * 2 + ["looks beaten"] * 40
    assert [(step.start, step.end) for step in answer.steps] == [("fast", "cheap")]
    assert "--all also shows 22 more designs (22 looks beaten)" in words(answer)


def test_cases_with_one_front_do_not_claim_to_differ():
    table = pd.concat([record({"a": (1, 50), "b": (50, 1)}, demand=demand) for demand in (1, 2)])
    answer = rsbench.select(table, goal={"wait": "min", "cost": "min"}, by="design", for_each="demand")
    assert str(answer).startswith("The same in every case. Worth choosing from: 2 of 2")


def test_cases_show_their_reading_their_leaders_and_what_was_not_run():
    summer = record({"a": 1, "b": 5, "c": 9}, ["wait"], season="summer")
    winter = record({"b": 5, "c": 5.1}, ["wait"], season="winter")
    options = {"by": "design", "measure": "wait", "for_each": "season", "baseline": "c"}
    text = words(rsbench.select(pd.concat([summer, winter]), goal="min", **options))
    for expected in (
        "no data for a",
        "leading: b no decision among 2; needs about",
        "change from c",
        "-8.00",
        "Read as",
    ):
        assert expected in text


def test_level_leaders_are_not_sent_for_millions_of_observations():
    text = words(rsbench.select(record({1: 5, 2: 5}, ["wait"]), goal="min", by="design", measure="wait"))
    assert "unlikely to part them. Giving --delta" in text
    assert "more needed" not in text
    assert re.search("So far design=[12] leads", text)


def test_cases_keep_the_fine_print_and_notice_an_argument_that_does_nothing():
    def model(rng, size, **ignored):
        return size + rng.normal()

    systems = {"shop": {"python": model, "grid": {"size": [1, 9]}}}
    text = words(rsbench.select(systems, goal="min", delta=1, for_each={"demnad": [1, 2]}))
    assert "Every case gave exactly the same values" in text
    assert "This guarantee is empirical" in text


def test_a_constant_difference_does_not_add_digits():
    systems = {"a": lambda rng: 300 * rng.exponential(), "b": lambda rng: 300 * rng.exponential() + 0.01}
    assert re.search(r"is about \d{3}(\.\d\d?)? \(between", words(rsbench.select(systems, goal="min", delta=1)))


def test_the_text_says_that_replications_were_skipped():
    systems = {"a": lambda rng: rng.normal(9), "b": lambda rng: np.nan if (value := rng.normal()) > 1.3 else value}
    answer = rsbench.select(systems, goal="min", delta=1, missing="skip")
    assert f"Those that gave none were left out: {answer.skipped['b']} of b." in words(answer)

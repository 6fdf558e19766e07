"""Tables that invite a wrong answer: rows out of order, filters on outcomes, and misleading numbers."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import rsbench
from rsbench import InputError

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")
RNG = np.random.default_rng(0)
LONG = pd.DataFrame({"design": np.repeat(["ash", "fir"], 20), "rep": np.tile(range(20), 2)})
LONG["wait"] = RNG.normal(np.repeat([9, 5], 20)).round(2)
DAILY = np.array([np.linspace(30, 1, 12), np.linspace(1, 40, 12)])  # ash starts worse, and ends better
TOTALS = pd.DataFrame(
    {"design": name, "run": run, "day": day + 1, "cases": total}
    for name, rates in zip(["ash", "fir"], DAILY, strict=True)
    for run in range(8)
    for day, total in enumerate(RNG.poisson(rates).cumsum())
)


def select(source, **options):
    return rsbench.select(source, **({"goal": "min"} | options))


@pytest.mark.parametrize(
    "table",
    [TOTALS[::-1], TOTALS.sample(frac=1, random_state=0), TOTALS.sort_values("day", key=lambda days: days.astype(str))],
    ids=["newest first", "shuffled", "sorted as text"],
)
@pytest.mark.parametrize("flags", [{}, {"clock": "day", "measure": "cases"}])
def test_the_last_value_is_the_one_at_the_last_time(table, flags):
    answer = select(table, take="last", **flags)
    expected = TOTALS[TOTALS.day == 12].groupby("design").cases.mean().to_dict()
    assert {system.name: system.mean for system in answer.systems} == pytest.approx(expected)
    assert "its last 'day'" in answer.read_as


def test_a_running_total_is_not_averaged_in_silence_nor_taken_at_different_times():
    assert "final_values" in select(TOTALS).doubt_codes
    cut = TOTALS[(TOTALS.design == "ash") | (TOTALS.day <= 6)]
    assert "'fir' ends at day 6, and 'ash' at 12" in select(cut, take="last", measure="cases").notices[0]


def test_a_batch_that_was_added_twice_is_doubted():
    assert "'ash' has several rows for one replication" in select(pd.concat([LONG, LONG[:20]])).doubts[0]


@pytest.mark.parametrize("where", ["status=ok", "cost<=50", "failed=0"])
def test_a_filter_on_an_outcome_is_doubted_if_it_takes_many_replications(where):
    def answer(count):
        bad = (LONG.design == "fir") & (LONG.rep * 7 % 20 < count)
        table = LONG.assign(status=np.where(bad, "timeout", "ok"), cost=RNG.normal(40 + 20 * bad), failed=bad * 1)
        return select(table, by="design", measure="wait", where=where)

    assert "leaves out 9 of the 20 replications of 'fir'" in answer(9).doubts[0]
    few = answer(2)
    assert few.doubts == ()
    assert "leaves out 2 of the 20 replications of 'fir'" in few.notices[0]


def test_a_filter_on_a_setting_is_no_such_filter():
    table = pd.concat([LONG.assign(load=load, rep=LONG.rep + 100 * load) for load in (1, 2, 3)])
    assert select(table, by="design", measure="wait", where="load<2").doubts == ()


def test_points_that_may_group_thousands_are_asked_about(write):
    costs = [
        f"{cost:,}".replace(",", ".") for cost in RNG.integers(np.repeat([1200, 800], 20), np.repeat([1600, 990], 20))
    ]
    path = write("out.csv", LONG.assign(wait=costs).to_csv(index=False, sep=";"))
    with pytest.raises(InputError, match="may mark decimals or thousands"):
        select(path)
    assert select(path, decimal="comma").best == "fir"


@pytest.mark.parametrize("copies", [1, 60])
def test_versions_are_not_pooled_by_where_or_for_each(write, copies):
    old = pd.concat([LONG.drop(columns="rep").assign(version="1.1")] * copies)
    path = write("out.csv", pd.concat([old, old.assign(version="1.10", wait=-3 * old.wait)]).to_csv(index=False))
    assert select(path, where="version=1.1").systems[0].mean == pytest.approx(LONG.wait[:20].mean())
    assert len(select(path, by="design", for_each="version").to_dict()["cases"]) == 2


def test_files_whose_headings_name_different_measures_are_doubted():
    ash, fir = LONG[:20][["wait"]], LONG[20:][["wait"]]
    assert select({"ash": ash, "fir": fir.rename(columns={"wait": "cost"})}).doubt_codes[0] == "different_measures"
    assert select({"ash": ash.rename(columns={"wait": "ash"}), "fir": fir}).doubts == ()


def test_a_code_for_a_missing_value_is_found_in_a_constrained_measure():
    table = LONG.assign(cost=np.where(LONG.index == 30, -999, RNG.normal(60, 1, 40)))
    answer = select(table, measure="wait", constraints={"cost": {"max": 70, "tolerance": 1}})
    assert "has the cost -999" in answer.doubts[0]


def test_missing_skip_keeps_the_rows_that_have_every_needed_measure():
    table = LONG.assign(cost=np.where(LONG.index == 30, np.nan, RNG.normal(60, 1, 40)))
    answer = select(table, measure="wait", constraints={"cost": {"max": 70, "tolerance": 1}}, missing="skip")
    assert [system.replications for system in answer.systems] == [20, 19]


def test_a_setting_beside_replications_is_not_one_of_them():
    across = LONG.pivot(index="design", columns="rep", values="wait").add_prefix("Rep ").assign(Servers=[100, 200])
    answer = select(across, transpose=True)
    assert (answer.systems[1].mean, answer.systems[1].replications) == (pytest.approx(LONG.wait[20:].mean()), 20)
    assert "left out 'Servers'" in answer.notices[0]


@pytest.mark.parametrize("name", ["nurse|bed", "nurse;bed"])
def test_a_delimiter_in_a_name(write, name):
    path = write("out.csv", LONG.replace("fir", name).to_csv(index=False))
    assert select(path).best == select(path, delimiter="comma").best == name


def test_a_command_keeps_the_cases_and_the_constraints(cli, write):
    table = pd.concat([LONG.assign(load=load) for load in (1, 2)]).assign(cost=RNG.normal(size=80), lost=RNG.random(80))
    write("out.csv", table.to_csv(index=False))
    message = cli(
        "select", "out.csv", "--goal", "min", "--for-each", "load", "--constraint", "lost<=2", status=2
    ).stderr
    command = next(line for line in message.splitlines() if "--columns wait" in line)
    assert ("--for-each load" in command, "--constraint 'lost<=2" in command, "--where" in command) == (
        True,
        True,
        False,
    )


def test_sheets_that_each_hold_a_system_and_headings_that_span_others(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "both"
    for row in [[None, "ash", None, "fir"], ["rep", "wait", "queue", "wait", "queue"]]:
        book.active.append(row)
    for rep in range(20):
        book.active.append([rep, LONG.wait[rep], RNG.random(), LONG.wait[20 + rep], RNG.random()])
    for name, own in LONG.groupby("design"):
        sheet = book.create_sheet(name)
        for row in [["rep", "wait"], *own[["rep", "wait"]].to_numpy().tolist()]:
            sheet.append(row)
    book.save(tmp_path / "out.xlsx")
    assert select(tmp_path / "out.xlsx", sheet="ash,fir").best == "fir"
    with pytest.raises(InputError, match="--columns 'ash wait,fir wait'"):
        select(tmp_path / "out.xlsx", sheet="both", measure="wait")


def test_a_warm_up_that_drops_whole_replications_says_so():
    assert "warmup leaves out the first 5" in select(LONG, warmup=5).notices[0]


@pytest.mark.parametrize(
    "shares", [LONG.rep * 5, LONG.rep + 80, LONG.rep * 7 % 20 * 5], ids=["in fives", "from 80", "shuffled"]
)
def test_a_setting_that_is_swept_in_equal_steps_is_no_counter(shares):
    assert "'share' varies" in select(LONG.drop(columns="rep").assign(share=shares)).doubts[0]


def test_a_model_that_was_called_in_place_of_being_passed():
    with pytest.raises(InputError, match="not one number; pass the model itself"):
        select({"ash": 3.2, "fir": 4.1})

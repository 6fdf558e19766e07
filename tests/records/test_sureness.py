"""A guess gets no guarantee, and one message or one doubt gives the command that is sure."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import rsbench
from rsbench import InputError
from rsbench.records.commands import as_command
from rsbench.records.objects import table_of
from rsbench.records.options import FileOptions
from rsbench.records.reader import read_records
from rsbench.selection.recorded import samples_of
from rsbench.systems.settings import UserSettings
from rsbench.systems.system import Recorded
from tests.helpers import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")
RNG = np.random.default_rng(0)
LONG = pd.DataFrame({"design": np.repeat(["ash", "fir"], 24), "rep": np.tile(range(24), 2)})
LONG["wait"] = (RNG.normal(9, 1, 48) - 4 * (LONG.design == "fir")).round(3)
WIDE = LONG.pivot(index="rep", columns="design", values="wait").reset_index()
KINDS = RNG.choice(["booked", "walk-in"], 48)
UNLIKE = pd.DataFrame({"bedsFree": WIDE.fir.to_numpy()[::-1] / 5, "bed_days": WIDE.fir})
TAKEN = np.random.default_rng(1).normal(3, 0.5, 200)


def select(source, **options):
    return rsbench.select(source, **({"goal": "min"} | options))


def means(answer):
    return {system.name: system.mean for system in answer.systems}


def answer_to(cli, command):
    words = shlex.split(command)
    assert words[:2] == ["rsbench", "select"]
    return json.loads(cli(*words[1:], "--format", "json").stdout)


PLAIN = {
    "long": LONG,
    "wide": WIDE,
    "a constant": LONG.assign(model="v2", horizon=480),
    "a setting of each design": LONG.assign(nurses=np.repeat([2, 3], 24)),
    "a counter and a clock": WIDE.assign(id=range(100, 124), time=np.cumsum(RNG.random(24))),
    "a seed for each replication": LONG.assign(train_seed=np.tile(RNG.integers(10**8, size=24), 2)),
    "dates": LONG.assign(finished=pd.date_range("2030-01-01", periods=48, freq="min")),
}


@pytest.mark.parametrize("table", PLAIN.values(), ids=PLAIN)
def test_a_plain_table_is_sure(write, table):
    answer = select(write("out.csv", table.to_csv(index=False)))
    assert (answer.best, answer.doubts) == ("fir", ())


GUESSED = {
    "'kind' varies": LONG.assign(kind=KINDS).rename(columns={"design": "scenario"}),
    "'cost' varies": LONG.rename(columns={"wait": "value"}).assign(cost=RNG.normal(size=48)),
    "'label' varies": WIDE.assign(label=[f"try {letter}" for letter in "abcdefghijklmnopqrstuvwx"]),
    "'ash' holds whole numbers": WIDE.assign(ash=(WIDE.ash * 20).round()),
    "times the size": WIDE.assign(ash=WIDE.ash * 1001.1),
    "though it is constant": WIDE.assign(horizon=480.0),
    "'mean_delay' is named like a measure": WIDE.rename(columns={"ash": "mean_delay", "fir": "sd_delay"}),
    "sums up several replications": LONG.drop(columns="rep")
    .assign(wait_std=LONG.wait / 9)
    .rename(columns={"wait": "value", "wait_std": "value_std"}),
    "'sojourn' is the sum of 'ash' and 'fir'": WIDE.assign(sojourn=WIDE.ash + WIDE.fir),
    "'Wait' is named like a measure": WIDE.rename(columns={"ash": "Wait", "fir": "Idle"}),
    "'bed_days' is 5 times the size of 'bedsFree'": UNLIKE,
    "'free' rises where 'taken' falls": pd.DataFrame({"free": 9 - TAKEN, "taken": 2 * TAKEN}),
    "come as if by chance": pd.DataFrame(
        {"kind": np.where(TAKEN > 3.3, "booked", "walk-in"), "wait": TAKEN[::-1]}
    ).assign(wait=lambda table: table.wait + 5 * (table.kind == "booked")),
    "'bed_days' is 5 times the size": UNLIKE.melt(var_name="what"),
    "how a run ended": LONG.assign(design=LONG.design == "fir").rename(columns={"design": "done"}),
}


@pytest.mark.parametrize(("reason", "table"), GUESSED.items(), ids=GUESSED)
def test_a_guess_keeps_its_answer_and_one_command_confirms_it(cli, write, reason, table):
    write("my out.csv", table.to_csv(index=False))
    guessed = answer_to(cli, "rsbench select 'my out.csv' --goal min --confidence 0.9")
    assert (guessed["status"], guessed["doubt_codes"][0]) == ("selected", "unsure_reading")
    assert reason in guessed["doubts"][0]
    assert "probability" not in guessed["guarantee"]
    confirmed = answer_to(cli, guessed["doubts"][0].partition("confirm it with: ")[2])
    assert "unsure_reading" not in confirmed["doubt_codes"]
    assert (confirmed["best"], confirmed["confidence"]) == (guessed["best"], 0.9)
    assert [one["mean"] for one in confirmed["systems"]] == [one["mean"] for one in guessed["systems"]]


@pytest.mark.parametrize("names", [("policy_A", "policy_B"), ("desks_1", "desks_2")])
def test_columns_that_are_called_systems_or_numbered_may_differ_in_scale(names):
    answer = select(pd.DataFrame(dict(zip(names, (WIDE.ash * 100.1, WIDE.fir), strict=True))))
    assert (answer.best, answer.doubts) == (names[1], ())


def test_systems_that_are_multiples_of_one_series_are_not_taken_for_a_sum():
    assert select(pd.DataFrame({"ash": TAKEN, "fir": 2 * TAKEN, "yew": 3 * TAKEN})).doubts == ()


def test_systems_with_plain_names_may_differ_in_scale_too():
    answer = select(UNLIKE.set_axis(["fast", "slow"], axis=1))
    assert (answer.best, answer.doubts) == ("fast", ())


def test_a_doubt_about_the_systems_says_what_to_do_if_they_are_measures():
    doubt = select(UNLIKE).doubts[0]
    assert "If these are measures or parts of one system, nothing here can be compared" in doubt


def test_no_command_offers_measures_or_settings_as_systems(cli, write):
    table = pd.DataFrame({"gamma": np.repeat([2.5, 3.5], 100), "north_share": TAKEN, "south_share": TAKEN[::-1]})
    write("out.csv", table.to_csv(index=False))
    message = cli("select", "out.csv", "--goal", "min", status=2).stderr
    commands = re.findall(r"^  (rsbench .*)", message, re.MULTILINE)
    assert [command.partition("min ")[2] for command in commands] == [
        "--by gamma --columns north_share",
        "--by gamma --columns south_share",
    ]


def test_files_with_different_headings_are_doubted_whatever_the_words():
    files = {"ash": pd.DataFrame({"Dauer": WIDE.ash}), "fir": pd.DataFrame({"Kosten": WIDE.fir})}
    assert select(files).doubt_codes == ("different_measures",)
    assert select(files, columns="1").doubts == ()


def test_a_dataframe_is_confirmed_by_keywords():
    table = GUESSED["'kind' varies"]
    assert select(table).doubts[0].endswith("select(..., by='scenario', columns=['wait'])")
    assert select(table, by="scenario", columns=["wait"]).doubts == ()


SWEEP = pd.DataFrame(
    [(beds, rule, rep) for beds in (2, 3) for rule in (0.1, 0.5) for rep in range(12)], columns=["beds", "share", "rep"]
)
SWEEP = SWEEP.assign(
    wait=RNG.normal(20 - 3 * SWEEP.beds - 9 * SWEEP.share, 0.5), cost=RNG.normal(50 * SWEEP.beds + 40 * SWEEP.share)
)
ASKED = {
    "two settings and two measures": SWEEP,
    "two measures, with holes": LONG.assign(cost=LONG.wait.mask(LONG.rep == 3) * 2),
    "two columns of names, and two measures": SWEEP.assign(
        beds=SWEEP.beds.map({2: "few", 3: "many"}), share=SWEEP.share.map({0.1: "low", 0.5: "high"})
    ),
    "a setting with no effect to be seen": SWEEP.assign(
        wait=RNG.normal(20 - 3 * SWEEP.beds),
        cost=RNG.normal(9 * SWEEP.beds),
        beds=SWEEP.beds.map({2: "few", 3: "many"}),
    ),
    "a row for each measure": LONG.assign(cost=LONG.wait * 7).melt(["design", "rep"], var_name="metric"),
}


@pytest.mark.parametrize("table", ASKED.values(), ids=ASKED)
def test_one_message_gives_the_roles_and_whole_commands_that_are_all_sound(cli, write, table):
    write("out.csv", table.to_csv(index=False))
    message = cli("select", "out.csv", "--goal", "min", status=2).stderr
    assert all(f"'{name}'" in message for name in table)
    commands = re.findall(r"^  (rsbench .*)", message, re.MULTILINE)
    assert len(commands) >= 2
    for command in commands:
        answer = answer_to(cli, f"{command} --delta 5")
        assert answer["doubts"] == []
        assert len(answer["systems"]) == (4 if "beds" in table else 2)


@pytest.mark.parametrize("shuffled", [False, True])
def test_settings_that_were_drawn_at_random_are_not_taken_for_measures(shuffled):
    drawn = pd.DataFrame({"design": ["ash", "fir"] * 15, "doors": RNG.choice([2, 4, 9], 30)})
    table = drawn.merge(pd.DataFrame({"seed": range(5)}), how="cross").assign(wait=RNG.normal(size=150))
    table = table.sample(frac=1, random_state=0) if shuffled else table.drop(columns="seed")
    assert "'doors' varies" in select(table, measure="wait").doubts[0]


@pytest.mark.parametrize(
    "table",
    [LONG.assign(paid=RNG.permutation(48) * 9), LONG[LONG.rep < 3].assign(time=[5.1, 5.3, 5.8, 3.1, 3.3, 3.9])],
    ids=["paid", "time"],
)
def test_a_measure_is_not_passed_over_for_its_heading(table):
    with pytest.raises(InputError, match="one column must hold the values"):
        select(table)


def test_a_hole_comes_with_a_command_that_settles_the_rest_too(cli, write):
    table = SWEEP.assign(beds=SWEEP.beds.map({2: "few", 3: "many"}), wait=SWEEP.wait.mask(SWEEP.index == 3))
    write("out.csv", table.to_csv(index=False))
    message = cli("select", "out.csv", "--goal", "min", "--measure", "wait", status=2).stderr
    assert "row 5, 'wait': (empty): a hole" in message
    assert "--by beds,share --columns wait --missing skip" in message


SUMMARIES = pd.DataFrame({"Name": list("ABCDEF"), "State": ["Stopped", "Done"] * 3, "Replications": 40})
SUMMARIES = SUMMARIES.assign(Shortage=RNG.normal(60, 9, 6), Sales=RNG.normal(900, 9, 6))


@pytest.mark.parametrize("flags", [{}, {"columns": "Shortage"}, {"transpose": True}])
def test_a_table_of_summaries_is_refused_with_what_to_export(flags):
    with pytest.raises(InputError, match=r"summaries, not observations\. Export a row for each replication"):
        select(SUMMARIES, **flags)


def test_transposing_is_not_offered_where_it_would_average_unlike_things():
    with pytest.raises(InputError, match="summaries, not observations") as error:
        select(SUMMARIES.drop(columns=["Replications", "State"]))
    assert "transpose" not in str(error.value)


@pytest.mark.parametrize(
    "rows",
    [
        "{name},Mean,{mean:.2f}",
        "{name},,{mean:.2f}",
        ",,{mean}",
        "Average,,{mean:.1f}\nStd dev,,{sd}",
        "{name} total,,{total}",
    ],
)
@pytest.mark.parametrize("with_replications", [True, False])
def test_summary_rows_between_blocks_are_left_out(write, rows, with_replications):
    lines = ["design,rep,wait"]
    for name, block in LONG.groupby("design"):
        lines += block.to_csv(index=False, header=False).splitlines()
        lines += rows.format(name=name, mean=block.wait.mean(), sd=block.wait.std(), total=block.wait.sum()).split("\n")
    if not (with_replications or rows.startswith("{name},")):
        lines = [",".join(line.split(",")[::2]) for line in lines]
    answer = select(write("out.csv", "\n".join(lines)))
    assert means(answer) == pytest.approx(means(select(LONG)))
    assert "left out the summary in row 26" in answer.notices[0]


def test_a_system_that_is_called_like_a_summary_is_kept():
    names = ["first", "second", "third", "average", "max"]
    table = pd.DataFrame({"design": names * 20, "wait": RNG.normal(size=100)})
    assert [system.observations for system in select(table).systems] == [20] * 5


def test_a_varying_column_is_said_first_and_the_replications_are_no_factor():
    answer = select(SWEEP, by="beds", columns="wait", independent=True)
    assert answer.doubt_codes[0] == "mixed_factor"
    assert "'share' varies" in answer.doubts[0]
    runs = pd.DataFrame(
        [(name, seed, step) for name in "ab" for seed in range(8) for step in range(9)],
        columns=["agent", "train_seed", "episode"],
    )
    runs["score"] = np.repeat(RNG.normal(size=16), 9) + RNG.normal(0, 0.1, 144)
    for table in (runs, runs.assign(machine=runs.train_seed.map("abcdefgh".__getitem__))):
        answer = select(table, by="agent", columns="score")
        assert (answer.doubts, answer.systems[0].replications) == ((), 8)


def test_systems_are_paired_by_their_instances_and_doubted_if_those_differ():
    hardness = np.tile(np.sort(RNG.exponential(50, 24)), 2)
    table = LONG.assign(rep=[f"job {n}x" for n in LONG.rep], wait=LONG.wait + hardness).rename(
        columns={"rep": "instance"}
    )
    paired = select(table.sample(frac=1, random_state=0), confidence=0.9)
    assert paired.best == "fir"
    assert "different_instances" not in paired.doubt_codes
    answer = select(table.drop(index=range(16, 24)))
    assert (answer.doubt_codes[0], answer.status == "selected") == ("different_instances", False)
    assert "'ash' lacks 8 of the 24" in answer.doubts[0]
    assert "'fir' leads" in answer.doubts[0]


def test_a_rare_outcome_is_not_taken_for_a_setting():
    table = LONG.assign(lowest=np.where(LONG.index >= 45, 4, np.where(LONG.design == "ash", 2, 3)))
    answer = select(table, measure="wait")
    assert (answer.best, answer.doubts) == ("fir", ())


@pytest.mark.parametrize("flags", [{}, {"measure": "mean_wait"}])
def test_a_row_for_each_numbered_scenario_is_refused_as_a_summary(flags):
    table = pd.DataFrame({"scenario": range(1, 17), "mean_wait": TAKEN[:16], "peak": np.repeat([7, 8, 9, 8], 4)})
    with pytest.raises(InputError, match="one row for each 'scenario'") as error:
        select(table, **flags)
    assert "by=" not in str(error.value)


def test_the_mean_over_the_kinds_of_customer_can_be_confirmed(cli, write):
    rng = np.random.default_rng(2)
    table = LONG.loc[LONG.index.repeat(30), ["design", "rep"]].assign(kind=rng.choice(["urgent", "other"], 1440))
    table["wait"] = rng.normal(9 - 2 * (table.kind == "urgent") - (table.design == "fir"))
    write("out.csv", table.assign(service=rng.normal(size=1440)).to_csv(index=False))
    doubted = answer_to(cli, "rsbench select out.csv --goal min --measure wait")
    assert doubted["doubt_codes"] == ["mixed_factor"]
    message = cli("select", "out.csv", "--goal", "min", status=2).stderr
    assert "by the mean over every 'kind'" in message
    for command in (doubted["doubts"][0].partition("with: ")[2], re.findall("rsbench .*", message)[0]):
        answer = answer_to(cli, command)
        assert (answer["best"], answer["doubts"]) == ("fir", [])
        assert answer["systems"][0]["mean"] == pytest.approx(table.wait[table.design == "ash"].mean())
    assert select(SWEEP, by="beds", columns="wait", take="mean").doubt_codes[0] == "mixed_factor"


def test_a_message_says_how_to_reach_the_measures_that_it_has_no_room_for():
    table = LONG.assign(**{f"gauge {letter}": np.roll(TAKEN, ord(letter))[:48] for letter in "abcdefg"})
    with pytest.raises(InputError, match="To compare another measure, give its name after --columns"):
        select(table)


def test_last_values_from_different_horizons_are_doubted():
    steps = [(name, rep, step) for name, end in (("ash", 20), ("fir", 12)) for rep in range(9) for step in range(end)]
    table = pd.DataFrame(steps, columns=["design", "rep", "step"])
    table["stock"] = table.step + np.random.default_rng(3).normal(3.0 * (table.design == "fir"), 0.5)
    for source in (table, {name: own.drop(columns="design") for name, own in table.groupby("design")}):
        answer = select(source, take="last")
        assert answer.doubt_codes == ("final_values",)
        assert "every run of 'fir' ends at step 11, and every run of 'ash' at step 19" in answer.doubts[0]
        at_one_time = select(source, take="last", where="step<=11")
        assert (at_one_time.best, at_one_time.doubts) == ("ash", ())
    assert select(table[table.step < 20 - table.rep - 9 * (table.design == "fir")], take="last").doubts == ()


def test_the_question_about_weights_gives_whole_commands():
    times = np.cumsum(np.tile([1.0, 9.0], 100) + TAKEN / 9)
    levels = np.tile([1.0, 9.0], 100) + TAKEN[::-1]
    command = as_command(["rsbench", "select", "ash.csv", "fir.csv"])
    readings, systems = [], []
    for name, values in (("ash", levels), ("fir", TAKEN + 3.5)):
        table = table_of(name, {"time": times, "queue": values})
        readings.append(read_records(table, FileOptions(), print, True, phrase=command))
        systems.append(Recorded(name, UserSettings(), values, readings[-1].records[0]))
    with pytest.raises(InputError) as error:
        samples_of(systems, "min", readings)
    assert re.findall("rsbench .*", str(error.value)) == [
        f"rsbench select ash.csv fir.csv --weight {weight}" for weight in ("time", "row")
    ]


def test_a_setting_may_be_blank_for_the_designs_that_it_does_not_apply_to(cli, write):
    designs = pd.DataFrame({"policy": ["none", "reserve", "reserve"], "limit": [None, 2, 4], "wait": [9, 5, 7]})
    table = designs.merge(pd.DataFrame({"rep": range(20)}), how="cross")
    write("out.csv", table.assign(wait=table.wait + TAKEN[:60]).to_csv(index=False))
    doubt = select("out.csv", measure="wait").doubts[0]
    answer = answer_to(cli, doubt.partition("as in: ")[2])
    assert (answer["best"], answer["doubts"]) == ("policy=reserve, limit=2.0", [])
    assert answer["systems"][0]["name"] == "policy=none, limit="


@pytest.mark.parametrize("replications", [1, 4])
def test_a_name_on_the_first_row_of_its_block_is_no_such_blank(replications):
    table = SWEEP[SWEEP.rep < replications]
    with pytest.raises(InputError, match="fill it down"):
        select(table.assign(beds=table.beds.mask(table.beds.duplicated())), by="beds,share", columns="wait")


def test_the_units_of_a_hospital_are_no_units_of_measurement():
    table = SWEEP.assign(unit=SWEEP.share.map({0.1: "surgery", 0.5: "maternity"}))[["beds", "unit", "rep", "wait"]]
    answer = select(table, by="beds", columns="wait")
    assert answer.doubt_codes[0] == "mixed_factor"
    assert "'unit' varies" in answer.doubts[0]


def test_one_command_settles_a_setting_and_a_kind_of_customer_together(cli, write):
    rng = np.random.default_rng(4)
    table = SWEEP.loc[SWEEP.index.repeat(30), ["beds", "share", "rep"]].assign(kind=rng.choice(["ill", "well"], 1440))
    table["wait"] = rng.normal(9 - 3 * (table.kind == "ill") - table.beds - 5 * table.share)
    write("out.csv", table.to_csv(index=False))
    doubts = answer_to(cli, "rsbench select out.csv --goal min --by beds --measure wait")["doubts"]
    (command,) = {doubt[doubt.index("rsbench select") :] for doubt in doubts}
    assert (len(doubts), answer_to(cli, command)["doubts"]) == (2, [])


def test_commands_are_offered_for_a_sweep_whose_setting_is_na_in_places(cli, write):
    table = SWEEP.assign(design=SWEEP.beds.map({2: "few", 3: "many"}), share=SWEEP.share.replace(0.1, np.nan))
    write("out.csv", table.drop(columns="beds").to_csv(index=False, na_rep="NA"))
    command = re.findall("rsbench .*", cli("select", "out.csv", "--goal", "min", status=2).stderr)[0]
    assert answer_to(cli, command)["best"] == "design=many, share=0.5"


def ways_to_save(frame, header):
    plain = frame.to_csv(index=False)
    yield plain.replace("\n", "\r\n").encode("utf-8-sig")
    yield frame.to_csv(index=False, sep=";", decimal=",")
    yield frame.to_csv(index=False, sep="\t").encode("utf-16")
    yield frame.to_csv()
    yield frame.to_csv(index=False, quoting=1)
    yield frame.to_json(orient="records")
    yield frame.to_parquet()
    yield "Results of May\n\n" + plain
    for units in header:
        yield plain.replace("\n", f"\n{units}\n", 1)
    measures = frame.select_dtypes(float)
    yield frame.assign(**{name: measures[name].map("{} min".format) for name in measures}).to_csv(index=False)


@pytest.mark.parametrize(
    ("example", "units"),
    [
        ("replications.csv", [",,min", "-,#,[minutes]", "name,no.,min", ",-,-"]),
        ("output.csv", [",min,min,min", "no.,(min),(min),(min)", "-,-,-,-"]),
    ],
)
def test_the_examples_are_sure_however_they_are_saved(write, example, units):
    path = ROOT / "examples" / example
    expected = select(path)
    assert expected.doubts == ()
    for content in ways_to_save(pd.read_csv(path), units):
        answer = select(write("saved", content))
        assert (answer.systems, answer.doubts) == (expected.systems, ()), content[:80]


def test_a_replication_that_holds_several_runs_must_be_confirmed():
    table = LONG.assign(rep=np.tile(range(6), 8), run=[f"sweep-{row}-20300102-10:00:{row:02}" for row in range(48)])
    [doubt] = select(table).doubts
    assert "'run' shows that they come from several runs" in doubt
    assert select(table, take="mean").doubts == ()


def test_the_steps_of_a_running_total_are_no_replications_though_a_flag_says_so():
    totals = WIDE[["ash", "fir"]].cumsum()
    answer = select(totals.assign(tick=range(24)), independent=True)
    assert answer.doubt_codes == ("dependent_replications",)
    assert "the steps of one run, as 'tick' suggests" in answer.doubts[0]
    assert select(WIDE[["ash", "fir"]].apply(np.sort), independent=True).doubts == ()

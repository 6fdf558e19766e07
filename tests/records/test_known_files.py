"""The simulators' own files, laid out as each tool writes them, with numbers that are made up here."""

import csv
import io
import itertools
import json

import numpy as np
import pandas as pd
import pytest

import rsbench
from rsbench import InputError

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")
RNG = np.random.default_rng(0)
DESIGNS = list(itertools.product([2, 4], ["near", "far"]))
RUNS = [(design, rep) for design in DESIGNS for rep in range(5)]
LEVELS = {run: round(10 * run[0][0] + 5 * (run[0][1] == "far") + RNG.normal(), 3) for run in RUNS}
EXPECTED = {f"feeders={a}, place={b}": np.mean([LEVELS[(a, b), rep] for rep in range(5)]) for a, b in DESIGNS}
PREAMBLE = [["BehaviorSpace results (NetLogo 6.4.0)"], ["pond.nlogo"], ["trial"], ["01/02/2030 10:00:00:000 +0000"]]
PREAMBLE += [["min-pxcor", "max-pxcor", "min-pycor", "max-pycor"], [-9, 9, -9, 9]]


def quoted(rows):
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue()


def means(source, **options):
    answer = rsbench.select(source, goal="max", **options)
    assert answer.doubts == ()
    return {system.name: system.mean for system in answer.systems}


def fish(run, step):
    """The designs that end lowest start highest."""
    return round([100 - 3 * LEVELS[run], 30 + LEVELS[run] % 1, LEVELS[run]][step], 3)


def netlogo_table(steps):
    header = ["[run number]", "feeders", "depth", "place", "[step]", "count fish with [size > 1, old]"]
    rows = [
        [number, run[0][0], 3, run[0][1], step, fish(run, step)] for step in steps for number, run in enumerate(RUNS, 1)
    ]
    return quoted([*PREAMBLE, header, *rows])


def netlogo_spreadsheet(block, steps, with_step):
    def row(first, cells):
        return [first, *(cell for number, run in enumerate(RUNS, 1) for cell in cells(number, run)[: 1 + with_step])]

    rows = [row("[run number]", lambda number, run: [number, number])]
    rows += [row(name, lambda number, run, at=at: [run[0][at], ""]) for at, name in enumerate(["feeders", "place"])]
    rows += [row("[total steps]" if with_step else "[steps]", lambda number, run: [2, 2]), []]
    rows += [row(block, lambda number, run: ["[step]", "count fish"][not with_step :])]
    rows += [row("", lambda number, run, step=step: [step, fish(run, step)][not with_step :]) for step in steps]
    return quoted(PREAMBLE + rows)


NETLOGO = {
    "table": (netlogo_table([2]), {}),
    "table of every step": (netlogo_table([0, 1, 2]), {"take": "last"}),
    "spreadsheet": (netlogo_spreadsheet("[final value]", [2], True), {}),
    "old spreadsheet": (netlogo_spreadsheet("[initial & final values]", [2], False), {}),
    "spreadsheet of every step": (netlogo_spreadsheet("[all run data]", [0, 1, 2], True), {"take": "last"}),
    "old spreadsheet of every step": (netlogo_spreadsheet("[all run data]", [0, 1, 2], False), {"take": "last"}),
}


@pytest.mark.parametrize(("content", "flags"), NETLOGO.values(), ids=NETLOGO)
def test_netlogo(write, content, flags):
    assert means(write("pond.csv", content), **flags) == pytest.approx(EXPECTED)


def test_steps_are_not_averaged_in_silence_where_the_last_one_chooses_otherwise(write):
    path = write("pond.csv", netlogo_table([0, 1, 2]))
    assert rsbench.select(path, goal="max").doubt_codes == ("final_values",)
    assert rsbench.select(path, goal="max", take="mean").best == "feeders=2, place=near"


def test_a_setting_that_the_flags_leave_out_is_a_mixed_factor(write):
    path = write("pond.csv", netlogo_table([2]))
    assert rsbench.select(path, goal="max", by="place").doubt_codes[0] == "mixed_factor"
    assert list(means(path, where=["place=far", "count fish with [size > 1, old]>0"])) == ["2", "4"]


def test_several_files_with_settings_of_their_own(write):
    paths = [write(f"{name}.csv", netlogo_table([2])) for name in ("old", "new")]
    answer = rsbench.select(paths, goal="max")
    assert [system.name for system in answer.systems][3:5] == [
        "old, feeders=4, place=far",
        "new, feeders=2, place=near",
    ]


def test_mesa(write):
    rows = [
        {"RunId": number, "iteration": run[1], "Step": 9, "width": 5, "feeders": run[0][0], "place": run[0][1]}
        | {"height": 5, "seed": 40 + run[1], "Dead": number % 2, "Fish": LEVELS[run], "AgentID": agent}
        | {"Size": LEVELS[run] + agent - 1}
        for number, run in enumerate(RUNS)
        for agent in range(3)
    ]
    table = pd.DataFrame(rows)
    path = write("batch.csv", table.to_csv())
    assert means(path, measure="Fish") == means(table, measure="Fish") == pytest.approx(EXPECTED)
    assert means(path, measure="Size", take="last") == pytest.approx(EXPECTED)
    with pytest.raises(InputError, match="this is Mesa's batch_run output, and one column must hold the values"):
        means(path)


def test_arena(write):
    labels = ["Statistic Name", "Statistic Type", "Database Data Type", "Database Category", "Database Identifier"]
    paths = []
    for design in DESIGNS:
        rows = [[*labels, *(f"Rep {rep + 1}" for rep in range(5))]]
        rows += [["Part.NumberIn", "OUTPUT VALUE", "Number In", "Entity", "Part", *RNG.integers(200, 250, 5)]]
        rows += [["Part.TotalTime", "TALLY AVERAGE", "Total Time", "Entity", "Part"]]
        rows[-1] += [LEVELS[design, rep] for rep in range(5)]
        paths.append(write("feeders={}, place={}.csv".format(*design), quoted(rows)))
    assert means(paths, measure="Part.TotalTime") == pytest.approx(EXPECTED)
    with pytest.raises(InputError, match=r"(?s)this is Arena's.*--columns Part\.NumberIn.*--columns Part\.TotalTime"):
        means(paths)


def test_omnetpp(write):
    records, scalars, paths = [], [], []
    for number, ((feeders, place), rep) in enumerate(RUNS):
        value, run = LEVELS[(feeders, place), rep], f"Pond-{number}"
        lines = ["version 2", f"run {run}", "attr configname Pond", f"attr repetition {rep}"]
        lines += [f'attr iterationvars "$feeders={feeders}, $place={place}"', "", f"scalar Net.pond fish:last {value}"]
        lines += ['attr title "fish, last"', 'scalar Net.a "queue length" 1', 'scalar Net.b "queue length" nan']
        paths.append(write(f"{run}.sca", "\n".join(lines)))
        records += [f"{run},runattr,,,repetition,{rep},", f"{run},itervar,,,feeders,{feeders},"]
        records += [f"{run},itervar,,,place,{place},", f"{run},scalar,Net.pond,fish:last,,,{value}"]
        scalars += [f"{run},{rep},{feeders},{place},Net.pond,{name},{value}" for name in ("fish:last", "other")]
    assert means(paths, measure="fish:last") == means(paths, measure="Net.pond.fish:last") == pytest.approx(EXPECTED)
    exported = write("r.csv", "\n".join(["run,type,module,name,attrname,attrvalue,value", *records]))
    assert means(exported) == pytest.approx(EXPECTED)
    exported = write("s.csv", "\n".join(["run,repetition,feeders,place,module,name,value", *scalars]))
    assert means(exported, measure="fish:last") == pytest.approx(EXPECTED)


def test_jaamsim(write):
    lines = ["Scenario\tReplication\t[Inputs].Feeders\t[Pond].Fish\t"]
    for number, (design, mean) in enumerate(zip(DESIGNS, EXPECTED.values(), strict=True), 1):
        lines += [f"{number}\t{rep + 1}\t{design[0]}\t{LEVELS[design, rep]}[kg]\t" for rep in range(5)]
        lines += [f"{number}\t\t{design[0]}\t{mean}\t0.4"]
    found = means(write("pond.dat", "\n".join(lines)), measure="[Pond].Fish")
    assert found == pytest.approx(dict(zip("1234", EXPECTED.values(), strict=True)))
    with pytest.raises(InputError, match="JaamSim's output for one system, with 5 replications"):
        means(write("one.dat", "\n".join(lines[:7])))
    with pytest.raises(InputError, match="JaamSim's output, and one column must hold the values"):
        means(
            write("old.dat", "\n".join(["[A].Wait\t[B].Wait", *(f"{level}\t{level % 3}" for level in LEVELS.values())]))
        )
    with pytest.raises(InputError, match="PrintReplications"):
        means(write("means.dat", "Scenario\t[Pond].Fish\t\n1\t4.5\t0.4\n2\t5.5\t0.3\n"))


def test_simmer():
    def arrivals(design):
        waits, start = np.repeat([LEVELS[design, rep] for rep in range(5)], 4), np.tile([0.0, 3, 7, 8], 5)
        table = {"name": [f"patient{n}" for n in range(4)] * 5, "start_time": start, "end_time": start + waits + 2}
        return pd.DataFrame(table | {"activity_time": 2.0, "finished": True, "replication": np.repeat(range(5), 4)})

    def resources(design):
        level = [[LEVELS[design, rep] + 3, LEVELS[design, rep] - 1, 0] for rep in range(5)]
        own = pd.DataFrame({"resource": "nurse", "time": [0, 1, 4] * 5, "server": 1, "queue": np.ravel(level)})
        own = own.assign(capacity=1, queue_size=np.inf, system=own.queue + 1, replication=np.repeat(range(5), 3))
        return pd.concat([own, own.assign(resource="doctor", queue=0)])

    systems = dict(zip(EXPECTED, map(arrivals, DESIGNS), strict=True))
    assert means(systems, measure="waiting_time") == pytest.approx(EXPECTED)
    together = pd.concat([table.assign(scenario=name) for name, table in systems.items()])
    assert means(together, measure="waiting_time") == pytest.approx(EXPECTED)
    systems = dict(zip(EXPECTED, map(resources, DESIGNS), strict=True))
    assert means(systems, measure="queue", where="resource=nurse") == pytest.approx(EXPECTED)
    with pytest.raises(InputError, match="'resource' divides the rows"):
        means(systems, measure="queue")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "Scenario,,Replications,Controls,Responses,\nActive,Name,Required,Ovens,Sales,Waste\n1,A,50,2,4.5,1\n",
            "Simio",
        ),
        (quoted([*PREAMBLE, ["feeders", "[step]", "(mean) count fish"], [2, 9, 4.5]]), "table output"),
    ],
    ids=["Simio", "NetLogo's statistics"],
)
def test_a_simulators_summaries_are_refused_by_name(write, content, message):
    with pytest.raises(InputError, match=message):
        means(write("out.csv", content))


@pytest.mark.parametrize(("take", "shift"), [(None, 0), ("last", 100)])
def test_a_netlogo_spreadsheet_without_its_steps_gives_the_means_or_finals_of_its_runs(write, take, shift):
    def across(head, cells_of):
        return [head, *(cell for number, run in enumerate(RUNS, 1) for cell in cells_of(number, run))]

    rows = [
        across("[run number]", lambda number, run: [number] * 3),
        across("feeders", lambda number, run: ["", "", run[0][0]]),
        across("place", lambda number, run: ["", "", run[0][1]]),
        across("[reporter]", lambda number, run: ["[step]", "frogs", "flies"]),
        across("[final]", lambda number, run: [50, LEVELS[run] + 100, number]),
        across("[mean]", lambda number, run: [25, LEVELS[run], number]),
        across("[total steps]", lambda number, run: [50] * 3),
        across("[all run data]", lambda number, run: ["[step]", "frogs", "flies"]),
    ]
    found = means(write("pond.csv", quoted(PREAMBLE + rows)), measure="frogs", take=take)
    assert found == pytest.approx({name: mean + shift for name, mean in EXPECTED.items()})


def test_json_may_hold_each_replication_under_its_seed(write):
    document = {
        name: {"title": name.upper(), "by_seed": {str(40 + rep): {"frogs": LEVELS[design, rep]} for rep in range(5)}}
        for name, design in zip(EXPECTED, DESIGNS, strict=True)
    }
    assert means(write("pond.json", json.dumps(document)), measure="frogs") == pytest.approx(EXPECTED)


def arena_report(design):
    title, rule = f"{'':38}ARENA Simulation Results\n\n{'':34}", "_" * 60
    tallies = f"{'':40}TALLY VARIABLES\n\nIdentifier  Average  Half Width  Minimum  Maximum  Observations\n{rule}\n\n"
    outputs = f"{'':40}OUTPUTS\n\nIdentifier     Value\n{rule}\n\n"
    pages = [
        f"{title}Summary for Replication {rep + 1} of 5\n\n{tallies}"
        f"Wait at desk 2  {LEVELS[design, rep]}  (Insuf)  .00000  99.000  197\nUnused  --  --  --  --  0\n\n"
        f"{outputs}System.NumberOut   {rep + 50}.000\n\nBeginning replication {rep + 2} of 5\n\n"
        for rep in range(5)
    ]
    return "".join(pages) + f"{title}Output Summary for 5 Replications\n\n{outputs}System.NumberOut 1 2 3 4 5\n"


def test_arenas_reports_give_a_value_for_each_replication_and_leave_out_their_last_page(write):
    paths = [write(f"model{number}.out", arena_report(design)) for number, design in enumerate(DESIGNS)]
    answer = rsbench.select(paths, goal="min", measure="Wait at desk 2")
    assert [one.mean for one in answer.systems] == pytest.approx(list(EXPECTED.values()))
    assert {(one.replications, one.measures["System.NumberOut"]) for one in answer.systems} == {(5, 52)}
    assert answer.doubts == ()

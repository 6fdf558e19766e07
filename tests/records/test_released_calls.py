"""Programs that were written against the released reader keep working."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from rsbench.records.units import Record

from rsbench.procedures.base import Outcome, Task
from rsbench.procedures.indifference_zone.kn import KN
from rsbench.records import comparability
from rsbench.records.cutting import Cutter
from rsbench.records.factors import other_factors
from rsbench.records.files import read_table
from rsbench.records.objects import frame_table
from rsbench.records.options import FileOptions
from rsbench.records.reader import read_records
from rsbench.records.roles import Roles, flag
from rsbench.records.tidying import tidied
from rsbench.selection.plan import Plan
from rsbench.selection.recorded import against_baseline, doubts_about_units, doubts_from_all_rows, judged
from rsbench.selection.request import SelectSettings
from rsbench.streams.samples import Sample
from rsbench.systems.settings import UserSettings
from rsbench.systems.system import Recorded

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame({"design": np.repeat(["ash", "fir"], 40), "load": np.tile(np.repeat([1, 2], 20), 2)})
TABLE["wait"] = RNG.normal(5 * TABLE.load + (TABLE.design == "ash"))
OPTIONS = FileOptions(columns=["wait"])


def test_a_table_is_read_with_where_and_transpose_applied_once(write):
    path = write("out.csv", "design,load,Rep 1,Rep 2,Rep 3\nash,1,4,5,6\nfir,1,1,2,3\nyew,2,7,8,9\n")
    options = FileOptions(where=["load=1"], transpose=True)
    table = read_table(path, options, print)
    assert table.find("fir").values.tolist() == [1, 2, 3]
    assert [record.name for record in read_records(table, options, print).records] == ["ash", "fir"]
    assert len(tidied(frame_table(TABLE), FileOptions(where=["load=2"]), print)) == 40


def test_roles_are_cut_into_records_and_show_their_other_factors():
    roles = Roles(frame_table(TABLE), OPTIONS)
    assert (flag("by", *roles.by), [column.name for column in roles.others]) == ("--by design", ["load"])
    cutter = Cutter(roles, print)
    record = cutter.record("fir", roles.values[0], np.flatnonzero(roles.systems == 1))
    assert (record.values.tolist(), cutter.skipped) == (TABLE.wait[40:].tolist(), {"fir": 0})
    (doubt,) = other_factors(roles, roles.values)
    assert doubt.reason.startswith("'load' varies within a system")


def test_a_reading_has_its_doubts():
    coded = TABLE.assign(wait=TABLE.wait.mask(TABLE.index == 3, -999))
    reasons = [doubt.reason for doubt in read_records(frame_table(coded), OPTIONS, print).doubts]
    assert reasons[0].startswith("'load' varies")
    assert reasons[-1].startswith("'ash' has the value -999 in 1 of its rows")
    assert read_records(frame_table(TABLE[["design", "wait"]][TABLE.load == 1]), OPTIONS, print).doubts == []


def test_the_checks_of_comparability_take_their_released_arguments():
    assert "named like different measures" in next(comparability.of_different_measures("f", ["wait", "cost"])).reason
    assert "5 of the 15 replications of ash" in next(comparability.of_lost_replications("ash", 10, 5)).reason
    assert list(comparability.of_lost_replications("ash", 10, 1)) == []
    records = [Record(unit, np.ones(3), unit=unit) for unit in ("s", "ms")]
    systems = [Recorded(record.name, UserSettings(), record.values, record) for record in records]
    assert "'s' in s and 'ms' in ms" in next(doubts_about_units(systems)).reason


def test_records_are_judged_by_a_plan():
    seeds = np.arange(40.0)
    samples = [Sample(name, RNG.normal(mean, 1, 40), True, seeds) for name, mean in (("ash", 9), ("fir", 5))]
    systems = [Recorded(sample.name, UserSettings(), sample.values) for sample in samples]
    plan = Plan(SelectSettings(goal="min", baseline="ash"), systems, "kn", KN(), Task(2, 0.5, 0.95))
    outcome = judged(plan, samples)
    assert (outcome.best, outcome.doubts) == (1, ())
    own, (low, high) = against_baseline(plan, samples)
    assert (own.tolist(), low < -4 < high < 0) == (pytest.approx([0, 0]), True)
    assert list(doubts_from_all_rows(plan, samples, Outcome(1, outcome.means))) == []
    assert "contradict it" in next(doubts_from_all_rows(plan, samples, Outcome(0, outcome.means))).reason
    assert judged(plan, [replace(samples[0], values=np.ones(1), labels=None), samples[1]]).doubts != ()

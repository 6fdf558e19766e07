"""No row or name is lost or changed in silence."""

import csv
import datetime
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

import rsbench
from rsbench import InputError, limits
from rsbench.records import FileOptions, read_recorded
from rsbench.records.layout import clean_name
from rsbench.rendering.spreadsheets import as_csv_text, to_csv

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")
AWKWARD = [
    *("1.1", "1.10", "007", "7", "1e3", "1000", "case0", "v1e0", "v1", "1.5e0", "-1", "0", "9007199254740993"),
    *("NA", "None", "nan", "null", "-", "?", "TRUE", "true", "inf", "Total", "mean", "max", "n", "all", "ash total"),
    *("# beds +1", "% overtime", "// old", "#", "#1", "'+1", "=a", "+1 nurse", "a,b", "a;b", "a|b", 'a"b', '"', "a  b"),
    *("5 min", "10 min", "12.1[min]", "$4", "2030-01-01", "10:30", "1,5", "```", "sep=;", "é", "名", "design", "wait"),
]
NAMES = st.lists(
    st.sampled_from(AWKWARD) | st.text(st.characters(exclude_categories=["Cs"]), min_size=1, max_size=6),
    min_size=2,
    max_size=4,
    unique=True,
)


def as_csv(columns):
    text = io.StringIO()
    csv.writer(text).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return text.getvalue().encode()


def as_xlsx(columns):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [list(columns), *zip(*columns.values(), strict=True)]:
        book.active.append(row)
    for row in book.active.iter_rows():
        for cell in row:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # and so no formula
    book.save(file)
    return file.getvalue()


def as_parquet(columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file)
    return file.getvalue()


WRITERS = {"csv": as_csv, "json": lambda columns: json.dumps(columns).encode(), "xlsx": as_xlsx, "parquet": as_parquet}


def read_back(folder, content, **flags):
    """The series and the notices, or None if the file is refused."""
    path, notices = folder / "table", []
    path.write_bytes(content)
    try:
        series = read_recorded(path, FileOptions(**flags), notices.append)
    except InputError:
        return None, notices
    return {name: values.tolist() for name, values in series.items()}, notices


def can_be_kept(name, kind):
    """Padding is taken off with a notice, and XML has no way to hold some characters."""
    unwritable = ILLEGAL_CHARACTERS_RE.search(name) or {"\ufffe", "\uffff"} & set(name)
    return clean_name(name) == name and not (kind == "xlsx" and unwritable)


def series_for(names, seed):
    rng = np.random.default_rng(seed)
    return {name: rng.normal(10, 2, 9).round(3).tolist() for name in names}


@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=25)
@given(names=NAMES, seed=st.integers(0, 9), in_turn=st.booleans(), flagged=st.booleans())
def test_a_long_table_comes_back_the_same_or_is_refused(tmp_path_factory, kind, names, seed, in_turn, flagged):
    assume(all(can_be_kept(name, kind) for name in names))
    series = series_for(names, seed)
    rows = [(name, rep, value) for name, values in series.items() for rep, value in enumerate(values)]
    rows.sort(key=lambda row: row[1] if in_turn else 0)
    columns = dict(zip(["design", "rep", "wait"], map(list, zip(*rows, strict=True)), strict=True))
    flags = {"by": "design", "columns": "wait"} if flagged else {}
    assert read_back(tmp_path_factory.mktemp("long"), WRITERS[kind](columns), **flags)[0] in (series, None)


@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=25)
@given(names=NAMES, seed=st.integers(0, 9))
def test_a_wide_table_comes_back_the_same_or_is_refused(tmp_path_factory, kind, names, seed):
    """Only a flag can say that a first row such as 1.1,1.10 holds names. Without one there is a notice."""
    assume(all(can_be_kept(name, kind) for name in names))
    series, folder = series_for(names, seed), tmp_path_factory.mktemp("wide")
    content = WRITERS[kind](series)
    assert read_back(folder, content, header_row=1, comments=False)[0] in (series, None)
    found, notices = read_back(folder, content)
    assert found in (series, None) or notices


@pytest.mark.parametrize("kind", WRITERS)
def test_awkward_names_are_read_and_not_refused(tmp_path, kind):
    series = series_for(AWKWARD, 0)
    columns = {
        "design": [name for name, values in series.items() for _ in values],
        "wait": [value for values in series.values() for value in values],
    }
    assert read_back(tmp_path, WRITERS[kind](columns))[0] == series


@pytest.mark.parametrize("kind", WRITERS)
def test_a_name_that_is_tidied_draws_a_notice(tmp_path, kind):
    columns = {"design": ["ash", "ash ", "fir"] * 4, "wait": series_for(["a"], 0)["a"] + [1.5, 2.5, 9.25]}
    series, notices = read_back(tmp_path, WRITERS[kind](columns))
    assert list(series) == ["ash", "fir"]
    assert "'ash ' as 'ash'" in notices[-1]


def test_our_own_table_keeps_its_names_and_is_sure(write):
    series = series_for(["+1 nurse", "'+1 nurse", "# beds", "% more", "=1", "1.10", "1.1"], 0)
    rows = [
        [as_csv_text(name), rep, 77 + rep * 31 % 9, value, value > 10]
        for name in series
        for rep, value in enumerate(series[name])
    ]
    path = write(
        "replications.csv",
        to_csv([["system", "replication", "seed", "wait", "late"], *([*row[:4], int(row[4])] for row in rows)]),
    )
    answer = rsbench.select(path, goal="min", measure="wait")
    assert ([system.name for system in answer.systems], answer.doubts, answer.notices) == (list(series), (), ())


def test_a_carriage_return_is_quoted():
    assert to_csv([["a\r=1", 2]]) == '"a\r=1",2\n'


LONG = "design,rep,wait,note\n" + "".join(
    f"{name},{rep},{9 + rep * 7 % 5}.{rep},\n" for name in "abc" for rep in range(9)
)


@pytest.mark.parametrize("second", ["", '"', '"again'])
def test_a_quotation_mark_that_is_left_open_is_named(write, second):
    content = LONG.replace("b,3,10.3,", 'b,3,10.3,"rerun').replace("c,3,10.3,", f"c,3,10.3,{second}")
    with pytest.raises(InputError, match="row 14: a quotation mark is left open"):
        rsbench.select(write("out.csv", content), goal="min")


def test_a_note_of_several_lines_is_one_cell(tmp_path):
    content = LONG.replace("b,3,10.3,", 'b,3,10.3,"ran twice,\n# see the log"')
    assert read_back(tmp_path, content.encode())[0] == read_back(tmp_path, LONG.encode())[0]


def test_rows_that_may_be_comments_are_doubted_and_true_comments_draw_a_notice(write):
    path = write(
        "out.csv",
        LONG.replace("b,3", "# b,3").replace("b,4", "# b,4").replace("b,5", "# b,5").replace("c,0", "# paused\nc,0"),
    )
    answer = rsbench.select(path, goal="min")
    assert "'# b' was taken for a system" in answer.doubts[0]
    assert "left out row 20 as comments" in answer.notices[0]
    assert [system.replications for system in rsbench.select(path, goal="min", comments=True).systems] == [9, 6, 9]


def workbook(tmp_path, change, as_cell=float):
    book = openpyxl.Workbook()
    book.active.append(["design", "rep", "wait"])
    for name, values in series_for("ab", 0).items():
        for rep, value in enumerate(values):
            book.active.append([name, rep, as_cell(value)])
    change(book.active)
    book.save(tmp_path / "out.xlsx")
    return tmp_path / "out.xlsx"


def test_hidden_rows_and_columns_are_doubted_until_a_flag_settles_them(tmp_path):
    path = workbook(tmp_path, lambda sheet: sheet.row_dimensions.group(3, 5, hidden=True))
    assert "hides rows 3, 4, 5" in rsbench.select(path, goal="min").doubts[0]
    for hidden, count in (("use", 9), ("skip", 6)):
        answer = rsbench.select(path, goal="min", hidden=hidden)
        assert (answer.systems[0].replications, answer.doubts) == (count, ())
    path = workbook(tmp_path, lambda sheet: sheet.column_dimensions.group("C", hidden=True))
    assert "hides the column 'wait'" in rsbench.select(path, goal="min").doubts[0]


def test_merged_names_and_durations_in_a_workbook(tmp_path):
    def merge(sheet):
        sheet.merge_cells("A2:A10")
        sheet.merge_cells("A11:A19")

    path = workbook(tmp_path, merge, lambda value: datetime.timedelta(seconds=value))
    series = read_recorded(path, FileOptions(), print)
    assert {name: values.round(3).tolist() for name, values in series.items()} == series_for("ab", 0)


def test_a_longer_list_in_a_json_record_does_not_displace_the_measure(tmp_path):
    series = series_for("ab", 0)
    records = [{"design": name, "wait": own, "queue": own + [1.0] * (name == "a")} for name, own in series.items()]
    found, notices = read_back(tmp_path, json.dumps(records).encode(), columns="wait")
    assert found == series
    assert "left out 'queue'" in notices[0]


def test_a_list_of_lists_in_a_file_for_each_system_holds_replications(write):
    forks = np.random.default_rng(0).normal([[[1]], [[5]]], 1, (2, 4, 30))
    answer = rsbench.select(
        [write(f"{name}.json", json.dumps(own.tolist())) for name, own in zip("ab", forks, strict=True)], goal="min"
    )
    assert (answer.best, answer.systems[0].replications, answer.doubts) == ("a", 4, ())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps({f"s{n}": [1.5, n] for n in range(limits.SYSTEMS + 11)}).encode(), "over the limit"),
        (json.dumps([{f"s{n}": n} for n in range(limits.SYSTEMS + 11)]).encode(), "over the limit"),
        (b'{"a": [1, ' + b"9" * 5000 + b'], "b": [1, 2]}', "thousands of digits"),
        (b'{"a": [1, 3, ' + b"9" * 400 + b'], "b": [1, 2, 0.5]}', "row 3"),
    ],
    ids=["keys", "records", "digits", "size"],
)
def test_json_past_a_limit_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        rsbench.select(write("out.json", content), goal="min")


def test_parquet_with_damaged_metadata_is_refused(tmp_path):
    table = pa.Table.from_pandas(pd.DataFrame(series_for("ab", 0))).replace_schema_metadata({"pandas": "{}"})
    pq.write_table(table, tmp_path / "out.parquet")
    with pytest.raises(InputError, match="cannot be read as Parquet"):
        rsbench.select(tmp_path / "out.parquet", goal="min")


def test_the_table_of_out_is_sure_and_says_that_it_holds_no_constraints(tmp_path):
    def model(rng, beds):
        return {"wait": rng.normal(9 - 3 * beds), "lost": float(rng.random() < 0.3)}

    live = rsbench.select(
        {"ward": {"python": model, "grid": {"beds": [1, 2]}}}, goal="min", measure="wait", out=tmp_path
    )
    assert [system.design for system in live.systems] == [{"beds": 1}, {"beds": 2}]
    read = rsbench.select(tmp_path / "replications.csv", goal="min", measure="wait")
    assert (read.best, read.doubts) == (live.best, ())
    assert "holds no constraints" in read.notices[0]

import numpy as np
import openpyxl
import pytest
from rsbench.systems.recorded.roles import leave_out_indices, looks_like_labels

from rsbench import InputError, limits
from rsbench.records import FileOptions, read_recorded

A, B = np.random.default_rng(0).normal(0, 2, (2, 40)).round(2).tolist()
ROWS = list(zip(A, B, strict=True))
CLEAN = "café,b\n" + "".join(f"{a},{b}\n" for a, b in ROWS)


@pytest.fixture
def read(write):
    def read_file(content, one_series=False, **options):
        read_file.notices = []
        series = read_recorded(write("out.csv", content), FileOptions(**options), read_file.notices.append, one_series)
        return {name: values.tolist() for name, values in series.items()}

    return read_file


VARIANTS = {
    "mark": "\ufeff" + CLEAN,
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": "café,b\n" + "".join(f'"{a}","{b}"\n' for a, b in ROWS).replace(".", ","),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "title": "Results; run of May, 2026\n\n" + CLEAN,
    "padded title": "Results,\nseed,42\n,\n" + CLEAN,
    "units": CLEAN.replace("b\n", "b\n(min),(min)\n"),
    "blank rows": CLEAN.replace("\n", "\n\n,\n"),
    "padding": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "excel's hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "  "),
    "minus signs": CLEAN.replace("-", "−"),
    "a stray byte": CLEAN.encode().replace(b",b\n", b",b\xa0\n"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "remarks": CLEAN.replace("\n", ",ok\n").replace("b,ok", "b,Remarks"),
    "long": "system,value\n" + "".join(f"café,{a}\nb,{b}\n" for a, b in ROWS),
    "long with an index": "rep,time,line\n" + "".join(f"{i},{a},café\n{i},{b},b\n" for i, (a, b) in enumerate(ROWS)),
    "long without a header": "".join(f"café,{a}\nb,{b}\n" for a, b in ROWS),
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
def test_files_as_people_save_them_read_like_the_clean_one(read, content):
    assert read(content) == {"café": A, "b": B}


def test_headers_that_are_absent_or_numbers(read):
    body = CLEAN.partition("\n")[2]
    assert read(body) == {"column 1": A, "column 2": B}
    assert read("0,0\n" + body) == {"column 1": [0, *A], "column 2": [0, *B]}
    assert read("4,8\n" + body) == {"4": A, "8": B}
    assert "--no-header" in read.notices[0]
    assert read("4,8\n" + body, header=False)["column 1"] == [4, *A]
    assert read("base,8\n" + body) == {"base": A, "8": B}


def test_columns_of_different_lengths(read):
    assert read(CLEAN + ",1.5\n" * 1200) == {"café": A, "b": B + [1.5] * 1200}
    assert read(CLEAN + "1.5\n") == {"café": [*A, 1.5], "b": B}


@pytest.mark.parametrize(
    ("heading", "values"),
    [("", range(40)), ("Time", np.cumsum(np.abs(A))), ("x", np.cumsum(np.abs(A))), ("Replication", [1] * 40),
     ("x", [1, 2, 3, 4] * 10), ("x", np.repeat([1, 2, 3, 4], 10)),
     ("when", [f"May 1 10:{i:02}" for i in range(40)])],
)  # fmt: skip
def test_an_index_is_left_out_with_a_notice(read, heading, values):
    content = f"{heading},a,b\n" + "".join(f"{x},{a},{b}\n" for x, (a, b) in zip(values, ROWS, strict=True))
    assert read(content) == {"a": A, "b": B}
    assert "left out" in read.notices[0]


def test_a_misspelt_system_draws_a_notice(read):
    assert read(VARIANTS["long"] + "B,1\n")["B"] == [1]
    assert "row 82: 'B' has few rows" in read.notices[0]


def test_columns_can_be_chosen_by_name_or_number(read):
    assert read(CLEAN.replace("café", "time"), columns="2,time") == {"b": B, "time": A}


def test_thousands_are_understood_where_the_file_shows_its_notation(read):
    assert read('a,b\n"1,234.5",2.5\n"1,234",3\n') == {"a": [1234.5, 1234], "b": [2.5, 3]}
    assert read("a;b\n1.234,5;2,5\n1 234;3\n") == {"a": [1234.5, 1234], "b": [2.5, 3]}
    assert read('a,b\n"1,234",7\n5,6\n', decimal="point")["a"] == [1234, 5]
    assert read('a,b\n"1,234",7\n5,6\n', decimal="comma")["a"] == [1.234, 5]


def test_one_series_with_decimal_commas(read):
    assert read("delay\n" + "\n".join(map(str, A)).replace(".", ","), one_series=True) == {"delay": A}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (",1", "row 42, 'café': (empty): a hole in the middle"),
        ("oops,1", "row 42, 'café': oops: text among numbers"),
        ("1,NaN", "row 42, 'b': NaN: not a finite number"),
        ("1,1e999", "row 42, 'b': 1e999: larger than"),
        ("1_0,1", "row 42, 'café': 1_0: text among numbers"),
        ('"1,234",1', "row 42, 'café': 1,234: ambiguous"),
        ("1,234,1", "row 42: 1,234,1: it has 3 cells"),
        ('"1,5",1', "row 42, 'café': 1,5: it has a decimal comma"),
        ("café,b", "row 42, 'café': café: text among numbers"),
    ],
)
def test_an_ambiguous_file_names_the_row_and_the_cause(read, row, message):
    with pytest.raises(InputError, match=r"out\.csv") as error:
        read(f"{CLEAN}{row}\n1,2\n")
    assert message in str(error.value)


@pytest.mark.parametrize("row", ["NA,1", "oops,1", "n/a,n/a", ",1"])
def test_a_fault_in_the_first_row_is_not_taken_for_a_header(read, row):
    with pytest.raises(InputError, match="row 2"):
        read(CLEAN.replace("b\n", f"b\n{row}\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no column holds numbers"),
        (b"\x89PNG\0\1\2\3\4", "not a text file"),
        (b"PK\3\4 damaged", "cannot be read as an xlsx"),
        (CLEAN.replace("café", "b"), "two columns are called 'b'"),
        ("buffers,delay\n" + "".join(f"4,{a}\n8,{b}\n" for a, b in ROWS), "--by 'buffers'"),
        ("system,a,b\n" + "".join(f"x,{a},{b}\n" for a, b in ROWS), "choose with --columns"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_other_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.DATA_BYTES + 1)
    with pytest.raises(InputError, match="over the limit"):
        read_recorded(tmp_path / "huge.csv", FileOptions(), print)


def test_a_workbook_with_several_sheets_needs_a_choice(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("second")):
        for row in [["A title"], [], [None, "a", sheet.title], *([None, *row] for row in ROWS)]:
            sheet.append(row)
    book.save(tmp_path / "out.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        read_recorded(tmp_path / "out.xlsx", FileOptions(), print)
    series = read_recorded(tmp_path / "out.xlsx", FileOptions(sheet="second"), print)
    assert {name: values.tolist() for name, values in series.items()} == {"a": A, "second": B}


def test_the_released_questions_about_bare_columns():
    assert leave_out_indices({0: "n", 1: "a"}, {0: np.arange(40.0), 1: np.array(A)}, False) == ([1], [0])
    assert [looks_like_labels(np.array(one, float)) for one in ([4, 8] * 20, A)] == [True, False]

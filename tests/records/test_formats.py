"""One table, saved in every way that is read, and the tables that must be refused."""

import gzip
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rsbench
from rsbench import InputError, limits
from rsbench.records import FileOptions, read_recorded, sheet_table
from rsbench.records.clean_blocks import clean_columns, with_clean_columns

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")
FRAME = pd.DataFrame(np.random.default_rng(3).normal([5, 3], 1, (40, 2)).round(3), columns=["day", "time"])
LONG = FRAME.melt(var_name="design", value_name="y")
CSV, SPACED = FRAME.to_csv(index=False), FRAME.to_csv(index=False, sep=" ")
NUMBERED = FRAME.rename_axis("rep").to_csv()
EXPECTED = FRAME.to_dict("list")


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


WAYS = {
    "gzip": gzip.compress(CSV.encode()),
    "npy with names": saved(lambda file: np.save(file, FRAME.to_records(index=False))),
    "parquet": FRAME.to_parquet(),
    "JSON lists": json.dumps(EXPECTED),
    "JSON records": LONG.to_json(orient="records"),
    "JSON lines, gzipped": gzip.compress(LONG.to_json(orient="records", lines=True).encode()),
    "JSON as pandas writes it": FRAME.to_json(),
    "JSON split": FRAME.to_json(orient="split"),
    "JSON of a benchmark": json.dumps(
        {
            "results": [
                {"command": name, "mean": np.mean(own), "stddev": 1, "times": own} for name, own in EXPECTED.items()
            ]
        }
    ),
    "under a smaller table": "A sweep\nx,y,z\n1,2,3\n" + CSV,
    "under a long preamble": "".join(f"option{n} is {n} units long\n" for n in range(300)) + SPACED,
    "inside a log": "Solver 1.2\nstep size 0.5\n\n" + SPACED + "Done in 3.5 s\nTotal time: 0:00:03\n",
    "names in a comment": "# made today\n# " + SPACED,
    "names after a bare mark": "#" + CSV,
    "names after a percent sign": "% " + SPACED,
    "a comment in the body": CSV.replace("\n", "\n# paused\n", 9),
    "Markdown fence": f"Here it is:\n\n```csv\n{CSV}```\n\nThat was 1 of 2.\n",
    "a Markdown table": FRAME.to_markdown(index=False),
    "units": CSV.replace("time\n", "time\nmin,s\n"),
    "units under some columns": LONG.assign(rep=1).to_csv(index=False).replace("rep\n", "rep\n,(min),-\n"),
    "summaries at the foot": NUMBERED + "\nMean,5,3\nStd. dev.,1,1\nTotal,200,120\n",
    "an unlabelled total": CSV + ",".join(f"{total:.3f}" for total in FRAME.sum()) + "\n",
    "a long table's total": LONG.to_csv(index=False) + "Total,320\n",
    "NA at the foot": CSV + "NA,NA\n",
    "a clock that slips": FRAME.set_index(pd.Index(np.r_[0:25, 10:25] / 8, name="t (s)")).to_csv(),
    "dates": FRAME.set_index(pd.date_range("2030-01-01", periods=40, freq="h")).to_csv(),
}


@pytest.mark.parametrize("content", WAYS.values(), ids=WAYS)
def test_every_way_of_saving_gives_the_same_series(write, content):
    series = read_recorded(write("output", content), FileOptions(), print)
    assert {name: values.tolist() for name, values in series.items()} == EXPECTED


def means(source, **options):
    return {system.name: system.mean for system in rsbench.select(source, goal="min", **options).systems}


def test_flags(write):
    expected = pytest.approx(FRAME.mean().to_dict())
    across = FRAME.T.rename(columns=lambda n: f"Rep {n + 1}").assign(Average=FRAME.mean())
    assert means(write("across.csv", across.to_csv()), transpose=True) == means(across, transpose=True) == expected
    assert means(write("two.csv", CSV.replace("day", "old") + CSV), header_row=42) == expected
    twice = pd.concat([LONG.assign(load=1), LONG.assign(load=2, y=LONG.y * 9)])
    assert means(twice, where="load=1.0") == means(twice, where={"load": 1}) == expected
    assert list(means(twice, by="design,load"))[:2] == ["design=day, load=1", "design=time, load=1"]
    holed = FRAME.assign(day=FRAME.day.mask(FRAME.index.isin([3, 7])))
    answer = rsbench.select(write("holed.csv", holed.to_csv(index=False, na_rep="NA")), goal="min", missing="skip")
    assert answer.systems[0].mean == pytest.approx(holed.day.mean())
    assert "2 in day, 0 in time" in answer.notices[0]


def test_a_dataframe_follows_the_rules_of_its_file(write):
    path = write("out.csv", WAYS["summaries at the foot"])
    assert means(pd.read_csv(path)) == means(pd.read_csv(path, index_col=0)) == means(path)
    assert list(means(FRAME.reset_index().to_numpy())) == ["1", "2"]


SWEEP = pd.DataFrame(
    {"clerks": np.repeat([1, 2, 3, 4], 10), "wait": FRAME.day + np.repeat([9, 6, 3, 0], 10), "idle": FRAME.time}
)
REFUSED = {
    "--by clerks --columns wait": SWEEP.to_csv(index=False),
    "--replication clerks": SWEEP.sample(frac=1, random_state=0).to_csv(index=False),
    "--by site,shift": LONG.rename(columns={"design": "site"}).assign(shift=["early", "late"] * 40).to_csv(index=False),
    "--where measure=wait": pd.concat(
        [LONG.assign(measure="wait"), LONG.assign(measure="served", y=LONG.y + 9)]
    ).to_csv(index=False),
    "--by buffer": "buffer,wait\n1,9.5\n2,8.25\n4,8.5\n8,7.75\n16,7.25\n",
    "--by doors": "run,doors,served,wait\n"
    + "".join(f"{n},{n * 5 % 3 + 1},{20 + n * 7 % 5},{FRAME.day[n]}\n" for n in (4, 0, 7, 2, 8, 1, 5, 3, 6)),
    "its rows are summaries": FRAME.describe().to_csv(),
    "--transpose": FRAME.T.to_csv(),
    "--header-row 42": CSV.replace("day", "old") + CSV + CSV.partition("\n")[2],
    "summaries, not observations": FRAME.describe().T.to_csv(),
    "pickled objects": saved(lambda file: np.save(file, np.array([{}, 1], object))),
    "damaged gzip": WAYS["gzip"][:-20],
    "row 1: not valid JSON": '{"a": [1, 2',
}


@pytest.mark.parametrize(("message", "content"), REFUSED.items(), ids=REFUSED)
def test_a_refusal_gives_its_cause_or_the_flags_for_each_reading(write, message, content):
    with pytest.raises(InputError) as error:
        means(write("output", content))
    assert message in str(error.value)


def test_a_formula_without_a_stored_value_is_named(tmp_path):
    book = openpyxl.Workbook()
    for row in [["a", "b"], *([a, b] for a, b in FRAME.to_numpy()), [1, "=A42*2"]]:
        book.active.append(row)
    book.save(tmp_path / "out.xlsx")
    with pytest.raises(InputError, match=r"cell B42: =A42\*2: a formula with no stored value"):
        means(tmp_path / "out.xlsx")


@pytest.mark.parametrize(("way", "limit"), [("gzip", "DATA_BYTES"), ("JSON lines, gzipped", "JSON_BYTES")])
def test_the_limit_on_size_applies_after_unpacking(write, monkeypatch, way, limit):
    monkeypatch.setattr(limits, limit, len(WAYS[way]) + 10)
    with pytest.raises(InputError, match="over the limit"):
        means(write("output.gz", WAYS[way]))


@given(
    values=st.lists(st.floats(-1e30, 1e30) | st.floats(-100, 100), min_size=4, max_size=30),
    style=st.sampled_from(["{!r}", " {:.3f} ", '"{:e}"', "{:.14g}", "{:.10e}"]),
)
def test_the_quick_parser_and_the_careful_one_agree(tmp_path_factory, values, style):
    path = tmp_path_factory.mktemp("both") / "out.csv"
    body = "".join(f'"{name}, 1",{style.format(value)}\n' for value in values for name in "ab")
    path.write_text("design,y\n" + body)
    assert clean_columns(body, [True, False], ",", ".") is not None
    options = FileOptions(by="design", columns="y")
    careful = read_recorded(path, options, print)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sheet_table, "QUICK_FROM", 0)
        quick = read_recorded(path, options, print)
    assert {name: own.tolist() for name, own in quick.items()} == {name: own.tolist() for name, own in careful.items()}


@pytest.mark.parametrize("style", ["%.6f", "%.10f", "%.13f", "%.17g", "%.8e"])
@pytest.mark.parametrize("mark", ".,")
def test_the_quick_parser_rounds_as_python_does(style, mark):
    rng = np.random.default_rng(0)
    texts = [style % value for value in rng.normal(size=5000) * 10.0 ** rng.integers(-25 * ("e" in style), 3, 5000)]
    (values,) = clean_columns("\n".join(texts).replace(".", mark), [False], ";", mark)
    assert values.tolist() == list(map(float, texts))


@pytest.mark.parametrize("content", WAYS.values(), ids=WAYS)
def test_the_quick_parser_hands_back_whatever_is_not_clean(write, monkeypatch, content):
    monkeypatch.setattr(sheet_table, "QUICK_FROM", 0)
    test_every_way_of_saving_gives_the_same_series(write, content)


def test_a_fault_deep_in_a_large_file_is_named_by_its_row(write):
    rows = ["1.5,2.25", "2.5,0.75", "0.5,1.25"] * 50_000
    rows[120_000] = "1.5,oops"
    with pytest.raises(InputError, match="row 120002, 'b': oops: text among numbers"):
        means(write("large.csv", "a,b\n" + "\n".join(rows)))


def test_durations_keep_their_units_and_what_is_masked_or_nat_is_a_hole():
    fast, slow = (FRAME.time * 1e9).to_numpy().astype("m8[ns]"), (FRAME.day * 1e3).to_numpy().astype("m8[ms]")
    expected = pytest.approx({"fast": FRAME.time.mean(), "slow": FRAME.day.mean()}, rel=1e-3)
    assert means({"fast": fast, "slow": slow}) == means(pd.DataFrame({"fast": fast, "slow": slow})) == expected
    assert means({"fast": fast, "slow": slow.tolist()}) == expected
    hidden = np.ma.masked_greater(np.insert(FRAME.time.to_numpy(), 5, 1e9), 1e6)
    for holed in (hidden, np.insert(fast, 5, np.timedelta64("NaT"))):
        with pytest.raises(InputError, match="system 'fast', observation 6"):
            means({"fast": holed, "slow": slow})
        assert means({"fast": holed, "slow": slow}, missing="skip") == expected


def test_names_that_look_like_numbers_stay_text_in_a_large_file():
    names, flags, _ = clean_columns("1.1,True,5\n1.10,TRUE,6\n007,False,7\n", [True, True, False], ",", ".")
    assert (names.texts, flags.texts) == (["1.1", "1.10", "007"], ["True", "TRUE", "False"])


def test_blocks_that_are_parsed_ahead_keep_their_order_among_those_that_are_not():
    blocks = [(number, "oops\n" if number % 3 == 0 else f"{number}.5\n") for number in range(1, 12)]
    found = list(with_clean_columns(blocks, [False], ",", ".", shortest=0))
    assert [(number, text) for number, text, _ in found] == blocks
    values = [None if columns is None else columns[0].item() for _, _, columns in found]
    assert values == [None if number % 3 == 0 else number + 0.5 for number in range(1, 12)]

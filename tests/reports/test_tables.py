import csv
import io
import re

import pytest
from scipy import stats

import rsbench
from rsbench.experiments.results import find_results
from rsbench.reports.contents import PARTS, chapters
from rsbench.reports.formatting import interval
from rsbench.reports.layouts import league, tables_of
from rsbench.reports.plots import plots_of
from tests.helpers import ROOT, SMALL
from tests.reports.damage import copied, run

RESULTS = ROOT / "results"
HOSTILE = r"=1+1 <script>x</script> | a_b *c* $\frac{ 50% & \input{z}"


@pytest.mark.parametrize("style", ["text", "markdown", "latex", "csv"])
def test_every_format_shows_the_papers_tables_with_their_figures(cli, style):
    printed = cli("table", RESULTS, "--format", style).stdout
    for expected in [*(f"Willemain, Table {n}" for n in "1234"), *(f"Chen, Table {n}" for n in "2345"), "247 (220)"]:
        assert expected in printed
    assert printed.count("only totals compare the two fairly") == 4


def test_table_1_has_the_papers_layout():
    results = rsbench.load_results(RESULTS / "gkmn_ar1")
    table = tables_of(results)[0]
    assert table.header == ["P", "M", "C = 1", "published", "C = 2", "published", "C = 3", "published"]
    assert [row[1] for row in table.rows] == ["1", "", "2", "", "4", ""]
    assert table.rows[0][3::2] == ["0.46 ± 0.03", "0.65 ± 0.03", "* 0.76 ± 0.04"]
    assert table.rows[1][3] == "94.6% ± 1.4%"
    assert table.rows[0][2].startswith(f"{results.cells[0]['paper_observations'] / 1e4:.2f} ± ")


def test_the_league_ranks_by_cost_only_those_that_hold():
    entries, baseline = league.entries(rsbench.load_results(RESULTS / "league").cells)
    assert baseline == "KN++"
    assert len({entry.problem for entry in entries}) == 27
    for entry in entries:
        assert (entry.rank is None) == (
            entry.cell["pcs"] < 0.95 - 2 * (0.95 * 0.05 / entry.cell["replications"]) ** 0.5
        )
        cheaper = [one for one in entries if one.problem == entry.problem and one.rank and one.cost < entry.cost]
        assert entry.rank in (None, len(cheaper) + 1)


def test_a_users_names_stay_text(cli, write, tmp_path):
    write("exp.yaml", f"title: '{HOSTILE}'\n" + SMALL.replace("name: small", f"name: '{HOSTILE}'"))
    cli("run", "exp.yaml", "--jobs", 1)
    markdown, latex, text = (cli("table", "results", "--format", one).stdout for one in ("markdown", "latex", "csv"))
    assert markdown.count(r"&lt;script&gt;x&lt;/script&gt; \| a_b \*c\* \$\\frac{") == 2
    assert latex.count(r"a\_b {*}c{*} \$\textbackslash{}frac\{ 50\% \& \textbackslash{}input\{z\}") == 2
    for table in (text, (tmp_path / "results/exp/summary.csv").read_text()):
        assert {cell for row in csv.reader(io.StringIO(table)) for cell in row if "script" in cell} == {"'" + HOSTILE}
    cli("report", "results", "--output", "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page


@pytest.mark.parametrize(
    ("name", "caption"),
    [
        ("chen_iid", "Ours against the published"),
        ("nakayama_batch_means", "against δ"),
        ("budgets", "PCS against budget"),
        ("many_poor_systems", "PGS against total observations"),
        ("many_systems", "against the number of systems"),
    ],
)
def test_the_report_is_self_contained(cli, tmp_path, name, caption):
    cli("report", RESULTS / name, "--output", "page.html")
    page = (tmp_path / "page.html").read_text()
    assert caption in page
    assert re.search("P[CG]S against", page)
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', page)} == {"#e0", "#top", "data:"}


def test_the_report_opens_on_its_verdict_and_each_experiment_on_its_finding(cli, tmp_path):
    cli("report", RESULTS / "gkmn_mm1_light", "--output", "page.html")
    first_screen, section = (tmp_path / "page.html").read_text().split("<h2")
    for expected in ("Check PASSED", "35 of 36 match", "Cells known to differ", 'href="#e0"'):
        assert expected in first_screen
    assert section.index("1 is known to differ") < section.index("<table") < section.index("<img")
    assert "which the paper does not define" in section


def test_a_folder_without_results_is_bad_input(cli):
    assert "holds no manifest.json" in cli("table", ".", status=2).stderr
    assert "no such folder" in cli("check", "nowhere", status=2).stderr


def test_the_papers_come_first_by_author_and_table(cli):
    ordered = chapters(find_results(RESULTS))
    assert [chapter.heading.partition(":")[0] for chapter in ordered if chapter.part == PARTS[0]] == [
        *(f"Ma and Willemain (2004), Table {number}" for number in "1234"),
        *(f"Chen (2009), Table {number}" for number in "2345"),
        *("After Goldsman (1985)", "After Nakayama (1995)", "After Nakayama (2006)"),
    ]
    parts = {chapter.results.name: chapter.part for chapter in ordered}
    assert list(parts.values()) == sorted(parts.values(), key=PARTS.index)
    assert [parts[name] for name in ("hong", "flow_line", "league", "two_stage_exact")] == [
        PARTS[n] for n in (1, 1, 2, 2)
    ]
    assert cli("table", RESULTS).stdout.startswith("Ma and Willemain, Table 1")


def test_an_experiment_is_placed_by_what_it_holds(tmp_path):
    renamed = rsbench.load_results(copied(tmp_path, "chen_ear1"))
    problem = {"process": "normal", "k": 3, "configuration": "SC", "delta": 1}
    new = rsbench.load_results(run(tmp_path, title="A new study", problems=problem, procedures="kn", replications=2))
    assert [(chapter.part, chapter.heading) for chapter in chapters([new, renamed])] == [
        (PARTS[0], "Chen (2009), Table 4: selection among EAR(1) processes"),
        (PARTS[2], "A new study"),
    ]


@pytest.mark.parametrize(
    ("name", "figure"), [("hong", "10,232"), ("authors", "4,109,367"), ("flow_line", "0.482"), ("league", "0.")]
)
def test_a_published_figure_stands_beside_ours(name, figure):
    found = [
        (table.header[column - 1], heading, row[column])
        for table in tables_of(rsbench.load_results(RESULTS / name))
        for column, heading in enumerate(table.header)
        for row in table.rows
        if heading.startswith("published ")
    ]
    assert all(heading == f"published {ours}" for ours, heading, _ in found)
    assert any(text.startswith(figure) for _, _, text in found)


def test_no_stored_table_has_a_nearly_empty_column():
    for results in find_results(RESULTS):
        for table in tables_of(results):
            filled = [sum(text not in ("", "0") for text in column) for column in zip(*table.rows, strict=True)]
            assert min(filled[table.labels :]) >= len(table.rows) / 5, table.title


def test_the_figures_of_a_nearly_empty_column_are_kept_in_a_note(tmp_path):
    problems = [{"process": "normal", "k": [2, 3, 4, 5], "configuration": "SC", "delta": 5}]
    problems.append({"name": "close", "process": "normal", "k": 2, "configuration": "SC", "delta": 0.001})
    folder = run(tmp_path, problems=problems, procedures={"name": "kn", "max_run_length": 30}, replications=5)
    [table] = tables_of(rsbench.load_results(folder))
    assert "capped" not in table.header
    assert "Capped: 100.0% for close, kn." in table.notes


@pytest.mark.parametrize("procedure", [{"name": "kn++", "n0": 1000, "batch_size": [250, 500]}, {"name": "auto"}])
def test_20_in_20_is_not_shown_as_certain(cli, tmp_path, procedure):
    problem = {"process": "ar1", "phi": 0.9, "k": 10, "configuration": "MDM", "delta": {"standard_error_at": 1000}}
    folder = run(tmp_path, problems=problem, procedures=procedure, replications=20)
    printed = cli("table", folder).stdout
    assert "1.000 [0.832, 1.000]" in printed or "100.0% [83.2%, 100.0%]" in printed
    assert not re.search(r"± 0\.0(%|00\b)", printed)
    assert plots_of(rsbench.load_results(folder)) == []  # it has a point or two


@pytest.mark.parametrize("hits", [0, 1, 4, 196, 200])
def test_an_interval_near_0_or_1_is_the_exact_one(hits):
    assert interval(hits / 200, 200) == pytest.approx(tuple(stats.binomtest(hits, 200).proportion_ci()))

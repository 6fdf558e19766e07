import csv
import io
import re

import pytest

import rsbench
from rsbench.reports.layouts import league, tables_of
from tests.helpers import ROOT, SMALL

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
        ("many_systems", "against the number of systems"),
    ],
)
def test_the_report_is_self_contained(cli, tmp_path, name, caption):
    cli("report", RESULTS / name, "--output", "page.html")
    page = (tmp_path / "page.html").read_text()
    assert caption in page
    assert "PCS against" in page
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

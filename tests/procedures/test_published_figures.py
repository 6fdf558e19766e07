"""Every published figure for the standard procedures has a stored cell that it is compared with."""

import rsbench
from rsbench.reports import published
from rsbench.reports.check_standard import compare_with_standard_figures
from tests.helpers import ROOT


def test_every_figure_is_compared_once_and_agrees():
    names = ("hong", "authors", "authors_budgets", "flow_line")
    cells = [cell for name in names for cell in rsbench.load_results(ROOT / "results" / name).cells]
    comparisons = list(compare_with_standard_figures(cells))
    rows = published.rows("standard_procedures")
    figures = sum(bool(row[measure]) for row in rows for measure in ("observations", "pcs", "pgs"))
    assert len({(one.source, one.cell, one.measure) for one in comparisons}) == len(comparisons) == figures
    assert {one.verdict for one in comparisons} == {"ok"}

"""Make the two generated files of the docs. `make rendered` runs this."""

from pathlib import Path

from rsbench import load_results
from rsbench.rendering import drawing
from rsbench.rendering.tables import render
from rsbench.reports import plots
from rsbench.reports.reference import reference_tables

DOCS = Path(__file__).parent
INTRODUCTION = """\
# Parameters

This page is the output of `rsbench list --format markdown`, which reads the parameters' declarations.
To change it, change those and run `make rendered`.

"""

(DOCS / "parameters.md").write_text(INTRODUCTION + render(reference_tables(wrap=False), "markdown"), "utf-8")
with drawing.style():
    figure = plots.league_plot(load_results(DOCS.parent / "results/league").cells)
    (DOCS / "league.png").write_bytes(drawing.png(figure))

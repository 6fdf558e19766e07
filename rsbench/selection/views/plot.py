"""The plots that fit an answer's data: all in one figure for `--plot`, or one by one for the page."""

import io
import textwrap

from matplotlib.figure import Figure

from rsbench.rendering.drawing import style
from rsbench.rendering.tables import printable
from rsbench.selection.result import Selection
from rsbench.selection.views.panels import cases, estimates, series, settings, trade_offs
from rsbench.selection.views.panels.base import Panel, short
from rsbench.selection.views.standings import Standings
from rsbench.selection.views.wording import headline

_WIDTH = 5.4  # of one panel, in inches. A wider one is too small to read on a phone
_MOST_CASES = 6


def panels_of(selection: Selection) -> list[Panel]:
    """Every plot that suits the selection, the most telling first."""
    if selection.cases:
        fronts = [
            panel._replace(caption=f"{panel.caption}, where {case.name}")
            for case in selection.cases[:_MOST_CASES]
            if case.answer.front is not None
            for panel in panels_of(case.answer)[:1]
        ]
        return [*cases.panels(selection), *fronts]
    standings = Standings(selection)
    kinds = (estimates, settings, trade_offs, series) if selection.front is None else (trade_offs, estimates, settings)
    return [panel for kind in kinds for panel in kind.panels(standings)]


def plot(selection: Selection, file_format: str) -> bytes:
    """The decision and its plots, two abreast, as the contents of a png, svg or pdf file."""
    panels = panels_of(selection)
    rows = [panels[first : first + 2] for first in range(0, len(panels), 2)]
    heights = [max(panel.height for panel in row) + 0.3 for row in rows]
    columns = 2 if len(panels) > 1 else 1
    with style():
        figure = Figure((_WIDTH * columns, sum(heights) + 0.6), layout="constrained")
        title = textwrap.shorten(printable(headline(selection)), 200, placeholder="…")
        figure.suptitle(textwrap.fill(title, 55 * columns), fontsize=11, fontweight="bold")
        if panels:
            parts = figure.subfigures(len(rows), columns, squeeze=False, height_ratios=heights)
            for panel, part in zip(panels, parts.flat, strict=False):
                part.suptitle(short(panel.caption, 60), fontsize=10)
                panel.draw(part.add_subplot())
        return _saved(figure, file_format)


def svg_of(panel: Panel) -> bytes:
    """One panel by itself, without its caption."""
    with style():
        figure = Figure((_WIDTH, panel.height), layout="constrained")
        panel.draw(figure.add_subplot())
        return _saved(figure, "svg")


def _saved(figure: Figure, file_format: str) -> bytes:
    image = io.BytesIO()
    undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
    figure.savefig(image, format=file_format, metadata=undated.get(file_format))
    return image.getvalue()

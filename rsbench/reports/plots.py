"""The plots of an experiment. They need no screen, and a user's names are never read as mathematics."""

import io
import itertools
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsbench.experiments.results import CellResult, Results
from rsbench.reports.check_papers import compare_with_papers
from rsbench.reports.formatting import Z95, by_problem, group, problem_labels, procedure_labels
from rsbench.reports.layouts import league
from rsbench.reports.published import SET_UPS

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#8c564b")
_MARKERS = "osD^vP<X>"
_MOST_PANELS = 24


@contextmanager
def style() -> Iterator[None]:
    settings = {
        "text.parse_math": False, "font.size": 9, "axes.titlesize": 9, "axes.spines.top": False,
        "axes.spines.right": False, "legend.frameon": False, "figure.constrained_layout.use": True,
        "savefig.dpi": 120,
    }  # fmt: skip
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")  # names in other scripts, or very long
        yield


def look(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def log_axis(axes: Axes, which: str) -> None:
    """A logarithmic axis with plain numbers."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    if high / low < 4:
        axis.set_major_locator(ticker.MaxNLocator(4))
    else:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high / low < 60 else (1,)))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 100 else f"{value:.3g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def _panels(count: int, most_columns: int = 4) -> tuple[Figure, list[Axes]]:
    columns = min(count, most_columns)
    rows = math.ceil(count / columns)
    figure = Figure((max(6.5, 3.0 * columns), 0.8 + (3.4 if rows == 1 else 2.4) * rows))
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _legend(figure: Figure) -> None:
    handles = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        handles.values(), handles, loc="outside lower center", ncols=4 if max(map(len, handles), default=0) < 25 else 2
    )


def _errors(cells: Sequence[CellResult], measure: str) -> list[float]:
    return [Z95 * (cell[f"{measure}_se"] or 0) for cell in cells]


def _pcs_against_cost(cells: Sequence[CellResult]) -> Figure:
    problems = group(
        cells,
        lambda cell: str({**cell.problem, "problem": None, "start": None} if cell["configuration"] else cell.problem),
    )
    shown = list(problems.values())[:_MOST_PANELS]
    figure, panels = _panels(len(shown))
    names = list(dict.fromkeys(cell["procedure"] for cell in cells))
    for axes, own, title in zip(panels, shown, problem_labels([own[0] for own in shown]), strict=True):
        for name, points in group(own, lambda cell: cell["procedure"]).items():
            costs, pcs = ([cell[measure] for cell in points] for measure in ("observations", "pcs"))
            errors = _errors(points, "pcs"), _errors(points, "observations")
            axes.errorbar(
                costs, pcs, *errors, linestyle="", markersize=4, elinewidth=0.8, label=name, **look(names.index(name))
            )
        for set_up in SET_UPS:
            if any(map(set_up.has_knpp, own)):
                costs, pcs = ([float(row[key]) for row in set_up.knpp_rows()] for key in ("observations", "pcs"))
                axes.plot(costs, pcs, "k*", markersize=8, label="published KN++")
        axes.axhline(own[0]["confidence"], color="grey", linestyle=":", label="nominal")
        if len({cell["problem"] for cell in own}) > 1:  # the same queues, started in different ways
            title = f"{own[0]['process']} k={own[0]['k']} {own[0]['configuration']}"
        axes.set(title=textwrap.fill(title, 36, max_lines=2), xlabel="total observations", ylabel="PCS")
        log_axis(axes, "x")
    if len(problems) > len(shown):
        figure.suptitle(f"The first {len(shown)} of {len(problems)} problems")
    _legend(figure)
    return figure


def league_plot(cells: Sequence[CellResult]) -> Figure:
    """Every entry of a league in one plot: the promise upwards, and the cost across."""
    entries, baseline = league.entries(cells)
    figure, (axes,) = _panels(1)
    figure.set_size_inches(8, 4.6)
    for index, (name, own) in enumerate(group(entries, lambda entry: entry.procedure).items()):
        label = f"{name} ({sum(entry.rank is not None for entry in own)}/{len(own)})"
        points = [entry.cost for entry in own], [entry.cell["pcs"] for entry in own]
        errors = _errors([entry.cell for entry in own], "pcs")
        axes.errorbar(
            *points,
            errors,
            linestyle="",
            markersize=5,
            elinewidth=0.6,
            label=label,
            zorder=20 - index,
            alpha=0.6 if index else 1,
            **look(index),
        )
    for nominal in {entry.cell["confidence"] for entry in entries}:
        axes.axhline(nominal, color="black", linestyle=":", label="nominal")
    axes.set(xlabel=f"total observations, relative to {baseline}", ylabel="probability of correct selection")
    axes.set_title("A point for each problem; in brackets, the problems on which the confidence holds")
    log_axis(axes, "x")
    _legend(figure)
    return figure


def _against_published(cells: Sequence[CellResult]) -> Figure | None:
    compared = [one for one in compare_with_papers(cells) if one.ours is not None]
    if not compared:
        return None
    measures = group(compared, lambda one: one.measure.partition(" at ")[0])
    figure, panels = _panels(len(measures), 3)
    for axes, (measure, own) in zip(panels, measures.items(), strict=True):
        for verdict, points in group(own, lambda one: one.verdict).items():
            index = ["ok", "FAIL", "known difference"].index(verdict)
            axes.plot(
                [one.theirs for one in points],
                [one.ours or 0 for one in points],
                linestyle="",
                markersize=4,
                label=verdict,
                **look(index),
            )
        ends = [end(value for one in own for value in (one.theirs, one.ours or one.theirs)) for end in (min, max)]
        axes.plot(ends, ends, color="grey", linestyle=":", label="equal")
        axes.set(title=measure, xlabel="published", ylabel="ours")
        for which in "xy" if ends[1] > 4 * ends[0] else "":
            log_axis(axes, which)
    _legend(figure)
    return figure


def _against_delta(cells: Sequence[CellResult]) -> Iterator[tuple[str, Figure]]:
    """For each family of problems that differ only in δ. A line's first stage may change along with it."""
    families = group(
        cells, lambda cell: str([cell.problem | {"delta": None, "problem": None}, cell["width"], cell["lambda"]])
    )
    for family in families.values():
        if len({cell["delta"] for cell in family}) < 2:
            continue
        lines = group(family, lambda cell: str(cell.procedure))
        if all(len(line) == 1 for line in lines.values()):
            lines = group(family, lambda cell: str(cell.procedure | {"batch_size": None, "n0": None}))
        figure, (left, right) = _panels(2)
        figure.set_figwidth(8.5)
        labels = procedure_labels([line[0] for line in lines.values()])
        for index, (line, label) in enumerate(zip(lines.values(), labels, strict=True)):
            line.sort(key=lambda cell: cell["delta"])
            for axes, measure in ((left, "coverage"), (right, "observations")):
                points = [cell["delta"] for cell in line], [cell[measure] for cell in line]
                axes.errorbar(*points, _errors(line, measure), markersize=4, linewidth=1, label=label, **look(index))
        left.axhline(family[0]["confidence"], color="grey", linestyle=":", label="nominal")
        left.set(xlabel="δ", ylabel="simultaneous coverage")
        right.set(xlabel="δ", ylabel="total observations")
        for axes, which in ((left, "x"), (right, "x"), (right, "y")):
            log_axis(axes, which)
        _legend(figure)
        first = family[0]
        details = [
            first["process"],
            first["width"] and f"{first['width']} width",
            first["lambda"] and f"λ = {first['lambda']:g}",
        ]
        yield f"Coverage and run length against δ: {', '.join(filter(None, details))}", figure


def plots_of(results: Results) -> Iterator[tuple[str, bytes]]:
    """Each plot that applies, as a caption and a PNG."""
    cells = [cell for cell in results.cells if cell["observations"]]
    scored = [cell for cell in cells if cell["pcs"] is not None]
    with style():
        figures: list[tuple[str, Figure | None]] = []
        if scored and results.config["layout"] == "league" and len(by_problem(scored)) > 1:
            figures.append(("PCS against cost, on all the problems", league_plot(scored)))
        if scored:
            figures.append(("PCS against total observations, with 95% error bars", _pcs_against_cost(scored)))
        figures.append(("Ours against the published figures", _against_published(cells)))
        with_intervals = [cell for cell in scored if cell["coverage"] is not None]
        for caption, figure in itertools.chain(figures, itertools.islice(_against_delta(with_intervals), _MOST_PANELS)):
            if figure is not None:
                yield caption, png(figure)


def png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", metadata={"Software": None})
    return image.getvalue()
